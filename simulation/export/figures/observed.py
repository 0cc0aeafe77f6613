"""A study's data on a figure: its points, and its own times along the axis."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, Locator

from preyscope.simulation.export.figures.sheet import Sheet, plain
from preyscope.simulation.views.clock import clock_label, clock_ticks
from preyscope.simulation.views.data import Array, Data

TIME_LABEL = "Time $t$"


def draw_points(sheet: Sheet, axes: Axes, x: Array, y: Array, key: str = "Observed") -> None:
    """Above every curve, and smaller where they are many. Circles stand for equilibria."""
    if len(x):
        size = 3.0 if len(x) < 120 else 1.8 if len(x) < 1500 else 1.0
        style: dict[str, Any] = {"mfc": "white", "mec": "black", "mew": size / 5, "ms": size}
        (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
        inside = (x >= left) & (x <= right) & (y <= top)
        # Unclipped, so that a zero can lie whole on the foot of a log axis.
        shown = y[inside].clip(bottom)
        [points] = axes.plot(x[inside], shown, "D", zorder=4, clip_on=False, **style)
        points.set_in_layout(False)
        if key:
            sheet.key(key, points)


def label_time(sheet: Sheet, axes: Axes) -> None:
    data = Data.of(sheet.study)
    axes.set_xlabel(plain(clock_label(data)) if data.has_own_clock else TIME_LABEL)
    if data.has_own_clock:
        locator = _Clock(data)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(FuncFormatter(lambda at, _: locator.labels.get(at, "")))


class _Clock(Locator):
    def __init__(self, data: Data) -> None:
        self._data = data
        self.labels: dict[float, str] = {}

    def __call__(self) -> Sequence[float]:
        assert self.axis is not None
        low, high = self.axis.get_view_interval()
        self.labels = dict(
            clock_ticks(self._data, low, high, min(self.axis.get_tick_space() + 1, 8))
        )
        return list(self.labels)

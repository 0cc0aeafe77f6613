"""What happened when, along a time axis: live changes and regimes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_hex
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from preyscope.models.latex import name_latex
from preyscope.simulation.export.figures.scales import number
from preyscope.simulation.export.figures.sheet import Sheet
from preyscope.simulation.export.figures.traces import Trace
from preyscope.simulation.export.palette import blend
from preyscope.simulation.study import Change, Study

# Changes of one name that lie closer than this share of the axis are one drag of a slider.
_ONE_DRAG = 0.015
_MOST_MARKS = 200
_REGIME_TINTS = ("#606060", "#6a5a9a", "#4f8a7b", "#9a5a5a")


def mark_changes(
    sheet: Sheet, column: Sequence[Axes], study: Study, trace: Trace, named: bool = True
) -> None:
    """A line through panels that share their time, and above the first, what was changed."""
    start, end = column[0].get_xlim()
    timed = zip(trace.change_times, study.changes, strict=False)
    marks = _last_of_each_drag([mark for mark in timed if mark[0] >= start], end - start)
    marks = marks[:: 1 + len(marks) // _MOST_MARKS]
    if not marks:
        return
    for axes in column:
        lines = axes.vlines(
            [time for time, _ in marks],
            0,
            1,
            transform=axes.get_xaxis_transform(),
            colors="#555555",
            linestyles=":",
            linewidths=0.7,
            zorder=3,
        )
    sheet.key("Live change", lines)
    if named and not column[0].get_title():
        _name_changes(sheet, column[0], marks)


def shade_regimes(sheet: Sheet, axes: Axes, trace: Trace, band: PolyCollection | None) -> None:
    """The regimes of the first sample path. The first regime is left white."""
    if trace.regimes is None or not sheet.settings.samples:
        return
    times, regimes = trace.regimes.T
    starts = np.flatnonzero(np.diff(regimes, prepend=-1) != 0)
    bounds = np.append(times[starts], trace.times.max())
    for regime in np.unique(regimes[regimes > 0]).astype(int):
        spans = [bounds[k : k + 2] for k in np.flatnonzero(regimes[starts] == regime)]
        corners = np.array([[(a, 0), (b, 0), (b, 1), (a, 1)] for a, b in spans])
        stripes, across = Path.make_compound_path_from_polys(corners), axes.get_xaxis_transform()
        shading = PathPatch(stripes, transform=across, fc=_tint(sheet, regime), lw=0, zorder=0)
        sheet.key(f"Regime {regime + 1}", axes.add_artist(shading))
        if band is not None:
            # The band is opaque, so it is drawn again, darker, where a stripe crosses it.
            tint = _tint(sheet, regime, to_hex(band.get_facecolor()[0]))  # type: ignore[arg-type]
            crossed = PathPatch(Path.make_compound_path(*band.get_paths()), fc=tint, lw=0, zorder=1)
            axes.add_artist(crossed).set_clip_path(stripes, across)


def _tint(sheet: Sheet, regime: int, background: str = "#ffffff") -> str:
    if sheet.settings.greyscale:
        return blend("#000000", min(0.12 * regime, 0.5), background)
    return blend(_REGIME_TINTS[(regime - 1) % len(_REGIME_TINTS)], 0.2, background)


def _last_of_each_drag(
    marks: list[tuple[float, Change]], length: float
) -> list[tuple[float, Change]]:
    return [
        (time, change)
        for (time, change), following in zip(marks, [*marks[1:], None], strict=False)
        if following is None
        or following[1].name != change.name
        or following[0] - time > _ONE_DRAG * length
    ]


def _name_changes(sheet: Sheet, axes: Axes, marks: list[tuple[float, Change]]) -> None:
    """Those that have room: clear of the panel's letter, its right end and one another."""
    start, end = axes.get_xlim()
    # The panel's final width is not known yet, and this is a little less than it will be.
    width = 0.95 * axes.get_position().width * sheet.figure.bbox.width
    taken = 2 * sheet.settings.font_size * sheet.figure.dpi / 72
    for time, change in marks:
        label = axes.annotate(
            _describe(change),
            (time, 1),
            (0, 2),
            xycoords=axes.get_xaxis_transform(),
            textcoords="offset points",
            va="bottom",
        )
        place, length = width * (time - start) / (end - start), label.get_window_extent().width
        choices = {"center": place - length / 2, "left": place, "right": place - length}
        fitting = [side for side, left in choices.items() if taken <= left <= width - length]
        if fitting:
            label.set(horizontalalignment=fitting[0])
            taken = choices[fitting[0]] + 1.1 * length
        else:
            label.remove()


def _describe(change: Change) -> str:
    if change.kind == "put-back":
        return f"${name_latex(change.name)}$ put back"
    symbol = r"\Delta t" if change.kind == "dt" else name_latex(change.name)
    return f"${symbol} = {number(change.value)}$"

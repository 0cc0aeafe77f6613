"""The Paths tab: one plot a state against time, with its histogram beside it."""

from __future__ import annotations

import operator
from collections.abc import Iterator
from typing import Any

import numpy as np
from PySide6.QtWidgets import QCheckBox, QFrame, QGridLayout

from preyscope.gui import theme
from preyscope.gui.plots.canvas import Canvas, steady
from preyscope.gui.plots.heading import StateHeading
from preyscope.gui.plots.histograms import density_entries, histogram_shapes
from preyscope.gui.plots.key import Entry
from preyscope.gui.plots.observed import Observed, dots
from preyscope.gui.plots.shapes import (
    DASHED,
    Fill,
    Message,
    Rule,
    Shape,
    Spells,
    Stroke,
    state_colour,
    tint,
)
from preyscope.gui.plots.tab import PlotTab
from preyscope.gui.run.runner import Runner
from preyscope.models.text.numbers import format_number
from preyscope.simulation.live.coordinates import extent, off_axis
from preyscope.simulation.live.picture import Picture, Range, Timeline, Trace
from preyscope.simulation.views.clock import clock_label
from preyscope.simulation.views.data import Data
from preyscope.simulation.views.layouts import Layout

_ROWS_IN_SIGHT = 4
_REGIME_COLOURS = ("#8a93a3", "#d9a400", "#9467d6", "#1fa8a0", "#d65c7a")


class _Row:
    def __init__(self, runner: Runner, index: int, labelled: bool, data: Data) -> None:
        name = runner.session.model.series[index].name
        self.heading = StateHeading(runner, index)
        self.paths = Canvas(f"Paths of {name}")
        self.histogram = Canvas(f"Histogram of {name}", grid=False)
        self.shown: Range | None = None
        self.heights: Range | None = None
        self.log = False
        self.drawn: tuple[object, ...] = (None,)
        self.paths.view_box.setMouseEnabled(x=True, y=False)
        self.paths.setMinimumHeight(85 if labelled else 55)
        self._labelled = labelled
        self.set_clock(data)
        self.histogram.set_labels("density" if labelled else "")
        self.histogram.view_box.setMouseEnabled(x=False, y=False)
        self.histogram.y_axis.setWidth(2)
        self.histogram.getPlotItem().setContentsMargins(0, 7, 4, 0)
        self.histogram.y_axis.setTicks([])
        self.histogram.x_axis.setTicks([])
        self.paths.x_axis.setStyle(showValues=labelled)
        height = 2 * self.paths.fontMetrics().height() + 8 if labelled else 5
        for canvas in (self.paths, self.histogram):
            canvas.x_axis.setHeight(height)

    def set_clock(self, data: Data) -> None:
        label = clock_label(data).lower() if data.has_own_clock else "time t"
        self.paths.set_labels(label * self._labelled)
        self.paths.x_axis.set_clock(data)


class PathsTab(PlotTab):
    plot = "paths"
    export_key = Layout.PATHS_DENSITIES

    def __init__(self, runner: Runner) -> None:
        super().__init__(runner)
        self.rows: list[_Row] = []
        self._pointer: float | None = None
        self.observed = Observed(self.session, self)
        self.observed.changed.connect(self._follow_data)
        self.add_sample_choice()
        self.band_box = self._add_layer("Band", "The median across paths, and their 5 to 95 %")
        self.noise_free_box = self._add_layer("Noise-free", "The solution without noise")
        self.add_log_option()
        self.options.addStretch()
        self.add_fit_button()
        self.session.opened.connect(self.fit)
        self.session.mode_changed.connect(self.fit)
        self.session.overlays.densities_changed.connect(self.refresh)

    def figure_options(self) -> dict[str, Any]:
        view = self.runner.controls.view
        return super().figure_options() | {
            "band": self.band_box.isChecked(),
            "noise_free": self.noise_free_box.isChecked(),
            "start": max(view.times[0], 0.0) if view.times and view.times[1] > 0 else None,
            "end": view.times[1] if view.times and view.times[1] > 0 else None,
        }

    def build(self, body: QFrame) -> Iterator[None]:
        count = len(self.session.model.series)
        last = count - 1
        self.rows = []
        grid = QGridLayout(body)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(0)
        grid.setColumnStretch(0, 11)
        grid.setColumnStretch(1, 2)
        for k in range(count):
            row = _Row(
                self.runner,
                k,
                labelled=k == last or count > _ROWS_IN_SIGHT,
                data=self.observed.data,
            )
            if count > _ROWS_IN_SIGHT:
                row.paths.setMinimumHeight(130)
            self.rows.append(row)
            grid.addWidget(row.heading, 2 * k, 0, 1, 2)
            grid.addWidget(row.paths, 2 * k + 1, 0)
            grid.addWidget(row.histogram, 2 * k + 1, 1)
            grid.setRowStretch(2 * k + 1, 6 if k == last and count <= _ROWS_IN_SIGHT else 5)
            row.paths.view_box.sigRangeChangedManually.connect(lambda _, row=row: self._zoomed(row))
            row.paths.hovered.connect(lambda time, _: self._point_at(time))
            row.paths.left.connect(lambda: self._point_at(None))
            self.canvases += [row.paths, row.histogram]
            yield

    def fit(self) -> None:
        self.runner.set_view(times=None)

    def zoom(self, factor: float) -> None:
        self.rows[0].paths.zoom(factor)

    def draw(self, picture: Picture) -> None:
        timeline = picture.timeline
        assert timeline is not None
        span = self.runner.controls.view.times or timeline.span
        for k, (row, trace) in enumerate(zip(self.rows, timeline.traces, strict=True)):
            log = picture.logs[k]
            if log != row.log:
                row.log, row.shown = log, None
                row.paths.set_log(y=log)
            seen = self.observed.over_time(self.session.model.series[k].name, log)
            seen = seen[(seen[:, 0] >= span[0]) & (seen[:, 0] <= span[1])]
            needed = (
                extent([seen[:, 1], np.array(trace.extent or ())]) if len(seen) else trace.extent
            )
            # A draft has fewer paths than the axis was fitted to, and an axis is dear to paint.
            if row.shown is None or not (picture.draft and _holds(row.shown, needed)):
                zero = row.heading.population and not log
                row.shown = steady(
                    row.shown, _roomy(needed, zero) if picture.draft else needed, zero
                )
            row.heading.set_loss(picture.spread.losses[k])
            row.paths.set_ranges(span, row.shown)
            row.paths.draw(
                [*self._shapes(k, trace, timeline, picture.spread.losses[k]), dots(seen)],
                picture.draft,
            )
            self._draw_histogram(k, picture, row.shown)
        self.key.set_entries(self._entries(picture, timeline))
        self.key.setText(self._reading(timeline))

    def _shapes(self, k: int, trace: Trace, timeline: Timeline, loss: str) -> list[Shape]:
        colour, colours = state_colour(k), theme.colours()
        shapes: list[Shape] = [
            Spells(spells, tint(_regime_colour(regime), 0.16))
            for regime, spells in enumerate(timeline.regimes)
            if regime
        ]
        banded = self.band_box.isChecked() and timeline.bands is not None
        if banded:
            shapes.append(Fill(trace.band, tint(colour, 0.17)))
        shapes.append(Stroke(trace.samples[1:], tint(colour, 0.42)))
        shapes.append(Stroke(trace.samples[:1], tint(colour, 0.85)))
        if banded:
            strong = tint(colour).lighter(125) if colours.dark else tint(colour).darker(135)
            shapes.append(Stroke(trace.median, strong, weight=2))
        if self.noise_free_box.isChecked():
            shapes.append(Stroke(trace.noise_free, tint(colours.text), dashes=DASHED))
        for order, mark in enumerate(timeline.marks):
            shapes.append(Spells(np.array([[mark.start, mark.end]]), tint(colours.warn, 0.1)))
            shapes.append(Rule(mark.end, tint(colours.warn), "" if k else mark.label, order % 3))
        if trace.extent is None and loss:
            shapes.append(Message("At zero, which a log axis cannot show"))
        if self._pointer is not None:
            shapes.append(Rule(self._pointer, tint(colours.muted)))
        return shapes

    def _draw_histogram(self, k: int, picture: Picture, shown: Range) -> None:
        row, bars = self.rows[k], picture.spread.bars[k]
        densities = self.session.overlays.densities.get(self.session.model.series[k].name, ())
        drawn = (bars, shown, densities, picture.draft)
        if not (row.histogram.shapes and all(map(operator.is_, drawn, row.drawn))):
            row.drawn = drawn
            if row.heights is None or not (picture.draft and _holds(row.heights, (0.0, bars.peak))):
                row.heights = steady(row.heights, (0.0, bars.peak), zero=True)
            row.histogram.set_ranges((0.0, row.heights[1]), shown)
            shapes = histogram_shapes(bars, state_colour(k), densities, shown, True)
            row.histogram.draw(shapes, picture.draft)
            row.histogram.setToolTip(picture.spread.caption)

    def _entries(self, picture: Picture, timeline: Timeline) -> list[Entry]:
        colours = theme.colours()
        entries: list[Entry] = [("thin", colours.muted, "sample path")] * bool(picture.view.samples)
        if self.band_box.isChecked() and self.session.study.settings.paths > 1:
            entries += [("heavy", colours.muted, "median"), ("area", colours.muted, "5–95 %")]
        if self.noise_free_box.isChecked():
            entries.append(("dashed", colours.text, "noise-free"))
        for regime in range(1, len(timeline.regimes)):
            entries.append(("area", _regime_colour(regime), f"first path in regime {regime + 1}"))
        return self.observed.entries() + entries + density_entries(self.session.overlays.densities)

    def _reading(self, timeline: Timeline) -> str:
        """The median and band under the pointer, or the first sample path if there is no band."""
        time, bands = self._pointer, timeline.bands
        if time is None:
            return ""
        parts = [f"t = {format_number(time, 5)}"]
        if self.observed.data.has_own_clock:
            parts[0] += f" ({self.observed.data.spell(round(time, 2))})"
        for k, state in enumerate(self.session.model.series):
            if bands is not None and bands.times[0] <= time <= bands.times[-1]:
                at = int(np.searchsorted(bands.times, time))
                low, median, high = (
                    format_number(each[at, k], 3) for each in (bands.low, bands.median, bands.high)
                )
                parts.append(f"{state.name} {median} ({low} to {high})")
            elif np.isfinite(height := timeline.traces[k].sample_at(time)):
                parts.append(f"{state.name} {format_number(off_axis(height, self.rows[k].log))}")
        return "     ".join(parts)

    def _add_layer(self, text: str, tip: str) -> QCheckBox:
        box = QCheckBox(text)
        box.setChecked(True)
        box.setToolTip(tip)
        box.toggled.connect(self.refresh)
        self.options.addWidget(box)
        return box

    def _follow_data(self) -> None:
        for row in self.rows:
            row.set_clock(self.observed.data)
        self.refresh()

    def _zoomed(self, row: _Row) -> None:
        self.runner.set_view(times=row.paths.ranges()[0])

    def _point_at(self, time: float | None) -> None:
        if time != self._pointer:
            self._pointer = time
            self.refresh()


def _holds(shown: Range, needed: Range | None) -> bool:
    if needed is None:
        return False
    inside = shown[0] <= needed[0] and needed[1] <= shown[1]
    return inside and needed[1] - needed[0] > 0.15 * (shown[1] - shown[0])


def _roomy(needed: Range | None, zero: bool) -> Range | None:
    if needed is None:
        return None
    room = 0.4 * (needed[1] - needed[0])
    return max(needed[0] - room, 0.0 if zero else -np.inf), needed[1] + room


def _regime_colour(regime: int) -> str:
    return _REGIME_COLOURS[(regime - 1) % len(_REGIME_COLOURS)]

"""The Distribution tab: a live histogram of each state, with its statistics."""

from __future__ import annotations

import operator
from collections.abc import Iterator

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QGridLayout, QVBoxLayout

from preyscope.gui import theme
from preyscope.gui.plots.canvas import Canvas, steady
from preyscope.gui.plots.heading import StateHeading
from preyscope.gui.plots.histograms import density_entries, histogram_shapes
from preyscope.gui.plots.key import Entry
from preyscope.gui.plots.shapes import Message, Rule, state_colour, tint
from preyscope.gui.plots.tab import PlotTab
from preyscope.gui.run.runner import Runner
from preyscope.gui.widgets.labels import Readout, plain_label
from preyscope.models.text.numbers import format_number
from preyscope.simulation.analysis.observed.histogram import Histogram
from preyscope.simulation.live.coordinates import off_axis, place_on_axis
from preyscope.simulation.live.picture import Bars, Picture, Range
from preyscope.simulation.views.layouts import Layout

_STATISTICS = ("mean", "sd", "5 %", "median", "95 %", "outside")


class _Panel(QGridLayout):
    def __init__(self, runner: Runner, index: int) -> None:
        super().__init__()
        self.name = runner.session.model.series[index].name
        self.heading = StateHeading(runner, index)
        self.canvas = Canvas(f"Histogram of {self.name}")
        self.values: Range | None = None
        self.heights: Range | None = None
        self.log = False
        self.drawn: tuple[object, ...] = (None,)
        self.canvas.view_box.setMouseEnabled(x=False, y=False)
        width = self.canvas.fontMetrics().horizontalAdvance("0.0001234 ")
        self.numbers = {name: Readout(width, "text") for name in _STATISTICS}
        self.setVerticalSpacing(1)
        self.addWidget(self.heading, 0, 0, 1, 3)
        self.addWidget(self.canvas, 1, 0, len(_STATISTICS) + 2, 1)
        for row, (name, number) in enumerate(self.numbers.items(), start=2):
            number.setAccessibleName(f"{name} of {self.name}")
            self.addWidget(plain_label(name, "muted"), row, 1)
            self.addWidget(number, row, 2)
        self.numbers["outside"].setToolTip("The share of the values that lies beyond the bars")
        self.setColumnStretch(0, 1)
        self.setRowStretch(1, 1)
        self.setRowStretch(len(_STATISTICS) + 2, 2)

    def show_statistics(self, counted: Histogram) -> None:
        numbers = (counted.mean, counted.sd, counted.low, counted.median, counted.high)
        texts = [*map(format_number, numbers), f"{format_number(100 * counted.share_outside, 2)} %"]
        for number, text in zip(self.numbers.values(), texts, strict=True):
            number.setText(text)


class DistributionTab(PlotTab):
    plot = "distribution"
    export_key = Layout.HISTOGRAMS

    def __init__(self, runner: Runner) -> None:
        super().__init__(runner)
        self.panels: list[_Panel] = []
        choices = {"time": "Over time, after burn-in", "paths": "Across paths, at one time"}
        self.kind_box = self.add_choice("histogram", "What the histograms count", choices)
        self.add_log_option()
        self.caption = Readout()
        self.caption.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.options.addWidget(self.caption, 1)
        self.session.overlays.densities_changed.connect(self.refresh)

    def build(self, body: QFrame) -> Iterator[None]:
        count = len(self.session.model.series)
        self.panels = []
        layout = QVBoxLayout(body)
        layout.setContentsMargins(0, 0, 0, 0)
        for k in range(count):
            panel = _Panel(self.runner, k)
            self.panels.append(panel)
            layout.addLayout(panel, 1)
            panel.canvas.hovered.connect(lambda x, y, panel=panel: self._point_at(panel, x, y))
            panel.canvas.left.connect(lambda: self.key.setText(""))
            self.canvases.append(panel.canvas)
            yield

    def draw(self, picture: Picture) -> None:
        spread, muted = picture.spread, theme.colours().muted
        self.caption.setText(spread.caption)
        for k, bars in enumerate(spread.bars):
            self.panels[k].heading.set_loss(spread.losses[k])
            self._draw_panel(k, bars)
        logs = {bars.histogram.log for bars in spread.bars}
        counted = "density per decade" if True in logs else "density"
        if len(logs) > 1:
            counted = "density, per decade on a log axis"
        entries: list[Entry] = [("area", muted, counted), ("dashed", muted, "5 %, median, 95 %")]
        self.key.set_entries(entries + density_entries(self.session.overlays.densities))

    def _draw_panel(self, k: int, bars: Bars) -> None:
        panel, counted = self.panels[k], bars.histogram
        densities = self.session.overlays.densities.get(panel.name, ())
        if panel.canvas.shapes and all(map(operator.is_, (bars, densities), panel.drawn)):
            return
        panel.drawn = bars, densities
        if counted.log != panel.log:
            panel.log, panel.values = counted.log, None
            panel.canvas.set_log(x=counted.log)
        edges = float(bars.outline[0, 0]), float(bars.outline[-1, 0])
        panel.values = steady(panel.values, edges, panel.heading.population and not counted.log)
        panel.heights = steady(panel.heights, (0.0, bars.peak), zero=True)
        panel.canvas.set_ranges(panel.values, (0.0, panel.heights[1]))
        shapes = histogram_shapes(bars, state_colour(k), densities, panel.values, sideways=False)
        for quantile in (counted.low, counted.median, counted.high):
            shapes.append(Rule(place_on_axis(quantile, counted.log), tint(theme.colours().muted)))
        if not counted.counts.any():
            shapes = [Message("All at zero" if counted.total else "No path is left")]
        panel.canvas.draw(shapes)
        panel.show_statistics(counted)

    def _point_at(self, panel: _Panel, x: float, height: float) -> None:
        value = format_number(off_axis(x, panel.log))
        self.key.setText(f"{panel.name} = {value}     density {format_number(height)}")

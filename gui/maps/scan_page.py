"""The page of the one-parameter scan."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from preyscope.gui import theme
from preyscope.gui.maps.controls import AxisFields, axis_in_place_of, show_number
from preyscope.gui.maps.legend import Entry, Legend
from preyscope.gui.maps.page import Page
from preyscope.gui.maps.veiled_plot import VeiledPlot
from preyscope.gui.names import printed
from preyscope.gui.session import Session
from preyscope.gui.widgets.choice import Choice
from preyscope.gui.widgets.number_field import NumberField
from preyscope.models.formula.symbols import name_printed
from preyscope.simulation.export.palette import blend, species_colour
from preyscope.simulation.progress import Progress
from preyscope.simulation.study import Study
from preyscope.simulation.views.sweep_settings import ScanSettings

if TYPE_CHECKING:
    from preyscope.simulation.sweeps.scan import Scan

_PANELS = 3
_THRESHOLD_LINES = {"fate": Qt.PenStyle.DashDotLine, "theorem": Qt.PenStyle.DotLine}
_BRANCH_LINES = {True: Qt.PenStyle.DashLine, False: Qt.PenStyle.DashDotDotLine}


class ScanPage(Page[ScanSettings]):
    def __init__(self, session: Session) -> None:
        super().__init__(session, ScanSettings, "Scan")
        self.levels = [VeiledPlot("Long-run level") for _ in range(_PANELS)]
        self.rates = VeiledPlot("Growth when rare")
        self.markers = {plot: pg.InfiniteLine() for plot in (*self.levels, self.rates)}
        for plot in self.markers:
            plot.hovered.connect(self._hover)
            plot.clicked.connect(self._move_to)
            self.plots.addWidget(plot, 3 if plot is self.rates else 2)
            plot.x_axis.setStyle(showValues=plot is self.rates)
        self._add_fields()
        self.legend = Legend()
        self.side.addWidget(self.legend)
        self.shown: tuple[str, ...] = ()
        theme.follow(self.restyle)

    def figure_options(self) -> dict[str, Any]:
        return {"states": self.shown}

    def restyle(self) -> None:
        for marker in self.markers.values():
            marker.setPen(theme.colours().muted)
        self._draw(self.result)

    def _add_fields(self) -> None:
        self.axis = AxisFields(
            self.form, "Vary", self._choose, lambda axis: self.change(axis=axis), self.attempt
        )
        self.count = NumberField(name="Values", whole=True, accept=self._set_count)
        self.form.add("Values", self.count, tip="At how many values to compute")
        self.form.add("Paths", self.paths, tip="Paths at each value")
        self.form.add("Time", self.t_end, tip="The paths' end time. The first fifth is burn-in")
        self.species = Choice(name="Species shown", chosen=self._show_group)
        self._species_row = self.form.add("Show", self.species)

    def _show_settings(self, study: Study, settings: ScanSettings) -> None:
        super()._show_settings(study, settings)
        axis, states = settings.axis, study.model.series_names
        self.axis.show(study, axis)
        show_number(self.count, axis.count)
        groups = [" ".join(states[k : k + _PANELS]) for k in range(0, len(states), _PANELS)]
        group = " ".join(self.shown) if " ".join(self.shown) in groups else groups[0]
        titles = {key: printed(study.model, key.replace(" ", ", ")) for key in groups}
        self.species.offer(titles, group)
        for widget in self._species_row:
            widget.setVisible(len(groups) > 1)
        if tuple(group.split()) != self.shown:
            self._show_group(group)
        current = float(axis.scaled(study.current_values[axis.name]))
        for plot, marker in self.markers.items():
            plot.set_log(x=axis.log)
            plot.view_box.setXRange(*axis.scaled([axis.low, axis.high]), padding=0.01)
            marker.setVisible(bool(np.isfinite(current)))
            marker.setValue(current if np.isfinite(current) else 0)
        self.rates.set_labels(name_printed(axis.name), "rate when rare")

    def _inputs_of(self, study: Study, settings: ScanSettings) -> object:
        fixed = study.current_values | {settings.axis.name: 0.0}
        return study.model, fixed, settings.axis, settings.run(study)

    @staticmethod
    def _work(study: Study, progress: Progress) -> Iterator[Scan]:
        from preyscope.simulation.sweeps.scan import scan_pictures

        return scan_pictures(study, progress)

    def _show_group(self, group: str) -> None:
        self.shown = tuple(group.split())
        for place, plot in enumerate(self.levels):
            plot.setVisible(place < len(self.shown))
            plot.set_labels("", name_printed(self.shown[place]) if place < len(self.shown) else "")
        self._draw(self.result)

    def _draw(self, result: Scan | None) -> None:
        for plot, marker in self.markers.items():
            plot.clear()
            plot.addItem(marker)
        self.legend.set_entries(self.in_print(_entries(result) if result else []))
        if result is None:
            return
        for plot, state in zip(self.levels, self.shown, strict=False):
            _draw_levels(plot, result, state)
        _draw_rates(self.rates, result)
        for threshold in result.thresholds:
            pen = pg.mkPen(theme.colours().text, style=_THRESHOLD_LINES[threshold.kind])
            for plot in self.markers:
                plot.addItem(pg.InfiniteLine(float(result.axis.scaled(threshold.value)), pen=pen))

    def _veil(self, veiled: bool) -> None:
        for plot in self.markers:
            plot.set_veiled(veiled)

    def _choose(self, name: str) -> None:
        if self.settings is not None and name != self.settings.axis.name:
            study, old = self.session.study, self.settings.axis
            self.attempt(lambda: self.change(axis=axis_in_place_of(old, study, name)))

    def _set_count(self, count: int) -> None:
        self.change(axis=replace(ScanSettings.of(self.session.study).axis, count=count))

    def _hover(self, across: float, _: float) -> None:
        if (scan := self.result) is not None:
            nearest = int(np.argmin(np.abs(scan.axis.scaled(scan.values) - across)))
            self.read_out(scan.describe(nearest))

    def _move_to(self, across: float, _: float) -> None:
        if self.settings is not None:
            axis = self.settings.axis
            value = float(axis.values[axis.nearest(across, scaled=True)])
            self.attempt(lambda: self.session.set_values({axis.name: value}))


def _colour(scan: Scan, state: str) -> str:
    return species_colour(scan.series.index(state), theme.colours().dark)


def _draw_levels(plot: VeiledPlot, scan: Scan, state: str) -> None:
    across, colour = scan.axis.scaled(scan.values), _colour(scan, state)
    low, median, high = (scan.level(state, which) for which in ("low", "median", "high"))
    branches = scan.branches() if state in scan.states else []
    rests = [(b.stable, b.states[:, scan.states.index(state)]) for b in branches]
    plot.add_band(across, low, high, colour)
    plot.add_curve(across, median, pg.mkPen(colour, width=2))
    for stable, level in rests:
        plot.add_curve(across, level, pg.mkPen(theme.colours().text, style=_BRANCH_LINES[stable]))
    plot.fit_height(low, high, *(level for _, level in rests))


def _draw_rates(plot: VeiledPlot, scan: Scan) -> None:
    across = scan.axis.scaled(scan.values)
    plot.addItem(pg.InfiniteLine(0, angle=0, pen=theme.colours().border))
    growths = {block[0]: scan.growth(block[0]) for block in scan.blocks()}
    for state, (rates, errors) in growths.items():
        plot.add_band(across, rates - 2 * errors, rates + 2 * errors, _colour(scan, state))
        plot.add_curve(across, rates, pg.mkPen(_colour(scan, state), width=2))
    plot.fit_height(*(rates for rates, _ in growths.values()))


def _entries(scan: Scan) -> list[Entry]:
    colours, solid = theme.colours(), Qt.PenStyle.SolidLine
    entries = [Entry(", ".join(b), _colour(scan, b[0]), line=solid) for b in scan.blocks()]
    entries.append(Entry("5–95 % around the median", blend(colours.muted, 0.3, colours.panel)))
    for stable in sorted({branch.stable for branch in scan.branches()}, reverse=True):
        text = "noise-free equilibrium" + ("" if stable else ", unstable")
        entries.append(Entry(text, colours.text, line=_BRANCH_LINES[stable]))
    entries.append(Entry("current value", colours.muted, line=solid))
    entries += [
        Entry(f"{t.place}: {t.meaning}", colours.text, line=_THRESHOLD_LINES[t.kind])
        for t in scan.thresholds
    ]
    if failed := sum(map(bool, scan.failed)):
        entries.append(Entry(f"Paths failed at {failed:,} values", "#ffffff", numeral="!"))
    return entries

"""The Tipping tab: the mean times between attractors, and how they vary with a noise."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from preyscope.gui import theme
from preyscope.gui.main_window import MainWindow
from preyscope.gui.maps.controls import AxisFields, show_number
from preyscope.gui.maps.page import Page
from preyscope.gui.maps.tab import add_tab_of_pages
from preyscope.gui.maps.veiled_plot import VeiledPlot
from preyscope.gui.names import printed
from preyscope.gui.session import Session
from preyscope.gui.widgets.choice import Choice
from preyscope.gui.widgets.labels import plain_label, tooltip
from preyscope.models.formula.symbols import name_printed
from preyscope.simulation.export.palette import species_colour
from preyscope.simulation.progress import Progress
from preyscope.simulation.study import Study
from preyscope.simulation.views.layouts import Layout
from preyscope.simulation.views.tipping_settings import (
    METHODS,
    TippingSettings,
    noise_axis,
    noise_choices,
)

if TYPE_CHECKING:
    from preyscope.simulation.analysis.tipping.result import Curve, Tipping
    from preyscope.simulation.views.axis import Axis

_Z = 1.96
_MOST_ROWS = 6


def add_tipping_tab(window: MainWindow) -> None:
    add_tab_of_pages(window, "Tipping", {Layout.TIPPING: (TippingPage, "Tipping times", "")})


class TippingPage(Page[TippingSettings]):
    def __init__(self, session: Session) -> None:
        super().__init__(session, TippingSettings, "Tipping times")
        self.times = QWidget()
        self._rows = QGridLayout(self.times)
        self._rows.setContentsMargins(8, 2, 0, 4)
        self._rows.setHorizontalSpacing(14)
        self._rows.setVerticalSpacing(2)
        self._rows.setColumnStretch(2, 1)
        self.plot = VeiledPlot("Mean time to tip, against a noise")
        self.plot.hovered.connect(self._hover)
        self.message = plain_label(role="muted", wrap=True)
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        for widget, stretch in ((self.times, 0), (self.plot, 1), (self.message, 1)):
            self.plots.addWidget(widget, stretch)
        self._add_fields()
        self.summary = plain_label(wrap=True)
        self.side.addSpacing(6)
        self.side.addWidget(self.summary)
        theme.follow(self.restyle)

    def _add_fields(self) -> None:
        self.curve = QCheckBox("Along a noise")
        self.curve.setToolTip(tooltip("Also find the times under weaker and stronger noise"))
        self.curve.clicked.connect(lambda on: self.attempt(lambda: self.change(curve=on)))
        self.form.addWidget(self.curve, self.form.rowCount(), 0, 1, 3)
        self.axis = AxisFields(self.form, "Noise", self._choose, self._vary, self.attempt)
        self.method = Choice(METHODS, name="Method", chosen=lambda m: self.change(method=m))
        self.form.add("Method", self.method, tip="Automatic takes the best that the model allows")
        self.form.add("Paths", self.paths, tip="Four times as many halve a simulated time's error")

    def restyle(self) -> None:
        self._draw(self.result)

    def _show_settings(self, study: Study, settings: TippingSettings) -> None:
        show_number(self.paths, settings.paths)
        self.method.select(settings.method)
        axis = settings.axis_in(study)
        if settings.curve is not None:
            self.curve.setChecked(settings.curve)
        for field in (self.curve, self.axis.name, self.axis.log, self.axis.low, self.axis.high):
            field.setEnabled(axis is not None)
        if axis is not None:
            self.axis.show(study, axis, noise_choices(study))

    def _inputs_of(self, study: Study, settings: TippingSettings) -> object:
        run = study.settings
        return study.model, study.current_values, settings, run.dt, run.seed, study.changes

    @staticmethod
    def _work(study: Study, progress: Progress) -> Iterator[Tipping]:
        from preyscope.simulation.analysis.tipping.result import tipping_in_stages

        return tipping_in_stages(study, progress)

    def _draw(self, result: Tipping | None) -> None:
        self.plot.clear()
        self._list_times(result)
        curves = result.curves() if result is not None and result.axis else []
        drawn = bool(curves) or result is None
        self.plot.setVisible(drawn)
        self.message.setVisible(not drawn)
        if result is None:
            self.summary.clear()
            return
        attractors = "\n".join(["Attractors, without noise", *result.attractor_lines()])
        told = "\n\n".join([attractors] * bool(result.attractor_lines()) + result.arrival_lines())
        self.summary.setText(printed(self.session.model, told))
        if self.settings is not None and self.settings.curve is None:
            self.curve.setChecked(result.axis is not None)
        hint = (
            "No time along this noise is finite."
            if result.axis
            else "Tick “Along a noise” to see how the times vary with it."
        )
        self.message.setText(" ".join(result.cautions()) if not result.transitions else hint)
        if curves and result.axis is not None:
            self._draw_curves(curves, result.axis)

    def _list_times(self, result: Tipping | None) -> None:
        while (item := self._rows.takeAt(0)) is not None:
            if (widget := item.widget()) is not None:
                widget.hide()
                widget.deleteLater()
        if result is None or not result.transitions:
            return
        from preyscope.simulation.analysis.tipping.result import remark, route, time_in_words

        self._rows.addWidget(plain_label("Mean time to tip", "muted"), 0, 0, 1, 3)
        for row, each in enumerate(result.transitions[:_MOST_ROWS]):
            name = plain_label(route(each), "heading")
            name.setStyleSheet(f"color: {_colour(row)}")
            told = printed(self.session.model, f"By {each.method}. {remark(each)}")
            how = plain_label(told, "muted", wrap=True)
            if np.isfinite(each.threshold_time):
                how.setToolTip(tooltip("The threshold is the unstable equilibrium on the way."))
            for column, label in enumerate(
                (name, plain_label(time_in_words(each), "heading"), how)
            ):
                self._rows.addWidget(label, row + 1, column, Qt.AlignmentFlag.AlignTop)
        more = len(result.transitions) - _MOST_ROWS
        notes = [f"The CSV has {more} more."] * (more > 0) + result.cautions()
        if notes:
            self._rows.addWidget(
                plain_label(" ".join(notes), "muted", True), _MOST_ROWS + 1, 0, 1, 3
            )

    def _draw_curves(self, curves: list[Curve], axis: Axis) -> None:
        plot, present = self.plot, axis.scaled(self.session.values[axis.name])
        plot.set_labels(name_printed(axis.name), "mean time to tip")
        plot.set_log(axis.log, True)
        if np.isfinite(present):
            pen = pg.mkPen(theme.colours().muted, style=Qt.PenStyle.DotLine)
            plot.addItem(pg.InfiniteLine(float(present), pen=pen))
        for curve in curves:
            colour, x = _colour(curve.index), axis.scaled(curve.values)
            style = Qt.PenStyle.DashLine if curve.to_threshold else Qt.PenStyle.SolidLine
            if np.isfinite(curve.times).any():
                plot.add_curve(x, np.log10(curve.times), pg.mkPen(colour, width=2, style=style))
            if (sampled := np.isfinite(curve.times) & (curve.errors > 0)).any():
                times, errors = curve.times[sampled], _Z * curve.errors[sampled]
                ends = np.log10([times - errors, times + errors])
                plot.add_band(x[sampled], ends[0], ends[1], colour)
                plot.addItem(
                    pg.ScatterPlotItem(x[sampled], np.log10(times), size=5, brush=colour, pen=None)
                )
            if np.isfinite(curve.present + present):
                plot.addItem(
                    pg.ScatterPlotItem(
                        [present], [np.log10(curve.present)], size=9, brush=colour, pen=None
                    )
                )
        heights = np.log10(np.concatenate([np.r_[curve.times, curve.present] for curve in curves]))
        plot.view_box.setXRange(*axis.scaled([axis.low, axis.high]), padding=0.02)
        plot.view_box.setYRange(np.nanmin(heights) - 0.15, np.nanmax(heights) + 0.15, padding=0.03)

    def _veil(self, veiled: bool) -> None:
        self.plot.set_veiled(veiled)
        if veiled:
            self._list_times(None)
            self.summary.clear()
            self.message.clear()

    def _choose(self, name: str) -> None:
        self._vary(noise_axis(self.session.study, name))

    def _vary(self, axis: Axis) -> None:
        self.change(axis=axis, curve=True)

    def _hover(self, place: float, _: float) -> None:
        if self.result is not None and self.result.along:
            self.read_out(self.result.describe_near(place))


def _colour(index: int) -> str:
    return species_colour(index, theme.colours().dark)

"""The Fit tab: the data, what to estimate, and what was found."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QFrame,
    QHBoxLayout,
    QPushButton,
    QSplitter,
    QStackedLayout,
    QVBoxLayout,
    QWidget,
)

from preyscope.gui import theme
from preyscope.gui.fitting.fitter import Fitter
from preyscope.gui.fitting.importing import DataImport
from preyscope.gui.fitting.plots import FitPlots
from preyscope.gui.fitting.report import Report
from preyscope.gui.fitting.unknowns import Unknowns
from preyscope.gui.maps.controls import Form, show_number
from preyscope.gui.plots.observed import Observed
from preyscope.gui.session import Session
from preyscope.gui.widgets.choice import Choice
from preyscope.gui.widgets.labels import Readout, plain_label, tooltip
from preyscope.gui.widgets.number_field import NumberField
from preyscope.gui.widgets.tab_order import set_tab_order, tab_stops
from preyscope.models.text.errors import InputError
from preyscope.simulation.views.data import Data
from preyscope.simulation.views.figure_settings import saved_layout
from preyscope.simulation.views.fit import ERRORS, FitSettings
from preyscope.simulation.views.layouts import Layout

if TYPE_CHECKING:
    from preyscope.gui.main_window import MainWindow

_WELCOME = (
    "Drop a CSV or Excel file of counts on the window, or copy cells and paste them. It needs a "
    "column of times, and one for each species that was counted."
)
_PELTS = (
    "Real counts to try: the Hudson's Bay lynx and hare pelts of 1900 to 1920 are published in "
    "github.com/stan-dev/example-models, as knitr/lotka-volterra/hudson-bay-lynx-hare.csv."
)


def add_fit_tab(window: MainWindow) -> None:
    importer = DataImport(window)
    tab = FitTab(window.session, importer)
    window.add_tab(tab, "Fit")

    def show_saved_figure() -> None:
        if saved_layout(window.session.study) == Layout.FIT and window.session.source is None:
            window.tabs.setCurrentWidget(tab)

    def show_points() -> None:
        if getattr(window.current_tab(), "plot", "") not in ("paths", "phase"):
            window.tabs.setCurrentWidget(tab)

    importer.arrived.connect(show_points)
    window.session.opened.connect(show_saved_figure)
    show_saved_figure()


class FitTab(QFrame):
    """Its widgets are made when it is first seen: they would slow every start."""

    export_key = Layout.FIT

    def __init__(self, session: Session, importer: DataImport) -> None:
        super().__init__()
        self.setProperty("role", "panel")
        self._session, self.importer = session, importer
        self.fitter, self._observed = Fitter(session, self), Observed(session, self)
        self._pages: QStackedLayout | None = None
        self._drawn: object = None
        for signal in (self.fitter.changed, session.study_changed):
            signal.connect(self._refresh)

    def figure_options(self) -> dict[str, Any]:
        return {"log": self._pages is not None and self.log_box.isChecked()}

    def showEvent(self, event: QShowEvent) -> None:
        if self._pages is None:
            self._pages = QStackedLayout(self)
            self._pages.addWidget(self._welcome())
            self._pages.addWidget(self._workbench())
            self.fitter.job.progressed.connect(self._show_progress)
            theme.follow(self._refresh)
            set_tab_order(tab_stops([self]))
        self._refresh()

    def _welcome(self) -> QWidget:
        page, buttons = QWidget(), QHBoxLayout()
        self.example = _button("Try simulated counts", self.importer.open_example)
        buttons.addWidget(_button("Import data…", self.importer.choose, "primary"))
        buttons.addWidget(self.example)
        buttons.addStretch()
        pelts = plain_label(_PELTS, "muted", wrap=True)
        pelts.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.damage = plain_label(role="bad", wrap=True)
        column = QVBoxLayout(page)
        column.setContentsMargins(40, 10, 40, 10)
        column.setSpacing(12)
        column.addStretch(2)
        column.addWidget(plain_label("Fit the model to your counts", "heading"))
        column.addWidget(plain_label(_WELCOME, wrap=True))
        column.addLayout(buttons)
        column.addWidget(pelts)
        column.addWidget(self.damage)
        column.addStretch(3)
        return page

    def _workbench(self) -> QWidget:
        self.plots, self.report = FitPlots(self._session, self._observed), Report(self._session)
        self.unknowns = Unknowns()
        self.unknowns.ticked.connect(lambda names: self._attempt(estimate=names, guesses=()))
        self.unknowns.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * 35))
        self.error = Choice(ERRORS, name="Error of observation", chosen=self._choose_error)
        self.error_sd = NumberField(
            None,
            name="The error's sd",
            blank="estimate",
            accept=lambda sd: self._change(error_sd=sd),
        )
        self.sd_each = QCheckBox("One each")
        self.sd_each.setToolTip(tooltip("Estimate an sd for each thing that is observed"))
        self.sd_each.clicked.connect(lambda each: self._attempt(sd_each=each))
        form = Form()
        form.add("Error", self.error, tip="How a count scatters about the true state")
        form.add("Its sd", self.error_sd, self.sd_each, tip="Leave it empty to estimate it")
        side, upper = QVBoxLayout(), QWidget()
        side.addWidget(self.unknowns, 1)
        side.addLayout(form)
        body = QHBoxLayout(upper)
        body.setContentsMargins(0, 0, 0, 2)
        body.addWidget(self.plots, 1)
        body.addLayout(side)
        split = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        split.addWidget(upper)
        split.addWidget(self.report)
        split.setSizes([3000, 1100])
        self.fault = plain_label(role="bad", wrap=True)
        page = QWidget()
        column = QVBoxLayout(page)
        column.setContentsMargins(10, 6, 6, 5)
        column.setSpacing(3)
        column.addLayout(self._toolbar())
        column.addWidget(self.fault)
        column.addWidget(split, 1)
        return page

    def _toolbar(self) -> QHBoxLayout:
        self.columns = _button("Data…", self.importer.rematch)
        self.log_box, self.residuals_box = QCheckBox("Log axis"), QCheckBox("Residuals")
        self.status = Readout()
        self.apply = _button("Apply", self.fitter.apply)
        self.apply.setToolTip("Give the model these estimates. Undo takes them back.")
        self.start = _button("Fit", self._start_or_cancel, "primary")
        self.start.setMinimumWidth(self.fontMetrics().horizontalAdvance("0" * 10))
        row = QHBoxLayout()
        row.setSpacing(8)
        row.addWidget(self.columns)
        for box in (self.log_box, self.residuals_box):
            box.toggled.connect(self._refresh)
            row.addWidget(box)
        row.addWidget(self.status, 1)
        row.addWidget(self.apply)
        row.addWidget(self.start)
        return row

    def _start_or_cancel(self) -> None:
        if self.fitter.job.busy:
            self.fitter.job.cancel()
        else:
            self.status.setText("Starting…")
            self.fitter.start()

    def _choose_error(self, error: str) -> None:
        """A size that suited one error would mean something else for another."""
        self._attempt(error=error, error_sd=None, sd_each=None)

    def _change(self, **changes: Any) -> None:
        self._session.set_view(replace(FitSettings.of(self._session.study), **changes))

    def _attempt(self, **changes: Any) -> None:
        try:
            self._change(**changes)
        except InputError as error:
            self._session.notice.emit(str(error))
            self._refresh()

    def _show_progress(self, fraction: float, activity: str) -> None:
        self.status.setText(f"{100 * fraction:.0f} % · {activity}" if fraction else f"{activity}…")

    def _refresh(self) -> None:
        if self._pages is None or not self.isVisible():
            return
        try:
            data, settings = Data.of(self._session.study), FitSettings.of(self._session.study)
            self.damage.clear()
        except InputError as error:
            data, settings = Data(), FitSettings()
            self.damage.setText(str(error))
        self._pages.setCurrentIndex(int(bool(data.series)))
        if data.series:
            self._show_settings(data, settings)
            self._show_state(data)

    def _show_settings(self, data: Data, settings: FitSettings) -> None:
        fit, glimpse = self.fitter.fit, self.fitter.glimpse
        estimates = fit.estimates if fit else {}
        values = self._session.values | {name: e.value for name, e in estimates.items()}
        values |= glimpse[0] if glimpse else {}
        self.unknowns.show_values(self._session.model, settings.estimate, values, estimates)
        self.error.select(settings.error)
        show_number(self.error_sd, settings.error_sd)
        sized = settings.error != "poisson"
        self.error_sd.setEnabled(sized)
        self.sd_each.setEnabled(sized and settings.error_sd is None and len(data.names) > 1)
        self.sd_each.setChecked(settings.has_sd_each)

    def _show_state(self, data: Data) -> None:
        fitter, busy, plots = self.fitter, self.fitter.job.busy, self.plots
        self.start.setText("Cancel" if busy else "Fit")
        self.start.setEnabled(bool(data.names))
        self.apply.setEnabled(fitter.can_apply)
        unmatched = "No column is matched to a state of this model. Press Data… to match them."
        self.fault.setText(fitter.problem if data.names else unmatched)
        self.fault.setVisible(bool(self.fault.text()))
        if not busy:
            self.status.setText(
                "The values have changed since the fit" if fitter.outdated else data.source
            )
        self.report.show_fit(fitter.fit)
        plots.shown = fitter.glimpse[1] if fitter.glimpse else fitter.fit
        plots.log, plots.residuals = self.log_box.isChecked(), self.residuals_box.isChecked()
        drawn = (plots.shown, plots.log, plots.residuals, data, self._session.model)
        if drawn != self._drawn:
            self._drawn = drawn
            plots.refresh()


def _button(text: str, slot: Callable[[], object], role: str = "") -> QPushButton:
    button = QPushButton(text)
    button.setProperty("role", role)
    button.clicked.connect(lambda: slot())
    return button

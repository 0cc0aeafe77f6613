"""Check step size: the statistics at dt beside those at half of it."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QHeaderView,
    QProgressBar,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from preyscope.gui import theme
from preyscope.gui.jobs import Job
from preyscope.gui.session import Session
from preyscope.gui.widgets.labels import plain_label
from preyscope.models.text.errors import InputError
from preyscope.models.text.numbers import format_number
from preyscope.simulation.progress import Progress
from preyscope.simulation.study import Study

if TYPE_CHECKING:
    from preyscope.simulation.engine.step_check import StepCheck

_COLUMNS = ("State", "Statistic", "At dt", "At dt/2", "Standard error", "Move / error")


def _check(study: Study, progress: Progress) -> StepCheck:
    from preyscope.simulation.engine.step_check import check_step_size

    return check_step_size(study, progress)


class StepCheckDialog(QDialog):
    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(parent)
        self._session = session
        settings = session.study.settings
        self.setWindowTitle("Check step size")
        self.resize(720, 420)
        method = (
            f"The run to t = {settings.t_end:g} with the present values, at dt {settings.dt:g} and "
            "at half of it, on the same Brownian paths."
        )
        self.verdict = plain_label("Running…", "heading", wrap=True)
        self.progress = QProgressBar(maximum=1000)
        self.progress.setAccessibleName("Progress")
        self.table = QTreeWidget()
        self.table.setRootIsDecorated(False)
        self.table.setAlternatingRowColors(True)
        self.table.setProperty("role", "table")
        self.table.setAccessibleName("Statistics at both steps")
        self.table.setHeaderLabels(_COLUMNS)
        self.table.header().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        self.halve = buttons.addButton("Halve dt", QDialogButtonBox.ButtonRole.AcceptRole)
        self.halve.setEnabled(False)
        buttons.accepted.connect(self._halve)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.setSpacing(10)
        note = plain_label(method, "muted", wrap=True)
        for widget in (self.verdict, note, self.progress, self.table, buttons):
            layout.addWidget(widget)
        self.job = Job(self)
        self.job.progressed.connect(lambda done, _: self.progress.setValue(round(1000 * done)))
        self.job.busy_changed.connect(self.progress.setVisible)
        self.finished.connect(self.job.cancel)
        self.job.start(partial(_check, session.study), self._show, self._show_problem)

    def _show(self, check: StepCheck) -> None:
        self.verdict.setText(check.describe())
        theme.set_role(self.verdict, "good" if check.passed else "bad")
        self.halve.setEnabled(not check.passed)
        for row in check.rows:
            numbers = [format_number(row.value, 6), format_number(row.halved, 6)]
            numbers += [format_number(row.se, 2), format_number(row.move_in_se, 2)]
            item = QTreeWidgetItem(self.table, [row.state, row.statistic, *numbers])
            if row.matters:
                item.setIcon(len(_COLUMNS) - 1, theme.icon("warning", theme.colours().bad))
            for column in range(2, len(_COLUMNS)):
                right = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
                item.setTextAlignment(column, right)
                self.table.headerItem().setTextAlignment(column, right)

    def _show_problem(self, error: Exception) -> None:
        self.verdict.setText("The check could not run.")
        if not isinstance(error, InputError):
            raise error
        self.verdict.setText(str(error))

    def _halve(self) -> None:
        try:
            self._session.set_settings(dt=self._session.study.settings.dt / 2)
        except InputError as error:
            self._show_problem(error)
        else:
            self.accept()

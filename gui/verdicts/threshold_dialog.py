"""Growth rates when rare, typeset in the model's own parameters."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QApplication,
    QDialog,
    QDialogButtonBox,
    QListWidget,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from preyscope.gui.dialogs import resize_on_screen
from preyscope.gui.jobs import Job
from preyscope.gui.verdicts.parts import column, in_use, paragraph, show_text
from preyscope.gui.widgets.maths import MathsLabel
from preyscope.gui.widgets.typeset import typeset
from preyscope.models.model import Model
from preyscope.simulation.analysis import wording
from preyscope.simulation.analysis.findings import Findings
from preyscope.simulation.analysis.formulas.thresholds import Threshold, thresholds
from preyscope.simulation.export.latex.thresholds import displayed

_LONGEST_TYPESET = 900  # characters of LaTeX
_HINT = "A species invades where its rate is above zero. The numbers are for the present values."


class ThresholdDialog(QDialog):
    def __init__(self, model: Model, findings: Findings, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Thresholds as formulas")
        self._invasions, self._found = findings.assessment.invasions, tuple[Threshold, ...]()
        self._algebra, self._setting = Job(self), Job(self)
        self.rates, self.message = QListWidget(), paragraph("Working out the formulas…", "muted")
        self.rates.setAccessibleName("Growth rates when rare")
        self.lines: list[MathsLabel] = []
        self._pool: list[MathsLabel] = []
        self._plain = paragraph()
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        action = QDialogButtonBox.ButtonRole.ActionRole
        self.copy_button = buttons.addButton("Copy as &LaTeX", action)
        self.text_button = buttons.addButton("Copy as &text", action)
        self._arrange(buttons)
        buttons.rejected.connect(self.reject)
        self.copy_button.clicked.connect(lambda: self._copy(displayed(self._chosen())))
        self.text_button.clicked.connect(lambda: self._copy(self._chosen().formula))
        self.rates.currentRowChanged.connect(self._choose)
        for job in (self._algebra, self._setting):
            self.finished.connect(job.cancel)
        self._choose()
        self._algebra.start(
            partial(thresholds, model, findings.values, findings.assessment), self._list
        )

    def _arrange(self, buttons: QDialogButtonBox) -> None:
        sheet, area = QWidget(), QScrollArea(widgetResizable=True)
        area.setAccessibleName("The formula")
        area.setWidget(sheet)
        outer, holder = column(sheet), QWidget()
        outer.setContentsMargins(12, 12, 12, 12)
        self._home = column(holder, 10)
        outer.addWidget(holder)
        outer.addWidget(self._plain)
        outer.addStretch(1)
        layout = QVBoxLayout(self)
        layout.addWidget(self.rates, 2)
        layout.addWidget(area, 3)
        layout.addWidget(self.message)
        layout.addWidget(buttons)
        self.rates.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        resize_on_screen(self, 720, 460)

    def _list(self, found: tuple[Threshold, ...]) -> None:
        self._found = found
        rates = [threshold.invasion for threshold in found]
        self.rates.addItems(
            [f"{wording.invasion_subject(i)}:  {wording.invasion_rate(i)}" for i in rates]
        )
        self.rates.setCurrentRow(len(found) - 1)
        missing = len(self._invasions) - len(found)
        rest = f" {missing} more {'has' if missing == 1 else 'have'} no formula." * bool(missing)
        self.message.setText(
            _HINT + rest if found else "No growth rate of this model has a formula."
        )

    def _chosen(self) -> Threshold:
        return self._found[self.rates.currentRow()]

    def _choose(self) -> None:
        for button in (self.copy_button, self.text_button):
            button.setEnabled(bool(self._found))
        if self._found:
            chosen = self._chosen()
            lines = [line for line in chosen.lines if len(line) <= _LONGEST_TYPESET]
            self._setting.start(
                lambda _: [typeset(line) for line in lines], lambda _: self._show(chosen, lines)
            )

    def _show(self, chosen: Threshold, lines: list[str]) -> None:
        self.lines = in_use(self._pool, len(lines), lambda: MathsLabel(scale=1.15), self._home)
        for label, line in zip(self.lines, lines, strict=True):
            label.set_latex(line)
        too_long = lines[:1] != chosen.lines[:1]
        show_text(self._plain, f"Too long to typeset here: {chosen.formula}" * too_long)

    def _copy(self, text: str) -> None:
        QApplication.clipboard().setText(text)
        self.message.setText("Copied.")

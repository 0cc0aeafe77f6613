"""The side panel as a whole."""

from __future__ import annotations

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QScrollArea, QWidget

from preyscope.gui import dialogs
from preyscope.gui.library import is_numbered
from preyscope.gui.main_window import MainWindow
from preyscope.gui.names import printed
from preyscope.gui.verdicts.analyst import Analyst
from preyscope.gui.verdicts.computed import Computed
from preyscope.gui.verdicts.fates import Fates
from preyscope.gui.verdicts.flip_dialog import FlipDialog
from preyscope.gui.verdicts.marks import PhaseMarks, Ticks
from preyscope.gui.verdicts.observed import Observed
from preyscope.gui.verdicts.parts import column, paragraph
from preyscope.gui.verdicts.proved import Proved
from preyscope.gui.verdicts.spectrum_dialog import SpectrumDialog
from preyscope.gui.verdicts.threshold_dialog import ThresholdDialog
from preyscope.gui.widgets.section import Section

_FOLDED = "folded verdicts"


class VerdictPanel(QWidget):
    def __init__(self, window: MainWindow) -> None:
        super().__init__()
        self._session, self._preferences = window.session, window.preferences
        self.analyst = Analyst(self._session, self)
        self.ticks, self.phase_marks = Ticks(self.analyst), PhaseMarks(self.analyst)
        self.fates, self.proved = Fates(self.analyst), Proved(self._session)
        self.computed, self.observed = Computed(self.analyst), Observed(self._session)
        self.notes, self._area = paragraph(), QScrollArea()
        self.spectrum: SpectrumDialog | None = None
        folded = self._preferences.get(_FOLDED, [])
        bodies = {"Proved": self.proved, "Computed": self.computed, "Observed": self.observed}
        self.sections = {
            title: Section(title, body, title not in folded)
            for title, body in (bodies | {"Notes": self.notes}).items()
        }
        self._arrange()
        self._connect(window)
        window.set_side_panel(self)
        self._show_notes()
        self.analyst.follow()
        self.proved.follower.request()

    def find_flip(self) -> FlipDialog:
        findings = self.analyst.findings
        dialog = FlipDialog(self.analyst, findings.assessment.populations if findings else (), self)
        dialog.found.connect(self.ticks.add)
        dialogs.present(dialog)
        return dialog

    def show_thresholds(self) -> ThresholdDialog | None:
        if self.analyst.findings is None:
            return None
        dialog = ThresholdDialog(self._session.model, self.analyst.findings, self)
        dialogs.present(dialog)
        return dialog

    def show_spectrum(self) -> None:
        """Not modal, so that a slider can be moved while the spectrum is watched."""
        self.spectrum = self.spectrum or SpectrumDialog(self._session, self)
        self.spectrum.show()
        self.spectrum.raise_()

    def _arrange(self) -> None:
        content, area = QWidget(), self._area
        sections = column(content, 8)
        sections.setContentsMargins(10, 6, 10, 8)
        sections.addWidget(self.fates)
        for section in self.sections.values():
            sections.addWidget(section)
        sections.addStretch(1)
        area.setAccessibleName("Fates, theorems and statistics")
        area.setWidgetResizable(True)
        area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        area.setWidget(content)
        column(self).addWidget(area)

    def _connect(self, window: MainWindow) -> None:
        self.computed.flip_button.clicked.connect(self.find_flip)
        self.computed.formula_button.clicked.connect(self.show_thresholds)
        self.fates.notes_button.clicked.connect(self._go_to_notes)
        self.observed.spectrum_button.clicked.connect(self.show_spectrum)
        window.add_action("model", "Find where a fate &flips…", self.find_flip)
        window.add_action("model", "&Thresholds as formulas…", self.show_thresholds)
        window.add_action("view", "&Autocorrelation and spectrum…", self.show_spectrum)
        self._session.model_changed.connect(self._show_notes)
        self._session.opened.connect(self._show_notes)
        window.closing.connect(self._remember)

    def _show_notes(self) -> None:
        model, example = self._session.model, self._session.study.example
        own = next((e.notes for e in model.examples if e.id == example), ())
        lead = f"Example {example}" if is_numbered(example or "") else "This example"
        notes = [f"{lead}: {note}" for note in own[:1]] + [*own[1:], *model.notes]
        notes = [printed(model, note) for note in notes]
        self.notes.setText("\n\n".join(filter(None, [*notes, model.citation])))
        section = self.sections["Notes"]
        section.heading.setText("Notes on the paper" if model.citation else "Notes")
        section.setVisible(bool(self.notes.text()))

    def _go_to_notes(self) -> None:
        notes, bar = self.sections["Notes"], self._area.verticalScrollBar()
        notes.heading.setChecked(True)
        notes.heading.setFocus()
        # The bar's range takes in a section that was folded only once it has been laid out.
        QTimer.singleShot(50, self, lambda: bar.setValue(notes.y()))

    def _remember(self) -> None:
        folded = [title for title, s in self.sections.items() if not s.heading.isChecked()]
        self._preferences.set(_FOLDED, folded)

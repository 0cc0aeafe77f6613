"""The dialog that shows a study as LaTeX and copies it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QApplication, QCheckBox, QPlainTextEdit, QVBoxLayout, QWidget

from preyscope.gui.dialogs import resize_on_screen, show_error
from preyscope.gui.export.frame import ExportDialog
from preyscope.gui.jobs import Job
from preyscope.simulation.export.latex.parts import FIT_PARTS, PARTS, fragment
from preyscope.simulation.export.source import Source
from preyscope.simulation.study import Study
from preyscope.simulation.views.layouts import Layout


class LatexDialog(ExportDialog):
    def __init__(
        self, parent: QWidget, study: Study, of_fit: bool = False, results: Sequence[Any] = ()
    ) -> None:
        super().__init__(parent, "Copy as LaTeX", study)
        self._memory = Source(study).memory
        self._memory.extend(results)
        parts = FIT_PARTS if of_fit else PARTS
        self.head_for(Layout.FIT if of_fit else Layout.PATHS)
        self._job = Job(self)
        self.ticks = {part: QCheckBox(title) for part, (title, _) in parts.items()}
        column = QVBoxLayout()
        for tick in self.ticks.values():
            tick.setChecked(True)
            tick.toggled.connect(self._write)
            column.addWidget(tick)
        column.addStretch()
        self.text = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.text.setAccessibleName("LaTeX source")
        self.body.addLayout(column)
        self.body.addWidget(self.text, 1)
        self.add_button("Close", self.reject)
        self.copy_button = self.add_button("&Copy", self._copy, "primary")
        self.watch(self._job)
        self.finished.connect(self._job.cancel)
        resize_on_screen(self, 900, 540)
        self._write()

    def _write(self) -> None:
        study, memory = self.study, self._memory
        parts = [part for part, tick in self.ticks.items() if tick.isChecked()]
        self.copy_button.setEnabled(False)
        self._job.start(
            lambda progress: fragment(Source(study, progress, memory=memory), parts),
            self._show,
            lambda error: show_error(self, error),
        )

    def _show(self, latex: str) -> None:
        self.text.setPlainText(latex)
        self.copy_button.setEnabled(True)
        self.tell("")

    def _copy(self) -> None:
        QApplication.clipboard().setText(self.text.toPlainText())
        self.accept()

"""The figure's texts, each in a field of its own, and the runs that it compares."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QToolButton, QWidget

from preyscope.gui import theme
from preyscope.gui.export.form import Editor, Form
from preyscope.gui.widgets.labels import plain_label
from preyscope.simulation.study import Study


class LabelForm(Form):
    def __init__(self, editor: Editor) -> None:
        super().__init__()
        self._editor = editor
        self.fields: dict[str, QLineEdit] = {}
        hint = "Maths goes between dollar signs:\n$\\sigma_1^2$. An empty label is left out."
        self.add("", plain_label(hint, "muted", wrap=True))

    def show_labels(self, labels: Sequence[str]) -> None:
        """Fields stay while their labels do, so that a new preview never disturbs the typing."""
        if list(labels) == list(self.fields):
            return
        for field in self.fields.values():
            self.rows.removeRow(field)
        self.fields = {label: self._field(label) for label in labels}

    def _field(self, label: str) -> QLineEdit:
        field = QLineEdit(self._editor.settings.labels.get(label, label))
        field.setPlaceholderText(label)
        field.setCursorPosition(0)
        field.setAccessibleName(f"Label {label}")
        field.textEdited.connect(lambda text: self._replace(label, text))
        self.add("", field, f"In place of: {label}")
        return field

    def _replace(self, label: str, text: str) -> None:
        labels = {**self._editor.settings.labels, label: text}
        self._editor.set(labels={old: new for old, new in labels.items() if new != old})


class PinnedForm(Form):
    changed = Signal()

    def __init__(self, pinned: Sequence[Study]) -> None:
        super().__init__()
        self._runs: dict[QWidget, Study] = {}
        for run in pinned:
            self._add_run(run)

    @property
    def pinned(self) -> tuple[Study, ...]:
        return tuple(self._runs.values())

    def _add_run(self, run: Study) -> None:
        row, name, unpin = QWidget(), QLineEdit(run.label), QToolButton()
        name.setPlaceholderText(", ".join(filter(None, (run.model.name, run.example))))
        name.setAccessibleName("Name of a pinned run")
        name.textEdited.connect(lambda text: self._rename(row, text))
        unpin.setIcon(theme.icon("close"))
        unpin.setToolTip("Unpin this run")
        unpin.setAccessibleName("Unpin this run")
        unpin.clicked.connect(lambda: self._unpin(row))
        layout = QHBoxLayout(row)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(name)
        layout.addWidget(unpin)
        self._runs[row] = run
        self.add("", row)

    def _rename(self, row: QWidget, label: str) -> None:
        self._runs[row] = replace(self._runs[row], label=label)
        self.changed.emit()

    def _unpin(self, row: QWidget) -> None:
        del self._runs[row]
        self.rows.setRowVisible(row, False)
        self.changed.emit()

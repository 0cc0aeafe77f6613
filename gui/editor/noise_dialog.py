"""Chooses a noise for a model, and shows the equations that it gives."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QListView,
    QListWidget,
    QListWidgetItem,
    QVBoxLayout,
    QWidget,
)

from preyscope.gui import dialogs
from preyscope.gui.editor.preview import Message, Preview
from preyscope.gui.jobs import Job
from preyscope.gui.widgets.choice import Choice
from preyscope.gui.widgets.labels import plain_label
from preyscope.gui.widgets.number_field import NumberField
from preyscope.gui.widgets.typeset import typeset
from preyscope.models.file.edits import with_value
from preyscope.models.file.perturbation import (
    ON_A_PARAMETER,
    ON_STATES,
    Noise,
    steady_parameters,
    with_noise,
)
from preyscope.models.latex import equations_latex
from preyscope.models.model import Model
from preyscope.models.reader import parse_model
from preyscope.models.text.errors import InputError, ModelError
from preyscope.simulation.progress import Progress

_SIZES = {"jumps": "Share lost", "switching": "Share up and down"}


class NoiseDialog(QDialog):
    """`chosen` gives the text of the perturbed model."""

    chosen = Signal(str)

    def __init__(self, model: Model, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Add noise")
        self._model, self._text, self._format = model, "", 1
        self.job = Job(self)
        described = {p.name: f"{p.name}: {p.description}".strip(": ") for p in model.parameters}
        parameters = {name: f"The parameter {described[name]}" for name in steady_parameters(model)}
        self.target = Choice({"": "States", **parameters}, name="Add noise to")
        self.kind = Choice(ON_STATES, name="Kind of noise")
        self.states = _state_list(model)
        self.shared = QCheckBox("One noise for all of them")
        self.amount = NumberField(0.1, name="Size of the noise", accept=_require_size)
        self._amount_title = plain_label()
        self.preview, self.message = Preview(), Message()
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.add_button = buttons.addButton("Add", QDialogButtonBox.ButtonRole.AcceptRole)
        self._form = QFormLayout()
        self._arrange(buttons)
        self._connect(buttons)
        dialogs.resize_on_screen(self, 720, 400)
        self._follow()

    def accept(self) -> None:
        """Enter in the number's field first shows what that number gives."""
        self.amount.commit()
        if self._text and not self.amount.error:
            self.chosen.emit(self._text)
            super().accept()

    def done(self, result: int) -> None:
        self.job.cancel()
        super().done(result)

    def _arrange(self, buttons: QDialogButtonBox) -> None:
        self.amount.setMaximumWidth(12 * self.fontMetrics().averageCharWidth())
        self._form.addRow("Add it to", self.target)
        self._form.addRow("", self.states)
        self._form.addRow("", self.shared)
        self._form.addRow("Kind", self.kind)
        self._form.addRow(self._amount_title, self.amount)
        layout = QVBoxLayout(self)
        layout.addLayout(self._form)
        layout.addWidget(self.preview, 1)
        layout.addWidget(self.message)
        layout.addWidget(buttons)

    def _connect(self, buttons: QDialogButtonBox) -> None:
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.target.currentIndexChanged.connect(self._offer_kinds)
        for signal in (self.kind.currentIndexChanged, self.states.itemChanged, self.shared.toggled):
            signal.connect(self._follow)
        self.amount.committed.connect(self._resize_noise)

    def _offer_kinds(self) -> None:
        self.kind.blockSignals(True)
        self.kind.offer(ON_A_PARAMETER if self.target.currentData() else ON_STATES)
        self.kind.blockSignals(False)
        self._follow()

    def _noise(self) -> Noise:
        items = map(self.states.item, range(self.states.count()))
        ticked = tuple(item.text() for item in items if item.checkState() == Qt.CheckState.Checked)
        targets = (name,) if (name := self.target.currentData()) else ticked
        return Noise(self.kind.currentData(), targets, self.amount.value(), self.shared.isChecked())

    def _resize_noise(self) -> None:
        """The equations stay the same, so Add need not wait for them."""
        if self._text:
            text = with_noise(self._model, self._noise())
            self._text = with_value(text, "format", self._format)
        else:
            self._follow()

    def _follow(self) -> None:
        noise, on_states = self._noise(), not self.target.currentData()
        self._form.setRowVisible(self.states, on_states)
        self._form.setRowVisible(self.shared, on_states and len(self._model.states) > 1)
        self._amount_title.setText(_SIZES.get(noise.kind, "Intensity"))
        self._text = ""
        self.add_button.setEnabled(False)
        self.job.start(partial(_perturbed, self._model, noise), self._show, self._refuse)

    def _show(self, model: Model) -> None:
        self._format = model.least_format
        self._text = with_value(model.text, "format", self._format)
        self.add_button.setEnabled(True)
        self.add_button.setDefault(True)
        self.preview.show_lines(equations_latex(model))
        new = [p.name for p in model.parameters if p.name not in self._model.values()]
        sense = "Stratonovich's" if model.dynamics.stratonovich else "Ito's"
        told = f" The noise is read in {sense} sense." if model.dynamics.noises else ""
        self.message.show_state(
            f"New sliders: {', '.join(new[:12])}{' …' * (len(new) > 12) or '.'}{told}"
        )

    def _refuse(self, error: Exception) -> None:
        if not isinstance(error, InputError):
            dialogs.show_error(self, error)
            return
        self.preview.show_lines(equations_latex(self._model))
        self.message.show_fault(error.reason if isinstance(error, ModelError) else str(error))


def _state_list(model: Model) -> QListWidget:
    """The populations are ticked, or else every state."""
    states = QListWidget()
    states.setAccessibleName("States that get noise")
    states.setFlow(QListView.Flow.LeftToRight)
    states.setWrapping(True)
    states.setResizeMode(QListView.ResizeMode.Adjust)
    states.setSpacing(2)
    rows = min(-(-len(model.states) // 8), 3)
    states.setFixedHeight(rows * (states.fontMetrics().height() + 14) + 6)
    populations = model.system(model.values()).populations
    for state in model.states:
        item = QListWidgetItem(state.name, states)
        is_ticked = state.name in populations or not populations
        item.setCheckState(Qt.CheckState.Checked if is_ticked else Qt.CheckState.Unchecked)
    return states


def _require_size(size: float) -> None:
    if size < 0:
        raise InputError("The size of a noise is 0 or more.")


def _perturbed(model: Model, noise: Noise, progress: Progress) -> Model:
    """Typesetting here leaves it cached for the window's thread."""
    for latex in equations_latex(model):
        typeset(latex)
    perturbed = parse_model(with_noise(model, noise))
    for latex in equations_latex(perturbed):
        progress.check()
        typeset(latex)
    return perturbed

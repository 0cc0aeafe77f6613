"""Finds the values of one parameter at which a species' fate flips."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QListWidget,
    QProgressBar,
    QVBoxLayout,
    QWidget,
)

from preyscope.gui.jobs import Job
from preyscope.gui.verdicts.analyst import Analyst
from preyscope.gui.verdicts.parts import paragraph
from preyscope.gui.widgets.choice import Choice
from preyscope.gui.widgets.labels import plain_label
from preyscope.gui.widgets.number_field import NumberField
from preyscope.models.text.errors import InputError
from preyscope.simulation.analysis import wording
from preyscope.simulation.analysis.fate.fate import USUAL_EFFORT
from preyscope.simulation.sweeps.critical import (
    Flip,
    find_flips,
    flip_text,
    no_flip_text,
)

_HINT = "All other parameters stay as they are."


class FlipDialog(QDialog):
    """`found` gives the flips of each search, as a tuple."""

    found = Signal(object)

    def __init__(self, analyst: Analyst, populations: Sequence[str], parent: QWidget) -> None:
        super().__init__(parent)
        self._analyst, self._model = analyst, analyst.session.model
        self._flips: tuple[Flip, ...] = ()
        varied = (p for p in self._model.parameters if p.role != "order")
        self._parameters = sorted(varied, key=lambda parameter: parameter.role != "noise")
        self.setWindowTitle("Find where a fate flips")
        species = {name: wording.species_name(self._model, name) for name in populations}
        self.species = Choice({None: "Any species", **species})
        self.parameter = Choice(
            {p.name: f"{p.name}: {p.description}".strip(": ") for p in self._parameters}
        )
        self.low, self.high = NumberField(0, name="From"), NumberField(1, name="To")
        self.results, self.message = QListWidget(), paragraph(_HINT, "muted")
        self._bar, self._job = QProgressBar(), Job(self)
        buttons = QDialogButtonBox()
        buttons.addButton("Close", QDialogButtonBox.ButtonRole.RejectRole)
        self.find_button = buttons.addButton("&Find", QDialogButtonBox.ButtonRole.ActionRole)
        self.go_button = buttons.addButton("&Go there", QDialogButtonBox.ButtonRole.ActionRole)
        self._arrange(buttons)
        self._connect(buttons)
        self._take_slider_range()

    def _arrange(self, buttons: QDialogButtonBox) -> None:
        span, form, layout = QHBoxLayout(), QFormLayout(), QVBoxLayout(self)
        for widget in (self.low, plain_label("to"), self.high):
            span.addWidget(widget)
        span.addStretch()
        form.addRow("&Species", self.species)
        form.addRow("&Parameter", self.parameter)
        form.addRow("From", span)
        layout.addLayout(form)
        self.results.setAccessibleName("Critical values")
        self.results.setWordWrap(True)
        self.results.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for part in (self.results, self._bar, self.message, buttons):
            layout.addWidget(part)
        self._bar.hide()
        self.find_button.setDefault(True)
        self.resize(520, 320)

    def _connect(self, buttons: QDialogButtonBox) -> None:
        buttons.rejected.connect(self.reject)
        self.finished.connect(self._job.cancel)
        self.find_button.clicked.connect(self._find_or_stop)
        self.go_button.clicked.connect(self._go)
        self.results.itemActivated.connect(self._go)
        self.parameter.currentIndexChanged.connect(self._take_slider_range)
        self.species.currentIndexChanged.connect(self._clear)
        self._job.busy_changed.connect(self._show_busy)
        self._job.progressed.connect(self._show_progress)
        self._analyst.values_moved.connect(self._clear)
        self._analyst.session.model_changed.connect(self.reject)

    def _take_slider_range(self) -> None:
        self.find_button.setEnabled(bool(self._parameters))
        self._clear()
        if not self._parameters:
            self.message.setText("This model has no parameter to vary.")
            return
        parameter = self._parameters[self.parameter.currentIndex()]
        value = self._analyst.values[parameter.name]
        self.low.set_value(min(parameter.low, value))
        self.high.set_value(max(parameter.high, value))

    def _clear(self) -> None:
        self._job.cancel()
        self._list((), _HINT)

    def _list(self, flips: tuple[Flip, ...], message: str) -> None:
        self._flips = flips
        self.results.clear()
        self.results.addItems([flip_text(flip) for flip in flips])
        self.results.setCurrentRow(0)
        self.go_button.setEnabled(bool(flips))
        self.message.setText(message)

    def _find_or_stop(self) -> None:
        stopping = self._job.busy
        self._clear()
        for field in (self.low, self.high):
            field.commit()
        if error := self.low.error or self.high.error:
            self.message.setText(error)
        if stopping or error:
            return
        model, values, state = self._model, self._analyst.values, self.species.currentData()
        name = self._parameters[self.parameter.currentIndex()].name
        low, high = self.low.value() or 0.0, self.high.value() or 0.0
        nothing = no_flip_text(state or "any species", name, low, high)

        def show(flips: tuple[Flip, ...]) -> None:
            simulated = any(flip.error for flip in flips)
            source = "± is one standard error." if simulated else "From exact rates."
            self._list(flips, f"{source} {_HINT}" if flips else nothing)
            self.found.emit(flips)

        self._job.start(
            lambda progress: find_flips(
                model, values, name, low, high, state=state, effort=USUAL_EFFORT, progress=progress
            ),
            show,
            self._refuse,
        )

    def _refuse(self, error: Exception) -> None:
        if not isinstance(error, InputError):
            raise error
        self.message.setText(str(error))

    def _show_busy(self, busy: bool) -> None:
        self.find_button.setText("S&top" if busy else "&Find")
        self._bar.setValue(0)
        self._bar.setVisible(busy)

    def _show_progress(self, fraction: float, activity: str) -> None:
        self._bar.setValue(round(100 * fraction))

    def _go(self) -> None:
        flip = self._flips[max(self.results.currentRow(), 0)]
        self._analyst.session.set_values({flip.parameter: float(f"{flip.value:.5g}")})
        self.accept()

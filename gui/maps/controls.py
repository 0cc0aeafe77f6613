"""The fields of the Map tab. Each hands its edit to a function that may refuse it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from preyscope.gui.widgets.choice import Choice
from preyscope.gui.widgets.labels import plain_label, tooltip
from preyscope.gui.widgets.number_field import NumberField
from preyscope.models.formula.symbols import name_printed
from preyscope.simulation.study import Study
from preyscope.simulation.views.axis import Axis
from preyscope.simulation.views.sweep_settings import axis_choices, default_axis, is_order


def show_number(field: NumberField, value: float | None) -> None:
    """Leaves alone what is being typed, unless the number has changed under it."""
    if field.value() != value:
        field.set_value(value)


def axis_in_place_of(old: Axis, study: Study, name: str) -> Axis:
    """It keeps the number of values, unless that was only a kernel's few orders."""
    return default_axis(study, name, None if is_order(study.model, old.name) else old.count)


class Form(QGridLayout):
    """Rows of a label and one or two fields."""

    def __init__(self) -> None:
        super().__init__()
        self.setHorizontalSpacing(6)
        self.setVerticalSpacing(4)
        self.setColumnStretch(1, 1)
        self.setColumnStretch(2, 1)

    def add(self, title: str, *fields: QWidget, tip: str = "") -> list[QWidget]:
        """Returns the row's widgets, for those who would hide it."""
        row, label = self.rowCount(), plain_label(title, "muted")
        self.addWidget(label, row, 0)
        for column, field in enumerate(fields, start=1):
            self.addWidget(field, row, column, 1, 3 - len(fields))
            if tip and not field.toolTip():
                field.setToolTip(tooltip(tip))
        return [label, *fields]


class AxisFields:
    """A parameter, its range and its scale, as two rows of a form."""

    def __init__(
        self,
        form: Form,
        title: str,
        chosen: Callable[[str], object],
        edited: Callable[[Axis], object],
        attempt: Callable[[Callable[[], object]], None],
    ) -> None:
        self._edited = edited
        self._axis: Axis | None = None
        self.name = Choice(name=f"{title}: parameter", chosen=chosen)
        self.log = QCheckBox("Log")
        self.log.setAccessibleName(f"{title}: log scale")
        self.log.setToolTip(tooltip("Space the values evenly in their logarithm"))
        self.log.clicked.connect(lambda log: attempt(lambda: self._set_log(log)))
        self.low = NumberField(name=f"{title}: from", accept=lambda low: self._change(low=low))
        self.high = NumberField(name=f"{title}: to", accept=lambda high: self._change(high=high))
        self.widgets = form.add(title, self.name, self.log)
        self.widgets += form.add("Range", self.low, self.high, tip="The first and the last value")

    def show(self, study: Study, axis: Axis, choices: Sequence[str] = ()) -> None:
        self._axis = axis
        self.name.offer(
            {n: name_printed(n) for n in choices or axis_choices(study.model)}, axis.name
        )
        described: list[Any] = [*study.model.parameters, *study.model.states]
        description = next(item.description for item in described if item.name == axis.name)
        self.name.setToolTip(tooltip(description))
        self.log.setChecked(axis.log)
        show_number(self.low, axis.low)
        show_number(self.high, axis.high)

    def _set_log(self, log: bool) -> None:
        assert self._axis is not None
        # A range that starts at 0, as a noise's does, becomes three decades.
        lift = log and self._axis.low <= 0 < self._axis.high
        self._change(log=log, low=self._axis.high / 1000 if lift else self._axis.low)

    def _change(self, **changes: Any) -> None:
        assert self._axis is not None
        self._edited(replace(self._axis, **changes))

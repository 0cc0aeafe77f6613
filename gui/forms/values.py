"""A slider, a field and a reset for each of a group of parameters or initial values."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import QObject, QSize
from PySide6.QtWidgets import QGridLayout, QToolButton, QWidget

from preyscope.gui import theme
from preyscope.gui.forms.slider import Slider
from preyscope.gui.session import Session
from preyscope.gui.widgets.labels import tooltip
from preyscope.gui.widgets.maths import MathsLabel
from preyscope.gui.widgets.number_field import NumberField
from preyscope.models.latex import name_latex
from preyscope.models.model import Parameter
from preyscope.models.text.errors import InputError
from preyscope.models.text.numbers import format_number


class ValueRow(QObject):
    def __init__(self, session: Session, parameter: Parameter, grid: QGridLayout) -> None:
        super().__init__(grid)
        self._session, self._name = session, parameter.name
        self._value: float | None = None
        self._original = parameter.value
        whole = parameter.role == "order"
        title = ": ".join(filter(None, (parameter.name, parameter.description)))
        self.label = MathsLabel(name_latex(parameter.name), parameter.name)
        self.label.setMaximumWidth(90)
        self.slider = Slider(parameter.low, parameter.high, whole)
        self.slider.setAccessibleName(title)
        self.slider.moved.connect(self._slide)
        self.field = NumberField(name=title, whole=whole, accept=self._set)
        self.field.setFixedWidth(self.field.fontMetrics().horizontalAdvance("0.000000") + 18)
        self.reset = _reset_button(parameter.name)
        self.reset.clicked.connect(self._reset)
        row = grid.rowCount()
        for column, widget in enumerate((self.label, self.slider, self.field, self.reset)):
            widget.setToolTip(tooltip(title))
            grid.addWidget(widget, row, column)
        self.reset.hide()

    def show_value(self, value: float, original: float) -> None:
        if (value, original) == (self._value, self._original):
            return
        self._value, self._original = value, original
        changed = value != original
        self.field.set_value(value)
        self.field.set_changed(changed)
        self.label.set_role("accent" if changed else "text")
        self.reset.setToolTip(tooltip(f"Back to the example's {format_number(original, 6)}"))
        if changed == self.reset.isHidden():
            self.reset.setVisible(changed)
        if not self.slider.isSliderDown():
            self.slider.show_number(value)

    def _set(self, value: float) -> None:
        self._session.set_values({self._name: float(value)})

    def _slide(self, value: float) -> None:
        try:
            self._set(value)
        except InputError as error:
            self._session.notice.emit(str(error))
            self.slider.show_number(self._session.values[self._name])

    def _reset(self) -> None:
        self.slider.setFocus()
        self._slide(self._original)


def _reset_button(name: str) -> QToolButton:
    button = QToolButton()
    button.setIcon(theme.icon("reset"))
    button.setIconSize(QSize(13, 13))
    button.setProperty("role", "small")
    button.setAccessibleName(f"Reset {name}")
    policy = button.sizePolicy()
    policy.setRetainSizeWhenHidden(True)
    button.setSizePolicy(policy)
    return button


class ValueGroup(QWidget):
    def __init__(self, session: Session, parameters: Sequence[Parameter]) -> None:
        super().__init__()
        self.grid = QGridLayout(self)
        self.grid.setContentsMargins(8, 0, 0, 4)
        self.grid.setHorizontalSpacing(4)
        self.grid.setVerticalSpacing(3)
        self.grid.setColumnStretch(1, 1)
        self.rows = {each.name: ValueRow(session, each, self.grid) for each in parameters}

"""A field for one number, however it is written."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLineEdit, QToolTip, QWidget

from preyscope.gui import theme
from preyscope.gui.widgets.labels import tooltip
from preyscope.models.text.errors import InputError
from preyscope.models.text.numbers import format_number, parse_number

_DIGITS = 6


class NumberField(QLineEdit):
    """Enter or leaving the field commits it, and Escape brings the last number back.

    `accept(number)` may raise InputError to refuse the number: the field then keeps the text,
    turns red and shows the reason, which is also in `error`. `committed` follows an accepted
    number, never `set_value`. A field with a `blank` text may be left empty, for None.
    """

    committed = Signal(object)

    def __init__(
        self,
        value: float | None = 0.0,
        *,
        name: str = "",
        whole: bool = False,
        blank: str | None = None,
        accept: Callable[[Any], object] | None = None,
        parent: QWidget | None = None,
    ) -> None:
        super().__init__(parent)
        self.error = ""
        self._value = value
        self._whole = whole
        self._optional = blank is not None
        self._accept = accept
        self._role = ""
        self.setAccessibleName(name)
        self.setPlaceholderText(blank or "")
        self.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.setMaxLength(100)
        self.set_value(value)
        self.editingFinished.connect(self.commit)

    def value(self) -> Any:
        return self._value

    def set_value(self, value: float | None) -> None:
        self._value = value
        self.setText(self._written())
        self.setCursorPosition(0)
        self._set_error("")

    def set_changed(self, changed: bool) -> None:
        """Mark a value that differs from its example's."""
        self._role = "changed" if changed else ""
        self._set_error(self.error)

    def commit(self) -> None:
        # The text may be rounded, so reading it back unedited would change the number.
        if self.text() == self._written():
            self._set_error("")
            return
        try:
            value = self._read()
            if self._accept is not None:
                self._accept(value)
        except InputError as error:
            self._set_error(str(error))
            QToolTip.showText(self.mapToGlobal(self.rect().bottomLeft()), tooltip(self.error), self)
            return
        self.set_value(value)
        self.committed.emit(value)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self.text() != self._written():
            self.set_value(self._value)
        else:
            super().keyPressEvent(event)

    def _written(self) -> str:
        if self._value is None:
            return ""
        return str(int(self._value)) if self._whole else format_number(self._value, _DIGITS)

    def _read(self) -> float | None:
        text = self.text().strip()
        if self._optional and not text:
            return None
        if self._whole and text.isdecimal():
            return int(text)  # A seed has more digits than a float.
        number = parse_number(text)
        if self._whole and not number.is_integer():
            raise InputError(f"{text} is not a whole number.")
        return int(number) if self._whole else number

    def _set_error(self, error: str) -> None:
        if self.error and not error:
            QToolTip.hideText()
        self.error = error
        self.setAccessibleDescription(error)
        theme.set_role(self, "invalid" if error else self._role)

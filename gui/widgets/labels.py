"""Labels and tooltips in which a user's text stays text."""

from __future__ import annotations

import html

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QLabel

from preyscope.gui import theme

_TOOLTIP_LETTERS = 80


def plain_label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setText(text)
    label.setWordWrap(wrap)
    label.setProperty("role", role)
    return label


def tooltip(text: str) -> str:
    """Text for `setToolTip`, which would otherwise guess whether it is markup.

    Only long lines wrap: Qt would fold short ones too, and a list would run together.
    """
    short = all(len(line) <= _TOOLTIP_LETTERS for line in text.split("\n"))
    opening = '<p style="white-space: pre">' if short else "<p>"
    return f"{opening}{html.escape(text)}</p>".replace("\n", "<br>") if text else ""


class Readout(QLabel):
    """One line that changes often. It is cut short to fit, and never moves its neighbours."""

    def __init__(self, width: int = 0, role: str = "muted") -> None:
        super().__init__()
        self._text = ""
        self._width = width
        self._role = role

    def text(self) -> str:
        return self._text

    def setText(self, text: str) -> None:
        if text != self._text:
            self._text = text
            self.setAccessibleDescription(text)
            self.update()

    def sizeHint(self) -> QSize:
        return QSize(self._width, self.fontMetrics().height())

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def paintEvent(self, event: QPaintEvent) -> None:
        shown = self.fontMetrics().elidedText(self._text, Qt.TextElideMode.ElideRight, self.width())
        with QPainter(self) as painter:
            painter.setPen(getattr(theme.colours(), self._role))
            painter.drawText(self.rect(), self.alignment(), shown)

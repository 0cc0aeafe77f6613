"""The equations as they will be printed, and what is wrong with them if anything."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton, QScrollArea

from preyscope.gui import theme
from preyscope.gui.widgets.flow import FlowLayout
from preyscope.gui.widgets.labels import plain_label
from preyscope.gui.widgets.maths import MathsLabel

_BUTTON_LETTERS = 30


class Preview(QScrollArea):
    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.setAccessibleName("Typeset equations")
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setViewportMargins(6, 2, 0, 0)
        self.lines: tuple[str, ...] = ()

    def show_lines(self, lines: Sequence[str]) -> None:
        if tuple(lines) == self.lines:
            return
        self.lines = tuple(lines)
        body = QFrame()
        layout = FlowLayout(body, across=36, down=2)
        for line in lines:
            layout.addWidget(MathsLabel(line, scale=0.95))
        scrolled = self.verticalScrollBar().value()
        self.setWidget(body)
        self.verticalScrollBar().setValue(scrolled)


@dataclass(frozen=True)
class Offer:
    """A button beside a message."""

    label: str
    act: Callable[[], None]


class Message(QFrame):
    """A few words on the model's state, with buttons that mend a fault or choose a reading."""

    def __init__(self) -> None:
        super().__init__()
        self.label = plain_label(wrap=True)
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.fix_button, self.keep_button = self.buttons = QPushButton(), QPushButton()
        self._offers: Sequence[Offer] = ()
        layout = QHBoxLayout(self)
        layout.setContentsMargins(10, 3, 4, 3)
        layout.addWidget(self.label, 1)
        for index, button in enumerate(self.buttons):
            button.clicked.connect(partial(self._choose, index))
            layout.addWidget(button)
        # The same height with buttons and without, so that the text above does not jump.
        self.label.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self.show_state("")

    def show_state(self, text: str, offers: Sequence[Offer] = ()) -> None:
        self._show(text, "info-card", offers)

    def show_fault(self, text: str, offers: Sequence[Offer] = ()) -> None:
        self._show(text, "bad-card", offers)
        if offers:
            self.fix_button.setShortcut("Ctrl+Return")  # Setting the text clears it.
            self.fix_button.setToolTip(f"{offers[0].label} (Ctrl+Enter)")

    def _show(self, text: str, role: str, offers: Sequence[Offer]) -> None:
        theme.set_role(self, role)
        self.label.setText(text)
        self._offers = offers
        for index, button in enumerate(self.buttons):
            label = offers[index].label if index < len(offers) else ""
            widest = _BUTTON_LETTERS * self.fontMetrics().averageCharWidth()
            short = self.fontMetrics().elidedText(label, Qt.TextElideMode.ElideMiddle, widest)
            button.setVisible(bool(label))
            button.setText(short.replace("&", "&&"))
            button.setToolTip(label)

    def _choose(self, index: int) -> None:
        if index < len(self._offers):
            self._offers[index].act()

"""The equations as they will be printed, and what is wrong with them if anything."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton, QScrollArea

from preyscope.gui import theme
from preyscope.gui.widgets.flow import FlowLayout
from preyscope.gui.widgets.labels import plain_label
from preyscope.gui.widgets.maths import MathsLabel
from preyscope.models.text.faults import Fix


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


class Message(QFrame):
    """One sentence on the model's state. A fault may come with buttons that mend it."""

    fix_chosen = Signal()
    name_kept = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.label = plain_label(wrap=True)
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.fix_button, self.keep_button = QPushButton(), QPushButton()
        self.fix_button.setToolTip("Make the suggested change (Ctrl+Enter)")
        self.fix_button.clicked.connect(self.fix_chosen)
        self.keep_button.clicked.connect(self.name_kept)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(10, 3, 4, 3)
        layout.addWidget(self.label, 1)
        layout.addWidget(self.fix_button)
        layout.addWidget(self.keep_button)
        # The same height with buttons and without, so that the text above does not jump.
        self.label.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self.show_state("")

    def show_state(self, text: str) -> None:
        self._show(text, "info-card", None, "")

    def show_fault(self, text: str, fix: Fix | None = None, unclear: str = "") -> None:
        self._show(text, "bad-card", fix, unclear)

    def _show(self, text: str, role: str, fix: Fix | None, unclear: str) -> None:
        theme.set_role(self, role)
        self.label.setText(text)
        self.fix_button.setVisible(fix is not None)
        self.keep_button.setVisible(bool(unclear))
        self.keep_button.setText(f"Keep {unclear} as a parameter")
        if fix is not None:
            self.fix_button.setText(f"Write {fix.new}" if fix.old else f"Insert {fix.new}")
            self.fix_button.setShortcut("Ctrl+Return")  # Setting the text clears it.

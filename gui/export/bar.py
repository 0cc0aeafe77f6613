"""The row of export buttons under the side panel."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QToolButton, QWidget


class ExportBar(QWidget):
    def __init__(
        self, figure: QAction, histograms: QAction, table: QAction, latex: QAction, pin: QAction
    ) -> None:
        super().__init__()
        row = QHBoxLayout(self)
        row.setContentsMargins(8, 6, 8, 6)
        row.setSpacing(4)
        self.buttons: dict[str, QPushButton] = {}
        for title, action in (("Figure", figure), ("Histograms", histograms), ("CSV", table)):
            button = self.buttons[title] = QPushButton(title)
            button.setToolTip(action.toolTip())
            button.clicked.connect(action.trigger)
            row.addWidget(button, 1)
        self.latex, self.pin = QToolButton(), QToolButton()
        for tool, action in ((self.latex, latex), (self.pin, pin)):
            tool.setDefaultAction(action)
            tool.setAccessibleName(action.iconText())
            row.addWidget(tool)
        self._pin_action = pin

    def show_pinned(self, count: int) -> None:
        styles = Qt.ToolButtonStyle
        self._pin_action.setIconText(str(count))
        self.pin.setToolButtonStyle(
            styles.ToolButtonTextBesideIcon if count else styles.ToolButtonIconOnly
        )

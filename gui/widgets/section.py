"""A heading that folds the widgets under it."""

from __future__ import annotations

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QHBoxLayout, QToolButton, QVBoxLayout, QWidget

from preyscope.gui import theme


class Section(QWidget):
    """`heading_row` takes further widgets, to the right of the title."""

    def __init__(self, title: str, body: QWidget, expanded: bool = True) -> None:
        super().__init__()
        self.body = body
        self.heading = QToolButton()
        self.heading.setText(title.replace("&", "&&"))
        self.heading.setProperty("role", "section")
        self.heading.setCheckable(True)
        self.heading.setIconSize(QSize(12, 12))
        self.heading.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.heading.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.heading_row = QHBoxLayout()
        self.heading_row.addWidget(self.heading)
        self.heading_row.addStretch()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        layout.addLayout(self.heading_row)
        layout.addWidget(body)
        self.heading.setChecked(expanded)
        self._fold(expanded)
        self.heading.toggled.connect(self._fold)

    def _fold(self, expanded: bool) -> None:
        self.heading.setIcon(theme.icon("expanded" if expanded else "collapsed"))
        self.body.setVisible(expanded)

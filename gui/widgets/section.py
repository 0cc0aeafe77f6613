"""A heading that folds the widgets under it."""

from __future__ import annotations

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QToolButton, QVBoxLayout, QWidget

from preyscope.gui import theme


class FoldButton(QToolButton):
    """Checked while `body` is shown."""

    def __init__(self, title: str, body: QWidget) -> None:
        super().__init__()
        self._body = body
        self.setText(title.replace("&", "&&"))
        self.setProperty("role", "section")
        self.setCheckable(True)
        self.setChecked(True)
        self.setIcon(theme.icon("expanded"))
        self.setIconSize(QSize(12, 12))
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.toggled.connect(self._fold)

    def _fold(self, expanded: bool) -> None:
        self.setIcon(theme.icon("expanded" if expanded else "collapsed"))
        self._body.setVisible(expanded)


class Section(QWidget):
    def __init__(self, title: str, body: QWidget, expanded: bool = True) -> None:
        super().__init__()
        self.body = body
        self.heading = FoldButton(title, body)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        layout.addWidget(self.heading)
        layout.addWidget(body)
        self.heading.setChecked(expanded)

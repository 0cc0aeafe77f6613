"""The menus' shortcuts work while a text field has the focus."""

from __future__ import annotations

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QLineEdit, QMainWindow, QMenu, QPlainTextEdit, QWidget

_KEY = QKeySequence.StandardKey
_FOR_THE_FIELD = (_KEY.Undo, _KEY.Redo, _KEY.Cut, _KEY.Copy, _KEY.Paste, _KEY.SelectAll)


class MenusFirst(QObject):
    """On Linux a field would take Ctrl+E and others for itself, as Emacs does."""

    def __init__(self, window: QMainWindow) -> None:
        super().__init__(window)
        self._window = window
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._watch)

    def _watch(self, old: QWidget | None, new: QWidget | None) -> None:
        if isinstance(new, QLineEdit | QPlainTextEdit) and new.window() is self._window:
            new.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() != QEvent.Type.ShortcutOverride or not isinstance(event, QKeyEvent):
            return False
        if any(map(event.matches, _FOR_THE_FIELD)):
            return False
        keys = QKeySequence(event.keyCombination())
        menus = self._window.menuBar().findChildren(QMenu)
        return any(keys in action.shortcuts() for menu in menus for action in menu.actions())

"""Menu and toolbar commands, each with its shortcut in its tooltip."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QKeySequence

from preyscope.gui import theme


def new_action(
    parent: QObject,
    text: str,
    slot: Callable[[], object],
    shortcut: str | QKeySequence.StandardKey = "",
    icon: str = "",
    tip: str = "",
) -> QAction:
    action = QAction(text, parent)
    if isinstance(shortcut, str):
        action.setShortcut(QKeySequence(shortcut))
    else:
        action.setShortcuts(shortcut)
    if icon:
        action.setIcon(theme.icon(icon))
    keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
    action.setToolTip(f"{tip or action.toolTip()} ({keys})" if keys else tip)
    action.triggered.connect(lambda: slot())
    return action

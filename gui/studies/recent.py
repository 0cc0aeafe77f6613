"""The menu of files that were opened or saved lately."""

from __future__ import annotations

from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QMenu, QWidget

from preyscope.gui.preferences import Preferences

_KEY = "recent_files"
_LENGTH = 9


class RecentMenu(QMenu):
    chosen = Signal(Path)

    def __init__(self, preferences: Preferences, parent: QWidget) -> None:
        super().__init__("Open &recent", parent)
        self._preferences = preferences
        self.aboutToShow.connect(self.refresh)

    def paths(self) -> list[Path]:
        return [Path(name) for name in self._preferences.get(_KEY, []) if isinstance(name, str)]

    def add(self, path: Path) -> None:
        self._store([path.absolute(), *self.paths()])

    def forget(self, path: Path) -> None:
        self._store([other for other in self.paths() if other != path.absolute()])

    def refresh(self) -> None:
        self.clear()
        for number, path in enumerate(self.paths(), 1):
            # A lone ampersand would mark a key.
            title = f"{path.name}  ({path.parent.name or path.parent})".replace("&", "&&")
            action = self.addAction(f"&{number}  {title}")
            action.setStatusTip(str(path))
            action.triggered.connect(lambda *_, path=path: self.chosen.emit(path))
        self.addSeparator()
        clear = self.addAction("&Clear this list" if self.paths() else "No recent files")
        clear.setEnabled(bool(self.paths()))
        clear.triggered.connect(lambda: self._store([]))

    def _store(self, paths: list[Path]) -> None:
        self._preferences.set(_KEY, [str(path) for path in dict.fromkeys(paths)][:_LENGTH])

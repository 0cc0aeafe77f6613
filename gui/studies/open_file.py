"""Which file the window's study belongs to, and whether it has changed since."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from preyscope.gui.session import Session
from preyscope.simulation.study import Study

_REMEMBERED = 50


@dataclass(frozen=True)
class _Binding:
    """`saved` is the study as it was opened or last saved, and None if no file has its changes."""

    path: Path | None
    saved: Study | None


class OpenFile(QObject):
    """A stream that merely runs on is no change: its study gives the same paths again."""

    changed = Signal()

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self._session = session
        self.openings = 0
        self._shown = session.study
        self._binding = _Binding(None, session.study)
        self._left: deque[tuple[Study, _Binding]] = deque(maxlen=_REMEMBERED)
        session.opened.connect(self._follow_opening)
        session.study_changed.connect(self._follow_edit)
        session.put_back_requested.connect(lambda *_: self._bind(self.path, None))

    @property
    def path(self) -> Path | None:
        return self._binding.path

    @property
    def modified(self) -> bool:
        return self._binding.saved != self._session.study

    def show(self, study: Study, path: Path | None, saved: bool = True) -> None:
        """Open a study that was saved. It is replayed, so that it ends where it ended then."""
        self._session.open(study, None, "replay")
        self._bind(path, self._session.study if saved else None)

    def mark_saved(self, study: Study, path: Path | None) -> None:
        self._bind(path, study)

    def _bind(self, path: Path | None, saved: Study | None) -> None:
        self._binding = _Binding(path, saved)
        self.changed.emit()

    def _follow_opening(self) -> None:
        """Another study has no file, unless Undo or Redo has led back to one that had."""
        self.openings += 1
        study, before = self._session.study, self._binding
        known = [binding for left, binding in self._left if left is study]
        self._left.append((self._shown, before))
        # Pinned runs that come along to another example are still unsaved.
        carried = bool(study.pinned) and study.pinned == self._shown.pinned
        fresh = _Binding(None, replace(study, pinned=()) if carried else study)
        self._binding = known[-1] if known else fresh

    def _follow_edit(self) -> None:
        self._shown = self._session.study
        self.changed.emit()

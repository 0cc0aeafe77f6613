"""Undo and redo, as a walk through immutable studies."""

from __future__ import annotations

import time
from dataclasses import dataclass
from pathlib import Path

from preyscope.simulation.study import Study

Origin = str | Path | None

_DEPTH = 500
_MERGE_SECONDS = 1.0


@dataclass(frozen=True)
class UndoEntry:
    """`source` is the model's built-in id or its file. `action` names the edit that led here."""

    study: Study
    source: Origin = None
    action: str = ""


class History:
    def __init__(self, first: UndoEntry) -> None:
        self._steps = [first]
        self._index = 0
        self._merge_key: str | None = None
        self._edited_at = 0.0

    @property
    def current(self) -> UndoEntry:
        return self._steps[self._index]

    @property
    def undo_action(self) -> str | None:
        return self.current.action if self._index else None

    @property
    def redo_action(self) -> str | None:
        later = self._steps[self._index + 1 : self._index + 2]
        return later[0].action if later else None

    def push(self, step: UndoEntry, merge_key: str | None = None) -> None:
        """Edits with one key in quick succession, as in a drag, make one step."""
        now = time.monotonic()
        continues = merge_key == self._merge_key and now - self._edited_at < _MERGE_SECONDS
        kept = self._index if merge_key and continues else self._index + 1
        self._steps = [*self._steps[:kept], step][-_DEPTH:]
        self._index = len(self._steps) - 1
        self._merge_key, self._edited_at = merge_key, now

    def move(self, by: int) -> None:
        self._index = min(max(self._index + by, 0), len(self._steps) - 1)
        self._merge_key = None

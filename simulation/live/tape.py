"""A buffer that keeps the latest rows of a run of any length."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray


class Tape:
    """Named columns that grow together, each `[row, ...]`. At least the last `keep` rows stay.

    A row is never written twice, so what a reader was given stays valid on any thread.
    """

    def __init__(self, keep: int) -> None:
        self.dropped = 0
        self._keep = keep
        self._length = 0
        self._columns: dict[str, NDArray[Any]] = {}

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self._columns[name][: self._length]

    def append(self, **columns: NDArray[Any]) -> None:
        rows = len(next(iter(columns.values())))
        if not self._columns or self._length + rows > len(next(iter(self._columns.values()))):
            self._make_room(rows, columns)
        for name, column in columns.items():
            self._columns[name][self._length : self._length + rows] = column
        self._length += rows

    def between(self, start: float, end: float) -> slice:
        """The rows whose `times` lie in a range, and two more on each side."""
        first, last = np.searchsorted(self["times"], (start, end))
        return slice(max(int(first) - 2, 0), min(int(last) + 2, self._length))

    def _make_room(self, rows: int, like: dict[str, NDArray[Any]]) -> None:
        kept = min(self._length, self._keep)
        for name, column in like.items():
            room = np.empty((kept + rows + self._keep // 4, *column.shape[1:]), column.dtype)
            if kept:
                room[:kept] = self[name][-kept:]
            self._columns[name] = room
        self.dropped += self._length - kept
        self._length = kept

"""How many paths each cell deserves, learnt from the moves between cells that were seen.

The error is least with paths in proportion to a cell's weight times the spread, over one round, of
its chance to arrive soon (Aristoff and Zuckerman, Optimizing weighted ensemble sampling of steady
states). A poor guess at those chances costs time, and brings no bias.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from preyscope.simulation.engine.results import Array

Numbers = NDArray[np.int_]

_EVEN = 5  # paths in a cell of which too little is known
_MOST = 40
_KNOWN_AFTER = 50  # moves
_ROUNDS_A_LESSON = 25


class Allocation:
    """Cells are numbered up to `cells`, and the `ends` that a path may come to follow them.

    To arrive soon is to arrive within `horizon` rounds. A replica has about `shared` paths.
    """

    def __init__(self, cells: int, ends: int, horizon: int, shared: int) -> None:
        self._shared = shared
        self._cells, self._size, self._horizon = cells, cells + ends, horizon
        self._moves: Any = sparse.csr_array((self._size, self._size))
        self._new: list[tuple[Numbers, Numbers, Array]] = []
        self._seen = np.zeros(self._size)
        self.paths = np.full(cells, float(_EVEN))

    def note(self, before: Numbers, after: Numbers, weights: Array) -> None:
        """One round's moves."""
        self._new.append((before, after, weights))
        if len(self._new) == _ROUNDS_A_LESSON:
            self._learn(*map(np.concatenate, zip(*self._new, strict=True)))
            self._new = []

    def _learn(self, before: Numbers, after: Numbers, weights: Array) -> None:
        self._moves += sparse.coo_array((weights, (before, after)), self._moves.shape).tocsr()
        self._seen += np.bincount(before, minlength=self._size)
        held = np.asarray(self._moves.sum(axis=1))
        chances = sparse.diags_array(1 / np.where(held > 0, held, 1.0)) @ self._moves
        arrived = np.asarray(self._moves.sum(axis=0))[self._cells :]
        if not arrived[:-1].any():
            return
        # Each destination counts alike, however rare it is. The last is that of the lost.
        prize = np.zeros(self._size)
        prize[self._cells : -1] = np.divide(1, arrived, where=arrived > 0, out=0 * arrived)[:-1]
        value = prize
        for _ in range(self._horizon):
            value = prize + chances @ value
        spread = np.sqrt(np.maximum(chances @ value**2 - (chances @ value) ** 2, 0))
        merit = (held * spread)[: self._cells]
        paths = np.clip(np.ceil(self._shared * merit / (merit.sum() or 1.0)), 1, _MOST)
        self.paths = np.where(self._seen[: self._cells] < _KNOWN_AFTER, _EVEN, paths)

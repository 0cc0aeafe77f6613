"""The basins of attraction over a rectangle of two states."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from preyscope.simulation.analysis.skeleton.attractors import Skeleton
from preyscope.simulation.analysis.skeleton.portrait import Range
from preyscope.simulation.engine.results import Array

_COARSE, _HALVINGS = 48, 3


@dataclass(frozen=True, eq=False)
class Basins:
    """`fates[row, column]` is where the start `(x[column], y[row])` leads: as `Skeleton.fates`.

    The nodes are evenly spaced on the axes that were asked for.
    """

    x: Array
    y: Array
    fates: NDArray[np.int_]

    def shares(self) -> dict[int, float]:
        """Of the nodes that have each fate, with the attractors first."""
        fates = sorted(np.unique(self.fates).tolist(), key=lambda fate: (fate < 0, fate))
        return {fate: float((self.fates == fate).mean()) for fate in fates}

    def is_visible(self, fate: int) -> bool:
        """Whether it needs a legend. Slow starts along an axis or an edge take no room."""
        return fate >= 0 or int(np.count_nonzero(self.fates[1:, 1:] == fate)) > len(self.x) // 4

    @property
    def coarse(self) -> Basins:
        """The nodes that were all followed. Between them only those near an edge were."""
        every = slice(None, None, 2**_HALVINGS)
        return Basins(self.x[every], self.y[every], self.fates[every, every])


def find_basins(
    skeleton: Skeleton, names: tuple[str, str], ranges: tuple[Range, Range], log: tuple[bool, bool]
) -> Basins | None:
    """Other states start as in the study, and any past has stood still. None unless starts can
    have different fates.
    """
    rows = [skeleton.states.index(name) for name in names]
    x, y = map(_nodes, ranges, log, skeleton.positive[rows])
    if not (skeleton.has_basins and x.size and y.size):
        return None
    start = np.array([skeleton.dynamics.values[name] for name in skeleton.states])
    fates = np.zeros((_COARSE + 1, _COARSE + 1), dtype=np.int_)
    doubtful = np.ones(fates.shape, dtype=np.bool_)
    for level in range(_HALVINGS + 1):
        skeleton.dynamics.progress.report(level / (_HALVINGS + 1), "Finding basins")
        if level:
            fates, doubtful = _finer(fates)
        up, across = (places << _HALVINGS - level for places in np.nonzero(doubtful))
        if len(up):
            starts = start[:, None].repeat(len(up), axis=1)
            starts[rows] = x[across], y[up]
            fates[doubtful] = skeleton.fates(starts)
    return Basins(x, y, fates)


def section_note(skeleton: Skeleton, names: Sequence[str], values: Mapping[str, float]) -> str:
    """What else a start needs, where two states are not all."""
    system = skeleton.dynamics.system
    parts = [f"{name} = {values[name]:g}" for name in skeleton.states if name not in names]
    parts += ["a past that has stood still"] * bool(system.delays or system.names != system.states)
    return f"Basins are for starts with {', '.join(parts)}." if parts else ""


def _nodes(span: Range, log: bool, positive: bool) -> Array:
    """A population's first node lies just off zero, where its fate would be another."""
    count, (low, high) = (_COARSE << _HALVINGS) + 1, span
    low = max(low, 1e-4 * high) if positive and not log else low
    if not (low < high and (low > 0 or not log)):
        return np.empty(0)
    return np.geomspace(low, high, count) if log else np.linspace(low, high, count)


def _finer(fates: NDArray[np.int_]) -> tuple[NDArray[np.int_], NDArray[np.bool_]]:
    """A guess at twice the resolution, and the new nodes that lie in or beside a mixed cell."""
    from scipy.ndimage import maximum_filter, minimum_filter  # slow to import

    guess = fates.repeat(2, axis=0).repeat(2, axis=1)[:-1, :-1]
    doubtful = maximum_filter(guess, 5) != minimum_filter(guess, 5)
    doubtful[::2, ::2] = False
    return guess, doubtful

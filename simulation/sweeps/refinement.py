"""The order in which a grid's cells are computed: coarse first, then boundaries, then the rest.

The order decides only how soon the picture is sharp. Every cell is computed in the end.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Hashable, Iterator

import numpy as np
from numpy.typing import NDArray

Index = tuple[int, ...]

# The first picture has at most this many intervals along each axis.
_FIRST_INTERVALS = 4


def waves(shape: Index, kind_of: Callable[[Index], Hashable]) -> Iterator[list[Index]]:
    """Every cell once, in groups. `kind_of` is asked only about the cells of earlier groups."""
    strides = _strides(shape)
    seen: set[Index] = set()

    def unseen(cells: Iterator[Index]) -> Iterator[list[Index]]:
        if wave := sorted(set(cells) - seen):
            seen.update(wave)
            yield wave

    def is_mixed(block: tuple[Index, ...]) -> bool:
        corners = list(itertools.product(*block))
        return len({kind_of(corner) for corner in corners if corner in seen}) > 1

    yield from unseen(_lattice(shape, strides[0]))
    for stride in strides[1:]:
        blocks = itertools.product(*(itertools.pairwise(_ticks(n, 2 * stride)) for n in shape))
        mixed = [block for block in blocks if is_mixed(block)]
        yield from unseen(cell for block in mixed for cell in _inside(block, stride))
    for stride in strides[1:]:
        yield from unseen(_lattice(shape, stride))


def line_waves(shape: Index) -> Iterator[list[Index]]:
    """Every cell once, in groups that halve the gaps on rows and columns which are begun.

    Most cells then come after their neighbours on both their row and their column.
    """
    strides = _strides(shape)[1:] or [1]
    levels = [
        {tick: level for level, stride in [*enumerate(strides)][::-1] for tick in _ticks(n, stride)}
        for n in shape
    ]
    groups: dict[int, list[Index]] = {}
    for cell in _lattice(shape, 1):
        groups.setdefault(sum(map(dict.__getitem__, levels, cell)), []).append(cell)
    return (groups[level] for level in sorted(groups))


def stand_ins(known: NDArray[np.bool_]) -> NDArray[np.intp]:
    """For each cell, the flat index of a known cell near it: itself if known, -1 if none is.

    It is for drawing an unfinished map, and for nothing else.
    """
    flat = np.arange(known.size).reshape(known.shape)
    chosen = np.full(known.shape, -1, dtype=np.intp)
    for stride in _strides(known.shape):
        nearest = np.ix_(*(_nearest_ticks(n, stride) for n in known.shape))
        chosen = np.where(known[nearest], flat[nearest], chosen)
    return chosen


def _strides(shape: Index) -> list[int]:
    strides = [1]
    while strides[0] * _FIRST_INTERVALS < max(shape) - 1:
        strides.insert(0, 2 * strides[0])
    return strides


def _ticks(count: int, stride: int) -> list[int]:
    return [*range(0, count - 1, stride), count - 1]


def _nearest_ticks(count: int, stride: int) -> NDArray[np.intp]:
    ticks = np.array(_ticks(count, stride), dtype=np.intp)
    return ticks[np.searchsorted((ticks[:-1] + ticks[1:]) / 2, np.arange(count))]


def _lattice(shape: Index, stride: int) -> Iterator[Index]:
    return itertools.product(*(_ticks(count, stride) for count in shape))


def _inside(block: tuple[Index, ...], stride: int) -> Iterator[Index]:
    return itertools.product(*([*range(low, high, stride), high] for low, high in block))

"""Curves cut down to what a screen can show, at a cost that follows the new rows alone."""

from __future__ import annotations

import math

import numpy as np

from preyscope.simulation.engine.results import Array
from preyscope.simulation.export.reduce import extreme_indices
from preyscope.simulation.live.picture import Range
from preyscope.simulation.live.tape import Tape

_POINTS = 640


class Thinning:
    """The lowest and highest point of each stretch of a tape's rows, each found once."""

    def __init__(self, tape: Tape) -> None:
        self._tape = tape
        self._key: object = None
        self._done = 0
        self._curves: tuple[Array, Array] = (np.empty(0), np.empty(0))

    def within(self, span: Range, times: Array, values: Array) -> tuple[Array, Array]:
        """`times` and `values` have one shape, `[row, ...]`, and the tape's rows."""
        rows, stretch = self._grid(span)
        times, values = times[rows], values[rows]
        whole = len(values) // stretch * stretch
        key = (rows.start + self._tape.dropped, stretch, values.shape[1:])
        if key != self._key or whole < self._done:
            self._key, self._done, self._curves = key, 0, (times[:0], values[:0])
        if whole > self._done:
            new = slice(self._done, whole)
            kept = extreme_indices(values[new], stretch)
            if stretch > 2 and whole - self._done > 4:
                kept = kept[1:-1]  # the two ends, which would repeat at every join
            self._extend(*(np.take_along_axis(each[new], kept, 0) for each in (times, values)))
            self._done = whole
        # The first row and the unfinished stretch stay as they are.
        thin_times, thin_values = self._curves
        return (
            np.concatenate([times[:1], thin_times, times[whole - 1 if whole else 1 :]]),
            np.concatenate([values[:1], thin_values, values[whole - 1 if whole else 1 :]]),
        )

    def _extend(self, times: Array, values: Array) -> None:
        old_times, old_values = self._curves
        self._curves = np.concatenate([old_times, times]), np.concatenate([old_values, values])

    def _grid(self, span: Range) -> tuple[slice, int]:
        """A power of two, on a fixed grid of rows: what is drawn stands still as a run goes on."""
        rows = self._tape.between(*span)
        times = self._tape["times"][rows]
        share = min(max((times[-1] - times[0]) / (span[1] - span[0]), 1e-9), 1.0)
        stretch = 2 ** max(round(math.log2(2 * len(times) / share / _POINTS + 1e-9)), 0)
        start = rows.start - (rows.start + self._tape.dropped) % stretch
        return slice(max(start, 0), rows.stop), stretch

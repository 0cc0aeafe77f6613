"""Which of several regions each path comes to first, and when."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from preyscope.simulation.analysis.skeleton.swarm import Dynamics, Swarm
from preyscope.simulation.engine.results import Array

OPEN, FAILED = -1, -2

_SQUARES = 128


class Goal(Protocol):
    def holds(self, states: Array) -> NDArray[np.bool_]: ...


@dataclass(frozen=True, eq=False)
class Region:
    """All that lies within `reach[state]` of one of `points[point, state]`, in every state."""

    points: Array
    reach: Array

    def holds(self, states: Array) -> NDArray[np.bool_]:
        """For `states[state, ...]`."""
        lows, highs = self.points.min(axis=0) - self.reach, self.points.max(axis=0) + self.reach
        inside = np.ones(states.shape[1:], dtype=np.bool_)
        for row, low, high in zip(states, lows, highs, strict=True):
            inside &= (row >= low) & (row <= high)
        if len(self.points) > 1 and inside.any():
            inside[inside] = self._near[self._squares(states[:, inside])]
            scaled = states[:, inside].T / self.reach
            inside[inside] = self._tree.query(scaled, p=np.inf, distance_upper_bound=1)[0] <= 1
        return inside

    def _squares(self, states: Array) -> tuple[NDArray[np.intp], ...]:
        """On a grid over the first and last state, with squares no smaller than the reach."""
        low, size = (
            self.points.min(axis=0) - self.reach,
            np.ptp(self.points, axis=0) + 2 * self.reach,
        )
        side = np.maximum(self.reach, size / _SQUARES)
        return tuple(((states[k] - low[k]) / side[k]).astype(np.intp) + 1 for k in (0, -1))

    @cached_property
    def _near(self) -> NDArray[np.bool_]:
        """The squares in which the tree need be asked at all."""
        near = np.zeros((_SQUARES + 3, _SQUARES + 3), dtype=np.bool_)
        rows, columns = self._squares(self.points.T)
        for down, across in itertools.product((-1, 0, 1), repeat=2):
            near[rows + down, columns + across] = True
        return near

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree  # slow to import

        return KDTree(self.points / self.reach)


class Race:
    """`ends[path]` is a region's index, OPEN or FAILED, and `steps[path]` the step of arrival.

    Paths that have ended are dropped where the dynamics allow it. `work` counts path-steps.
    """

    def __init__(self, dynamics: Dynamics, starts: Array, seed: int = 0) -> None:
        self._dynamics, self._swarm = dynamics, Swarm(dynamics, starts, seed)
        self._seeds = np.random.default_rng(seed)
        self._running = np.arange(starts.shape[1])
        self.ends = np.full(starts.shape[1], OPEN)
        self.steps = np.zeros(starts.shape[1], dtype=np.int64)
        self.step = self.work = 0

    @property
    def open(self) -> int:
        return int(np.count_nonzero(self.ends == OPEN))

    @property
    def running(self) -> int:
        return len(self._running)

    @property
    def open_variables(self) -> Array:
        """`[variable, path]` of the paths that have not ended."""
        return self._swarm.variables.compress(self.ends[self._running] == OPEN, axis=1)

    def touch(self, regions: Sequence[Goal | None], frames: int, every: int) -> None:
        """One stretch, in which a path ends at the first frame that finds it in a region."""
        states = self._record(frames, every)
        marks = np.where(np.isnan(states[0]), FAILED, OPEN)
        for k, region in enumerate(regions):
            if region is not None:
                marks[region.holds(states)] = k
        first = np.argmax(marks != OPEN, axis=0)
        self._end(marks[first, np.arange(len(first))], self.step - (frames - 1 - first) * every)

    def settle(self, regions: Sequence[Region], far: Array, frames: int, every: int) -> None:
        """One stretch. A path ends if it stays in one region throughout, or fails past `far`."""
        states = self._record(frames, every)
        marks = np.where((np.abs(states[:, -1]) < far[:, None]).all(axis=0), OPEN, FAILED)
        for k, region in enumerate(regions):
            near = np.flatnonzero((marks == OPEN) & region.holds(states[:, -1]))
            marks[near[region.holds(states[:, :, near]).all(axis=0)]] = k
        self._end(marks, np.full(len(marks), self.step))

    def _record(self, frames: int, every: int) -> Array:
        """As `[state, frame, path]`."""
        self._drop_ended()
        self.step += frames * every
        self.work += frames * every * max(self.running, 16)
        return self._swarm.record(frames, every).swapaxes(0, 1)

    def _end(self, marks: NDArray[np.int_], steps: NDArray[np.int_]) -> None:
        new = (marks != OPEN) & (self.ends[self._running] == OPEN)
        self.ends[self._running[new]], self.steps[self._running[new]] = marks[new], steps[new]

    def _drop_ended(self) -> None:
        going = self.ends[self._running] == OPEN
        if 0 < going.sum() < 0.8 * len(going) and self._dynamics.can_restart:
            seed = int(self._seeds.integers(2**62))
            self._swarm = Swarm(self._dynamics, self._swarm.variables[:, going], seed)
            self._running = self._running[going]

"""Where a path from one attractor starts, and where it counts as having arrived or as lost."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from preyscope.models.symbolic.calculus import at_zero
from preyscope.simulation.analysis.boundary.probes import table
from preyscope.simulation.analysis.skeleton.attractors import Skeleton
from preyscope.simulation.analysis.skeleton.race import OPEN, Region
from preyscope.simulation.analysis.skeleton.steady import at_rest, steady_drifts
from preyscope.simulation.analysis.skeleton.swarm import Dynamics
from preyscope.simulation.engine.results import Array

_SHARE = 0.25  # of the way to the basin's edge
_DISTANCES = np.geomspace(0.002, 2, 40)  # in units of the scale
_ANCHORS, _CORNERS = 8, 32
_PATIENCE = 20_000  # steps


def neighbourhood(skeleton: Skeleton, index: int) -> Region:
    """A box about the attractor, of which twice the size still lies in its basin.

    It does not depend on the noise, so times under different noises can be compared.
    """
    points, scale = skeleton.attractors[index].points, skeleton.scale
    anchors = points[:: max(len(points) // _ANCHORS, 1)]

    def leaves(offsets: Array) -> NDArray[np.bool_]:
        """For `offsets[..., state]`, from any anchor."""
        starts = (offsets[..., None, :] + anchors).reshape(-1, len(scale))
        real = ~(skeleton.positive & (starts < 0)).any(axis=1)
        elsewhere = np.zeros(len(starts), dtype=np.bool_)
        if real.any():
            elsewhere[real] = ~np.isin(skeleton.fates(starts[real].T, _PATIENCE), (index, OPEN))
        return np.asarray(elsewhere.reshape(*offsets.shape[:-1], -1).any(axis=-1))

    along = np.diag(scale)[:, None] * _DISTANCES[:, None]
    gone = leaves(along) | leaves(-along)
    reach = _SHARE * scale * np.where(gone, _DISTANCES, _DISTANCES[-1]).min(axis=1)
    corners = np.random.default_rng(0).choice([-2.0, 2.0], (_CORNERS, len(scale)))
    corners = np.where(skeleton.positive & ~points.any(axis=0), 2.0, corners)
    for _ in range(12):
        if not leaves(corners * reach).any():
            break
        reach = 0.7 * reach
    return Region(points, np.array([float(f"{length:.2g}") for length in reach]))


def beyond(skeleton: Skeleton, source: int, index: int) -> Region:
    """On a line: from the attractor at `index` onwards, up to the next."""
    places = [attractor.centre[0] for attractor in skeleton.attractors]
    side, far = (1 if index > source else -1), 1e4 * skeleton.scale[0]
    end = places[index + side] if 0 <= index + side < len(places) else places[index] + side * far
    middle = (places[index] + end) / 2
    return Region(np.array([[middle]]), np.array([abs(end - middle)]))


@dataclass(frozen=True, eq=False)
class Departure:
    """Paths of `dynamics` that leave attractor `source`. It has None among the `goals`."""

    skeleton: Skeleton
    dynamics: Dynamics
    source: int
    goals: tuple[Region | None, ...]

    @cached_property
    def origins(self) -> Array:
        """`[state, point]` on the attractor that belong to it even with a past that stood still."""
        points = self.skeleton.attractors[self.source].points
        some = points[:: max(len(points) // 64, 1)].T
        system = self.dynamics.system
        if len(points) == 1 or not (system.delays or system.names != system.states):
            return some
        return some[:, self.skeleton.fates(some) == self.source]

    def starts(self, count: int) -> Array:
        return self.origins[:, np.arange(count) % self.origins.shape[1]]

    @property
    def relaxation(self) -> float:
        """The time in which a path forgets where on the attractor it was."""
        attractor = self.skeleton.attractors[self.source]
        if attractor.rates:
            return 1 / min(attractor.rates)
        return attractor.period or 200 * self.skeleton.dynamics.dt

    @property
    def glance(self) -> int:
        """The steps between two looks at whether a path has arrived."""
        return self.steps_in(self.skeleton.dynamics.dt / 2)

    def steps_in(self, time: float) -> int:
        return max(round(time / self.dynamics.dt), 1)

    def holds(self, states: Array) -> NDArray[np.bool_]:
        """Whether `states[state, ...]` are lost: they can reach no goal any more."""
        lost: NDArray[np.bool_] = (states[self.skeleton.positive] == 0).any(axis=0)
        if lost.any():
            others = (k for k, goal in enumerate(self.goals) if goal is not None)
            lost[lost] = np.all([self.lacks(states[:, lost], k) for k in others], axis=0)
        return lost

    def lacks(self, states: Array, target: int) -> NDArray[np.bool_]:
        """Whether `states[state, path]` have lost for good a species that the target has."""
        still = self.skeleton.dynamics.system
        absent = (states == 0) & self._closed[:, None]
        point = at_rest(still, still.constants(self.dynamics.values), states)
        returns = (absent & (np.nan_to_num(table(steady_drifts(still), point)) != 0)).any(axis=0)
        needed = self.skeleton.attractors[target].points.any(axis=0)
        return np.asarray(absent[needed].any(axis=0) & ~returns)

    @cached_property
    def _closed(self) -> NDArray[np.bool_]:
        """The populations that no jump brings back from zero."""
        variables = self.dynamics.system.variables[: len(self.skeleton.states)]
        return np.array(
            [v.positive and all(at_zero(j, [v.symbol]) == 0 for j in v.jumps) for v in variables]
        )

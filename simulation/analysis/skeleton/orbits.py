"""What one long noise-free path comes to: a closed orbit, chaos, or nothing that lasts."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from preyscope.simulation.analysis.skeleton.swarm import Dynamics, Swarm
from preyscope.simulation.engine.results import Array

FAR = 1e6

_FINER = 4
_TRANSIENT, _FRAMES, _EVERY = 600_000, 100_000, 2
_CLOSED = 2e-4  # of the orbit's size
_POINTS = 1500
_MOST_LOOPS = 16


@dataclass(frozen=True, eq=False)
class Orbit:
    """`points[point, state]`. Those of a cycle are evenly spaced, and the last is the first."""

    points: Array
    period: float | None = None

    @property
    def size(self) -> Array:
        return np.asarray(np.ptp(self.points, axis=0))

    def is_like(self, other: Orbit, tolerance: float) -> bool:
        """Whether the two have the same extremes, to this share of their size."""
        gaps = [np.abs(end(self.points, 0) - end(other.points, 0)) for end in (np.min, np.max)]
        return bool((np.maximum(*gaps) <= tolerance * self.size + 1e-9 * self.size.max()).all())


def long_run(dynamics: Dynamics, start: Array, scale: Array, far: float = FAR) -> Orbit | None:
    """Where the path from `start[state]` keeps going. None if it comes to rest, fails, or goes
    `far` times the scale away: out there its steps may have to be halved without end.
    """
    fine = replace(dynamics, dt=dynamics.dt / _FINER)
    swarm = Swarm(fine, start[:, None])
    for steps in np.diff(np.geomspace(200, _TRANSIENT, 40).astype(int), prepend=0):
        swarm.advance(steps)
        if not (np.abs(swarm.variables[: len(start), 0]) < far * scale + 2 * np.abs(start)).all():
            return None
    tail = swarm.record(_FRAMES, _EVERY)[:, :, 0]
    if not (np.isfinite(tail).all() and (np.ptp(tail, axis=0) > 1e-5 * scale).any()):
        return None
    # A species that is dying out has no part in the orbit, nor has a state that has settled.
    tail[:, np.abs(tail).max(axis=0) < 1e-9 * scale] = 0.0
    still = np.ptp(tail, axis=0) < 1e-9 * scale
    tail[:, still] = tail[-1, still]
    return _closed(tail, fine.dt * _EVERY) or Orbit(tail)


def attracts(dynamics: Dynamics, orbit: Orbit, start: Array, scale: Array) -> bool:
    """Whether a start beside the one that led to the orbit leads to it too.

    An orbit that does not close must also be chaotic, or it may be no more than a slow spiral.
    """
    if orbit.period is None and not _is_chaotic(dynamics, orbit, start, scale):
        return False
    nudge = 0.03 * np.linspace(1, 0.4, len(start))
    others = (long_run(dynamics, start * (1 + sign * nudge), scale) for sign in (1, -1))
    tolerance = 0.1 if orbit.period is None else 2e-3
    return any(other is not None and orbit.is_like(other, tolerance) for other in others)


def sharpened(dynamics: Dynamics, orbit: Orbit, start: Array, scale: Array) -> Orbit:
    """A cycle once more at a finer step, which leaves an error of about 2e-5 of its period."""
    if orbit.period is None:
        return orbit
    system = dynamics.system
    start = start if system.delays or system.names != system.states else orbit.points[0]
    finer = long_run(replace(dynamics, dt=dynamics.dt / _FINER), start, scale)
    return finer if finer and finer.period and orbit.is_like(finer, 0.01) else orbit


def _evenly_spaced(points: Array, unit: Array, count: int) -> Array:
    """Along the line through `points[point, state]`, with each state measured in its `unit`."""
    length = np.cumsum(np.linalg.norm(np.diff(points, axis=0, prepend=points[:1]) / unit, axis=1))
    along = np.linspace(0, length[-1], count)
    return np.column_stack([np.interp(along, length, column) for column in points.T])


def _is_chaotic(dynamics: Dynamics, orbit: Orbit, start: Array, scale: Array) -> bool:
    if len(dynamics.system.names) < 3 and not dynamics.system.delays:
        return False
    first, second = map(Orbit, np.array_split(orbit.points, 2))
    twin = long_run(dynamics, start * (1 + 1e-9), scale)
    if twin is None or twin.period is not None or not first.is_like(second, 0.2):
        return False
    return bool((np.abs(twin.points - orbit.points) > 0.3 * orbit.size).any())


def _closed(tail: Array, interval: float) -> Orbit | None:
    """By the returns to the middle of the range of the state that swings the most."""
    size = np.ptp(tail, axis=0)
    swinging = tail[:, np.argmax(size / (np.abs(tail).max(axis=0) + 1e-300))]
    height = swinging - (swinging.min() + swinging.max()) / 2
    before = np.flatnonzero((height[:-1] < 0) & (height[1:] >= 0))
    share = height[before] / (height[before] - height[before + 1])
    returns = tail[before] + share[:, None] * (tail[before + 1] - tail[before])
    times, unit = before + share, np.where(size > 0, size, 1.0)
    for loops in range(1, min(_MOST_LOOPS + 1, len(before))):
        # Every return counts, since chaos too comes close now and then. So do the gaps between
        # them, which are all that tells the loops of a single delayed state apart.
        periods = times[loops:] - times[:-loops]
        gap = np.abs(returns[loops:] - returns[:-loops]) / unit
        if gap.max() < _CLOSED and np.ptp(periods) < 10 * _CLOSED * periods[-1]:
            inner = tail[before[-1 - loops] + 1 : before[-1] + 1]
            loop = np.vstack([returns[-1], inner, returns[-1]])
            return Orbit(_evenly_spaced(loop, unit, _POINTS * loops), float(periods[-1] * interval))
    return None

"""Curves of the noise-free flow: orbits from given starts and, in a plane, what time run backwards
reveals, which are the separatrices and the unstable cycles.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from preyscope.models.symbolic.system import System
from preyscope.simulation.analysis.skeleton.attractors import Skeleton
from preyscope.simulation.analysis.skeleton.orbits import Orbit, attracts, long_run, sharpened
from preyscope.simulation.analysis.skeleton.steady import at_rest, jacobian
from preyscope.simulation.analysis.skeleton.swarm import Dynamics, Swarm
from preyscope.simulation.engine.results import Array

_FAR = 50  # times the scale
_STRETCH, _STRETCHES = 500, 120
_SPACING = 0.002  # of the scale
_MOST_TURNS = 5


def is_planar(skeleton: Skeleton) -> bool:
    system = skeleton.dynamics.system
    return len(system.names) == len(system.states) == 2 and not system.delays


def orbit_from(dynamics: Dynamics, start: Mapping[str, float], time: float) -> Array:
    """`[point, state]`, up to that time or to a failure."""
    first = np.array([{**dynamics.values, **start}[name] for name in dynamics.system.states])
    steps = min(max(round(time / dynamics.dt), 1), 2_000_000)
    every = steps // 50_000 + 1
    later = Swarm(dynamics, first[:, None]).record(steps // every, every)[:, :, 0]
    points = np.vstack([first, later[np.isfinite(later).all(axis=1)]])
    return _thinned(points, np.ptp(points, axis=0) + 1e-300)


def separatrices(skeleton: Skeleton) -> list[Array]:
    """Each branch of each saddle's stable manifold that leaves the axes, from the saddle on."""
    if not is_planar(skeleton):
        return []
    backwards, scale = _backwards(skeleton), skeleton.scale
    return [
        _cut_short(
            _thinned(np.vstack([saddle, *_traced(backwards, start, skeleton)]), scale), scale
        )
        for saddle, start in _beside_saddles(skeleton)
    ]


def unstable_cycles(skeleton: Skeleton) -> list[Orbit]:
    """Those next to an attractor, which are all that bound a basin."""
    if not is_planar(skeleton):
        return []
    backwards, scale = _backwards(skeleton), skeleton.scale
    found: list[Orbit] = []
    for attractor in skeleton.attractors:
        if not (attractor.points.any(axis=0) | ~skeleton.positive).all():
            continue
        rightmost = attractor.points[np.argmax(attractor.points[:, 0])]
        start = rightmost + np.array([attractor.core.reach[0], 0.0])
        orbit = long_run(backwards, start, scale, _FAR)
        if orbit is None or orbit.period is None or any(orbit.is_like(f, 0.01) for f in found):
            continue
        real = not (skeleton.positive & (orbit.points <= 0)).any()
        if real and attracts(backwards, orbit, orbit.points[0], scale):
            found.append(sharpened(backwards, orbit, start, scale))
    return found


def _backwards(skeleton: Skeleton) -> Dynamics:
    return replace(skeleton.dynamics, system=_reversed(skeleton.dynamics.system))


@functools.lru_cache(maxsize=16)
def _reversed(system: System) -> System:
    """An inflow becomes an outflow, so no state is known to stay positive."""
    variables = tuple(replace(v, drift=-v.drift, positive=False) for v in system.variables)
    return replace(system, variables=variables)


def _beside_saddles(skeleton: Skeleton) -> Iterator[tuple[Array, Array]]:
    system, scale = skeleton.dynamics.system, skeleton.scale
    drifts, constants = (
        tuple(v.drift for v in system.variables),
        system.constants(skeleton.dynamics.values),
    )
    for saddle in (skeleton.place_of(e) for e in skeleton.equilibria if e.kind == "saddle"):
        matrix = jacobian(drifts, system.names, at_rest(system, constants, saddle[:, None]))[0]
        if not np.isfinite(matrix).all():
            continue
        rates, vectors = np.linalg.eig(matrix * scale / scale[:, None])
        inward = vectors[:, np.argmin(rates.real)].real
        for side in (1e-5, -1e-5):
            start = saddle + side * scale * np.where(np.abs(inward) > 1e-9, inward, 0.0)
            if (start > 0)[skeleton.positive].all():
                yield saddle, start


def _traced(dynamics: Dynamics, start: Array, skeleton: Skeleton) -> Iterator[Array]:
    """Stretches, until the path leaves the states that can be or goes far away."""
    swarm = Swarm(replace(dynamics, dt=dynamics.dt / 4), start[:, None])
    for count in range(_STRETCHES):
        points = swarm.record(_STRETCH, 1 + count // 40)[:, :, 0]
        gone = ~(np.abs(points) < _FAR * skeleton.scale) | (skeleton.positive & (points < 0))
        ended = np.logical_or.accumulate(gone.any(axis=1))
        yield points[~ended]
        if ended[-1]:
            return


def _thinned(points: Array, scale: Array) -> Array:
    """Enough points for a linear axis and for a logarithmic one."""
    logs = np.log(np.maximum(np.abs(points), 1e-12 * scale))
    moves = np.abs(np.diff(points, axis=0)) / scale + 0.03 * np.abs(np.diff(logs, axis=0))
    length = np.cumsum(moves.max(axis=1, initial=0))
    marks = length // max(_SPACING, length.max(initial=0) / 20_000)
    kept = np.r_[True, np.diff(marks, prepend=0) > 0]
    kept[-1] = True
    return np.asarray(points[kept])


def _cut_short(points: Array, scale: Array) -> Array:
    """A separatrix that winds onto a cycle or a focus would blacken the plane."""
    across, up = (np.diff(points, axis=0) / scale).T
    heading = np.unwrap(np.arctan2(up, across))
    wound = np.flatnonzero(np.abs(heading - heading[:1]) > _MOST_TURNS * 2 * np.pi)
    return points[: wound[0]] if len(wound) else points

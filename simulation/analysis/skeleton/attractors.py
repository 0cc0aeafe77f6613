"""The attractors of the noise-free model, and which of them a start leads to."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from preyscope.models.model import Model
from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.symbolic.system import TIME
from preyscope.models.text.errors import InputError
from preyscope.simulation.analysis.boundary.probes import symbols_in, table
from preyscope.simulation.analysis.boundary.trials import live_starts
from preyscope.simulation.analysis.skeleton.equilibria import Equilibrium, find_equilibria
from preyscope.simulation.analysis.skeleton.orbits import FAR, Orbit, attracts, long_run, sharpened
from preyscope.simulation.analysis.skeleton.race import FAILED, OPEN, Race, Region
from preyscope.simulation.analysis.skeleton.steady import at_rest, is_forced, steady_drifts
from preyscope.simulation.analysis.skeleton.swarm import Dynamics, Swarm
from preyscope.simulation.engine.results import Array
from preyscope.simulation.progress import Progress

_STEP = 0.05  # of the shortest time scale
_SCATTERED, _BESIDE = 64, 6
_FOLLOWED = 8
_BRIEF = 10_000  # steps
_FRAMES, _EVERY = 8, 25
_MOST_STEPS, _MOST_WORK = 300_000, 200_000_000


@dataclass(frozen=True, eq=False)
class Attractor:
    """A path that stays in `core` has come to it. `rates` are those at which it draws paths in."""

    kind: Literal["equilibrium", "cycle", "chaos"]
    core: Region
    period: float | None = None
    rates: tuple[float, ...] = ()

    @property
    def points(self) -> Array:
        return self.core.points

    @property
    def centre(self) -> Array:
        return np.asarray(self.points.mean(axis=0))


@dataclass(frozen=True, eq=False)
class Skeleton:
    """`scale[state]` is a typical size. Some paths came to no attractor if it is `unsettled`, and
    failed or grew without bound if it has `escapes`.
    """

    dynamics: Dynamics
    scale: Array
    equilibria: tuple[Equilibrium, ...]
    attractors: tuple[Attractor, ...] = ()
    unsettled: bool = False
    escapes: bool = False

    @property
    def states(self) -> tuple[str, ...]:
        return self.dynamics.system.states

    @property
    def positive(self) -> NDArray[np.bool_]:
        return np.array([name in self.dynamics.system.populations for name in self.states])

    @property
    def has_basins(self) -> bool:
        """Whether starts can have different fates."""
        return len(self.attractors) + self.escapes > 1

    def place_of(self, equilibrium: Equilibrium) -> Array:
        return np.array([equilibrium.state[name] for name in self.states])

    def fates(self, starts: Array, most_steps: int = _MOST_STEPS) -> NDArray[np.int_]:
        """The attractor of each of `starts[state, path]`, or else OPEN or FAILED."""
        return self.race(starts, most_steps).ends

    def race(self, starts: Array, most_steps: int = _MOST_STEPS) -> Race:
        race, cores = Race(self.dynamics, starts), [a.core for a in self.attractors]
        far = FAR * np.maximum(self.scale, np.abs(starts).max(axis=1))
        while race.open and race.step < most_steps and race.work < _MOST_WORK:
            # Stretches grow, so that a few slow paths cost few calls. One outlasts any delay.
            race.settle(
                cores, far, _FRAMES, _EVERY * (1 + race.step // 2000) + self._lag // _FRAMES
            )
        return race

    @property
    def _lag(self) -> int:
        return int(max(_lags(self.dynamics), default=0) / self.dynamics.dt)


def find_skeleton(
    model: Model, values: Mapping[str, float], progress: Progress | None = None
) -> Skeleton:
    """Stable equilibria, and the cycles and chaos to which paths from many starts lead.

    They are in the order of their first state.
    """
    system, progress = model.system(values).noise_free, progress or Progress()
    if system.impulses:
        raise InputError("Attractors are not sought in a model with impulses.")
    if is_forced(system, values) or TIME.name in symbols_in(*(d.lag for d in system.delays)):
        raise InputError("The model changes with time, so it has no attractors that stand still.")
    progress.report(0, "Finding attractors")
    equilibria = find_equilibria(model, values)
    start = np.array([live_starts(system, values)[name] for name in system.states])
    places = np.array([[e.state[name] for name in system.states] for e in equilibria])
    sizes = np.abs(places.reshape(-1, len(start))).max(axis=0, initial=0)
    scale = np.where(sizes > 0, sizes, np.where(start != 0, np.abs(start), 1.0))
    dynamics = Dynamics(system, values, 1.0, progress)
    skeleton = Skeleton(replace(dynamics, dt=_step(dynamics, equilibria, start)), scale, equilibria)
    resting = [a for e in equilibria if (a := _as_attractor(skeleton, e)) is not None]
    skeleton = replace(skeleton, attractors=tuple(resting))
    if len(system.names) > 1 or system.delays:
        skeleton = _with_orbits(skeleton, _probes(skeleton, start))
    ordered = sorted(skeleton.attractors, key=lambda attractor: tuple(attractor.centre))
    return replace(skeleton, attractors=tuple(ordered))


def _lags(dynamics: Dynamics) -> list[float]:
    lags = (float(evaluate(delay.lag, dynamics.values)) for delay in dynamics.system.delays)
    return [lag for lag in lags if lag > 0]


def _step(dynamics: Dynamics, equilibria: Sequence[Equilibrium], start: Array) -> float:
    """The engine shortens a step that is too long for a decay, so oscillations count for more."""
    system = dynamics.system
    leading = len(system.names)
    rates = [abs(z.imag) + abs(z.real) / 3 for e in equilibria for z in e.eigenvalues[:leading]]
    if not any(rates):
        point = at_rest(system, system.constants(dynamics.values), start[:, None])
        speeds = table(steady_drifts(system), point)[:, 0] / np.where(start != 0, start, 1.0)
        rates = [float(np.nan_to_num(np.abs(speeds).max(), posinf=1.0)) or 1.0]
    step = _STEP / max(rates)
    return min([step, *(max(lag / 20, step / 10) for lag in _lags(dynamics))])


def _as_attractor(skeleton: Skeleton, equilibrium: Equilibrium) -> Attractor | None:
    place, scale = skeleton.place_of(equilibrium), skeleton.scale
    others = [skeleton.place_of(e) for e in skeleton.equilibria if e is not equilibrium]
    room = min([1.0, *(np.abs((other - place) / scale).max() for other in others)]) * scale
    if equilibrium.stable is None and _draws_in(skeleton, place, room):
        # Without eigenvalues, nothing says that it draws paths in from all sides.
        reach = (1e-3 if equilibrium.eigenvalues else 1e-7) * room
        return Attractor("equilibrium", Region(place[None], reach))
    if not equilibrium.stable:
        return None
    rates = tuple(-z.real for z in equilibrium.eigenvalues[: len(skeleton.dynamics.system.names)])
    return Attractor("equilibrium", Region(place[None], 0.01 * room), rates=rates)


def _draws_in(skeleton: Skeleton, place: Array, room: Array) -> bool:
    """Whether paths from a fair share of all sides close in on a point."""
    random = np.random.default_rng(0)
    shape = (len(place), 64)
    sides = np.where((skeleton.positive & (place == 0))[:, None], 1, random.choice([-1, 1], shape))
    # Where all are absent, a narrow sector of ratios is enough: ratio-dependent models have one.
    empty = bool(skeleton.positive.all() and not place.any() and len(place) > 1)
    offsets = 0.05 * room[:, None] * sides * 10 ** random.uniform(-4 if empty else -1, 0, shape)
    swarm = Swarm(skeleton.dynamics, place[:, None] + offsets)
    swarm.advance(20_000)
    left = np.abs(swarm.variables[: len(place)] - place[:, None])
    closer = (left < 0.7 * np.abs(offsets)).all(axis=0)
    return bool(closer.mean() > (0.05 if empty else 0.9))


def _probes(skeleton: Skeleton, start: Array) -> Array:
    """As `[state, path]`: the user's start, starts beside each repeller, and some from all over."""
    random, scale, positive = np.random.default_rng(0), skeleton.scale, skeleton.positive
    beside = [
        place + 0.01 * np.where(place != 0, np.abs(place), scale) * random.normal(size=len(scale))
        for place in (skeleton.place_of(e) for e in skeleton.equilibria if not e.stable)
        for _ in range(_BESIDE)
    ]
    spread = random.uniform(-1, 1, (_SCATTERED, len(scale)))
    scattered = scale * np.where(positive, 10 ** (1.2 * spread - 0.8), 3 * spread)
    probes = np.vstack([start, *beside, scattered])
    return np.where(positive, np.abs(probes), probes).T


def _with_orbits(skeleton: Skeleton, probes: Array) -> Skeleton:
    """Follows, one at a time, the probes that no known attractor accounts for."""
    dynamics, scale, failures = skeleton.dynamics, skeleton.scale, 0
    fates = skeleton.fates(probes, _BRIEF)
    skeleton = replace(skeleton, escapes=bool((fates == FAILED).any()))
    waiting = np.flatnonzero(fates == OPEN)
    for attempt in range(_FOLLOWED):
        if not waiting.size or failures == 3:
            break
        dynamics.progress.report(attempt / _FOLLOWED, "Finding attractors")
        # From both ends in turn: the first probes are near repellers, and the last from all over.
        start, waiting = probes[:, waiting[0]], waiting[:0:-1]
        orbit = long_run(dynamics, start, scale)
        known = (a.core.holds(orbit.points[::50].T).mean() for a in skeleton.attractors if orbit)
        if orbit is None or any(share > 0.7 for share in known):
            continue
        if not attracts(dynamics, orbit, start, scale):
            failures += 1
            continue
        lasting = _lasting(sharpened(dynamics, orbit, start, scale), scale)
        skeleton = replace(skeleton, attractors=(*skeleton.attractors, lasting))
        fates[fates == OPEN] = skeleton.fates(probes[:, fates == OPEN], _BRIEF)
        waiting = waiting[fates[waiting] == OPEN]
    left = probes[:, fates == OPEN]
    if left.size and (not skeleton.attractors or _wanders(skeleton, left)):
        return replace(skeleton, unsettled=True)
    return skeleton


def _wanders(skeleton: Skeleton, starts: Array) -> bool:
    """Whether a path comes to no attractor.

    One that crawls past a marginal point does not count, nor one that lost a species meanwhile.
    """
    ends = skeleton.race(starts).open_variables[: len(starts)].T
    for marginal in (e for e in skeleton.equilibria if e.stable is None and e.eigenvalues):
        away = (np.abs(ends - skeleton.place_of(marginal)) > 1e-4 * skeleton.scale).any(axis=1)
        ends = ends[away & ends[:, skeleton.positive].all(axis=1)]
    return bool(len(ends))


def _lasting(orbit: Orbit, scale: Array) -> Attractor:
    size = np.where(orbit.size > 0, orbit.size, scale)
    if orbit.period is None:
        return Attractor("chaos", Region(orbit.points[::4].copy(), 0.04 * size))
    return Attractor("cycle", Region(orbit.points, 0.01 * size), orbit.period)

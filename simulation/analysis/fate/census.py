"""Long runs of the full equations from many starts, and what became of each population."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from preyscope.models.symbolic.system import System
from preyscope.simulation.analysis.boundary.trials import (
    Budget,
    launch_from,
    live_starts,
    suitable_step,
)
from preyscope.simulation.analysis.skeleton.equilibria import Equilibrium
from preyscope.simulation.engine.results import Array, Failures

Mask = NDArray[np.bool_]

_LOOKS = 64
GONE = np.log(1e-8)  # of a population's own peak
# A community that outlasts this many lifetimes of its slowest decline is not declining.
LIFETIMES = 200


@dataclass(frozen=True)
class Census:
    """`logs[look, population, path]` are logarithms of sizes: -inf at zero, NaN once failed.

    Look 0 is the start. The masks are `[population, path]`.
    """

    names: tuple[str, ...]
    times: Array
    logs: Array
    failures: Failures

    @property
    def time(self) -> float:
        return float(self.times[-1])

    @functools.cached_property
    def depths(self) -> Array:
        """Each logarithm less its highest value so far."""
        return np.asarray(self.logs - np.fmax.accumulate(self.logs, axis=0))

    def quarter(self, rows: Array, k: int) -> Array:
        """The looks of the k-th quarter of the run, counted from 1; of a shorter run, the last."""
        return np.array_split(rows, 4)[k - 1] if len(rows) >= 4 else rows[-1:]

    @property
    def sound(self) -> Mask:
        """The paths that did not fail."""
        return np.asarray(~np.isnan(self.logs[-1]).any(axis=0))

    @property
    def broken(self) -> bool:
        """Whether every path has lost a population, or is one of a minority that failed."""
        lately = self.depths[-max(len(self.logs) // 4, 1) :, :, self.sound]
        return bool(self.sound.mean() > 0.5 and (lately <= GONE).all(axis=0).any(axis=0).all())

    @property
    def lost(self) -> Mask:
        return np.asarray((self.quarter(self.depths, 4) <= GONE).all(axis=0))

    @property
    def kept(self) -> Mask:
        """Present at the end, and not on its way down."""
        before, last = (self.quarter(self.logs, k) for k in (3, 4))
        sinking = (np.diff(last, axis=0) < 0).all(axis=0) & (last[0] - last[-1] > 1e-4)
        level = last.max(axis=0) > before.max(axis=0) - 1
        return np.asarray(level & ~sinking & (self.quarter(self.depths, 4).max(axis=0) > GONE))


def spread_starts(
    system: System,
    values: Mapping[str, float],
    count: int,
    equilibria: Sequence[Equilibrium] = (),
    *,
    tame: bool = False,
) -> Array:
    """As `[population, path]`: the given start, some beside equilibria, and the rest far and wide.

    A narrow basin has an equilibrium in it, or within its cycle. `tame` starts are hardly
    above the given one, for large ones can be too stiff to follow for long.
    """
    lively, names = live_starts(system, values), system.populations
    usual, random = np.array([[lively[name]] for name in names]), np.random.default_rng(0)
    starts = usual * 10 ** random.uniform(-2, 0.2 if tame else 2, (len(names), count))
    starts[:, :1] = usual
    own = [e for e in equilibria if {n for n, size in e.state.items() if size} <= {*system.states}]
    own.sort(key=lambda e: (not e.stable, -np.count_nonzero(list(e.state.values()))))
    for k, equilibrium in enumerate(own[: count // 3], start=1):
        sizes = np.array([equilibrium.state[name] for name in names])
        nudge = 1 + 1e-3 * random.uniform(-1, 1, len(names))
        starts[:, k] = np.where(sizes > 0, sizes * nudge, 1e-3 * usual[:, 0])
    return np.asarray(starts)


def take_census(
    system: System,
    values: Mapping[str, float],
    starts: Array,
    budget: Budget,
    *,
    until_broken: bool = False,
    widening: bool = False,
    lenient: bool = False,
    floors: Array | None = None,
) -> Census:
    """`until_broken` stops once every path has lost a population. After each look, a population
    below its floor is put back on it, so that it is not lost to rounding. `widening` looks often
    at first, and then ever less so.
    """
    names, lively = system.populations, live_starts(system, values)
    rows = [system.names.index(name) for name in names]
    ensemble = launch_from(system, values, starts, budget, lenient)
    times, logs = [0.0], [np.log(starts)]
    shares = np.geomspace(1, 4000 if widening else 1, _LOOKS)
    for look, steps in enumerate(np.ceil(budget.steps * shares / shares.sum()).astype(int)):
        # Far starts are stiff, and what is calm now may not stay so: the step is set anew often.
        for part in (
            (steps,) if look or widening else (steps // 8, steps // 8, steps // 4, steps // 2)
        ):
            ensemble.advance(part)
            dt = suitable_step(system, lively, ensemble.state, budget.stride)
            if not 0.8 < dt / ensemble.dt < 1.25:
                ensemble.set_dt(min(dt, 8 * ensemble.dt))
        times.append(ensemble.time)
        logs.append(np.log(np.maximum(ensemble.state[rows], 0.0)))
        for row in () if floors is None else np.flatnonzero(floors):
            ensemble.put_back(names[row], np.asarray(floors)[row])
        census = Census(names, np.array(times), np.array(logs), ensemble.failures)
        if np.isnan(logs[-1]).all() or (until_broken and census.broken):
            break
    return census

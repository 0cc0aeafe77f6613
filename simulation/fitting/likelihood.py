"""The log-likelihood of the data at any place of the unknowns: approximate, and by particles."""

from __future__ import annotations

import math
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from preyscope.models.model import Model
from preyscope.models.symbolic.constraints import check_values
from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.symbolic.structure import symbol
from preyscope.models.symbolic.system import REGIME, System
from preyscope.models.symbolic.translation import Translation
from preyscope.models.text.errors import InputError
from preyscope.simulation.fitting import tile
from preyscope.simulation.fitting.kalman import Members, balanced_normals, ensemble_filter
from preyscope.simulation.fitting.observations import NORMAL, Observations, Timetable
from preyscope.simulation.fitting.particles import (
    TILE,
    WORTH_STEERING,
    Record,
    new_record,
    new_room,
    particle_filter,
)
from preyscope.simulation.fitting.unknowns import Unknown
from preyscope.simulation.progress import Progress
from preyscope.simulation.views.data import Array

# Sub-steps for each step of each path, on average. Absurd values would take without end.
_ALLOWANCE = 10


@dataclass(frozen=True, eq=False)
class Forecast:
    """The approximate log-likelihood, and each observation's level and log variance beforehand."""

    value: float
    levels: Array
    log_variances: Array

    def distance(self, other: Forecast) -> float:
        """In Fisher's metric: the most standard errors that an estimate could move by."""
        shifts = (self.levels - other.levels) ** 2 * np.exp(-other.log_variances)
        return math.sqrt((shifts + (self.log_variances - other.log_variances) ** 2 / 2).sum())


@dataclass(frozen=True, eq=False)
class Likelihood:
    """`fixed` has every value of the model. Steps are at most `dt`, halved `halvings` times.

    The `noise_free` one is that of the drift alone. Legs also end at the `extra` times.
    """

    model: Model
    fixed: Mapping[str, float]
    unknowns: tuple[Unknown, ...]
    observations: Observations
    error_sd: float | None
    dt: float
    progress: Progress
    halvings: int = 0
    noise_free: bool = False
    nudge: float = 0.0
    extra: Any = ()
    _threads: threading.local = field(default_factory=threading.local, init=False)

    @cached_property
    def is_exact(self) -> bool:
        """Whether nothing is left to chance, so that one path gives the likelihood."""
        system, free = self.model.system(self.fixed), {unknown.name for unknown in self.unknowns}
        zero = {
            symbol(n): sympy.S.Zero
            for n in system.parameters
            if not self.fixed[n] and n not in free
        }
        terms = [term for variable in system.variables for term in variable.diffusion]
        terms += [jump.rate for jump in system.jumps]
        silent = all(term.xreplace(zero) == 0 for term in terms) and not system.switches
        return self.noise_free or silent

    @cached_property
    def system(self) -> System:
        system = self.model.system(self.fixed)
        return system.noise_free if self.is_exact else system

    @cached_property
    def has_events(self) -> bool:
        return bool(self.system.jumps) or self.system.switches

    @cached_property
    def observed(self) -> tuple[sympy.Expr, ...]:
        translation = Translation(self.model.dynamics, self.fixed)
        formulas = {observable.name: observable.formula for observable in self.model.observables}
        return tuple(
            translation.expression(formulas[name]) if name in formulas else symbol(name)
            for name in self.observations.names
        )

    @cached_property
    def table(self) -> Timetable:
        """A ring of delayed values needs even steps."""
        even = bool(self.system.delays)
        return self.observations.timetable(self.dt, even, self.extra, self.halvings)

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        return np.array([u.low for u in self.unknowns]), np.array([u.high for u in self.unknowns])

    @cached_property
    def spikes(self) -> Array:
        """For each error's size, the observations at time 0, if the starts can match them all.

        With noise to explain the rest, the likelihood then grows without end as that size goes to
        0. Each is charged the logarithm of the size, as if its start were integrated out.
        """
        seen, counts = self.observations, np.zeros(len(self.unknowns))
        errors = [k for k, unknown in enumerate(self.unknowns) if unknown.role == "error"]
        starts = {unknown.name for unknown in self.unknowns if unknown.role == "start"}
        for series, k in enumerate(errors if seen.family <= NORMAL and not self.is_exact else ()):
            first = (seen.times == 0) & ~seen.censored
            first &= seen.series == series if len(errors) > 1 else True
            matched = True
            for index in np.unique(seen.series[first]):
                expression, own = self.observed[index], seen.values[first & (seen.series == index)]
                free = starts & {item.name for item in expression.free_symbols}
                level = (
                    own[0]
                    if free
                    else evaluate(expression, {**self.fixed, "t": 0.0, REGIME.name: 0.0})
                )
                matched &= np.allclose(own, level, rtol=1e-3, atol=0)
            counts[k] = matched * first.sum()
        return counts

    @property
    def particle_bytes(self) -> int:
        """About; a delayed past is most of it."""
        lags = [evaluate(delay.lag, {**self.fixed, "t": 0.0}) for delay in self.system.delays]
        past = 2 * len(lags) * max(lags, default=0.0) / self.dt * 2**self.halvings
        return int(16 * (len(self.system.variables) + 2 + past))

    def values(self, place: Array) -> dict[str, float]:
        own = zip(self.unknowns, place.tolist(), strict=True)
        return {**self.fixed, **{u.name: u.value(at) for u, at in own if u.role != "error"}}

    def sds(self, place: Array) -> Array:
        own = [u.value(at) for u, at in zip(self.unknowns, place, strict=True) if u.role == "error"]
        return np.full(len(self.observed), own or self.error_sd or 0.0)

    def named(self, place: Array, variables: Array, times: Any) -> dict[str, Array]:
        """The states and what is observed, by name, from the rows of a state."""
        known: dict[str, Any] = {REGIME.name: 0.0}
        known |= zip((*self.system.names, REGIME.name), variables, strict=False)
        named = {name: known[name] for name in self.system.states}
        known |= {name: v for name, v in self.values(place).items() if name not in known}
        observed = zip(self.observations.names, self.observed, strict=True)
        zero = np.zeros(variables.shape[1:])
        return named | {name: evaluate(e, known | {"t": times}) + zero for name, e in observed}

    def penalty(self, place: Array) -> float:
        """Part of every value that `approximate` and `filter` return. See `spikes`."""
        return float(self.spikes @ place)

    def approximate(self, place: Array, means: Array | None = None) -> Forecast:
        """Exact if `is_exact`. `means[leg, variable]` takes the filtered mean."""
        members = self._members
        forecast, value = np.zeros((2, len(self.table.values))), -math.inf
        if paths := self._tile(place, members.normals.shape[1], members.normals.shape[1]):
            means = np.empty((0, 0)) if means is None else means
            rows = len(self.observed) + 2 * len(members.positive) + 1
            room = np.zeros((rows, members.normals.shape[1]))
            given = (self.table, self.sds(place), members, forecast, means, room)
            value = tile.run(ensemble_filter, paths, *given)
        self.progress.check()
        return Forecast(value + self.penalty(place), forecast[0], forecast[1])

    def filter(
        self,
        place: Array,
        particles: int,
        seed: tuple[int, ...],
        record: Record | None = None,
        steering: bool = True,
    ) -> float:
        """One run of the particle filter, which depends on the seed and on no thread."""
        random, legs, value = np.random.default_rng(seed), len(self.table.times) - 1, -math.inf
        if paths := self._tile(place, TILE, 2 * particles + TILE):
            draws = (int(random.integers(2**62)), random.random((legs, 2)))
            worth = WORTH_STEERING if steering else math.inf
            given = (
                self.table,
                self.sds(place),
                new_room(paths, len(self.observed), particles),
                *draws,
                worth,
            )
            value = tile.run(particle_filter, paths, *given, record or new_record(legs))
        self.progress.check()
        return value + self.penalty(place)

    @cached_property
    def _members(self) -> Members:
        system = self.system
        count = 1 if self.is_exact else 128 if self.has_events else 32 << (len(system.noises) > 3)
        rows = [system.names.index(n) if n in system.names else -1 for n in self.observations.names]
        return Members(
            balanced_normals(count),
            2 << self.halvings,
            np.array([variable.positive for variable in system.variables]),
            np.array([system.names.index(d.variable) for d in system.delays], dtype=np.int64),
            np.array(rows, dtype=np.int64),
            self.nudge,
        )

    def _tile(self, place: Array, paths: int, passes: int) -> tile.Tile | None:
        """None for values that the equations cannot take."""
        mine: dict[int, tile.Tiles] = self._threads.__dict__.setdefault("tiles", {})
        if paths not in mine:
            given = (
                self.system,
                self.observed,
                self.table,
                paths,
                self.progress.flag,
                self.halvings,
            )
            mine[paths] = tile.Tiles(*given)
        values = self.values(place)
        try:
            check_values(self.model.dynamics, values)
            found = mine[paths].at(values)
        except InputError:
            return None
        found.allowance[0] = (
            _ALLOWANCE
            * (4 if self.has_events or paths == 1 else 1)
            * passes
            * int(self.table.steps[-1])
            + 2_000
        )
        return found

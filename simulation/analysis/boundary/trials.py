"""The analysis's own short runs, with a step that suits the system and starts spread wide."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy

from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.symbolic.signs import split_drift
from preyscope.models.symbolic.system import REGIME, TIME, System
from preyscope.simulation.analysis.assessment import OutsideTheory
from preyscope.simulation.analysis.boundary.faces import Names, slope
from preyscope.simulation.analysis.boundary.populations import runnable
from preyscope.simulation.analysis.boundary.probes import (
    seasons_of,
    symbols_in,
    table,
    with_aliases,
)
from preyscope.simulation.engine.results import Array
from preyscope.simulation.progress import Progress

if TYPE_CHECKING:
    from preyscope.simulation.engine.ensemble import Ensemble

MAX_EFFORT = 6
# At about three times this, the engine cuts a step up path by path, which is far slower.
_FEEDBACK = 0.012
_LENIENT = 0.08
_GOLDEN = (5**0.5 - 1) / 2  # its multiples fall evenly over any season
_LONGEST_LAG = 20_000  # in steps, which bounds the memory of a delay


@dataclass(frozen=True)
class Budget:
    """Each level of effort does four times the work of the one before."""

    effort: int
    seed: int
    threads: int
    progress: Progress

    @property
    def paths(self) -> int:
        return 32 if self.effort < 3 else 64

    @property
    def steps(self) -> int:
        return int(2**19 * 4 ** (self.effort - 1) // self.paths)

    @property
    def stride(self) -> float:
        """The step times the system's fastest rate. It shrinks as fast as the error needs."""
        return float(0.18 * 2 ** ((1 - self.effort) / 2))


def launch(
    system: System,
    values: Mapping[str, float],
    dt: float,
    budget: Budget,
    spread: Sequence[Names] = (),
    decades: tuple[float, float] = (-1.5, 0.7),
    halvings: int = 0,
    lenient: bool = False,
) -> Ensemble:
    """An ensemble in which each group in `spread` starts at its own multiple on each path.

    In a `lenient` one only a step that is far off is cut up, which happens path by path and takes
    several times as long. It is for callers that measure the step's bias, or need no precision.
    """
    from preyscope.simulation.engine.ensemble import Ensemble  # exact work does without numba
    from preyscope.simulation.engine.plan import Strictness

    ensemble = Ensemble(
        runnable(system),
        values,
        paths=budget.paths,
        dt=dt,
        seed=budget.seed,
        halvings=halvings,
        strictness=Strictness(tolerance=_LENIENT) if lenient else None,
        threads=budget.threads if budget.effort > 3 else 1,
        progress=budget.progress,
    )
    random = np.random.default_rng(0)
    for group in spread:
        ensemble.rescale(list(group), 10 ** random.permutation(np.linspace(*decades, budget.paths)))
    return ensemble


def launch_from(
    system: System,
    values: Mapping[str, float],
    starts: Array,
    budget: Budget,
    lenient: bool = False,
) -> Ensemble:
    """An ensemble whose paths begin at `starts[population, path]`, with memories to match."""
    usual = live_starts(system, values)
    states = starting_states(system, usual, starts)
    dt = suitable_step(system, usual, states, budget.stride)
    ensemble = launch(system, usual, dt, budget, lenient=lenient)
    for name, wanted, given in zip(system.names, states, system.start(usual), strict=True):
        if given:
            ensemble.rescale([name], wanted / given)
    return ensemble


def starting_states(system: System, values: Mapping[str, float], starts: Array) -> Array:
    """Every variable, as `[variable, path]`."""
    each = (dict(zip(system.populations, start, strict=True)) for start in starts.T)
    return np.array([system.start({**values, **start}) for start in each]).T


def live_starts(system: System, values: Mapping[str, float]) -> dict[str, float]:
    """The values, with each population that starts at zero given the size of the others."""
    populations = system.populations
    usual = max((values[name] for name in populations), default=0.0) or 1.0
    return {**values, **{name: values[name] or usual for name in populations}}


def suitable_step(
    system: System, values: Mapping[str, float], state: Array, stride: float
) -> float:
    """A step for paths that stand at `state[variable, path]`."""
    point, periods = _at(system, values, state), seasons_of(system, values).periods
    fastest = [_fastest(table(rates, point)) for rates in _rates(system)]
    firm, loose = (float(np.sqrt(np.mean(rates**2))) for rates in fastest[:2])
    feedback = float(np.sort(fastest[2])[-1 - state.shape[1] // 12])
    seasons = [4 * math.pi / period for period in periods]
    speed = max([firm, min(loose, 3 * firm or loose), *seasons]) or 1.0
    step = 1 / max(speed / stride, feedback / _FEEDBACK)
    shortest = longest_lag(system, values) / _LONGEST_LAG
    if shortest > 10 * step / stride:
        raise OutsideTheory("the model changes too fast to be simulated across its delay")
    return max(step, shortest)


def slowest_pace(system: System, values: Mapping[str, float], state: Array) -> float:
    """The smallest eigenvalue of the drift's Jacobian, by size, on the paths where it is large."""
    size = len(system.names)
    slopes = (
        sympy.Add(*(slope(v.drift, alias) for alias in with_aliases(system, [name])))
        for v in system.variables
        for name in system.names
    )
    matrices = table(slopes, _at(system, values, state)).T.reshape(state.shape[1], size, size)
    sizes = np.abs(np.linalg.eigvals(matrices[np.isfinite(matrices).all(axis=(1, 2))]))
    if not sizes.size:
        return math.inf
    sizes[sizes <= 1e-13 * sizes.max(axis=1, keepdims=True)] = 1e300  # moved by jumps alone
    return float(np.quantile(sizes.min(axis=1), 0.75))


def _at(system: System, values: Mapping[str, float], state: Array) -> dict[str, Any]:
    """Each path in a season and a regime of its own."""
    point = {**values, **dict(zip(system.names, state, strict=True))}
    point |= {delay.name: point[delay.variable] for delay in system.delays}
    paths = np.arange(state.shape[1])
    times = paths * _GOLDEN * max(seasons_of(system, values).periods, default=1.0)
    return point | {TIME.name: times, REGIME.name: paths % max(len(system.generator), 1)}


def longest_lag(system: System, values: Mapping[str, float]) -> float:
    if system.has_varying_lags:
        raise OutsideTheory("a lag changes with time")
    return max((float(evaluate(delay.lag, values)) for delay in system.delays), default=0.0)


def _fastest(rates: Array) -> Array:
    """On each path."""
    finite = np.where(np.isfinite(rates), np.abs(rates), 0.0)
    return np.asarray(np.minimum(finite.max(axis=0, initial=0.0), 1e100))


@functools.lru_cache(maxsize=512)
def _rates(system: System) -> tuple[list[sympy.Expr], ...]:
    """The rates that a step must resolve, those that the scheme follows at any step, and those
    at which noise changes its own intensity.
    """
    states = [variable for variable in system.variables if variable.memory is None]
    firm = [slope(v.drift, name) for v in states for name in with_aliases(system, [v.name])]
    firm += [split_drift(v.drift, v.symbol)[1] for v in states if v.positive]
    firm += [sympy.Add(*(slope(term, v.name) ** 2 for term in v.diffusion)) for v in states]
    for a, b in itertools.combinations(states, 2):
        if b.name in symbols_in(a.drift) and a.name in symbols_in(b.drift):
            loop = sympy.Abs(slope(a.drift, b.name) * slope(b.drift, a.name), evaluate=False)
            firm.append(sympy.Pow(loop, sympy.S.Half, evaluate=False))
    loose = [variable.memory[0] for variable in system.variables if variable.memory]
    loose += [jump.rate for jump in system.jumps]
    loose += [row[k] for k, row in enumerate(system.generator)]
    feedback = [
        (v.symbol * slope(split_drift(term, v.symbol)[1], v.name)) ** 2
        for v in states
        for term in v.diffusion
        if v.positive
    ]
    return tuple([rate for rate in dict.fromkeys(r) if rate != 0] for r in (firm, loose, feedback))

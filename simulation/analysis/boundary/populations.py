"""States that stand for populations though their equations, as written, can pass zero."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import sympy

from preyscope.models.symbolic.calculus import at_zero
from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.symbolic.signs import probe_points, split_drift
from preyscope.models.symbolic.structure import Variable, symbol
from preyscope.models.symbolic.system import System
from preyscope.simulation.analysis.boundary.faces import Names, changed, terms_of
from preyscope.simulation.analysis.boundary.probes import (
    Point,
    is_constant,
    scatter,
    symbols_in,
    table,
    variables_in,
    with_aliases,
)
from preyscope.simulation.analysis.boundary.pulses import with_impulses

_LEAPS = (sympy.Piecewise, sympy.Heaviside, sympy.sign)


def with_populations(system: System, values: Mapping[str, float]) -> System:
    """With `positive` set on harvested stocks, classes under borrowed noise, and juveniles."""
    if system.has_driven_regimes or all(variable.positive for variable in system.variables):
        return system
    starts = dict(zip(system.names, system.start(values), strict=True))
    names = frozenset(v.name for v in system.variables if v.positive or starts[v.name] >= 0)
    while True:
        trial = _flagged(system, names)
        point = scatter(trial, values)
        juveniles = [v for v in system.variables if _is_juvenile(system, v, point)]
        kept = names & {
            v.name
            for v in system.variables
            if v.positive or v in juveniles or _stands_for_one(trial, v, point)
        }
        if kept == names:
            return _flagged(system, names, tuple(v for v in juveniles if v.name in names))
        names = kept


@functools.lru_cache(maxsize=256)
def _flagged(system: System, names: Names, juveniles: tuple[Variable, ...] = ()) -> System:
    """A juvenile's delay is dropped, which keeps its mean and when it is zero."""
    now = {symbol(delay.name): symbol(delay.variable) for delay in system.delays}
    variables = tuple(
        replace(
            v, positive=v.name in names, drift=v.drift.xreplace(now) if v in juveniles else v.drift
        )
        for v in system.variables
    )
    return system if variables == system.variables else replace(system, variables=variables)


def _at_own_zero(variable: Variable, term: sympy.Expr, point: Point) -> np.ndarray:
    inflow = split_drift(term, variable.symbol)[0]
    return np.asarray(table([inflow], {**point, variable.name: 0.0})[0])


def _stands_for_one(system: System, variable: Variable, point: Point) -> bool:
    shocks = (*variable.diffusion, *variable.jumps)
    moved = (dict(impulse.effects).get(variable.name) for impulse in system.impulses)
    if (table((effect for effect in moved if effect is not None), point) < 0).any():
        return False
    if (_at_own_zero(variable, variable.drift, point) < 0).any():
        return is_harvested(system, variable, point) and not any(
            _at_own_zero(variable, term, point).any() for term in shocks
        )
    positive = [v.name for v in system.variables if v.positive]
    empty = {**point, **dict.fromkeys(with_aliases(system, positive), 1e-100)}
    return bool((np.abs(table(shocks, empty)) < 1e-20).all())


def is_harvested(system: System, variable: Variable, point: Point) -> bool:
    """Whether it reproduces, and loses an amount that no state sets even at zero."""
    inflow, rate = split_drift(variable.drift, variable.symbol)
    taken = _at_own_zero(variable, variable.drift, point)
    if not (taken < 0).any() or (taken > 0).any() or variables_in(system, inflow) - {variable.name}:
        return False
    sizes = np.geomspace(1e-12, 1e12, len(taken))
    wide = {name: point[name] * sizes for name in system.names}
    return bool((table([rate], point) > 0).any() or (table([rate], {**point, **wide}) > 0).any())


def _is_juvenile(system: System, variable: Variable, point: Point) -> bool:
    """dj = (F - m*j - exp(-m*tau)*F(t - tau))*dt counts the survivors of the last tau's births."""
    if variable.positive or not system.delays:
        return False
    inflow, rate = split_drift(variable.drift, variable.symbol)
    delays = [delay for delay in system.delays if delay.name in symbols_in(inflow)]
    others = [term for v in system.variables if v != variable for term in terms_of(v)]
    if (
        len({delay.lag for delay in delays}) != 1
        or not is_constant(system, rate, delays[0].lag)
        or any(term != 0 for term in terms_of(variable)[1:])
        or variable.name in variables_in(system, inflow, *others)
    ):
        return False
    survival = np.exp(evaluate(rate * delays[0].lag, point))
    then = {delay.name: point[delay.variable] for delay in delays}
    births = evaluate(inflow, {**point, **dict.fromkeys(then, 0.0)})
    staying = evaluate(inflow, {**point, **then})
    balanced = np.allclose(staying, births * (1 - survival), rtol=1e-9, atol=0)
    return bool(survival < 1 and balanced and np.all(births >= 0))


@functools.lru_cache(maxsize=512)
def runnable(system: System) -> System:
    """For the integrator, which takes `positive` at its word.

    A state under borrowed noise is free to pass zero. One that is emptied stops there.
    """
    return with_impulses(_as_it_runs(system))


def _as_it_runs(system: System) -> System:
    point = probe_points(system, {v.name for v in system.variables if v.positive})
    positive = [v for v in system.variables if v.positive and v.memory is None]
    free = {v.name for v in positive if any(_at_own_zero(v, g, point).any() for g in v.diffusion)}
    emptied = [v for v in positive if v.name not in free and _is_drained(system, v, point)]
    if not free and not emptied:
        return system
    while spread := {
        v.name
        for v in system.variables
        if v.positive and v.name not in free
        if variables_in(system, at_zero(split_drift(v.drift, v.symbol)[0], [v.symbol])) & free
    }:
        free |= spread
    floors = {
        symbol(name): sympy.Max(symbol(name), 0)
        for name in with_aliases(system, [v.name for v in emptied])
    }

    def ready(v: Variable) -> Variable:
        if v not in emptied:
            floored = changed(v, lambda term: term.xreplace(floors))
            return replace(floored, positive=v.positive and v.name not in free)
        rest = {name: floor for name, floor in floors.items() if name != v.symbol}
        alive = sympy.Gt(v.symbol, 0)
        stopped = changed(v, lambda term: sympy.Piecewise((term.xreplace(rest), alive), (0, True)))
        return replace(stopped, positive=False)

    return replace(system, variables=tuple(map(ready, system.variables)), written_drift=())


def _is_drained(system: System, variable: Variable, point: Point) -> bool:
    """Whether its loss does not shrink with it, by the form of its equation."""
    inflow = at_zero(split_drift(variable.drift, variable.symbol)[0], [variable.symbol])
    if inflow == 0 and not variable.drift.has(*_LEAPS):
        return False
    rare = dict.fromkeys(with_aliases(system, [variable.name]), 1e-100)
    loss = table([variable.drift], {**point, **rare})
    return bool((loss < -1e-20).any() and not (loss > 1e-20).any())

"""The noise-free model at rest: its equations with every memory and delay caught up."""

from __future__ import annotations

import functools
from collections.abc import Mapping

import numpy as np
import sympy

from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.symbolic.structure import symbol
from preyscope.models.symbolic.system import TIME, System
from preyscope.simulation.analysis.boundary.faces import slope
from preyscope.simulation.analysis.boundary.probes import Point, scatter, symbols_in, table
from preyscope.simulation.engine.results import Array


@functools.lru_cache(maxsize=256)
def steady_drifts(system: System) -> tuple[sympy.Expr, ...]:
    """Each state's drift in the states alone."""
    recalled = [(v.symbol, v.memory[1]) for v in reversed(system.variables) if v.memory]
    recalled += [(symbol(delay.name), symbol(delay.variable)) for delay in system.delays]
    drifts = [variable.drift for variable in system.variables if variable.memory is None]
    for name, source in recalled:
        drifts = [drift.xreplace({name: source}) for drift in drifts]
    return tuple(drifts)


def at_rest(system: System, constants: Mapping[str, float], states: Array) -> Point:
    """Every symbol, for `states[state, point]` that have always been where they are."""
    point = {**constants, **dict(zip(system.states, states, strict=True))}
    point[TIME.name] = np.zeros(states.shape[1])
    point |= {delay.name: point[delay.variable] for delay in system.delays}
    for variable in system.variables:
        if variable.memory:
            point[variable.name] = evaluate(variable.memory[1], point)
    return point


def jacobian(drifts: tuple[sympy.Expr, ...], names: tuple[str, ...], point: Point) -> Array:
    """As `[point, drift, name]`."""
    places, slopes = _slopes(drifts, names)
    rows = table(slopes, point)
    matrices = np.zeros((rows.shape[1], len(drifts) * len(names)))
    matrices[:, places] = rows.T
    return matrices.reshape(-1, len(drifts), len(names))


@functools.lru_cache(maxsize=512)
def _slopes(
    drifts: tuple[sympy.Expr, ...], names: tuple[str, ...]
) -> tuple[list[int], list[sympy.Expr]]:
    pairs = [(drift, name) for drift in drifts for name in names]
    places = [k for k, (drift, name) in enumerate(pairs) if name in symbols_in(drift)]
    return places, [slope(*pairs[k]) for k in places]


def is_forced(system: System, values: Mapping[str, float]) -> bool:
    """Whether impulses act, or a lag or the drift changes with time at these values."""
    if system.impulses or system.has_varying_lags:
        return True
    timed = [v.drift for v in system.variables if TIME.name in symbols_in(v.drift)]
    if not timed:
        return False
    point = scatter(system, values)
    at_first = table(timed, {**point, TIME.name: 0 * point[TIME.name]})
    return not np.array_equal(table(timed, point), at_first, equal_nan=True)

"""Fixed scatters of points, at which the analysis tries what holds everywhere."""

from __future__ import annotations

import functools
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
import sympy

from preyscope.models.symbolic.evaluation import evaluate_all
from preyscope.models.symbolic.signs import probe_points
from preyscope.models.symbolic.system import REGIME, TIME, System
from preyscope.simulation.analysis.boundary.seasons import Seasons, timed
from preyscope.simulation.engine.results import Array

Point = Mapping[str, Any]


def with_aliases(system: System, names: Collection[str]) -> list[str]:
    """The names, and the names of their delayed values."""
    return [*names, *(delay.name for delay in system.delays if delay.variable in names)]


def variables_in(system: System, *expressions: sympy.Expr) -> frozenset[str]:
    """The variables on which the expressions depend, now or with a delay."""
    source = {name: name for name in system.names} | {d.name: d.variable for d in system.delays}
    return frozenset(source[name] for name in symbols_in(*expressions) if name in source)


def symbols_in(*expressions: sympy.Expr) -> frozenset[str]:
    return frozenset().union(*map(_symbols, expressions))


@functools.lru_cache(maxsize=20_000)
def _symbols(expression: sympy.Expr) -> frozenset[str]:
    return frozenset(symbol.name for symbol in expression.free_symbols)


def is_constant(system: System, *expressions: sympy.Expr) -> bool:
    """Whether the expressions hold parameters alone."""
    return symbols_in(*expressions) <= set(system.parameters)


def scatter(system: System, values: Mapping[str, float], *terms: sympy.Expr) -> dict[str, Any]:
    """Every symbol of a system: its parameters as given, variables of moderate size, and times in
    every season of the equations and the further terms.
    """
    point = {**_scatter(system), **system.constants(values)}
    if (seasons := seasons_of(system, values, *terms)).terms:
        point[TIME.name] = seasons.telling_times
    if system.switches:
        lasting = np.flatnonzero(regime_shares(system, values) > 1e-12)
        point[REGIME.name] = np.resize(lasting, size_of(point))
    return point


@functools.lru_cache(maxsize=512)
def _scatter(system: System) -> Point:
    return probe_points(system, {v.name for v in system.variables if v.positive})


def seasons_of(system: System, values: Mapping[str, float], *terms: sympy.Expr) -> Seasons:
    """Those of the equations and the further terms."""
    moving = (*timed_terms(system), *terms)
    return seasons_in(system, values, *moving) if moving else _seasons(())


def seasons_in(system: System, values: Mapping[str, float], *terms: sympy.Expr) -> Seasons:
    """Those of the terms alone."""
    moving = timed(terms)
    used = symbols_in(*moving).intersection(system.parameters)
    constants = system.constants(values) if used else {}
    return _seasons(moving, *((name, constants[name]) for name in sorted(used)))


@functools.lru_cache(maxsize=256)
def _seasons(terms: tuple[sympy.Expr, ...], *constants: tuple[str, float]) -> Seasons:
    return Seasons(terms, dict(constants))


@functools.lru_cache(maxsize=512)
def timed_terms(system: System) -> tuple[sympy.Expr, ...]:
    terms = [term for v in system.variables for term in (v.drift, *v.diffusion, *v.jumps)]
    return timed(terms + [part for jump in system.jumps for part in (jump.rate, jump.size)])


def size_of(point: Point) -> int:
    return len(point[TIME.name])


def table(expressions: Iterable[sympy.Expr], point: Point) -> Array:
    """The value of each expression at each point, as `[expression, point]`."""
    rows = evaluate_all(expressions, point)
    values = np.empty((len(rows), size_of(point)))
    for k, row in enumerate(rows):
        values[k] = row
    return values


def regime_shares(system: System, values: Mapping[str, float]) -> Array:
    """The long-run share of each regime. A model that does not switch has one."""
    if not system.switches:
        return np.ones(1)
    return _shares(System((), system.parameters, generator=system.generator), *values.items())


@functools.lru_cache(maxsize=8)
def _shares(chain: System, *values: tuple[str, float]) -> Array:
    return chain.regime_shares(dict(values))


def components(linked: Any) -> list[list[int]]:
    """The strongly connected components of the graph with this boolean adjacency matrix."""
    reach = reachable(linked)
    return [list(group) for group in dict.fromkeys(map(_members, reach & reach.T))]


def reachable(linked: Any) -> Any:
    reach = np.asarray(linked, dtype=bool) | np.eye(len(linked), dtype=bool)
    for _ in range(len(linked).bit_length()):
        reach = reach @ reach
    return reach


def _members(row: Any) -> tuple[int, ...]:
    return tuple(np.flatnonzero(row).tolist())

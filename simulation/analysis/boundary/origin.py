"""Populations whose rates depend on their ratios however rare they are.

In the coordinates of their total and its shares, the point where all are zero becomes a face. On it
the equations keep their terms of first degree.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import sympy

from preyscope.models.symbolic.calculus import at_zero
from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.symbolic.structure import Variable, symbol
from preyscope.models.symbolic.system import System
from preyscope.simulation.analysis.boundary.blocks import TOTAL, Boundary
from preyscope.simulation.analysis.boundary.faces import Names, changed, invader, slope, terms_of
from preyscope.simulation.analysis.boundary.flows import multiplied_out
from preyscope.simulation.analysis.boundary.probes import (
    Point,
    is_constant,
    scatter,
    symbols_in,
    table,
    variables_in,
    with_aliases,
)
from preyscope.simulation.analysis.boundary.reuse import equations_of, reused

Exponents = tuple[tuple[sympy.Expr, float], ...]
Leading = tuple[float, sympy.Basic]


class _NoLimit(Exception):
    """The equations have no terms of first degree to go by."""


def _of_divisors(boundary: Boundary) -> tuple[object, ...]:
    divisors = tuple(divisor for divisor, _ in _quotients(boundary.system))
    return *equations_of(boundary.system, ()), divisors


@reused(_of_divisors)
def in_ratios(boundary: Boundary, values: Mapping[str, float]) -> Names:
    """The variables that meet in a quotient whose divisor can vanish, and all they sustain."""
    system, point, found = boundary.system, scatter(boundary.system, values), set[str]()
    for divisor, company in _quotients(system):
        own = variables_in(system, divisor) & frozenset().union(*boundary.blocks)
        gone = {**point, **dict.fromkeys(with_aliases(system, own), 0.0)}
        if own and not np.any(evaluate(divisor, gone)):
            found |= company - boundary.communities[0]
    if not found:
        return frozenset()
    apart = max((c for c in boundary.communities if not c & found), key=len, default=None)
    return frozenset() if apart is None else boundary.everything - apart


@functools.lru_cache(maxsize=512)
def _quotients(system: System) -> list[tuple[sympy.Expr, Names]]:
    """Each divisor, with the variables that stand in it or are counted per unit of it."""
    names, found = frozenset(system.names), []
    for variable in system.variables:
        terms = (part for term in terms_of(variable) for part in multiplied_out(term, names))
        for term in terms:
            for power in term.atoms(sympy.Pow):
                below = variables_in(system, power.base)
                if below and power.exp.could_extract_minus_sign():
                    company = below if len(below) > 1 else variables_in(system, term)
                    found += [(power.base, company)] * (len(company) > 1)
    return found


def opened(boundary: Boundary, ratios: Names, point: Point) -> Boundary | None:
    """The boundary with the origin of these variables as a face; None if it is not regular."""
    system = boundary.system
    powers = _powers(system)
    near = _first_degree(system, ratios, tuple((p, float(evaluate(p, point))) for p in powers))
    if near is None or not boundary.complete:
        return None
    # Far out, a function of a signed variable may overflow.
    signed = (v.name for v in system.variables if not v.positive)
    point = {**point, **{name: np.clip(point[name], -5, 5) for name in signed}}
    mixes = [
        c for c in boundary.communities if c & ratios and not _collapses(system, c, ratios, point)
    ]
    if not mixes or not all(_agrees(boundary, near, ratios, mix, point) for mix in mixes):
        return None
    communities = sorted([*mixes, *(mix | TOTAL for mix in mixes)], key=len)
    return replace(
        boundary,
        blocks=(*boundary.blocks, TOTAL),
        communities=tuple(communities),
        ratios=ratios,
        near_origin=near,
    )


def _scaled(system: System, point: Point, names: Names, size: float) -> Point:
    return {**point, **{name: size * point[name] for name in with_aliases(system, names)}}


def _collapses(system: System, community: Names, ratios: Names, point: Point) -> bool:
    """Whether residents fall infinitely fast without the others, like a Leslie-Gower predator."""
    absent = frozenset(system.names) - community
    drifts = [v.drift for v in system.variables if v.name in community & ratios]
    near, nearer = (table(drifts, _scaled(system, point, absent, s)) for s in (1e-50, 1e-100))
    return bool(((nearer < 0) & (nearer < -1e10 * np.abs(near))).all())


def _agrees(boundary: Boundary, near: System, ratios: Names, mix: Names, point: Point) -> bool:
    """Whether the limit is the same if the total vanishes first, and if the absent shares do."""
    system, absent = boundary.system, boundary.everything - mix
    corners = [
        _scaled(system, _scaled(system, point, ratios, total), absent, share)
        for total, share in ((1e-22, 1e-70), (1e-70, 1e-22))
    ]
    rates = [
        slope
        for block in boundary.absent_from(mix)
        for rare in [invader(system, mix, block)]
        for slope, _ in (*rare.drift_slopes, *rare.noise_slopes)
    ]
    on_face = _scaled(system, point, absent, 1e-70)
    pairs = [(table(rates, corners[0]), table(rates, corners[1]))]
    for variable, limit in zip(system.variables, near.variables, strict=True):
        if variable.name in mix:
            unit = 1e-70 if variable.name in ratios else 1.0
            pairs.append(
                (table(terms_of(variable), corners[1]) / unit, table(terms_of(limit), on_face))
            )
    return all(np.allclose(a, b, rtol=1e-5, atol=1e-9) for a, b in pairs)


@functools.lru_cache(maxsize=64)
def _powers(system: System) -> tuple[sympy.Expr, ...]:
    terms = (term for variable in system.variables for term in terms_of(variable))
    powers = (p for term in terms for p in term.atoms(sympy.Pow) if variables_in(system, p.base))
    return tuple({p.exp: None for p in powers if is_constant(system, p.exp)})


@functools.lru_cache(maxsize=64)
def _first_degree(system: System, ratios: Names, exponents: Exponents) -> System | None:
    small = frozenset(with_aliases(system, ratios))

    def limit(variable: Variable) -> Variable:
        def kept(term: sympy.Expr) -> sympy.Expr:
            degree, part = _leading(term, small, dict(exponents))
            wanted = int(variable.name in ratios)
            if degree < wanted - 1e-9 or (degree < 1e-9 and symbols_in(part) & small):
                raise _NoLimit
            return part if degree < wanted + 1e-9 else sympy.S.Zero

        if variable.memory is None:
            return changed(variable, kept)
        rate, source = _leading(variable.memory[0], small, {})[1], kept(variable.memory[1])
        return replace(variable, drift=rate * (source - variable.symbol), memory=(rate, source))

    if symbols_in(*(jump.rate for jump in system.jumps)) & small:
        return None
    try:
        return replace(system, variables=tuple(map(limit, system.variables)), written_drift=())
    except (_NoLimit, KeyError, TypeError):
        return None


def _leading(term: sympy.Basic, small: Names, exponents: Mapping[sympy.Expr, float]) -> Leading:
    """The lowest degree of a term in the small variables, and its part of that degree."""
    if not symbols_in(term) & small:
        return (math.inf if term == 0 else 0.0), term
    if term.is_Symbol:
        return 1.0, term
    if isinstance(term, sympy.Piecewise):
        values = [_leading(value, small, exponents) for value, _ in term.args]
        tests = [_leading(test, small, exponents)[1] for _, test in term.args]
        degree, kept = _lowest(values)
        return degree, sympy.Piecewise(*zip(kept, tests, strict=True))
    parts = [_leading(part, small, exponents) for part in term.args]
    if term.is_Mul:
        return sum(degree for degree, _ in parts), sympy.Mul(*(part for _, part in parts))
    if term.is_Pow and parts[0][0]:
        return parts[0][0] * exponents[term.exp], parts[0][1] ** term.exp
    if term.is_Add or term.is_Relational or isinstance(term, sympy.Max | sympy.Min | sympy.Abs):
        degree, kept = _lowest(parts)
        whole = term.func(*kept)
        if term.is_Relational:
            return 0.0, whole
    elif min(degree for degree, _ in parts) < 0:
        raise _NoLimit
    else:
        degree, whole = 0.0, term.func(*(sympy.S.Zero if d else part for d, part in parts))
    if whole.has(sympy.zoo, sympy.nan):
        raise _NoLimit
    return (degree, whole) if whole != 0 else _linear(term, small)


def _lowest(parts: list[Leading]) -> tuple[float, list[sympy.Basic]]:
    lowest = min(degree for degree, _ in parts)
    return lowest, [part if degree < lowest + 1e-9 else sympy.S.Zero for degree, part in parts]


def _linear(term: sympy.Expr, small: Names) -> Leading:
    """For a term that vanishes at the origin, such as 1 - exp(-x)."""
    symbols = [symbol(name) for name in small]
    linear = sympy.Add(*(at_zero(slope(term, s.name), symbols) * s for s in symbols))
    if linear.has(sympy.zoo, sympy.nan):
        raise _NoLimit
    return (2.0 if linear == 0 else 1.0), linear

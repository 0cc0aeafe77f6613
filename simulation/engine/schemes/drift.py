"""A system's drift as lanes, and the tests that a step of it must pass."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

import sympy

from preyscope.models.symbolic.signs import has_demographic_noise, loses_digits, split_drift
from preyscope.models.symbolic.structure import Variable
from preyscope.simulation.engine.codegen.lanes import Lanes
from preyscope.simulation.engine.codegen.scope import Scope
from preyscope.simulation.engine.schemes.step import TOLERANCE

ByName = Mapping[str, Lanes]


def term_of(variable: Variable, term: sympy.Expr, scope: Scope) -> Lanes:
    """A term of a variable's equation, right for a population at 0 and close to it too."""
    if not variable.positive:
        return scope(term)
    x = variable.symbol
    inflow, rate = split_drift(term, x)
    value = scope(inflow) + scope(x) * scope(rate) if loses_digits(term, x) else scope(term)
    return scope(x).equals(0.0).select(scope(inflow), value) if scope.is_singular(term) else value


def drifts(variables: Iterable[Variable], scope: Scope) -> dict[str, Lanes]:
    return {v.name: term_of(v, v.drift, scope) for v in variables}


def finite(slope: sympy.Expr, scope: Scope) -> Lanes:
    """A derivative, taken as 0 where it has no finite value."""
    value = scope(slope)
    return (abs(value) < math.inf).select(value, 0.0) if scope.is_singular(slope) else value


def negative(variables: Iterable[Variable], values: ByName) -> dict[str, Lanes]:
    return {v.name: ~(values[v.name] >= 0.0) for v in variables if v.positive}


def inexact(
    variables: Iterable[Variable], old: Scope, slopes: ByName, new: ByName, errors: ByName
) -> dict[str, Lanes]:
    """Where an error is past the tolerance, relative to its variable.

    No step is short enough for a variable that starts from rest at 0, nor for one near 0 under
    demographic noise. These are passed over.
    """
    found = {}
    for v in (v for v in variables if v.drift != 0 and not has_demographic_noise(v)):
        x = old(v.symbol)
        within = abs(errors[v.name]) <= old(TOLERANCE) * (abs(x) + abs(new[v.name]))
        found[v.name] = ~(within | (x.equals(0.0) & slopes[v.name].equals(0.0)))
    return found

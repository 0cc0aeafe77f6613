"""Which variables the equations keep positive, and the split of a drift that shows why."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import sympy

from preyscope.models.symbolic.calculus import at_zero, derivative
from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.symbolic.structure import Variable
from preyscope.models.symbolic.system import NORMAL, REGIME, TIME, UNIFORM, System

Split = tuple[sympy.Expr, sympy.Expr]

_ZERO = sympy.S.Zero
PROBES = 256
_NEAR_ZERO = 1e-6
_BROKEN = (sympy.Piecewise, sympy.Max, sympy.Min, sympy.Heaviside, sympy.sign, sympy.ceiling)


@functools.lru_cache(maxsize=20_000)
def split_drift(term: sympy.Expr, x: sympy.Symbol) -> Split:
    """(inflow, per-capita rate), such that term = inflow + x*rate.

    All that vanishes with x goes into the rate. The same split serves for a diffusion.
    """
    if not term.has(x):
        return term, _ZERO
    if term == x:
        return _ZERO, sympy.S.One
    inflow, rate = _split_by_form(term, x)
    if inflow.has(x) and at_zero(inflow, [x]) == 0:
        return _ZERO, rate + _quotient(inflow, x)
    return inflow, rate


def _split_by_form(term: sympy.Expr, x: sympy.Symbol) -> Split:
    if term.is_Add:
        inflows, rates = zip(*(split_drift(part, x) for part in term.args), strict=True)
        return sympy.Add(*inflows), sympy.Add(*rates)
    if term.is_Mul:
        return _split_product(term.args, x)
    if term.is_Pow and not term.exp.has(x) and not term.exp.could_extract_minus_sign():
        inflow, rate = split_drift(term.base, x)
        if inflow == 0:
            return _ZERO, x ** (term.exp - 1) * rate**term.exp
    if isinstance(term, sympy.Piecewise):
        splits = [(split_drift(value, x), condition) for value, condition in term.args]
        inflow, rate = (sympy.Piecewise(*((s[k], c) for s, c in splits)) for k in (0, 1))
        return inflow, rate
    return term, _ZERO


def _split_product(factors: tuple[sympy.Expr, ...], x: sympy.Symbol) -> Split:
    splits = [split_drift(factor, x) for factor in factors]
    # Take x out of the factor that gives it up most plainly.
    k = min(
        range(len(factors)), key=lambda k: (factors[k] != x, splits[k][0] != 0, splits[k][1] == 0)
    )
    inflow, rate = splits[k]
    if rate == 0:
        return sympy.Mul(*factors), _ZERO
    rest = sympy.Mul(*factors[:k], *factors[k + 1 :])
    remaining_inflow, remaining_rate = split_drift(inflow * rest, x)
    return remaining_inflow, rate * rest + remaining_rate


def _quotient(term: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
    """term/x for a term such as 1 - exp(-a*x), whose digits cancel near 0.

    While the slope has hardly changed from that at 0, its value at x/2 is the same quotient, to
    second order. A term with a kink or a step, such as a quota, has no such form.
    """
    slope = derivative(term, x)
    if term.has(*_BROKEN):
        return sympy.Piecewise((slope, x <= 0), (term / x, True))
    halfway, first = slope.xreplace({x: x / 2}), at_zero(slope, [x])
    near_zero = x < _NEAR_ZERO
    if not first.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
        near_zero &= (halfway - first) ** 2 <= 1e-6 * first**2
    return sympy.Piecewise((halfway, near_zero), (term / x, True))


def loses_digits(term: sympy.Expr, x: sympy.Symbol) -> bool:
    """Whether the split of `term` is more exact than `term` itself as x nears 0."""
    return bool(split_drift(term, x)[1].has(x < _NEAR_ZERO))


def with_signs(system: System, values: Mapping[str, float]) -> System:
    """The system with `positive` set on each variable that cannot cross zero.

    At zero such a variable has no noise, and neither its drift nor a jump points down. No impulse
    sets it below zero. That is tried at random points, with each parameter that is 0 taken as if it
    were raised.
    """
    starts = dict(zip(system.names, system.start(values), strict=True))
    positive = {name for name, start in starts.items() if not start < 0}
    parameters = {name: value or 0.37 for name, value in system.constants(values).items()}
    while True:
        point = probe_points(system, positive) | parameters
        kept = {v.name for v in system.variables if _holds_at_zero(system, v, point)} & positive
        if kept == positive:
            break
        positive = kept
    variables = tuple(replace(v, positive=v.name in positive) for v in system.variables)
    return replace(system, variables=variables)


def probe_points(system: System, positive: set[str]) -> dict[str, Any]:
    """The same scatter of values for every symbol of a system, at each call."""
    random = np.random.default_rng(0)
    point: dict[str, Any] = {
        TIME.name: random.uniform(0, 1000, PROBES),
        REGIME.name: random.integers(0, max(len(system.generator), 1), PROBES),
        UNIFORM.name: random.uniform(0, 1, PROBES),
        NORMAL.name: random.uniform(-6, 6, PROBES),
    }
    sources = {name: name for name in system.names} | {d.name: d.variable for d in system.delays}
    for name, source in sources.items():
        sign = 1 if source in positive else random.choice([-1, 1], PROBES)
        point[name] = sign * random.lognormal(0, 2, PROBES)
    return point | {name: random.uniform(0.2, 0.9, PROBES) for name in system.parameters}


def _holds_at_zero(system: System, variable: Variable, point: Mapping[str, Any]) -> bool:
    def inflow(term: sympy.Expr) -> Any:
        return evaluate(split_drift(term, variable.symbol)[0], {**point, variable.name: 0.0})

    pushes = [inflow(variable.drift)]
    for effect, jump in zip(variable.jumps, system.jumps, strict=False):
        acts = evaluate(jump.rate, {**point, variable.name: 0.0}) != 0
        pushes.append(np.where(acts, inflow(effect * jump.size), 0.0))
    for impulse in system.impulses:
        acts = impulse.margin is None or evaluate(impulse.margin, point) <= 0
        for name, effect in impulse.effects:
            pushes.append(np.where(acts & (name == variable.name), evaluate(effect, point), 0.0))
    return not any(np.any(push < 0) for push in pushes) and not any(
        np.any(np.abs(inflow(term)) > 0) for term in variable.diffusion
    )


@functools.lru_cache(maxsize=2_000)
def has_demographic_noise(variable: Variable) -> bool:
    """Whether the noise fades more slowly than the population, as sqrt(x) does, so 0 is reached.

    An exponent that is a parameter counts as below 1.
    """
    if not variable.positive:
        return False
    for term in variable.diffusion:
        rate = split_drift(term, variable.symbol)[1]
        point = {s.name: 0.7 for s in rate.free_symbols}
        rare, rarer = (abs(evaluate(rate, point | {variable.name: x})) for x in (1e-50, 1e-100))
        if rarer > 10 * rare:
            return True
    return False

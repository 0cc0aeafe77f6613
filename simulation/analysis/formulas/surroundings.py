"""Symbolic means over regimes, seasons and the sizes of jumps."""

from __future__ import annotations

import sympy

from preyscope.models.symbolic.calculus import derivative
from preyscope.models.symbolic.system import NORMAL, REGIME, TIME, UNIFORM, System
from preyscope.simulation.analysis.boundary.flows import multiplied_out
from preyscope.simulation.analysis.fate.averages import Growth

_MOST_REGIMES = 4


class NoFormula(Exception):
    """The algebra has no way to this mean."""


def whole_growth(growth: Growth) -> sympy.Expr:
    """With each kind of jump as its rate times the mean of ln(1 + effect*size)."""
    total = growth.smooth
    for effect, jump in growth.jumps:
        gain = sympy.log(1 + effect * jump.size)
        if gain.has(UNIFORM):
            gain = sympy.Integral(gain, (UNIFORM, 0, 1))
        if gain.has(NORMAL):
            bell = sympy.exp(-(NORMAL**2) / 2) / sympy.sqrt(2 * sympy.pi)
            gain = sympy.Integral(gain * bell, (NORMAL, -sympy.oo, sympy.oo))
        total += jump.rate * gain
    return total


def averaged(system: System, term: sympy.Expr, conditions: list[sympy.Basic]) -> sympy.Expr:
    """The long-run mean of a term that holds no variable. `conditions` gains what it assumes."""
    if term.has(REGIME):
        cases = (term.xreplace({REGIME: sympy.Integer(k)}) for k in range(len(system.generator)))
        weights = _regime_weights(system)
        means = (
            w * averaged(system, case, conditions) for w, case in zip(weights, cases, strict=True)
        )
        return sympy.Add(*means) / sympy.Add(*weights)
    parts = (
        part.as_independent(TIME, as_Add=False) for part in multiplied_out(term, frozenset("t"))
    )
    return sympy.Add(*(factor * _of_season(clock, conditions) for factor, clock in parts))


def _regime_weights(system: System) -> list[sympy.Expr]:
    """In proportion to the long-run shares, by the matrix-tree theorem."""
    rates = -sympy.Matrix(system.generator)
    if rates.rows > _MOST_REGIMES:
        raise NoFormula
    return [sympy.expand(rates.minor(k, k, method="laplace")) for k in range(rates.rows)]


def _of_season(clock: sympy.Expr, conditions: list[sympy.Basic]) -> sympy.Expr:
    if not clock.has(TIME):
        return clock
    waves = {w for w in clock.atoms(sympy.sin, sympy.cos, sympy.Mod) if w.has(TIME)}
    periods = {
        (w.args[1] if isinstance(w, sympy.Mod) else 2 * sympy.pi) / derivative(w.args[0], TIME)
        for w in waves
    }
    if len(periods) != 1 or clock.xreplace(dict.fromkeys(waves, sympy.Dummy())).has(TIME):
        raise NoFormula
    base, power = clock.as_base_exp()
    if isinstance(base, sympy.sin | sympy.cos) and power.is_Integer and power > 0:
        return sympy.S.Zero if power % 2 else sympy.binomial(power, power / 2) / 2**power
    if isinstance(clock, sympy.Mod):
        return clock.args[1] / 2
    [period], wave = periods, min(waves, key=str)
    if len(waves) == 1 and isinstance(wave, sympy.Mod) and (split := _two_spells(clock, wave)):
        edge, early, late = split
        share = edge / wave.args[1]
        conditions += [] if share.is_number else [sympy.Le(0, edge), sympy.Le(edge, wave.args[1])]
        return early * share + late * (1 - share)
    return sympy.Integral(clock, (TIME, 0, period)) / period


def _two_spells(clock: sympy.Expr, phase: sympy.Mod) -> tuple[sympy.Expr, ...] | None:
    """The phase at which a season of two levels switches, and the levels before and after."""
    if not isinstance(clock, sympy.Piecewise) or len(clock.args) != 2:
        return None
    (first, test), (second, _) = clock.args
    if first.has(TIME) or second.has(TIME) or not test.is_Relational or not hasattr(test, "gts"):
        return None
    mark = sympy.Dummy(real=True)
    margin = (test.gts - test.lts).xreplace({phase: mark})
    slope = margin.diff(mark)
    if slope.has(mark):
        return None
    edge = -margin.xreplace({mark: 0}) / slope
    return (edge, first, second) if slope.could_extract_minus_sign() else (edge, second, first)

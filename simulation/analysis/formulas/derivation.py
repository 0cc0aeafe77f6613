"""One growth rate when rare, worked out in symbols."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import sympy

from preyscope.models.symbolic.signs import split_drift
from preyscope.models.symbolic.structure import Variable
from preyscope.models.symbolic.system import System
from preyscope.simulation.analysis.boundary.faces import Invader, slope
from preyscope.simulation.analysis.boundary.flows import by_shape
from preyscope.simulation.analysis.boundary.probes import symbols_in, variables_in
from preyscope.simulation.analysis.fate.averages import balances, growth_of, resident_growths
from preyscope.simulation.analysis.formulas.balance import ONE, Balance, Row, tidied
from preyscope.simulation.analysis.formulas.densities import Expectation, expectation, ratio_of
from preyscope.simulation.analysis.formulas.surroundings import NoFormula, averaged, whole_growth
from preyscope.simulation.analysis.noise.stationary import is_autonomous


@dataclass(frozen=True)
class Derived:
    """The rate is `closed`, plus the `mean` if there is one."""

    closed: sympy.Expr
    mean: Expectation | None = None
    conditions: tuple[sympy.Basic, ...] = ()


class Derivation:
    """Among one set of residents. `check` raises once time is up."""

    def __init__(
        self, residents: System, generic: Mapping[str, float], check: Callable[[], None]
    ) -> None:
        self._residents, self._conditions = residents, list[sympy.Basic]()
        alone = [v for v in residents.variables if is_autonomous(residents, v)]
        self._rests = {v.symbol: rest for v in alone if (rest := _rest(v)) is not None}
        self._diffusions = {v.name: v for v in alone if any(g != 0 for g in v.diffusion)}
        zeros = [*map(whole_growth, resident_growths(residents)), *balances(residents)]
        self._balance = Balance([row for term in zeros for row in self._rows(term)], generic, check)

    def rate(self, rare: Invader) -> Derived:
        if len(rare.variables) == 2:
            return self._of_pair(*rare.variables)
        growth = growth_of(self._residents, rare.variables[0])
        if len(rare.variables) > 1 or growth is None:
            raise NoFormula
        conditions = list(self._conditions)
        row = self._row(whole_growth(growth), conditions)
        if (closed := self._balance.mean(row)) is not None:
            return Derived(closed, None, tuple(conditions))
        constant = row.pop(ONE, sympy.S.Zero)
        name, *others = variables_in(self._residents, *row)
        if others or name not in self._diffusions:
            raise NoFormula
        term = sympy.Add(*(coefficient * shape for shape, coefficient in row.items()))
        return Derived(constant, expectation(term, self._diffusions[name]), tuple(conditions))

    def _rows(self, term: sympy.Expr) -> list[Row]:
        """None for an equation with a season that has no formula, since others may do."""
        try:
            return [self._row(term, self._conditions)]
        except NoFormula:
            return []

    def _row(self, term: sympy.Expr, conditions: list[sympy.Basic]) -> Row:
        """A season or a regime is averaged out wherever what it multiplies is independent of it."""
        system, row = self._residents, Row()
        for shape, coefficient in by_shape(system, self._plain(term)).items():
            factors = sympy.Mul.make_args(shape)
            inner = sympy.Mul(*(f for f in factors if variables_in(system, f)))
            outer = sympy.Mul(*(f for f in factors if not variables_in(system, f)))
            if symbols_in(inner) <= {*self._diffusions, *system.parameters}:
                shape, coefficient = inner, coefficient * averaged(system, outer, conditions)
            row[shape] = row.get(shape, sympy.S.Zero) + coefficient
        return {shape: coefficient for shape, coefficient in row.items() if coefficient != 0}

    def _plain(self, term: sympy.Expr) -> sympy.Expr:
        """A resident is above zero, and a power of an absent one is zero."""
        sure = {v.symbol > 0: sympy.true for v in self._residents.variables if v.positive}
        sure |= {power: sympy.S.Zero for power in term.atoms(sympy.Pow) if power.base == 0}
        return term.xreplace(sure).xreplace(self._rests)

    def _of_pair(self, first: Variable, second: Variable) -> Derived:
        """Two stages, or a mix of two: by the law of their ratio, or else by an eigenvalue."""
        first, second = (_at(v, self._rests, len(self._residents.noises)) for v in (first, second))
        terms = (first.drift, second.drift, *first.diffusion, *second.diffusion)
        if symbols_in(*terms) - {first.name, second.name, *self._residents.parameters}:
            raise NoFormula
        ratio, at = ratio_of(first, second)
        loss = sympy.Add(*(noise.xreplace(at) ** 2 for noise in first.diffusion)) / 2
        if any(noise != 0 for noise in ratio.diffusion):
            growth = first.drift.xreplace(at) - loss
            constant, term = sympy.expand_mul(growth, deep=False).as_independent(
                ratio.symbol, as_Add=True
            )
            return Derived(constant, expectation(term, ratio) if term != 0 else None)
        (a, b), (c, d) = (
            [slope(v.drift, w.name) for w in (first, second)] for v in (first, second)
        )
        if symbols_in(a, b, c, d) & {first.name, second.name}:
            raise NoFormula
        top = (a + d + sympy.sqrt((a - d) ** 2 + 4 * b * c)) / 2 if b * c != 0 else sympy.Max(a, d)
        return Derived(top - loss)


def _at(variable: Variable, rests: Mapping[sympy.Symbol, sympy.Expr], noises: int) -> Variable:
    diffusion = tuple(g.xreplace(rests) for g in variable.diffusion) or (sympy.S.Zero,) * noises
    return Variable(variable.name, variable.drift.xreplace(rests), diffusion)


def _rest(variable: Variable) -> sympy.Expr | None:
    """Where a variable without noise comes to rest, if its drift or per-capita drift is linear."""
    x = variable.symbol
    inflow, rate = split_drift(variable.drift, x)
    line = rate if inflow == 0 and variable.positive else variable.drift
    steepness = slope(line, x.name)
    if any(g != 0 for g in variable.diffusion) or steepness == 0 or steepness.has(x):
        return None
    return tidied(-line.xreplace({x: 0}) / steepness) if line.is_polynomial(x) else None

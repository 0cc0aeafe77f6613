"""The stationary density of one diffusion, in symbols."""

from __future__ import annotations

from dataclasses import dataclass

import sympy

from preyscope.models.symbolic.structure import Variable, symbol
from preyscope.simulation.analysis.boundary.flows import multiplied_out
from preyscope.simulation.analysis.formulas.balance import tidied

RATIO = symbol("#ratio")
INNER = symbol("#inner")


@dataclass(frozen=True)
class Expectation:
    """The mean of `term` under the density that is in proportion to `density`, which holds
    where the `variance` of the noise is not zero.
    """

    term: sympy.Expr
    density: sympy.Expr
    over: tuple[sympy.Symbol, sympy.Expr, sympy.Expr]
    variance: sympy.Expr

    @property
    def as_integrals(self) -> sympy.Expr:
        weighted = sympy.Integral(self.term * self.density, self.over)
        return weighted / sympy.Integral(self.density, self.over)


def expectation(term: sympy.Expr, variable: Variable) -> Expectation:
    """For dx = b dt + sqrt(a) dB the density is exp(∫2b/a)/a."""
    x, low = variable.symbol, sympy.S.Zero if variable.positive else -sympy.oo
    variance = sympy.factor_terms(sympy.Add(*(noise**2 for noise in variable.diffusion)))
    scale, shape = variance.as_independent(x, as_Add=False)
    powers = _by_power(2 * variable.drift / shape, x)
    if powers is None or (own := _by_power(shape, x)) is None or len(own) > 1:
        pull = (2 * variable.drift / variance).xreplace({x: INNER})
        density = sympy.exp(sympy.Integral(pull, (INNER, 1, x))) / shape
        return Expectation(term, density, (x, low, sympy.oo), variance)
    exponent = tidied(powers.pop(sympy.S.NegativeOne, sympy.S.Zero) / scale) - next(iter(own))
    rest = sympy.Add(*(tidied(c / scale / (k + 1)) * x ** (k + 1) for k, c in powers.items()))
    return Expectation(term, x**exponent * sympy.exp(rest), (x, low, sympy.oo), variance)


def _by_power(term: sympy.Expr, x: sympy.Symbol) -> dict[sympy.Expr, sympy.Expr] | None:
    """The coefficient of each power of x, if the term is a sum of powers."""
    found: dict[sympy.Expr, sympy.Expr] = {}
    for part in multiplied_out(term, frozenset([x.name])):
        factor, moving = sympy.expand_power_base(part, force=True).as_independent(x, as_Add=False)
        powers = moving.as_powers_dict() if moving != 1 else {x: sympy.S.Zero}
        if set(powers) != {x} or (power := sympy.S.One * powers[x]).has(x):
            return None
        found[power] = found.get(power, sympy.S.Zero) + factor
    return found


def ratio_of(first: Variable, second: Variable) -> tuple[Variable, dict[sympy.Symbol, sympy.Expr]]:
    """The equation of second/first, for equations of first degree, and how to write terms in it."""
    at = {first.symbol: sympy.S.One, second.symbol: RATIO}
    f, g = first.drift.xreplace(at), second.drift.xreplace(at)
    pairs = [
        (a.xreplace(at), b.xreplace(at))
        for a, b in zip(first.diffusion, second.diffusion, strict=False)
    ]
    drift = g - RATIO * f + sympy.Add(*(RATIO * a**2 - a * b for a, b in pairs))
    noises = tuple(sympy.factor_terms(b - RATIO * a) for a, b in pairs)
    return Variable(RATIO.name, drift, noises, positive=True), at

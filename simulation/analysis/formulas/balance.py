"""Means among residents, solved from the things whose mean is zero."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import sympy

from preyscope.models.symbolic.evaluation import evaluate
from preyscope.simulation.analysis.formulas.surroundings import NoFormula

# The coefficient of each function of the residents. That of 1 is the constant.
Row = dict[sympy.Expr, sympy.Expr]

ONE = sympy.S.One
_HALF = sympy.Dummy()  # so that the half of s^2/2 stays where it is
_TIDIED = 60  # operations; past this, factoring can take long and seldom helps


class Balance:
    """Gaussian elimination that never multiplies out, so that a chain gives a continued fraction.

    Whether a coefficient is zero is told at `generic` values of the parameters.
    """

    def __init__(
        self, rows: list[Row], generic: Mapping[str, float], check: Callable[[], None]
    ) -> None:
        self._generic, self._check = generic, check
        self._pivots: list[tuple[sympy.Expr, Row]] = []
        while rows := [row for row in rows if row.keys() - {ONE}]:
            row = rows.pop(min(range(len(rows)), key=lambda k: len(rows[k].keys() - {ONE})))
            shape = min(row.keys() - {ONE}, key=lambda s: (sum(s in r for r in rows), str(s)))
            solved = {s: tidied(-c / row[shape]) for s, c in row.items() if s != shape}
            self._pivots.append((shape, solved))
            rows = [self._without(other, shape, solved) for other in rows]

    def mean(self, row: Row) -> sympy.Expr | None:
        """Shape by shape where each has a mean of its own, which reads as a paper would."""
        means = [self._constant({shape: ONE}) for shape in row]
        if None in means:
            return self._constant(row)
        return sympy.Add(*(c * tidied(m) for c, m in zip(row.values(), means, strict=True)))

    def _constant(self, row: Row) -> sympy.Expr | None:
        for shape, solved in self._pivots:
            row = self._without(row, shape, solved)
        return None if row.keys() - {ONE} else row.get(ONE, sympy.S.Zero)

    def _without(self, row: Row, shape: sympy.Expr, solved: Row) -> Row:
        if shape not in row:
            return row
        self._check()
        rest = {s: c for s, c in row.items() if s != shape}
        for other, coefficient in solved.items():
            old, added = rest.get(other, sympy.S.Zero), row[shape] * coefficient
            rest[other] = old + added
            if other != ONE and old != 0 and self._cancel(old, added):
                del rest[other]
        return rest

    def _cancel(self, first: sympy.Expr, second: sympy.Expr) -> bool:
        try:
            a, b = (evaluate(term, self._generic) for term in (first, second))
        except KeyError:
            raise NoFormula from None
        return bool(abs(a + b) <= 1e-11 * abs(a))


def tidied(term: sympy.Expr) -> sympy.Expr:
    """With common factors drawn out, and the sign put where it leaves fewest minuses."""
    if _size(term) <= _TIDIED and not term.has(sympy.Integral):
        halves = term.xreplace({sympy.S.Half: _HALF, -sympy.S.Half: -_HALF})
        term = sympy.factor_terms(halves, clear=False).xreplace({_HALF: sympy.S.Half})
    sign, factors = 1, []
    for factor in sympy.Mul.make_args(term):
        base, power = factor.as_base_exp()
        if base.is_Add and abs(power) == 1 and all(map(_is_loss, base.args)):
            sign, factor = -sign, (-base) ** power
        factors.append(factor)
    tidy = sympy.Mul(sign, *factors)
    sums = [factor for factor in tidy.args if factor.is_Add and any(map(_is_loss, factor.args))]
    if tidy.is_Mul and _is_loss(tidy) and sums:
        return sympy.Mul(-tidy / sums[0], -sums[0])
    return tidy


def _is_loss(term: sympy.Expr) -> bool:
    return bool(term.as_coeff_Mul()[0].is_negative)


def _size(term: sympy.Expr) -> int:
    return sum(1 for _ in zip(sympy.preorder_traversal(term), range(_TIDIED + 1), strict=False))

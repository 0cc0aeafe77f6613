"""Symbolic results as a model file would spell them, and as LaTeX."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import sympy
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from preyscope.models.formula.symbols import name_latex
from preyscope.models.text.numbers import number_latex

_SPELLINGS = {"Max": "max", "Min": "min", "Abs": "abs", "Mod": "mod", "ceiling": "ceil"}


def as_text(term: sympy.Basic) -> str:
    return str(_Text().doprint(term)).replace("**", "^")


def as_latex(term: sympy.Basic, special: Mapping[sympy.Symbol, str] | None = None) -> str:
    names = {symbol: name_latex(symbol.name) for symbol in term.atoms(sympy.Symbol)}
    settings = {"symbol_names": names | dict(special or {}), "ln_notation": True}
    return str(_Latex(settings).doprint(term))


def _gains_first(term: sympy.Expr) -> list[sympy.Expr]:
    """And among the losses, those to noise last, as papers have it."""

    def place(part: sympy.Expr) -> tuple[bool, bool]:
        factor = part.as_coeff_Mul()[0]
        return bool(factor.is_negative), abs(factor) == sympy.S.Half

    return sorted(sorted(term.args, key=sympy.default_sort_key), key=place)


class _Text(StrPrinter):  # type: ignore[misc]
    def _as_ordered_terms(self, expr: sympy.Expr, order: Any = None) -> list[sympy.Expr]:
        return _gains_first(expr)

    def _print_Float(self, expr: sympy.Float) -> str:
        return f"{float(expr):.15g}"

    def _print_Exp1(self, expr: sympy.Expr) -> str:
        return "exp(1)"

    def _print_Function(self, expr: sympy.Expr) -> str:
        name = type(expr).__name__
        return f"{_SPELLINGS.get(name, name)}({self.stringify(expr.args, ', ')})"

    _print_LatticeOp = _print_Function

    def _print_Piecewise(self, expr: sympy.Piecewise) -> str:
        cases = (
            f"{self._print(value)} if {self._print(test)} else " for value, test in expr.args[:-1]
        )
        return f"({''.join(cases)}{self._print(expr.args[-1][0])})"


class _Latex(LatexPrinter):  # type: ignore[misc]
    def _as_ordered_terms(self, expr: sympy.Expr, order: Any = None) -> list[sympy.Expr]:
        return _gains_first(expr)

    def _print_Float(self, expr: sympy.Float) -> str:
        return number_latex(float(expr), 10)

    def _print_ExpBase(self, expr: sympy.Expr, exp: str | None = None) -> str:
        shown = rf"\exp\left({self._print(expr.args[0])}\right)"
        return shown if exp is None else f"{shown}^{{{exp}}}"

    def _print_Integral(self, expr: sympy.Integral) -> str:
        shown = self._print(expr.function)
        shown = rf"\left({shown}\right)" if expr.function.is_Add else shown
        for over, low, high in (map(self._print, limits) for limits in expr.limits):
            shown = rf"\int_{{{low}}}^{{{high}}} {shown} \, d{over}"
        return str(shown)

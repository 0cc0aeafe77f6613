"""Derivatives, and values at zero."""

from __future__ import annotations

from collections.abc import Iterable

import sympy


def at_zero(expression: sympy.Basic, symbols: Iterable[sympy.Symbol]) -> sympy.Basic:
    """The expression with `symbols` at 0. It holds sympy's nan or zoo where that has no value."""
    try:
        return expression.xreplace(dict.fromkeys(symbols, sympy.S.Zero))
    except (TypeError, ValueError, ZeroDivisionError):  # sympy cannot compare 1/0
        return sympy.nan


def _with_powers_joined(product: sympy.Mul) -> sympy.Expr:
    return sympy.Mul(*(base**power for base, power in product.as_powers_dict().items()))


def derivative(expression: sympy.Expr, variable: sympy.Symbol) -> sympy.Expr:
    """The derivative away from any step or kink, in operations that `evaluate` knows."""
    if not expression.has(variable):
        return sympy.S.Zero
    smooth = expression.replace(
        lambda part: isinstance(part, sympy.Mod) and part.has(variable),
        lambda part: part.args[0] - part.args[1] * sympy.floor(part.args[0] / part.args[1]),
    )
    smooth = smooth.replace(sympy.Abs, lambda a: a * sympy.sign(a, evaluate=False))
    steps = smooth.atoms(sympy.floor, sympy.ceiling, sympy.sign, sympy.Heaviside)
    frozen = {step: sympy.Dummy(real=True) for step in steps}
    slope = smooth.xreplace(frozen).diff(variable)
    # sympy writes (x^p)' as p*x^p/x, which is 0/0 at x = 0 until the powers are joined.
    slope = slope.replace(lambda part: part.is_Mul, _with_powers_joined)
    return slope.xreplace({dummy: step for step, dummy in frozen.items()})

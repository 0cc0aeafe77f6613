"""Numbers from symbolic expressions, without generating or running any source text."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import sympy

from preyscope.models.formula.operations import OPERATIONS as OPERATIONS

Evaluator = Callable[[Mapping[str, Any]], Any]


def constant(atom: sympy.Basic) -> float | bool:
    """The value of a sympy number or truth value; NaN for one that is not real."""
    if atom in (sympy.true, sympy.false):
        return bool(atom)
    return float(atom) if atom.is_extended_real else math.nan


@functools.lru_cache(maxsize=20_000)
def _evaluator(expression: sympy.Basic) -> Evaluator:
    if expression.is_Symbol:
        return operator.itemgetter(expression.name)
    if not expression.args:
        value = constant(expression)
        return lambda _: value
    operation = OPERATIONS[type(expression).__name__]
    parts = [_evaluator(part) for part in expression.args]
    if len(parts) == 2 and (expression.is_Add or expression.is_Mul):  # most nodes, at half the cost
        (left, right), combine = parts, operator.add if expression.is_Add else operator.mul
        return lambda values: combine(left(values), right(values))
    return lambda values: operation(*[part(values) for part in parts])


def evaluate(expression: sympy.Basic, values: Mapping[str, Any]) -> Any:
    """The value at numbers or arrays given by name. What is undefined is inf or NaN."""
    with np.errstate(all="ignore"):
        return _evaluator(expression)(values)


def evaluate_all(expressions: Iterable[sympy.Basic], values: Mapping[str, Any]) -> list[Any]:
    with np.errstate(all="ignore"):
        return [_evaluator(expression)(values) for expression in expressions]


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

"""Expressions as plain trees, which can be stored and evaluated without sympy."""

from __future__ import annotations

import functools
import math
from typing import Any

Expression = Any  # sympy's, or a Term


class Term:
    """`kind` is the name of sympy's class. `value` is a symbol's name, or a constant."""

    __slots__ = ("args", "kind", "names", "value")

    def __init__(self, kind: str, value: Any = None, args: tuple[Term, ...] = ()) -> None:
        self.kind, self.value, self.args = kind, value, args
        own = [value] if kind == "Symbol" else []
        self.names: frozenset[str] = frozenset(own).union(*(part.names for part in args))


def constant(atom: Any) -> float | bool:
    """The value of a sympy number or truth value; NaN for one that is not real."""
    if atom.is_Boolean:
        return bool(atom)
    return float(atom) if atom.is_extended_real else math.nan


@functools.lru_cache(maxsize=20_000, typed=True)
def as_term(expression: Expression) -> Term:
    if isinstance(expression, Term):
        return expression
    if expression.is_Symbol:
        return Term("Symbol", expression.name)
    if not expression.args:
        return Term("constant", constant(expression))
    return Term(type(expression).__name__, args=tuple(map(as_term, expression.args)))


def holds(expression: Expression, name: str) -> bool:
    return name in as_term(expression).names

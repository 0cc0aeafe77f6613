"""Numbers from symbolic expressions, without generating or running any source text."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from preyscope.models.formula.operations import OPERATIONS as OPERATIONS
from preyscope.models.symbolic.terms import Expression, as_term

Evaluator = Callable[[Mapping[str, Any]], Any]


@functools.lru_cache(maxsize=20_000, typed=True)
def _evaluator(expression: Expression) -> Evaluator:
    term = as_term(expression)
    if term.kind == "Symbol":
        return operator.itemgetter(term.value)
    if not term.args:
        return lambda _: term.value
    operation, parts = OPERATIONS[term.kind], [_evaluator(part) for part in term.args]
    if len(parts) == 2 and term.kind in ("Add", "Mul"):  # most nodes, at half the cost
        (left, right), combine = parts, operator.add if term.kind == "Add" else operator.mul
        return lambda values: combine(left(values), right(values))
    return lambda values: operation(*[part(values) for part in parts])


def evaluate(expression: Expression, values: Mapping[str, Any]) -> Any:
    """The value at numbers or arrays given by name. What is undefined is inf or NaN."""
    with np.errstate(all="ignore"):
        return _evaluator(expression)(values)


def evaluate_all(expressions: Iterable[Expression], values: Mapping[str, Any]) -> list[Any]:
    with np.errstate(all="ignore"):
        return [_evaluator(expression)(values) for expression in expressions]

"""The value of a formula, in IEEE arithmetic: a limit is ±inf and what is undefined is NaN.

Formulas are evaluated as written. Simplified, 1/(a^-2 + b^-2) would lose its limit at a = 0.
"""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np

from preyscope.models.formula.operations import OPERATIONS
from preyscope.models.formula.syntax import Node

# A function's name in a model file -> its name in sympy, which is its key in OPERATIONS.
FUNCTIONS = {
    **{name: name for name in ("exp", "log", "sin", "cos", "tan", "asin", "acos", "atan")},
    **{name: name for name in ("atan2", "sinh", "cosh", "tanh", "erf", "erfc", "sign", "floor")},
    "ln": "log",
    "abs": "Abs",
    "ceil": "ceiling",
    "mod": "Mod",
    "min": "Min",
    "max": "Max",
}
RELATIONS = {
    "<": "StrictLessThan",
    "<=": "LessThan",
    ">": "StrictGreaterThan",
    ">=": "GreaterThan",
    "==": "Equality",
    "!=": "Unequality",
}


def value_of(node: Node, values: Mapping[str, Any]) -> Any:
    """The value of a written-out formula at numbers or arrays. A condition is 1, 0 or NaN."""
    with np.errstate(all="ignore"):
        return _value(node, values)


def compared(signs: list[str], sides: list[Any]) -> Any:
    """Whether a chain such as a < b < c holds: 1, 0, or NaN where a side is undefined."""
    return _all(
        [
            np.where(np.isnan(a) | np.isnan(b), np.nan, OPERATIONS[RELATIONS[sign]](a, b))
            for sign, a, b in zip(signs, sides, sides[1:], strict=False)
        ]
    )


def _value(node: Node, values: Mapping[str, Any]) -> Any:
    if node.kind == "name":
        return np.float64(values[node.text])
    if node.kind == "number":
        return np.float64(node.value)
    if node.kind == "product":
        result: Any = np.float64(1)
        for part in node.parts:
            divides = part.kind == "over"
            factor = _value(part.parts[0] if divides else part, values)
            result = result / factor if divides else result * factor
        return result
    parts = [_value(part, values) for part in node.parts]
    match node.kind:
        case "sum":
            return sum(parts)
        case "minus":
            return 0.0 - parts[0]
        case "power":
            return parts[0] ** parts[1]
        case "call":
            return OPERATIONS[FUNCTIONS[node.text]](*parts)
        case "compare":
            return compared(node.text.split(), parts)
        case "if":
            chosen = np.where(parts[1] != 0, parts[0], parts[2])
            return np.where(np.isnan(parts[1]), np.nan, chosen)
    truths = [np.abs(np.sign(part)) for part in parts]
    if node.kind == "and":
        return _all(truths)
    return 1 - (truths[0] if node.kind == "not" else _all([1 - truth for truth in truths]))


def _all(truths: list[Any]) -> Any:
    """One false part settles it, though another be undefined."""
    return functools.reduce(lambda a, b: np.where((a == 0) | (b == 0), 0.0, a * b), truths)

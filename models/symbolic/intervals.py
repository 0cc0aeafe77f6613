"""Bounds on an expression of time over whole spans, so that nothing between two samples is missed.

A truth is bounded by 0 and 1. Bounds may be too wide, and are NaN where there is no value.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import sympy

from preyscope.models.symbolic.evaluation import OPERATIONS, evaluate
from preyscope.models.symbolic.system import TIME

Range = tuple[Any, Any]


def bounds(expression: sympy.Basic, times: Range, values: Mapping[str, float]) -> Range:
    """The least and the greatest value in each span from `times[0]` to `times[1]`."""

    @functools.cache
    def of(part: sympy.Basic) -> Range:
        if part == TIME:
            return times
        if not part.has(TIME):
            value = np.float64(evaluate(part, values))
            return value, value
        name = type(part).__name__
        if name == "Piecewise":
            return _cases([(of(value), of(condition)) for value, condition in part.args])
        parts = [of(argument) for argument in part.args]
        if name in _RISING:
            low, high = (OPERATIONS[name](*ends) for ends in zip(*parts, strict=True))
            return low * 1.0, high * 1.0
        return _RULES[name](*parts)

    with np.errstate(all="ignore"):
        low, high = of(expression)
    return np.broadcast_to(low, times[0].shape), np.broadcast_to(high, times[0].shape)


def _hull(*values: Any) -> Range:
    """0*inf, which is NaN, is passed over."""
    return functools.reduce(np.fmin, values), functools.reduce(np.fmax, values)


def _product(*factors: Range) -> Range:
    return functools.reduce(lambda a, b: _hull(*(x * y for x in a for y in b)), factors)


def _size(x: Range) -> Range:
    return np.maximum(np.maximum(x[0], -x[1]), 0.0), np.maximum(-x[0], x[1])


def _power(base: Range, exponent: Range) -> Range:
    low, high = _hull(*(np.float_power(x, p) for x in base for p in exponent))
    spans_zero = (base[0] <= 0) & (base[1] >= 0)
    at_zero = np.where(spans_zero, np.float_power(0.0, exponent[0]), np.nan)
    pole = np.where(spans_zero & (exponent[0] < 0) & (exponent[0] % 2 == 1), -np.inf, np.nan)
    return _hull(low, high, at_zero, pole)


def _passes(x: Range, phase: float, period: float) -> Any:
    return np.floor((x[1] - phase) / period) >= np.ceil((x[0] - phase) / period)


def _wave(function: Callable[[Any], Any], crest: float, x: Range) -> Range:
    low, high = _hull(*map(function, x))
    trough, peak = (_passes(x, phase, math.tau) for phase in (crest + math.pi, crest))
    return np.where(trough, -1.0, low), np.where(peak, 1.0, high)


def _tangent(x: Range) -> Range:
    pole = _passes(x, math.pi / 2, math.pi)
    return np.where(pole, -np.inf, np.tan(x[0])), np.where(pole, np.inf, np.tan(x[1]))


def _angle(y: Range, x: Range) -> Range:
    low, high = _hull(*(np.arctan2(a, b) for a in y for b in x))
    wraps = (x[0] <= 0) & (y[0] <= 0) & (y[1] >= 0)
    return np.where(wraps, -math.pi, low), np.where(wraps, math.pi, high)


def _remainder(a: Range, b: Range) -> Range:
    first, last = map(np.floor, _product(a, _power(b, (-1.0, -1.0))))
    least, most = _product(b, (first, first))
    low, high = _hull(0.0, *b)
    inside = (np.clip(a[0] - most, low, high), np.clip(a[1] - least, low, high))
    return np.where(first == last, inside[0], low), np.where(first == last, inside[1], high)


def _below(compare: Callable[[Any, Any], Any], a: Range, b: Range) -> Range:
    return compare(a[1], b[0]) * 1.0, compare(a[0], b[1]) * 1.0


def _equal(a: Range, b: Range) -> Range:
    return _product(_below(np.less_equal, a, b), _below(np.less_equal, b, a))


def _negated(truth: Range) -> Range:
    return 1.0 - truth[1], 1.0 - truth[0]


def _cases(cases: list[tuple[Range, Range]]) -> Range:
    low: Any = np.nan
    high: Any = np.nan
    for value, (surely, possibly) in reversed(cases):
        either = _hull(low, high, *value)
        low = np.where(surely, value[0], np.where(possibly, either[0], low))
        high = np.where(surely, value[1], np.where(possibly, either[1], high))
    return low, high


_RISING = {"Add", "Min", "Max", "And", "Or", "floor", "ceiling", "sign", "Heaviside"}
_RISING |= {"exp", "sinh", "tanh", "atan", "erf"}
_RULES: dict[str, Callable[..., Range]] = {
    "Mul": _product,
    "Pow": _power,
    "Abs": _size,
    "Mod": _remainder,
    "log": lambda x: (np.log(np.maximum(x[0], 0.0)), np.log(x[1])),
    "sin": functools.partial(_wave, np.sin, math.pi / 2),
    "cos": functools.partial(_wave, np.cos, 0.0),
    "tan": _tangent,
    "asin": lambda x: _hull(*(np.arcsin(np.clip(end, -1, 1)) for end in x)),
    "acos": lambda x: _hull(*(np.arccos(np.clip(end, -1, 1)) for end in x)),
    "atan2": _angle,
    "cosh": lambda x: _hull(*map(np.cosh, _size(x))),
    "erfc": lambda x: _hull(*map(OPERATIONS["erfc"], x)),
    "StrictLessThan": functools.partial(_below, np.less),
    "LessThan": functools.partial(_below, np.less_equal),
    "StrictGreaterThan": lambda a, b: _below(np.less, b, a),
    "GreaterThan": lambda a, b: _below(np.less_equal, b, a),
    "Equality": _equal,
    "Unequality": lambda a, b: _negated(_equal(a, b)),
    "Not": _negated,
    "ITE": lambda test, a, b: _cases([(a, test), (b, (1.0, 1.0))]),
}

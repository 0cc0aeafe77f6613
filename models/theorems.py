"""A model's quantities and theorems at given values of its parameters."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from preyscope.models.formula.syntax import Node
from preyscope.models.formula.value import compared, value_of
from preyscope.models.latex import RELATION_LATEX, formula_latex
from preyscope.models.model import Hypothesis, Model, Theorem
from preyscope.models.text.numbers import format_number, number_latex

__all__ = ["Check", "Theorem", "Verdict", "judge", "quantities", "where_holds"]


@dataclass(frozen=True)
class _Style:
    formula: Callable[[Node], str]
    number: Callable[[float, int], str]
    signs: Mapping[str, str]
    words: str


_SIGNS = {"<": "<", "<=": "≤", ">": ">", ">=": "≥", "==": "=", "!=": "≠"}
_TEXT = _Style(str, format_number, _SIGNS, "%s")
_LATEX = _Style(
    functools.lru_cache(1024)(formula_latex), number_latex, RELATION_LATEX, r"\text{%s}"
)


@dataclass(frozen=True)
class Check:
    """A hypothesis with its current numbers. `holds` is None where one of them is undefined.

    One that does not hold is worded as what is needed and what is so, never as a false statement.
    """

    latex: str
    text: str
    holds: bool | None


@dataclass(frozen=True)
class Verdict:
    """A theorem that does not hold says nothing: its conditions are only sufficient."""

    theorem: Theorem
    holds: bool
    checks: tuple[Check, ...]


def quantities(model: Model, values: Mapping[str, float]) -> dict[str, float]:
    """Each quantity by name: ±inf where that is its limit, NaN where it is undefined."""
    return {q.name: float(value_of(q.formula, values)) for q in model.quantities}


def judge(model: Model, values: Mapping[str, float]) -> tuple[Verdict, ...]:
    """Every theorem's verdict. The model's assumptions are listed only where they fail."""
    broken = tuple(_check(h, values) for h in model.assumptions if _truth(h, values) != 1)
    verdicts = []
    for theorem in model.theorems:
        checks = broken + tuple(_check(h, values) for h in theorem.hypotheses)
        verdicts.append(Verdict(theorem, all(check.holds for check in checks), checks))
    return tuple(verdicts)


def where_holds(model: Model, values: Mapping[str, Any]) -> dict[str, NDArray[np.bool_]]:
    """Whether each theorem holds, by id, over a grid: any of the values may be arrays."""
    everywhere = np.ones(np.broadcast_shapes(*{np.shape(v) for v in values.values()}), np.bool_)

    def all_of(hypotheses: tuple[Hypothesis, ...], start: Any) -> Any:
        return functools.reduce(np.logical_and, (_truth(h, values) == 1 for h in hypotheses), start)

    assumed = all_of(model.assumptions, everywhere)
    return {theorem.id: all_of(theorem.hypotheses, assumed) for theorem in model.theorems}


def _truth(hypothesis: Hypothesis, values: Mapping[str, Any]) -> Any:
    return _truth_of(hypothesis, [value_of(side, values) for side in hypothesis.sides])


def _truth_of(hypothesis: Hypothesis, sides: list[Any]) -> Any:
    return compared(hypothesis.written.text.split(), sides) if len(sides) > 1 else sides[0]


def _check(hypothesis: Hypothesis, values: Mapping[str, float]) -> Check:
    sides = [float(value_of(side, values)) for side in hypothesis.sides]
    truth = float(_truth_of(hypothesis, sides))
    holds = None if math.isnan(truth) else bool(truth)
    written = hypothesis.written
    shown = _stated if holds else _needed
    latex = shown(written, sides, _LATEX).replace(" }-", " }{-}")  # a sign, not a subtraction
    return Check(latex, shown(written, sides, _TEXT), holds)


def _digits_to_tell_apart(sides: list[float]) -> int:
    """So that 1.00002 > 1 is not shown as 1 > 1."""
    distinct = len(set(sides))
    enough = (d for d in range(4, 13) if len({format_number(s, d) for s in sides}) == distinct)
    return next(enough, 4)


def _stated(comparison: Node, values: list[float], style: _Style) -> str:
    if len(values) == 1 or (comparison.text == "==" and _is_plain(comparison.parts[1])):
        return _as_written(comparison, values, style)
    sides = [
        style.formula(side) + f" = {number}" * (not _is_plain(side))
        for side, number in zip(comparison.parts, _numbers(values, style), strict=True)
    ]
    return _chain(sides, comparison.text.split(), style)


def _needed(comparison: Node, values: list[float], style: _Style) -> str:
    need = style.words % "needs " + _as_written(comparison, values, style)
    if len(values) == 1:
        return need
    numbers = _numbers(values, style)
    varying = [n for side, n in zip(comparison.parts, numbers, strict=True) if not _is_plain(side)]
    if len(varying) == 1:
        return need + style.words % ", but it is " + varying[0]
    if any(map(math.isnan, values)):
        return need + style.words % ", but a side is undefined"
    signs = ["<" if a < b else ">" if a > b else "==" for a, b in itertools.pairwise(values)]
    return need + style.words % ", but " + _chain(numbers, signs, style)


def _as_written(comparison: Node, values: list[float], style: _Style) -> str:
    if len(values) == 1:
        return style.formula(comparison)
    return _chain([*map(style.formula, comparison.parts)], comparison.text.split(), style)


def _is_plain(side: Node) -> bool:
    """A number, which needs no value beside it."""
    return not side.names() and side.size <= 2


def _numbers(values: list[float], style: _Style) -> list[str]:
    digits = _digits_to_tell_apart(values)
    return [style.number(value, digits) for value in values]


def _chain(sides: list[str], signs: list[str], style: _Style) -> str:
    rest = zip(signs, sides[1:], strict=True)
    return sides[0] + "".join(f" {style.signs[sign]} {side}" for sign, side in rest)

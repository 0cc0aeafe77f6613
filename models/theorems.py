"""A model's quantities and theorems at given values of its parameters."""

from __future__ import annotations

import functools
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
    now: str


_SIGNS = {"<": "<", "<=": "≤", ">": ">", ">=": "≥", "==": "=", "!=": "≠"}
_TEXT = _Style(str, format_number, _SIGNS, " (now %s)")
_LATEX = _Style(
    functools.lru_cache(1024)(formula_latex), number_latex, RELATION_LATEX, r"\ (\mathrm{now}\ %s)"
)


@dataclass(frozen=True)
class Check:
    """A hypothesis with its current numbers. `holds` is None where one of them is undefined."""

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
    if len(sides) == 1:
        return Check(_LATEX.formula(written), str(written), holds)
    digits = _digits_to_tell_apart(sides)
    return Check(
        _shown(written, sides, digits, _LATEX), _shown(written, sides, digits, _TEXT), holds
    )


def _digits_to_tell_apart(sides: list[float]) -> int:
    """So that 1.00002 > 1 is not shown as 1 > 1."""
    distinct = len(set(sides))
    enough = (d for d in range(4, 13) if len({format_number(s, d) for s in sides}) == distinct)
    return next(enough, 4)


def _shown(comparison: Node, values: list[float], digits: int, style: _Style) -> str:
    formulas = [style.formula(side) for side in comparison.parts]
    numbers = [style.number(value, digits) for value in values]
    if comparison.text == "==" and comparison.parts[1].kind == "number":
        # "order = 1 = 2" would be hard to read.
        aside = "" if values[0] == values[1] else style.now % numbers[0]
        return " = ".join(formulas) + aside
    sides = [
        f"{formula} = {number}" if side.names() or side.size > 2 else formula
        for side, formula, number in zip(comparison.parts, formulas, numbers, strict=True)
    ]
    rest = zip(comparison.text.split(), sides[1:], strict=True)
    return sides[0] + "".join(f" {style.signs[sign]} {side}" for sign, side in rest)

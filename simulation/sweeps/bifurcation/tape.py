"""Expressions as a flat list of operations, with each shared or constant part worked out once.

Continuation evaluates a few formulas thousands of times, too few to repay a compiler.
"""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import sympy

from preyscope.models.symbolic.evaluation import OPERATIONS, evaluate
from preyscope.models.symbolic.structure import symbol
from preyscope.simulation.analysis.boundary.probes import symbols_in
from preyscope.simulation.engine.results import Array

Rows = tuple[tuple[sympy.Expr, ...], ...]


class Tape:
    """A matrix of expressions as a function of `inputs`. Its caller silences numpy's warnings."""

    def __init__(self, rows: Rows, inputs: tuple[str, ...], constants: Mapping[str, float]) -> None:
        self._program = program = _program(rows, inputs)
        self._shape = (len(rows), len(rows[0]) if rows else 0)
        self._registers: list[Any] = [None] * len(program.places)
        for place, expression in program.constants:
            self._registers[place] = evaluate(expression, constants)

    def __call__(self, inputs: Sequence[Any] | Array) -> Array:
        """From numbers to `[row, column]`, or from like arrays to `[..., row, column]`."""
        registers, outputs = self._registers.copy(), self._program.outputs
        registers[: len(inputs)] = inputs
        for place, operation, operands in self._program.steps:
            registers[place] = operation(*operands(registers))
        batch = registers[0].shape
        if not batch:
            return np.array([registers[k] for k in outputs], dtype=float).reshape(self._shape)
        table = np.empty((*batch, len(outputs)))
        for column, place in enumerate(outputs):
            table[..., column] = registers[place]
        return table.reshape(*batch, *self._shape)


class _Program:
    def __init__(self, rows: Rows, inputs: tuple[str, ...]) -> None:
        self._inputs = frozenset(inputs)
        self.places: dict[object, int] = {symbol(name): k for k, name in enumerate(inputs)}
        self.constants: list[tuple[int, sympy.Basic]] = []
        self.steps: list[tuple[int, Callable[..., Any], Callable[..., Any]]] = []
        self.outputs = [self._place(expression) for row in rows for expression in row]

    def _varies(self, expression: sympy.Basic) -> bool:
        return not self._inputs.isdisjoint(symbols_in(expression))

    def _place(self, expression: sympy.Basic) -> int:
        if expression in self.places:
            return self.places[expression]
        if not self._varies(expression):
            self.constants.append((len(self.places), expression))
            return self.places.setdefault(expression, len(self.places))
        if expression.is_Add or expression.is_Mul:
            fixed = [part for part in expression.args if not self._varies(part)]
            parts = [expression.func(*fixed)] if fixed else []
            parts += filter(self._varies, expression.args)
            join = functools.partial(
                self._step, operator.add if expression.is_Add else operator.mul
            )
            return functools.reduce(join, map(self._place, parts))
        if expression.is_Pow and expression.exp.is_Integer and abs(expression.exp) <= 8:
            return self._power(self._place(expression.base), int(expression.exp))
        operation = OPERATIONS[type(expression).__name__]
        return self._step(operation, *map(self._place, expression.args))

    def _power(self, base: int, exponent: int) -> int:
        if exponent < 0:
            return self._step(
                operator.truediv, self._place(sympy.S.One), self._power(base, -exponent)
            )
        return functools.reduce(functools.partial(self._step, operator.mul), [base] * exponent)

    def _step(self, operation: Callable[..., Any], *operands: int) -> int:
        key = (operation, operands)
        if key not in self.places:
            picked = operands if len(operands) > 1 else (slice(operands[0], operands[0] + 1),)
            self.steps.append((len(self.places), operation, operator.itemgetter(*picked)))
            self.places[key] = len(self.places)
        return self.places[key]


_program = functools.lru_cache(maxsize=256)(_Program)

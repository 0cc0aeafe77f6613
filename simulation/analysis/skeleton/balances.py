"""The sizes of the states at which two terms of an equation are alike.

At rest the largest terms of each equation cancel, so an equilibrium lies near such a balance,
whatever the units. Where each term is a product of powers, a balance is linear in the logarithms.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Mapping

import numpy as np
import sympy
from numpy.typing import NDArray

from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.symbolic.system import TIME, System
from preyscope.simulation.analysis.boundary.probes import symbols_in
from preyscope.simulation.analysis.skeleton.steady import steady_drifts
from preyscope.simulation.engine.results import Array

_MOST_TERMS = 24
_KEEP_THE_SIZE = (sympy.Abs, sympy.floor, sympy.ceiling)
_SUMS = (sympy.Add, sympy.Min, sympy.Max, sympy.Mod, sympy.Rel, sympy.atan2)


class Balances:
    """A state whose size no balance fixes keeps that of its start."""

    def __init__(self, system: System, values: Mapping[str, float]) -> None:
        self._start = np.log([abs(values[name]) or 1.0 for name in system.states])
        self._equations = []
        for drift in steady_drifts(system):
            reader = _Reader(system.states, {**values, TIME.name: 0.0})
            reader.terms(drift)
            rows = np.concatenate(reader.balances)
            self._equations.append(rows[rows[:, :-1].any(axis=1)])

    def centre(self, present: NDArray[np.bool_]) -> Array:
        """The sizes that come nearest to every balance among the states that are present."""
        rows = np.concatenate([np.zeros((1, len(present) + 1)), *self._among(present)])
        powers, gaps = rows[:, :-1], rows @ [*self._start, 1.0]
        return _sizes(self._start - np.linalg.lstsq(powers, gaps, rcond=1e-9)[0])

    def corners(self, present: NDArray[np.bool_], count: int) -> Array:
        """As `[corner, state]`. Each meets one balance of each equation."""
        centre, size = np.log(self.centre(present)), len(present)
        chosen = [np.zeros((count, size + 1))]
        for rows, order in zip(self._among(present), _orders(size), strict=False):
            # Each in its turn, in an order that differs from one equation to the next.
            chosen.append(rows[order[order < max(count, len(rows))][:count] % len(rows)])
        picked = np.stack(chosen, axis=1)
        powers, gaps = picked[:, :, :-1], picked @ [*centre, 1.0]
        across = powers.transpose(0, 2, 1)
        shifts = np.linalg.solve(across @ powers + 1e-6 * np.eye(size), across @ gaps[:, :, None])
        return _sizes(centre - shifts[:, :, 0])

    def _among(self, present: NDArray[np.bool_]) -> list[Array]:
        equations = itertools.compress(self._equations, present)
        left = (rows[~rows[:, :-1][:, ~present].any(axis=1)] for rows in equations)
        return [rows for rows in left if len(rows)]


def _sizes(logarithms: Array) -> Array:
    return np.exp(np.clip(logarithms, -150, 150))


@functools.cache
def _orders(equations: int) -> list[NDArray[np.int64]]:
    random = np.random.default_rng(0)
    return [random.permutation(1024) for _ in range(equations)]


class _Reader:
    """A term is a row: the power of each state, and then the logarithm of its coefficient.
    A balance is the difference of two terms.
    """

    def __init__(self, states: tuple[str, ...], values: Mapping[str, float]) -> None:
        self._states, self._values = states, values
        self._one = np.zeros((1, len(states) + 1))
        self.balances = [self._one]

    def terms(self, part: sympy.Basic) -> Array:
        """Those that may give `part` its size. Zero has none."""
        if isinstance(part, sympy.Expr) and self._is_constant(part):
            size = abs(float(evaluate(part, self._values)))
            return self._single(-1, math.log(size)) if 0 < size < math.inf else self._one[:0]
        if part.is_Symbol:
            return self._single(self._states.index(part.name), 1.0)
        if part.is_Mul:
            return functools.reduce(_product, map(self.terms, part.args))
        if part.is_Pow and self._is_constant(part.exp):
            power = float(evaluate(part.exp, self._values))
            return self.terms(part.base) * power if abs(power) < 1e6 else self._one
        if isinstance(part, _KEEP_THE_SIZE):
            return self.terms(part.args[0])
        if isinstance(part, sympy.Piecewise):
            for _, condition in part.args:
                self.terms(condition)
            return np.concatenate([self.terms(value) for value, _ in part.args])[:_MOST_TERMS]
        inner = [self.terms(argument) for argument in part.args]
        if isinstance(part, _SUMS):
            return self._balanced(inner)
        # Any other function turns where its argument is near 1.
        turning = [self._balanced([self._one, terms]) for terms in inner]
        return turning[0] if isinstance(part, sympy.sin | sympy.tanh | sympy.atan) else self._one

    def _balanced(self, summands: list[Array]) -> Array:
        self.balances += [_product(a, -b) for a, b in itertools.combinations(summands, 2)]
        return np.concatenate(summands)[:_MOST_TERMS]

    def _single(self, place: int, value: float) -> Array:
        term = self._one.copy()
        term[0, place] = value
        return term

    def _is_constant(self, part: sympy.Basic) -> bool:
        return symbols_in(part).isdisjoint(self._states)


def _product(first: Array, second: Array) -> Array:
    return np.reshape(first[:, None] + second, (-1, first.shape[1]))[:_MOST_TERMS]

"""The first Lyapunov coefficient of a Hopf point, from exact second and third derivatives.

The formula is that of Kuznetsov, Elements of Applied Bifurcation Theory, with the characteristic
matrix in place of the Jacobian, so that it holds with fixed delays too.
"""

from __future__ import annotations

import functools
import itertools
from typing import Any

import numpy as np
import sympy

from preyscope.models.symbolic.system import System
from preyscope.simulation.analysis.boundary.faces import slope
from preyscope.simulation.analysis.boundary.probes import symbols_in
from preyscope.simulation.sweeps.bifurcation.family import Family, at_rest
from preyscope.simulation.sweeps.bifurcation.spectrum import Complex, Indices, Linear


def eigenvectors(linear: Linear, rate: complex) -> tuple[Complex, Complex]:
    """The right one of length 1, and the left one, of a linear part at one point."""
    matrix = linear.characteristic(rate)[0]
    rows = 1 / np.abs(matrix).max(axis=1, initial=1e-300) if len(matrix) > 1 else np.ones(1)
    left, _, right = np.linalg.svd(matrix * rows[:, None])
    return right[-1].conj(), left[:, -1].conj() * rows


def criticality(
    family: Family, whole: Linear, present: Indices, inputs: list[Any], frequency: float
) -> tuple[str, float | None]:
    """The word, and the coefficient for an eigenvector of length 1, divided by the frequency."""
    linear, rate = whole.of(present), 1j * frequency
    q, p = eigenvectors(linear, rate)
    p = p / (p @ (q + linear.spread(linear.lags * np.exp(-rate * linear.lags))[0] @ q))
    forms = _Forms(family, whole, present, inputs)
    mode = forms.history(q, rate)

    def response(multiple: complex, *directions: Complex) -> Complex:
        shape = np.linalg.solve(linear.characteristic(multiple)[0], forms.apply(*directions))
        return forms.history(np.asarray(shape, dtype=complex), multiple)

    try:
        double, mean = response(2 * rate, mode, mode), response(0, mode, mode.conj())
    except np.linalg.LinAlgError:
        return "degenerate", None
    terms = [
        forms.apply(mode, mode, mode.conj()),
        forms.apply(mode.conj(), double),
        2 * forms.apply(mode, mean),
    ]
    parts = p * np.array(terms) / (2 * frequency)
    coefficient = float(parts.sum().real)
    if not abs(coefficient) > 1e-8 * np.abs(parts).sum():
        return "degenerate", None
    return "supercritical" if coefficient < 0 else "subcritical", coefficient


class _Forms:
    """The drift's second and third derivatives on a face, as functions of directions."""

    def __init__(self, family: Family, whole: Linear, present: Indices, inputs: list[Any]) -> None:
        self._whole, self._present, size = whole, present, whole.now.shape[1]
        live = (
            *present.tolist(),
            *(size + np.flatnonzero(np.isin(whole.sources, present))).tolist(),
        )
        places, expressions = _derivatives(family.system, live)
        self._terms = list(zip(places, family.tape((expressions,))(inputs)[0], strict=True))

    def history(self, shape: Complex, rate: complex) -> Complex:
        """Each variable and each delayed value, for a motion shape*exp(rate*t)."""
        now = np.zeros(self._whole.now.shape[1], dtype=complex)
        now[self._present] = shape
        return np.concatenate([now, now[self._whole.sources] * np.exp(-rate * self._whole.lags[0])])

    def apply(self, *directions: Complex) -> Complex:
        total = np.zeros(self._whole.now.shape[1], dtype=complex)
        lists = [direction.tolist() for direction in directions]
        for (row, *columns), value in self._terms:
            if len(columns) == len(lists):
                for order in set(itertools.permutations(columns)):
                    product = value
                    for direction, column in zip(lists, order, strict=True):
                        product = product * direction[column]
                    total[row] += product
        return total[self._present]


@functools.lru_cache(maxsize=64)
def _derivatives(
    system: System, live: tuple[int, ...]
) -> tuple[list[tuple[int, ...]], tuple[sympy.Expr, ...]]:
    """Those that are not zero, each under its equation's number and its variables' numbers."""
    names = (*system.names, *(delay.name for delay in system.delays))
    found: dict[tuple[int, ...], sympy.Expr] = {}
    level: dict[tuple[int, ...], sympy.Expr]
    level = {(row,): v.drift for row, v in enumerate(system.variables) if row in live}
    for order in (1, 2, 3):
        level = {
            (*place, k): slope(expression, names[k])
            for place, expression in level.items()
            for k in live
            if (order == 1 or k >= place[-1]) and names[k] in symbols_in(expression)
        }
        found |= level if order > 1 else {}
    return list(found), tuple(at_rest(system, expression) for expression in found.values())

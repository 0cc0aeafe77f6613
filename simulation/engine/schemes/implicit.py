"""A step of the drift alone that is stable at any rate of decay or exchange.

It is the L-stable method of second order in Alexander, "Diagonally implicit Runge-Kutta methods
for stiff O.D.E.'s", with one Newton iteration for each stage. With W = 1 - g*dt*J,

    k = W \\ f(x),    Y = x + g*dt*k,    x' = Y + W \\ ((1 - 2g)*dt*k + g*dt*f(Y)).

A combination of the variables that f leaves alone is left alone by J and by W's inverse too.
"""

from __future__ import annotations

import functools
import math

from preyscope.models.symbolic.calculus import derivative
from preyscope.models.symbolic.system import System
from preyscope.simulation.engine.codegen.lanes import Lanes
from preyscope.simulation.engine.codegen.scope import Scope
from preyscope.simulation.engine.schemes import drift
from preyscope.simulation.engine.schemes.drift import ByName
from preyscope.simulation.engine.schemes.step import DT, Outcome, Step, unless_switched

_GAMMA = 1 - math.sqrt(0.5)
# The elimination is written out, so its size is paid for in compiling: for a block of paths, and
# for a lone one.
_MOST_OPERATIONS = (300, 3_000)

Matrix = list[dict[int, Lanes]]


def is_affordable(system: System, width: int) -> bool:
    return _operations(system) <= _MOST_OPERATIONS[width == 1]


def advance(
    system: System, step: Step, x: ByName, span: tuple[float, float], trust: float
) -> Outcome:
    """From `x`, between two shares of the step. `trust` weighs the error estimate."""
    variables, dt = system.variables, step.start(DT) * (span[1] - span[0])
    start = step.at(system, span[0] + _GAMMA * (span[1] - span[0]), x)
    matrix = _iteration_matrix(system, start, _GAMMA * dt)
    # A small pivot means growth that the step does not resolve.
    growing = {name: ~(p > 0.5) for name, p in zip(system.names, _factorise(matrix), strict=True)}
    slopes = drift.drifts(variables, start)
    k = _solve(matrix, slopes)
    stage = {name: x[name] + (_GAMMA * dt) * k[name] for name in k}
    end = step.at(system, span[1], stage)
    later = drift.drifts(variables, end)
    rest = _solve(matrix, {n: dt * ((1 - 2 * _GAMMA) * k[n] + _GAMMA * later[n]) for n in k})
    values = {name: stage[name] + rest[name] for name in k}
    errors = {name: trust * (values[name] - (x[name] + dt * k[name])) for name in k}
    inexact = drift.inexact(variables, start, slopes, values, errors)
    inexact = unless_switched(system, inexact, start, step.at(system, span[1], values))
    signs = (drift.negative(variables, point) for point in (stage, values))
    return Outcome(values, growing).unless(inexact, *signs)


def _pattern(system: System) -> list[list[int]]:
    columns = list(enumerate(system.variables))
    return [[j for j, other in columns if j == i or v.drift.has(other.symbol)] for i, v in columns]


@functools.lru_cache(maxsize=256)
def _operations(system: System) -> int:
    rows, count = [set(row) for row in _pattern(system)], 0
    for k, pivot_row in enumerate(rows):
        rest = {j for j in pivot_row if j > k}
        for row in (row for row in rows[k + 1 :] if k in row):
            row |= rest
            count += len(rest)
    return count + 4 * sum(map(len, rows))


def _iteration_matrix(system: System, at: Scope, length: Lanes) -> Matrix:
    def entry(i: int, j: int) -> Lanes:
        slope = derivative(system.variables[i].drift, system.variables[j].symbol)
        return float(i == j) - length * drift.finite(slope, at)

    return [{j: entry(i, j) for j in row} for i, row in enumerate(_pattern(system))]


def _factorise(matrix: Matrix) -> list[Lanes]:
    """LU in place, with the pivots' inverses on the diagonal. Returns the pivots.

    Rows are never exchanged, so a population at 0, or very near it, keeps its own scale.
    """
    pivots = []
    for k, pivot_row in enumerate(matrix):
        pivots.append(pivot_row[k])
        pivot_row[k] = 1.0 / pivot_row[k]
        for row in (row for row in matrix[k + 1 :] if k in row):
            row[k] = row[k] * pivot_row[k]
            for j in sorted(j for j in pivot_row if j > k):
                row[j] = row.get(j, 0.0) - row[k] * pivot_row[j]
    return pivots


def _solve(factors: Matrix, right: ByName) -> dict[str, Lanes]:
    x = list(right.values())
    for i, row in enumerate(factors):
        for j in sorted(j for j in row if j < i):
            x[i] = x[i] - row[j] * x[j]
    for i, row in reversed(list(enumerate(factors))):
        for j in sorted(j for j in row if j > i):
            x[i] = x[i] - row[j] * x[j]
        x[i] = x[i] * row[i]
    return dict(zip(right, x, strict=True))

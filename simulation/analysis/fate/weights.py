"""Positive weights that make every row of a table sum to more than zero."""

from __future__ import annotations

import functools

import numpy as np

from preyscope.simulation.engine.results import Array

_MARGIN = 1e-12


def weights_exist_for(rows: list[list[float]]) -> bool:
    """The same for a small table of rates, whose signs alone mostly tell."""
    if any(max(row, default=0.0) <= 0 for row in rows):
        return False
    return all(min(row) >= 0 for row in rows) or weights_exist(np.array(rows))


def weights_exist(rows: Array) -> bool:
    """A column that holds -inf must go without weight, and a row that holds +inf is no obstacle."""
    rows = rows[~np.isposinf(rows).any(axis=1)]
    rows = rows[:, np.isfinite(rows).all(axis=0)]
    if not (rows > 0).any(axis=1).all():
        return False
    rows = rows[(rows < 0).any(axis=1)]
    rows = rows / np.abs(rows).max(axis=1, keepdims=True, initial=0.0)
    # A column without losses can take any weight, and so settles the rows in which it gains.
    while (settled := (rows[:, (rows >= 0).all(axis=0)] > _MARGIN).any(axis=1)).any():
        rows = rows[~settled]
    if not len(rows):
        return True
    if not (rows > _MARGIN).any(axis=1).all():
        return False
    # Trying a few hundred weights nearly always spares the linear program, at a tenth of its cost.
    if (rows @ _guesses(rows.shape[1]) > _MARGIN).all(axis=0).any():
        return True
    return _best_margin(rows) > _MARGIN


@functools.cache
def _guesses(columns: int) -> Array:
    return 10 ** np.random.default_rng(0).uniform(-3, 0, (columns, 256))


def _best_margin(rows: Array) -> float:
    from scipy.optimize import linprog  # slow to import, and seldom needed

    count, columns = rows.shape
    solution = linprog(
        c=[0.0] * columns + [-1.0],
        A_ub=np.hstack([-rows, np.ones((count, 1))]),
        b_ub=np.zeros(count),
        bounds=[(0.0, 1.0)] * columns + [(None, None)],
    )
    # Judged on the weights themselves, since the solver's tolerance is wider than the margin.
    return -np.inf if solution.x is None else float((rows @ np.maximum(solution.x[:-1], 0)).min())

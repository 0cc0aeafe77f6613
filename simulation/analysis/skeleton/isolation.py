"""Whether an equilibrium stands alone on its face, or is one point of a line of them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.symbolic.system import TIME, System
from preyscope.simulation.analysis.boundary.probes import Point, table
from preyscope.simulation.analysis.skeleton.steady import jacobian, steady_drifts
from preyscope.simulation.engine.results import Array

ABSENT = 1e-100  # stands for zero, at which a ratio of populations is undefined


def isolated(
    system: System, values: Mapping[str, float], roots: Array, scale: Array
) -> NDArray[np.bool_]:
    """For `roots[root, state]`. Where the Jacobian is singular, step aside along its null vector
    and come to rest across it. That succeeds on a line, and fails at a fold.
    """
    signed = np.array([not variable.positive for variable in system.variables[: len(scale)]])
    unit = np.where(roots != 0, np.abs(roots), scale * signed)
    x = np.where(unit != 0, roots, ABSENT * scale)
    _, strengths, directions = np.linalg.svd(_linearised(system, values, x, unit)[1])
    alone: NDArray[np.bool_] = strengths[:, -1] > 1e-9
    if alone.all():
        return alone
    null, unit = directions[~alone, -1], unit[~alone]
    x = x[~alone] + 0.03 * null * unit
    across = np.eye(len(scale)) - null[:, :, None] * null[:, None, :]
    for _ in range(6):
        residual, matrix = _linearised(system, values, x, unit)
        x -= unit * (np.linalg.pinv(matrix @ across, 1e-9) @ residual[:, :, None])[:, :, 0]
    alone[~alone] = np.abs(residual).max(axis=1) > 1e-12
    return alone


def _linearised(
    system: System, values: Mapping[str, float], x: Array, unit: Array
) -> tuple[Array, Array]:
    """The drifts and their Jacobian, as shares of the terms that cancel in them."""
    names, drifts, present = system.states, steady_drifts(system), unit != 0
    point = {**values, **dict(zip(names, x.T, strict=True)), TIME.name: np.zeros(len(x))}
    gross = np.column_stack([_gross(drift, point) + np.zeros(len(x)) for drift in drifts])
    gross = np.where(present & (gross > 1e-40 * unit), gross, np.inf)
    matrix = jacobian(drifts, names, point) * unit[:, None, :] / gross[:, :, None]
    matrix = np.where(present[:, :, None] & present[:, None, :], matrix, np.eye(len(names)))
    residual = np.where(present, table(drifts, point).T / gross, 0.0)
    return np.where(np.isfinite(residual), residual, 1.0), np.where(np.isfinite(matrix), matrix, 1)


def _gross(part: sympy.Expr, point: Point) -> Any:
    if part.is_Add or part.is_Mul:
        return (sum if part.is_Add else math.prod)(_gross(each, point) for each in part.args)
    return np.abs(evaluate(part, point))

"""The states at which every drift vanishes, by Newton's method from many starts on each face."""

from __future__ import annotations

import functools
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from preyscope.models.symbolic.system import TIME, System
from preyscope.simulation.analysis.boundary.blocks import boundary_of
from preyscope.simulation.analysis.boundary.probes import table
from preyscope.simulation.analysis.skeleton.balances import Balances
from preyscope.simulation.analysis.skeleton.isolation import ABSENT, isolated
from preyscope.simulation.analysis.skeleton.steady import (
    jacobian,
    steady_drifts,
)
from preyscope.simulation.engine.results import Array

Mask = NDArray[np.bool_]

_STARTS = 48  # on each face
_ITERATIONS = 40
_DAMPED_ITERATIONS = 10


def resting_states(system: System, values: Mapping[str, float], balances: Balances) -> list[Array]:
    """From where the terms balance, and then from around each root, which may have neighbours."""
    positive = np.array([variable.positive for variable in system.variables[: len(system.states)]])
    faces = _faces(system, values)
    corners = np.concatenate([balances.corners(face, _STARTS) for face in faces])
    least = corners.min(axis=0)
    sizes, signs = _spread(*corners.shape)
    starts = np.repeat(faces, _STARTS, axis=0) * corners * sizes * np.where(positive, 1, signs)
    starts[::_STARTS] *= positive  # Newton's method only creeps toward a repeated root at zero.
    settled = _settled(system, values, starts[1::4], positive, least)
    roots = list(_newton(system, values, np.vstack([starts, settled]), positive, least))
    if not 0 < len(roots) < _STARTS * 4:
        return roots
    near = np.repeat(roots, _STARTS // 2, axis=0)
    sizes, signs = _spread(*near.shape)
    near = np.where(positive | (near != 0), near, least * signs) * sizes**0.5
    return _distinct(np.vstack([roots, _newton(system, values, near, positive, least)]))


def _faces(system: System, values: Mapping[str, float]) -> Mask:
    """Whether each state is present, as `[face, state]`."""
    boundary = boundary_of(system, values)
    faces = [community | boundary.tallies for community in boundary.communities]
    return np.array([[name in face for name in system.states] for face in faces])


def _newton(
    system: System, values: Mapping[str, float], starts: Array, positive: Mask, scale: Array
) -> Array:
    """Isolated roots as `[root, state]`. A population that starts at zero stays there. Any other's
    equation is solved per capita, which keeps it off zero.
    """
    present = starts != 0
    x = first = np.where(present, starts, ABSENT * scale)
    roots = [np.empty((0, len(scale)))]
    for _ in range(_ITERATIONS):
        drift, residual, matrix = _per_capita(system, values, x, present, positive, scale)
        step = _solved(matrix, -residual)
        small = np.abs(step) <= 1e-11 * np.where(positive, 1.0, 1 + np.abs(x / scale))
        done = small.all(axis=1) & (present | (np.abs(drift) < 1e-20 * scale)).all(axis=1)
        moved = np.where(positive, x * np.clip(1 + step, 0.1, 30), x + step * scale)
        roots.append(np.where(present, moved, 0.0)[done])
        sane = ~(present & positive) | (np.abs(np.log(moved / first)) < 32)
        going = ~done & (sane & np.isfinite(moved)).all(axis=1)
        x, present, first = moved[going], present[going], first[going]
        if not len(x):
            break
    found = np.concatenate(roots)
    found = np.array(_distinct(np.where(positive | (np.abs(found) > 1e-14 * scale), found, 0.0)))
    return found[isolated(system, values, found, scale)] if len(found) else roots[0]


def _settled(
    system: System, values: Mapping[str, float], starts: Array, positive: Mask, scale: Array
) -> Array:
    """After some of Levenberg's damped steps, which bring a fast exchange to rest. Until it is,
    Newton's method leaps about in the total that the exchange leaves alone.
    """
    present = starts != 0
    x = np.where(present, starts, ABSENT * scale)
    for _ in range(_DAMPED_ITERATIONS):
        _, residual, matrix = _per_capita(system, values, x, present, positive, scale)
        size = np.abs(matrix).max(axis=2)
        residual, matrix = np.arcsinh(residual / size), matrix / size[:, :, None]
        across, damping = matrix.transpose(0, 2, 1), (residual**2).sum(axis=1) / 100
        normal = across @ matrix + damping[:, None, None] * np.eye(len(scale))
        step = np.nan_to_num(_solved(normal, -(across @ residual[:, :, None])[:, :, 0]))
        x = np.where(positive, x * np.exp(step), x + step * scale)
    return np.where(present, x, 0.0)


def _per_capita(
    system: System,
    values: Mapping[str, float],
    x: Array,
    present: Mask,
    positive: Mask,
    scale: Array,
) -> tuple[Array, Array, Array]:
    """The drifts, the same per capita, and the Jacobian of those for relative changes."""
    names, drifts, identity = system.states, steady_drifts(system), np.eye(len(scale))
    point = {**values, **dict(zip(names, x.T, strict=True)), TIME.name: np.zeros(len(x))}
    drift, unit = table(drifts, point).T, np.where(positive, x, scale)
    matrix = jacobian(drifts, names, point) * unit[:, None, :] / unit[:, :, None]
    matrix -= identity * (positive * drift / unit)[:, :, None]
    matrix = np.where(present[:, :, None] & present[:, None, :], matrix, identity)
    return drift, np.where(present, drift / unit, 0.0), matrix


@functools.lru_cache(maxsize=64)
def _spread(count: int, states: int) -> tuple[Array, Array]:
    """Factors close to 1 and ever further from it, and signs."""
    random = np.random.default_rng(0)
    reach = np.resize(np.linspace(0.1, 2, _STARTS), count)[:, None]
    shape = (count, states)
    return 10 ** (reach * random.uniform(-1, 1, shape)), random.choice([-1.0, 1.0], shape)


def _solved(matrices: Array, sides: Array) -> Array:
    """NaN where a matrix is singular, unless there is nothing left to solve for."""
    regular = np.isfinite(np.linalg.slogdet(matrices)[1])
    solution = np.where(sides.any(axis=1, keepdims=True), np.nan, 0.0) + 0 * sides
    solution[regular] = np.linalg.solve(matrices[regular], sides[regular, :, None])[:, :, 0]
    return solution


def _distinct(roots: Array) -> list[Array]:
    kept = []
    while len(roots):
        kept.append(roots[0])
        roots = roots[~np.isclose(roots, roots[0], rtol=1e-6, atol=0).all(axis=1)]
    return sorted(kept, key=lambda root: (np.count_nonzero(root), *(root == 0), *root))

"""Equilibria of the noise-free model, on the boundary and inside, with their stability."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from preyscope.models.model import Model
from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.symbolic.system import TIME, System
from preyscope.simulation.analysis.boundary.blocks import boundary_of
from preyscope.simulation.analysis.boundary.probes import Point, table
from preyscope.simulation.analysis.boundary.reuse import reused, whole
from preyscope.simulation.analysis.boundary.trials import live_starts
from preyscope.simulation.analysis.skeleton.balances import Balances
from preyscope.simulation.analysis.skeleton.isolation import ABSENT, isolated
from preyscope.simulation.analysis.skeleton.steady import (
    at_rest,
    is_forced,
    jacobian,
    steady_drifts,
)
from preyscope.simulation.engine.results import Array

Mask = NDArray[np.bool_]

_STARTS = 48  # on each face
_ITERATIONS = 40


@dataclass(frozen=True)
class Equilibrium:
    """`eigenvalues` are those of the whole system, chains included, rightmost first. With a fixed
    delay they are the leading roots of the characteristic equation. `stable` is None where they
    leave it open.
    """

    state: Mapping[str, float]
    eigenvalues: tuple[complex, ...]
    stable: bool | None
    kind: str


def find_equilibria(model: Model, values: Mapping[str, float]) -> tuple[Equilibrium, ...]:
    """By Newton's method from many starts on each face. A forced model has none."""
    return _equilibria(model.system(values).noise_free, values)


@reused(whole)
def _equilibria(system: System, values: Mapping[str, float]) -> tuple[Equilibrium, ...]:
    values = {**live_starts(system, values), **system.constants(values)}
    if is_forced(system, values):
        return ()
    with np.errstate(all="ignore"):
        balances = Balances(system, values)
        usual = balances.centre(np.ones(len(system.states), dtype=bool))
        roots = _roots(system, values, balances)
        return tuple(_classified(system, values, root, usual) for root in roots)


def _faces(system: System, values: Mapping[str, float]) -> Mask:
    """Whether each state is present, as `[face, state]`."""
    boundary = boundary_of(system, values)
    faces = [community | boundary.tallies for community in boundary.communities]
    return np.array([[name in face for name in system.states] for face in faces])


def _roots(system: System, values: Mapping[str, float], balances: Balances) -> list[Array]:
    """From where the terms balance, and then from around each root, which may have neighbours."""
    positive = np.array([variable.positive for variable in system.variables[: len(system.states)]])
    faces = _faces(system, values)
    corners = np.concatenate([balances.corners(face, _STARTS) for face in faces])
    least = corners.min(axis=0)
    sizes, signs = _spread(*corners.shape)
    starts = np.repeat(faces, _STARTS, axis=0) * corners * sizes * np.where(positive, 1, signs)
    starts[::_STARTS] *= positive  # Newton's method only creeps toward a repeated root at zero.
    roots = list(_newton(system, values, starts, positive, least))
    if not 0 < len(roots) < _STARTS * 4:
        return roots
    near = np.repeat(roots, _STARTS // 2, axis=0)
    sizes, signs = _spread(*near.shape)
    near = np.where(positive | (near != 0), near, least * signs) * sizes**0.5
    return _distinct(np.vstack([roots, _newton(system, values, near, positive, least)]))


def _newton(
    system: System, values: Mapping[str, float], starts: Array, positive: Mask, scale: Array
) -> Array:
    """Isolated roots as `[root, state]`. A population that starts at zero stays there. Any other's
    equation is solved per capita, which keeps it off zero.
    """
    names, drifts, identity = system.states, steady_drifts(system), np.eye(len(system.states))
    present = starts != 0
    x = first = np.where(present, starts, ABSENT * scale)
    roots = [np.empty((0, len(names)))]
    for _ in range(_ITERATIONS):
        point = {**values, **dict(zip(names, x.T, strict=True)), TIME.name: np.zeros(len(x))}
        drift, unit = table(drifts, point).T, np.where(positive, x, scale)
        matrix = jacobian(drifts, names, point) * unit[:, None, :] / unit[:, :, None]
        matrix -= identity * (positive * drift / unit)[:, :, None]
        matrix = np.where(present[:, :, None] & present[:, None, :], matrix, identity)
        residual = np.where(present, drift / unit, 0.0)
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


def _classified(
    system: System, values: Mapping[str, float], root: Array, usual: Array
) -> Equilibrium:
    state = dict(zip(system.states, root.tolist(), strict=True))
    # Approached from two sides, which disagree where the equations are not differentiable.
    tilts = np.linspace([1, 3], [3, 1], len(root)) * usual[:, None]
    point = at_rest(system, values, np.where(root[:, None] == 0, ABSENT * tilts, root[:, None]))
    drifts = tuple(variable.drift for variable in system.variables)
    matrix, other = jacobian(drifts, system.names, point)
    sizes = at_rest(system, values, usual[:, None])
    units = np.array([np.abs(sizes[name]).item() or 1.0 for name in system.names])
    rates = np.array([matrix, other]) * np.nan_to_num(units / units[:, None], nan=1.0)
    if not (np.abs(rates) < 1e30).all() or not np.allclose(
        rates[0], rates[1], rtol=1e-6, atol=1e-20
    ):
        return Equilibrium(state, (), None, "singular point")
    spectrum = (
        _delayed_spectrum(system, matrix, point) if system.delays else np.linalg.eigvals(matrix)
    )
    eigenvalues = sorted(map(complex, spectrum), key=lambda z: (-z.real, -z.imag))
    noise = 1e-9 * max(np.abs(np.linalg.eigvals(matrix)).max(), abs(eigenvalues[0]), 1e-6)
    # Rounding splits a repeated eigenvalue into a complex pair, by far more than its own size.
    shown = [
        complex(
            z.real * (abs(z.real) > noise) + 0.0,
            z.imag * (abs(z.imag) > noise + 1e-4 * abs(z.real)) + 0.0,
        )
        for z in eigenvalues
    ]
    shown = shown[: len(matrix) + 2 * len(system.delays)]
    return Equilibrium(state, tuple(shown), *_stability(shown))


def _stability(eigenvalues: list[complex]) -> tuple[bool | None, str]:
    first, last = eigenvalues[0], eigenvalues[-1]
    shape = "focus" if first.imag else "node"
    if first.real == 0:
        return None, "centre" if first.imag else "marginal point"
    if first.real < 0:
        return True, f"stable {shape}"
    return False, "saddle" if last.real < 0 and not first.imag else f"unstable {shape}"


def _delayed_spectrum(system: System, matrix: Array, point: Point) -> Array:
    """By the pseudospectral method: the past is a polynomial through Chebyshev points."""
    drifts, size = tuple(variable.drift for variable in system.variables), len(matrix)
    lagged = jacobian(drifts, tuple(delay.name for delay in system.delays), point)[0]
    lags = np.array([evaluate(delay.lag, point) for delay in system.delays], dtype=float)
    blocks = np.zeros((len(lags), size, size))
    for k, delay in enumerate(system.delays):
        blocks[k, :, system.names.index(delay.variable)] = lagged[:, k]
    speed = np.abs(np.linalg.eigvals(np.abs(matrix) + np.abs(blocks).sum(axis=0))).max()
    if not speed * lags.max() > 1e-8:
        return np.asarray(np.linalg.eigvals(matrix + blocks.sum(axis=0)))
    degree = int(min(14 + speed * lags.max(), max(300 // size, 14)))
    nodes = np.cos(np.pi * np.arange(degree + 1) / degree)
    to_series = np.linalg.inv(chebyshev.chebvander(nodes, degree))
    slopes = chebyshev.chebvander(nodes, degree - 1) @ chebyshev.chebder(to_series)
    generator = np.kron(2 / lags.max() * slopes, np.eye(size))
    weights = chebyshev.chebvander(1 - 2 * lags / lags.max(), degree) @ to_series
    generator[:size] = sum(np.kron(w, block) for w, block in zip(weights, blocks, strict=True))
    generator[:size, :size] += matrix
    roots = np.linalg.eigvals(generator)
    # The polynomial brings roots of its own, which do not solve the characteristic equation.
    echoes = np.tensordot(
        np.exp(np.minimum(-np.outer(roots.real, lags), 40) - 1j * np.outer(roots.imag, lags)),
        blocks,
        1,
    )
    rest = np.linalg.eigvals(matrix + echoes) - roots[:, None]
    true = np.abs(rest).min(axis=1) < 1e-3 * (speed + np.abs(roots))
    return np.asarray(roots[true] if true.any() else roots)

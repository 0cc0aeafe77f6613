"""Equilibria of the noise-free model, on the boundary and inside, with their stability."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from preyscope.models.model import Model
from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.symbolic.system import System
from preyscope.simulation.analysis.boundary.probes import Point
from preyscope.simulation.analysis.boundary.reuse import reused, whole
from preyscope.simulation.analysis.boundary.trials import live_starts
from preyscope.simulation.analysis.skeleton.balances import Balances
from preyscope.simulation.analysis.skeleton.isolation import ABSENT
from preyscope.simulation.analysis.skeleton.roots import resting_states
from preyscope.simulation.analysis.skeleton.steady import (
    at_rest,
    is_forced,
    jacobian,
)
from preyscope.simulation.engine.results import Array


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
    """A forced model has none."""
    return _equilibria(model.system(values).noise_free, values)


@reused(whole)
def _equilibria(system: System, values: Mapping[str, float]) -> tuple[Equilibrium, ...]:
    values = {**live_starts(system, values), **system.constants(values)}
    if is_forced(system, values):
        return ()
    with np.errstate(all="ignore"):
        balances = Balances(system, values)
        usual = balances.centre(np.ones(len(system.states), dtype=bool))
        roots = resting_states(system, values, balances)
        return tuple(_classified(system, values, root, usual) for root in roots)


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

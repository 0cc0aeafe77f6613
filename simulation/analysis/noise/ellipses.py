"""The spread about a stable equilibrium under small Brownian noise, by linearisation."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from preyscope.models.symbolic.system import TIME, System
from preyscope.simulation.analysis.boundary.probes import symbols_in, table
from preyscope.simulation.analysis.skeleton.steady import at_rest, jacobian
from preyscope.simulation.engine.results import Array


@dataclass(frozen=True, eq=False)
class Ellipse:
    """Holds the share `confidence` of a Gaussian in two states."""

    centre: Array
    covariance: Array
    confidence: float

    @property
    def half_axes(self) -> Array:
        """The long one first."""
        variances = np.maximum(np.linalg.eigvalsh(self.covariance)[::-1], 0)
        return np.asarray(np.sqrt(-2 * math.log1p(-self.confidence) * variances))

    @property
    def angle(self) -> float:
        """Of the long axis to the first state's, in degrees."""
        (first, both), (_, second) = self.covariance
        return math.degrees(math.atan2(2 * both, first - second) / 2)

    def outline(self) -> Array:
        """`[point, state]`. By Cholesky's factor, which holds for states of very unlike size."""
        (first, both), (_, second) = self.covariance
        shared = both / math.sqrt(first) if first > 0 else 0.0
        factor = np.array(
            [[math.sqrt(abs(first)), shared], [0, math.sqrt(max(second - shared**2, 0))]]
        )
        angles = np.linspace(0, 2 * np.pi, 241)
        circle = np.column_stack([np.cos(angles), np.sin(angles)])
        return np.asarray(
            self.centre + math.sqrt(-2 * math.log1p(-self.confidence)) * circle @ factor
        )


def can_linearise(system: System) -> bool:
    """Whether the noise is Brownian and steady, and no delay is fixed."""
    seasonal = TIME.name in symbols_in(*(term for v in system.variables for term in v.diffusion))
    return bool(system.noises) and not (
        system.switches or system.jumps or system.delays or seasonal
    )


def covariance_at(system: System, values: Mapping[str, float], mean: Array) -> Array | None:
    """Of the states, from the Lyapunov equation JC + CJ' + GG' = 0; None unless J is stable."""
    from scipy.linalg import matrix_balance, solve_continuous_lyapunov  # slow to import

    point = at_rest(system, values, mean[:, None])
    matrix = jacobian(tuple(v.drift for v in system.noise_free.variables), system.names, point)[0]
    noise = np.zeros((len(matrix), len(system.noises)))
    for k, variable in enumerate(system.variables):
        noise[k, : len(variable.diffusion)] = table(variable.diffusion, point)[:, 0]
    if not (np.isfinite(matrix).all() and (np.abs(noise) < 1e100).all()):
        return None
    eigenvalues = np.linalg.eigvals(matrix)
    if not eigenvalues.real.max() < -1e-9 * np.abs(eigenvalues).max():
        return None
    # In units of like size, since a prey may be counted in millions and its predator in ones.
    matrix, (units, _) = matrix_balance(matrix, permute=False, separate=True)
    noise /= units[:, None]
    covariance = solve_continuous_lyapunov(matrix, -noise @ noise.T) * np.outer(units, units)
    return np.asarray(covariance[: len(mean), : len(mean)])

"""Growth rates when rare from closed forms and quadrature."""

from __future__ import annotations

import functools
from collections.abc import Mapping

import numpy as np
import sympy

from preyscope.models.symbolic.system import TIME, System
from preyscope.simulation.analysis.assessment import Rate
from preyscope.simulation.analysis.boundary.faces import Invader, slope
from preyscope.simulation.analysis.boundary.probes import components, is_constant, symbols_in, table
from preyscope.simulation.analysis.boundary.reuse import reused, whole
from preyscope.simulation.analysis.fate.averages import growth_of, lone_law, mean_growth
from preyscope.simulation.analysis.noise.stationary import stationary_law
from preyscope.simulation.engine.results import Array

_RATIO_SCAN = np.linspace(-100, 100, 801)


@reused(whole)
def exact_rate(residents: System, rare: Invader, values: Mapping[str, float]) -> Rate | None:
    """None where only simulation can tell."""
    if any(delay.name in symbols_in(v.drift) for delay in rare.delays for v in rare.variables):
        return None
    if len(rare.variables) == 1:
        growth = growth_of(residents, rare.variables[0])
        return None if growth is None else mean_growth(residents, growth, values)
    terms = _coefficients(rare, len(residents.noises))
    if any(effect != 0 for variable in rare.variables for effect in variable.jumps):
        return None
    point = {**values, TIME.name: np.zeros(1)}
    if not is_constant(residents, *terms):
        found = lone_law(residents, list(terms), values)
        if found is None or len(found[0].points) > 1:
            return None
        point = dict(found[1])
    size = len(rare.variables)
    drift, *noises = table(terms, point).reshape(-1, size, size)
    if any((noise != np.diag(np.diag(noise))).any() for noise in noises):
        return None
    per_capita = np.array([np.diag(noise) for noise in noises]).reshape(-1, size)
    # Where the stages do not all feed one another, the fastest group sets the rate.
    parts = [_top_rate(drift[np.ix_(k, k)], per_capita[:, k]) for k in components(drift != 0)]
    known = [rate for rate in parts if rate is not None]
    return max(known, key=lambda rate: rate.value) if len(known) == len(parts) else None


@functools.lru_cache(maxsize=2_000)
def _coefficients(rare: Invader, noises: int) -> tuple[sympy.Expr, ...]:
    """The matrix of the drift, then that of each noise, row by row."""
    rows = [(v.drift, *(v.diffusion or [sympy.S.Zero] * noises)) for v in rare.variables]
    return tuple(
        slope(row[k], name) for k in range(1 + noises) for row in rows for name in rare.names
    )


def _top_rate(drift: Array, noises: Array) -> Rate | None:
    """The top Lyapunov exponent of dy = drift y dt + sum of noises[k]*y dB_k."""
    squares = (noises**2).sum(axis=0)
    if (noises == noises[:, :1]).all():
        return Rate(float(np.linalg.eigvals(drift).real.max() - squares[0] / 2))
    if len(drift) > 2:
        return None
    own, difference = np.diag(drift) - squares / 2, noises[:, 1:] - noises[:, :1]

    def of_log_ratio(u: Array) -> tuple[Array, Array]:
        pull = own[1] - own[0] + drift[1, 0] * np.exp(-u) - drift[0, 1] * np.exp(u)
        return pull, difference * np.ones_like(u)

    law = stationary_law(of_log_ratio, _RATIO_SCAN)
    if law is None:
        return None
    return Rate(float(own[0] + drift[0, 1] * law.mean(np.exp(law.points))), method="quadrature")

"""The stationary law of a one-dimensional diffusion, by quadrature.

For du = b dt + sqrt(a) dB the density is exp(∫2b/a)/a. A population is treated in u = ln x, and
everything is done in logarithms, so a law may be as narrow or as wide as it likes.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from preyscope.models.symbolic.signs import split_drift
from preyscope.models.symbolic.structure import Variable
from preyscope.models.symbolic.system import TIME, System
from preyscope.simulation.analysis.boundary.faces import terms_of
from preyscope.simulation.analysis.boundary.probes import symbols_in, table
from preyscope.simulation.engine.results import Array

# From u to b and to each noise's coefficient, `[noise, point]`.
Coefficients = Callable[[Array], tuple[Array, Array]]

LOG_SCAN = np.linspace(-150, 100, 1001)
_LINE_SCAN = np.sinh(np.linspace(-40, 40, 1001)) * 1e-3
_INTERVALS = (1024, 8192, 32768)
_TOLERANCE = 1e-7


@dataclass(frozen=True)
class Law:
    """Expectations are sums over `points` with `weights`. Without noise there is one point."""

    points: Array
    weights: Array
    log_density: Array

    def mean(self, values: Array) -> float:
        """NaN where the values grow too fast in a tail for their mean to be trusted."""
        with np.errstate(all="ignore"):
            shares = np.where(self.weights > 0, self.weights * values, 0.0)
        heavy = len(shares) > 1 and not abs(shares[-2]) <= 1e-9 * np.abs(shares).sum()
        return np.nan if heavy else float(shares.sum())


def is_autonomous(system: System, variable: Variable) -> bool:
    """Whether a variable is a diffusion on its own, which nothing else in the system moves."""
    alone = symbols_in(*terms_of(variable)) <= {variable.name, *system.parameters}
    alone &= all(variable.name not in dict(impulse.effects) for impulse in system.impulses)
    return alone and all(effect == 0 for effect in variable.jumps) and variable.memory is None


def law_of(variable: Variable, values: Mapping[str, float]) -> Law | None:
    """The law of an autonomous variable, in ln x if it is positive; None if it has no one law."""
    used = sorted(symbols_in(*terms_of(variable)) - {variable.name})
    return _law_of(variable, *((name, values[name]) for name in used))


@functools.lru_cache(maxsize=128)
def _law_of(variable: Variable, *constants: tuple[str, float]) -> Law | None:
    terms = (variable.drift, *variable.diffusion)
    splits = [split_drift(term, variable.symbol) for term in terms]

    def in_logs(u: Array) -> tuple[Array, Array]:
        point = {**dict(constants), variable.name: np.exp(u), TIME.name: u}
        inflows, rates = (table((split[k] for split in splits), point) for k in (0, 1))
        per_capita = rates + inflows / np.exp(u)
        return per_capita[0] - 0.5 * (per_capita[1:] ** 2).sum(axis=0), per_capita[1:]

    def plain(u: Array) -> tuple[Array, Array]:
        rows = table(terms, {**dict(constants), variable.name: u, TIME.name: u})
        return rows[0], rows[1:]

    if variable.positive:
        return stationary_law(in_logs, LOG_SCAN)
    return stationary_law(plain, _LINE_SCAN)


def stationary_law(coefficients: Coefficients, scan: Array) -> Law | None:
    """None unless the diffusion is pulled back from both ends of `scan` towards a single law."""
    with np.errstate(all="ignore"):
        drift, noises = coefficients(scan)
        if not (drift[0] > 0 > drift[-1]):
            return None
        falls = np.flatnonzero((drift[:-1] > 0) & (drift[1:] <= 0))
        if not len(falls):
            return None
        centre, stiffness = _root(coefficients, scan[falls[-1]], scan[falls[-1] + 1])
        if not noises.any():
            return Law(np.array([centre]), np.ones(1), np.zeros(1)) if len(falls) == 1 else None
        if not ((noises > 0).all(axis=1) | (noises < 0).all(axis=1)).any():
            return None  # the noise vanishes somewhere, and paths may not cross that point
        variance = (coefficients(np.array([centre]))[1] ** 2).sum()
        width = min(np.sqrt(variance / (2 * stiffness)), max(1.0, abs(centre)))
        if width < 1e-9 * abs(centre):
            return Law(np.array([centre]), np.ones(1), np.zeros(1)) if len(falls) == 1 else None
        laws = (_integrate(coefficients, centre, width, scan, n) for n in _INTERVALS)
        return next((law for law in laws if law is not None), None)


def _root(coefficients: Coefficients, low: float, high: float) -> tuple[float, float]:
    """Where the drift falls through zero, and how steeply."""
    for _ in range(2):
        u = np.linspace(low, high, 513)
        drift = coefficients(u)[0]
        k = min(max(int(np.argmax(drift <= 0)), 1), 512)
        low, high, above, below = u[k - 1], u[k], drift[k - 1], drift[k]
    stiffness = (above - below) / (high - low)
    return (low + above / stiffness if stiffness > 0 else low), stiffness


def _integrate(
    coefficients: Coefficients, centre: float, width: float, scan: Array, intervals: int
) -> Law | None:
    """On a grid that is fine at the centre and coarse in the tails; None if that is too coarse."""
    ends = np.arcsinh((scan[[0, -1]] - centre) / width)
    s, step = np.linspace(ends[0], ends[1], 2 * intervals + 1, retstep=True)
    u, stretch = centre + width * np.sinh(s), width * np.cosh(s)
    drift, noises = coefficients(u)
    variance = (noises**2).sum(axis=0)
    pull = 2 * drift / variance
    rise = pull * stretch
    gains = step / 3 * (rise[:-2:2] + 4 * rise[1::2] + rise[2::2])
    # Summed outwards from the centre, since the far tails would swamp its digits.
    middle = int(np.argmin(np.abs(s[::2])))
    left, right = -np.cumsum(gains[:middle][::-1])[::-1], np.cumsum(gains[middle:])
    log_density = np.concatenate([left, [0.0], right]) - np.log(variance[::2])
    log_density -= log_density.max()
    mass = np.exp(log_density) * stretch[::2] * 2 * step
    weights, rough = _gregory(mass), 2 * _gregory(mass[::2])
    # Below the grid a population's density is a pure power.
    tail = np.exp(log_density[0]) / pull[0]
    total = weights.sum() + tail
    if not abs(rough.sum() + tail - total) < _TOLERANCE * total:
        return None
    weights[0] += tail
    return Law(u[::2], weights / total, log_density - np.log(total))


def _gregory(mass: Array) -> Array:
    """Gregory's end corrections to the trapezoid rule, which is all but exact between them."""
    weights = mass.copy()
    ends = np.array([251 / 720, 299 / 240, 211 / 240, 739 / 720])
    weights[:4] *= ends
    weights[-4:] *= ends[::-1]
    return weights

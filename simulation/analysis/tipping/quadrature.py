"""The mean first-passage time of a one-dimensional diffusion, by quadrature.

For du = b dt + sqrt(a) dB, let φ = ∫2b/a. The scale density is exp(-φ) and the speed density
2exp(φ)/a. The mean time up to a target is the integral, from the start to the target, of the scale
density times all the speed measure below (Karlin and Taylor, A Second Course in Stochastic
Processes). A population is treated in u = ln x, and every integral is summed in logarithms.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from preyscope.models.symbolic.signs import split_drift
from preyscope.models.symbolic.structure import Variable
from preyscope.models.symbolic.system import TIME
from preyscope.simulation.analysis.boundary.probes import table
from preyscope.simulation.engine.results import Array

# From u to b and to each noise's coefficient, `[noise, point]`.
_Coefficients = Callable[[Array], tuple[Array, Array]]

_LOG_REACH, _LINE_REACH = 120.0, 1e12
_INTERVALS = (2**12, 2**14, 2**16, 2**19)
_TOLERANCE = 2e-5  # before extrapolation, which gains three digits more


class NoiseVanishes(Exception):
    """Somewhere on the way there is no noise, or too little for the grid to resolve."""


@dataclass(frozen=True)
class Passage:
    """`probability` is that of ever arriving. Unless it is 1, the mean time is infinite."""

    log_time: float
    probability: float = 1.0


def mean_passage(
    variable: Variable, values: Mapping[str, float], start: float, target: float
) -> Passage:
    """From `start` to the first arrival at `target`. Of a population, only `target` may be 0."""
    side = 1.0 if target > start else -1.0
    plain = _coefficients(variable, values)

    def upward(u: Array) -> tuple[Array, Array]:
        drift, noises = plain(side * u)
        return side * drift, noises

    with np.errstate(all="ignore"):
        low, high = side * (np.log([start, target]) if variable.positive else np.r_[start, target])
        reach = _LOG_REACH if variable.positive else _LINE_REACH * (high - low)
        # Where something flows in, a path that touches 0 leaves it again.
        reflects = variable.positive and side > 0 and _inflow(variable, values) > 0
        for count in _INTERVALS:
            rough, fine = (
                _passage(upward, low, high, reach, n, reflects) for n in (count // 2, count)
            )
            if math.isinf(fine.log_time) and math.isinf(rough.log_time):
                return fine
            # Both are of second order, so a third of their difference is the finer one's error.
            error = (fine.log_time - rough.log_time) / 3
            if abs(error) < _TOLERANCE * max(1.0, fine.log_time):
                return Passage(fine.log_time + error)
    raise NoiseVanishes


def _inflow(variable: Variable, values: Mapping[str, float]) -> float:
    inflow = split_drift(variable.drift, variable.symbol)[0]
    return float(table([inflow], {**values, variable.name: 0.0, TIME.name: np.zeros(1)})[0, 0])


def _coefficients(variable: Variable, values: Mapping[str, float]) -> _Coefficients:
    terms = (variable.drift, *variable.diffusion)

    def plain(u: Array) -> tuple[Array, Array]:
        rows = table(terms, {**values, variable.name: u, TIME.name: u})
        return rows[0], rows[1:]

    def in_logs(u: Array) -> tuple[Array, Array]:
        drift, noises = (part / np.exp(u) for part in plain(np.exp(u)))
        return drift - 0.5 * (noises**2).sum(axis=0), noises

    return in_logs if variable.positive else plain


def _passage(
    coefficients: _Coefficients, start: float, target: float, reach: float, n: int, reflects: bool
) -> Passage:
    endless = math.isinf(target)
    width = 0.02 * (1.0 if endless else target - start)
    outward = width * np.sinh(np.linspace(0, math.asinh(reach / width), n + 1))
    ahead = start + outward if endless else np.linspace(start, target, n + 1)
    u = np.concatenate([start - outward[:0:-1], ahead])
    drift, noises = coefficients(u)
    variance = (noises**2).sum(axis=0)
    pull = 2 * drift / variance
    # The way back ends where the noise vanishes, or the equations overflow.
    blocked = ~np.isfinite(pull)
    blocked[:-1] |= (noises[:, :-1] * noises[:, 1:]).sum(axis=0) <= 0
    if blocked[n:].any():
        raise NoiseVanishes
    first = int(np.flatnonzero(blocked).max(initial=-1)) + 1
    u, variance, pull, here = u[first:], variance[first:], pull[first:], n - first
    gaps = np.diff(u)
    gains = gaps * (pull[:-1] + pull[1:]) / 2
    # Summed outwards from the start, since the far tail would swamp its digits.
    potential = np.r_[-np.cumsum(gains[:here][::-1])[::-1], 0.0, np.cumsum(gains[here:])]
    speed = potential + np.log(2 / variance)
    scale = _log_pieces(-potential, gaps)
    behind, onward = (float(np.logaddexp.reduce(part)) for part in (scale[:here], scale[here:]))
    rise = (speed[1] - speed[0]) / gaps[0]
    masses = np.r_[speed[0] - np.log(rise), _log_pieces(speed, gaps)]
    if pull[0] < 0 and not reflects and scale[0] < behind - 15:
        return Passage(math.inf, float(np.exp(behind - np.logaddexp(behind, onward))))
    if not (rise > 0 and masses[0] < np.logaddexp.reduce(masses[: here + 1]) - 1e-3):
        return Passage(math.inf)
    heights = (np.logaddexp.accumulate(masses) - potential)[here:]
    pieces = _log_pieces(heights, gaps[here:])
    log_time = float(np.logaddexp.reduce(pieces))
    if endless and not (abs(potential[-1]) < 1e9 and heights[-1] < log_time - 20):
        return Passage(math.inf, 0.0)
    return Passage(log_time)


def _log_pieces(heights: Array, gaps: Array) -> Array:
    """ln ∫exp over each interval, exactly where the `heights` are joined by straight lines."""
    fall = np.maximum(np.abs(np.diff(heights)), 1e-300)
    return np.asarray(
        np.maximum(heights[:-1], heights[1:]) + np.log(gaps * -np.expm1(-fall) / fall)
    )

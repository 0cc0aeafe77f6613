"""The law of a first-passage time, estimated from paths of which some are censored."""

from __future__ import annotations

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from preyscope.simulation.engine.results import Array

_Z = NormalDist().inv_cdf(0.975)


@dataclass(frozen=True)
class RiskCurve:
    """The probability of a crossing by each of `steps`, with its pointwise 95 % band.

    It is a step function, and `steps` holds 0, the horizon and every step at which a path left.
    `at_risk` counts the paths that were still watched as each of those steps began.
    """

    steps: NDArray[np.int64]
    risk: Array
    low: Array
    high: Array
    at_risk: NDArray[np.int64]
    crossed: NDArray[np.int64]
    censored: NDArray[np.int64]

    def by(self, steps: NDArray[np.int64]) -> Array:
        return self.risk[np.searchsorted(self.steps, steps, side="right") - 1]

    def quantile(self, share: float) -> float:
        """The step by which that share has crossed. NaN if that is beyond the horizon."""
        reached = np.flatnonzero(self.risk >= share - 1e-12)
        return float(self.steps[reached[0]]) if reached.size else math.nan


def kaplan_meier(ends: NDArray[np.int64], crossed: NDArray[np.bool_], horizon: int) -> RiskCurve:
    """Each path was watched up to the step in `ends`, and either crossed there or is censored."""
    steps = np.union1d(ends, [0, horizon]).astype(np.int64)
    place = np.searchsorted(steps, ends)
    events = np.bincount(place[crossed], minlength=len(steps))
    censored = np.bincount(place[~crossed], minlength=len(steps))
    at_risk = np.cumsum((events + censored)[::-1])[::-1]
    watched = np.maximum(at_risk, 1)
    survival = np.cumprod(1 - events / watched)
    # Peto's effective number of paths, which is their true number until one is censored.
    before = np.concatenate([[1.0], survival[:-1]])
    size = np.where(before > 0, at_risk / np.where(before > 0, before, 1), np.nan)
    size = np.fmin.accumulate(size)
    low, high = _wilson(1 - survival, size)
    if not at_risk[-1]:
        # With no path left to watch, all that is known is that the risk cannot have fallen.
        low[-1] = low[-2]
    return RiskCurve(steps, 1 - survival, low, high, at_risk, events, censored)


def _wilson(share: Array, size: Array) -> tuple[Array, Array]:
    """Wilson's interval. Unlike share ± 2 se, it does not shrink to a point at 0 and at 1."""
    centre = (size * share + _Z**2 / 2) / (size + _Z**2)
    half = _Z * np.sqrt(size * share * (1 - share) + _Z**2 / 4) / (size + _Z**2)
    return np.where(share > 0, centre - half, 0.0), np.where(share < 1, centre + half, 1.0)

"""Climbing the approximate likelihood by Fisher's scoring, damped as Levenberg and Marquardt do."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from preyscope.simulation.fitting.likelihood import Forecast, Likelihood
from preyscope.simulation.views.data import Array

_SMALL = 1e-6
_LEAST_DAMPING = 1e-4
_STRIDE = 1.5  # the most that a place moves in one step


@dataclass(frozen=True, eq=False)
class Correction:
    """What the particle filter adds to the approximation around `centre`.

    `directions @ (place - centre)` is ±1 at the places probed. Far from them it levels off.
    """

    centre: Array
    directions: Array
    slopes: Array
    bends: Array

    @classmethod
    def none(cls, size: int) -> Correction:
        return cls(np.zeros(size), np.zeros((0, size)), np.zeros(0), np.zeros(0))

    def __call__(self, place: Array) -> float:
        along = self._along(place)
        return float(along @ (self.slopes + 0.5 * self.bends * along))

    def gradient(self, place: Array) -> Array:
        along = self._along(place)
        slopes = (self.slopes + self.bends * along) * (1 - (along / 2.5) ** 2)
        return np.asarray(slopes @ self.directions)

    def _along(self, place: Array) -> Array:
        return np.asarray(2.5 * np.tanh(self.directions @ (place - self.centre) / 2.5))


@dataclass(frozen=True, eq=False)
class Peak:
    """`value` is the approximate log-likelihood, with any correction that was climbed on."""

    place: Array
    value: float
    settled: bool = True


@dataclass(frozen=True, eq=False)
class Summit:
    """The estimate, with the `height` and the `covariance` of the corrected approximation there."""

    place: Array
    correction: Correction
    height: float
    covariance: Array

    @classmethod
    def at(cls, likelihood: Likelihood, place: Array, correction: Correction) -> Summit:
        here = likelihood.approximate(place)
        information = score(likelihood, place, np.ones(len(place), dtype=bool), here)[1]
        curvatures, axes = np.linalg.eigh(np.nan_to_num(information))
        covariance = (axes / np.maximum(curvatures, 0.25)) @ axes.T
        return cls(place, correction, here.value + correction(place), covariance)


def score(
    likelihood: Likelihood, place: Array, free: Any, here: Forecast, widths: Array | None = None
) -> tuple[Array, Array]:
    """The gradient and Fisher's information, in the places that are `free`.

    Events make the approximation a staircase, so it is then differenced both ways, over `widths`.
    """
    size, rough = len(place), likelihood.has_events
    gradient, responses = np.zeros(size), np.zeros((size, 2 * len(here.levels)))
    weights = np.exp(-0.5 * here.log_variances)
    for k in np.flatnonzero(free):
        step = _SMALL if not rough else 0.2 if widths is None else widths[k]
        ahead = likelihood.approximate(place + step * np.eye(size)[k])
        behind = here
        if rough or ahead.value == -math.inf:
            behind = likelihood.approximate(place - step * np.eye(size)[k])
        ahead, behind = (here if side.value == -math.inf else side for side in (ahead, behind))
        if span := step * ((ahead is not here) + (behind is not here)):
            shifted = (ahead.levels - behind.levels) * weights
            widened = (ahead.log_variances - behind.log_variances) * math.sqrt(0.5)
            responses[k] = np.concatenate([shifted, widened]) / span
            gradient[k] = (ahead.value - behind.value) / span
            # A one-sided difference is the slope half a step along.
            gradient[k] += (
                ((behind is here) - (ahead is here)) * step / 2 * (responses[k] ** 2).sum()
            )
    return gradient, np.einsum("ik,jk->ij", responses, responses)


def climb(
    likelihood: Likelihood,
    start: Array,
    free: Any,
    correction: Correction | None = None,
    *,
    tolerance: float = 1e-3,
    turns: int = 60,
    seen: Callable[[Peak], None] | None = None,
) -> Peak:
    correction = correction or Correction.none(len(start))
    for _ in range(3):
        peak, slopes = _ascend(likelihood, start, free, correction, tolerance, turns, seen)
        lifted = _off_plateau(likelihood, peak, slopes, correction) if peak.settled else None
        if lifted is None:
            break
        start = lifted
    return peak


def _off_plateau(
    likelihood: Likelihood, peak: Peak, slopes: Array, correction: Correction
) -> Array | None:
    """A higher place, if there is one. Near 0 a logarithm hides all but the sign of a slope."""
    best = peak
    for k in np.flatnonzero(slopes):
        unknown, place = likelihood.unknowns[k], best.place
        if slopes[k] * (unknown.place(unknown.guess) - place[k]) <= 0:
            continue
        for stride in range(1, 20):
            tried = place + math.copysign(stride, slopes[k]) * np.eye(len(place))[k]
            tried = np.clip(tried, *likelihood.bounds)
            value = likelihood.approximate(tried).value + correction(tried)
            if not value > best.value:
                break
            best = Peak(tried, value)
    return best.place if best.value > peak.value + 1e-3 else None


def _ascend(
    likelihood: Likelihood,
    start: Array,
    free: Any,
    correction: Correction,
    tolerance: float,
    turns: int,
    seen: Callable[[Peak], None] | None,
) -> tuple[Peak, Array]:
    """With the last slope in each place that the data hardly see, and 0 in the others."""
    low, high = likelihood.bounds
    faint = np.zeros(len(start))
    place, damping, widths = np.clip(start, low, high), 1.0, None
    here = likelihood.approximate(place)
    value = here.value + correction(place)
    for _ in range(turns if value > -math.inf else 0):
        with np.errstate(all="ignore"):
            gradient, information = score(likelihood, place, free, here, widths)
        faint = np.nan_to_num(gradient) * (np.diag(information) < 0.1)
        gradient += correction.gradient(place)
        held = ((place <= low) & (gradient < 0)) | ((place >= high) & (gradient > 0))
        moving = np.flatnonzero(free & ~held)
        if not (moving.size and np.isfinite(information).all() and np.isfinite(gradient).all()):
            break
        widths = np.minimum(0.2, (np.diag(information) + 1e-9) ** -0.5)
        curvatures, axes = np.linalg.eigh(information[np.ix_(moving, moving)])
        pull, move = axes.T @ gradient[moving], np.zeros(len(place))
        for _ in range(12):
            while True:
                move[moving] = axes @ (pull / (np.maximum(curvatures, 0) + damping))
                if np.abs(move).max() <= _STRIDE:
                    break
                damping *= 2
            tried = np.clip(place + move, low, high)
            there, promised = likelihood.approximate(tried), 0.5 * float(gradient @ move)
            gain = there.value + correction(tried) - value
            if gain > 0.2 * promised or promised < tolerance / 10:
                break
            # Damping that is small beside the curvature along the move would change nothing.
            damping = max(4 * damping, promised / float(move @ move))
        if not gain > 0:
            break
        place, here, value = tried, there, value + gain
        if seen is not None:
            seen(Peak(place, value))
        # Near a bound the logarithm flattens the slope, so a long move is no sign of the top.
        if gain < tolerance and np.abs(move).max() < 0.3 and damping < 1e3 * curvatures[-1]:
            undamped = 0.5 * float(pull**2 @ (1 / (np.maximum(curvatures, 0) + _LEAST_DAMPING)))
            if undamped < 10 * tolerance or gain < tolerance / 30:
                break
        damping = max(damping / (10 if gain > 0.6 * promised else 1), _LEAST_DAMPING)
    else:
        return Peak(place, value, settled=False), faint
    return Peak(place, value), faint

"""Finding the highest peak of the approximate likelihood, and a step that is short enough there."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from preyscope.models.text.errors import InputError
from preyscope.simulation.fitting.crew import share
from preyscope.simulation.fitting.curves import mean_curves
from preyscope.simulation.fitting.likelihood import Forecast, Likelihood
from preyscope.simulation.fitting.observations import MAX_STEPS, NORMAL
from preyscope.simulation.fitting.scoring import Peak, climb
from preyscope.simulation.progress import Progress
from preyscope.simulation.views.data import Array

Watch = Callable[[Likelihood, Peak], None]

_SCREENED = 40  # random places looked at for each start
_NUDGES = (0.9, 0.3)
_MOST_HALVINGS, _MOST_HALVINGS_WITH_NOISE = 7, 3
_ALIAS_LEAD = 10.0
_IN_REACH = 20.0
_SEARCH_STEPS = 8_000  # long data get fewer starts: nudging leaves them few peaks
# An error this small beside the noise between observations cannot be told from none, and particles
# cannot be steered so finely.
_LEAST_ERROR = 0.03


def roles(likelihood: Likelihood, *wanted: str) -> Any:
    return np.array([unknown.role in wanted for unknown in likelihood.unknowns], dtype=bool)


def first_place(likelihood: Likelihood) -> Array:
    return np.array([unknown.place(unknown.guess) for unknown in likelihood.unknowns])


def affordable(likelihood: Likelihood) -> Likelihood:
    """With a step at which the user's own values need few enough sub-steps, if there is one."""
    for shorter in (1, 4, 16, 64, 256):
        if likelihood.table.steps[-1] * shorter > MAX_STEPS / 8:
            break
        tried = replace(likelihood, dt=likelihood.dt / shorter)
        if tried.approximate(first_place(tried)).value > -math.inf:
            return tried
    return likelihood


def fit_drift(
    likelihood: Likelihood, seed: int, threads: int, progress: Progress, watch: Watch
) -> list[Array]:
    """The best peaks of the noise-free model from many starts, and then the best nudged ones."""
    plain = replace(likelihood, noise_free=True)
    nudged = [replace(plain, nudge=nudge) for nudge in _NUDGES]
    free, spread = roles(plain, "drift", "start", "error"), roles(plain, "drift", "start")
    count = min(4 + 3 * int(spread.sum()), 32, 8 + _SEARCH_STEPS // int(plain.table.steps[-1]))
    count = count if spread.any() else 1
    near = _at_first_observations(plain)

    def descend(index: int) -> tuple[Peak, Peak]:
        """Every second start is nudged first. The first four are the user's own values."""
        stages = [*nudged, plain] if index % 2 else [plain]
        place = first_place(plain) if index < 2 else near
        if index >= 4:
            random = np.random.default_rng((seed, 0, index))
            moves = random.normal(size=(_SCREENED, len(place))) * (0.7, 1.5, 3.0)[index % 3]
            tried = np.clip(near + moves * spread, *plain.bounds)
            place = max(tried, key=lambda at: stages[0].approximate(at).value)
        peaks = []
        for stage in stages:
            seen = (lambda peak: watch(plain, peak)) if stage is plain else None
            peaks.append(climb(stage, place, free, tolerance=0.01, turns=30, seen=seen))
            place = peaks[-1].place
        return peaks[-1], peaks[0]

    found = share(descend, range(count), threads, progress, "Fitting the noise-free model")
    best = _distinct([peak for peak, _ in found])
    best = _distinct([*best[:1], *without_aliases(plain, best)[:2]])
    smoothed = without_aliases(plain, _distinct([peak for _, peak in found[1::2]]))
    return [peak.place for peak in best + smoothed[:2]]


def fit_approximation(
    likelihood: Likelihood, starts: list[Array], threads: int, progress: Progress, watch: Watch
) -> list[Peak]:
    """The peaks, best first. Each start is tried with the scatter put down to noise or to error."""
    free = np.ones(len(likelihood.unknowns), dtype=bool)
    noise, error = roles(likelihood, "noise"), roles(likelihood, "error")
    scaled = noise & np.array([u.kind == "positive" for u in likelihood.unknowns], dtype=bool)
    if not likelihood.is_exact:
        starts = [*starts, _at_first_observations(likelihood)]
        shifts = [0.0 * noise, 1.2 * scaled - 0.7 * error] if noise.any() else [0.0 * noise]
        starts = [start + shift for start in starts for shift in shifts]

    def ascend(turns: int, peak: Peak) -> Peak:
        return climb(likelihood, peak.place, free, turns=turns, seen=partial(watch, likelihood))

    # Hopeless starts are also the slowest, so each heat keeps only the better ones.
    peaks = _distinct([Peak(start, likelihood.approximate(start).value) for start in starts])
    activity = "Fitting the model with its noise"
    heat = share(partial(ascend, 6), peaks[:6], threads, progress.part(0, 0.5), activity)
    peaks = _distinct(heat)
    close = [peak for peak in peaks if peak.value > peaks[0].value - _IN_REACH][:4]
    return _distinct(share(partial(ascend, 60), close, threads, progress.part(0.5, 1), activity))


def with_step(likelihood: Likelihood, place: Array) -> tuple[Likelihood, float]:
    """Halve the step until that no longer changes the log-likelihood. Returns the last change."""
    allowed = 3e-4 if likelihood.is_exact else 0.02
    allowed *= max(1.0, len(likelihood.observations.times) / 100)
    most = _MOST_HALVINGS if likelihood.is_exact else _MOST_HALVINGS_WITH_NOISE
    # A shorter step draws other events, which would hide its own effect.
    tried = likelihood
    if likelihood.has_events:
        tried = replace(likelihood, noise_free=True, nudge=_NUDGES[0])
    here, change = tried.approximate(place), 0.0
    while here.value > -math.inf and 2 * tried.table.steps[-1] <= MAX_STEPS:
        finer = replace(tried, halvings=tried.halvings + 1)
        there = finer.approximate(place)
        if there.value == -math.inf:
            break
        # At a peak the value alone is blind to an error that other parameters would make up for.
        change = there.distance(here) / 2
        change = change if likelihood.has_events else max(change, abs(there.value - here.value))
        if change <= allowed or finer.halvings > most:
            break
        tried, here = finer, there
    return replace(likelihood, halvings=tried.halvings), change


def with_least_errors(likelihood: Likelihood, scatter: Forecast) -> Likelihood:
    """Raise the floor of each error's size to what can be told from 0 beside this scatter."""
    error = np.flatnonzero(roles(likelihood, "error"))
    seen = likelihood.observations
    if likelihood.is_exact or seen.family > NORMAL or scatter.value == -math.inf:
        return likelihood
    variances = np.exp(scatter.log_variances)
    unknowns = list(likelihood.unknowns)
    for series, k in enumerate(error):
        own = variances[seen.series == series] if len(error) > 1 else variances
        least = math.log(_LEAST_ERROR * math.sqrt(np.median(own)))
        unknowns[k] = replace(unknowns[k], low=max(least, unknowns[k].low))
    return replace(likelihood, unknowns=tuple(unknowns))


def without_aliases(likelihood: Likelihood, peaks: list[Peak]) -> list[Peak]:
    """Cycles that turn more than once between observations can mimic any slower ones.

    Such peaks are dropped, unless they are far higher, or the user's own values cycle so fast.
    """
    fast = [_outruns_data(likelihood, peak.place) for peak in peaks[:8]]
    slow = [peak for peak, outruns in zip(peaks, fast, strict=False) if not outruns]
    if not any(fast) or not slow or peaks[0].value > slow[0].value + _ALIAS_LEAD:
        return peaks
    return peaks if _outruns_data(likelihood, first_place(likelihood)) else slow


def _outruns_data(likelihood: Likelihood, place: Array) -> bool:
    gap = likelihood.observations.gap
    curves = mean_curves(replace(likelihood, noise_free=True), place, np.arange(161) * gap / 16)
    for name in likelihood.observations.names:
        slopes = np.diff(curves.values[name][curves.times <= 10 * gap])
        moving = np.flatnonzero(np.abs(slopes) > 1e-4 * np.abs(slopes).max())
        turns = curves.times[moving[1:][np.diff(np.sign(slopes[moving])) != 0]]
        if len(turns) > 4 and np.median(turns[2:] - turns[:-2]) < 2 * gap:
            return True
    return False


def require_peak(peaks: list[Peak]) -> Peak:
    if not peaks:
        raise InputError(
            "No values were found under which the model reaches the last observation: its paths "
            "fail on the way. Run the model to see why, or start from other values."
        )
    return peaks[0]


def _distinct(peaks: list[Peak]) -> list[Peak]:
    kept: list[Peak] = []
    for peak in sorted(peaks, key=lambda peak: -peak.value):
        if peak.value > -math.inf and not (kept and kept[-1].value - peak.value < 0.05):
            kept.append(peak)
    return kept


def _at_first_observations(likelihood: Likelihood) -> Array:
    place, seen = first_place(likelihood), likelihood.observations
    for k, unknown in enumerate(likelihood.unknowns):
        if unknown.role == "start" and unknown.name in seen.names:
            own = seen.values[seen.series == seen.names.index(unknown.name)]
            usable = own[own > 0] if unknown.kind == "positive" else own
            place[k] = unknown.place(float(usable[0])) if usable.size else place[k]
    return place

"""A fit from its first guess to its outlook.

The noise-free model is fitted from many starts, and a smooth Gaussian approximation is climbed
from its best peaks. The particle filter then corrects that approximation around the peak, and at
each end of each profile, so what is maximised and reported is the model's own likelihood.
"""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from preyscope.models.text.errors import InputError
from preyscope.simulation.engine.workspace import available_threads
from preyscope.simulation.fitting import cautions, curves, search
from preyscope.simulation.fitting.crew import share
from preyscope.simulation.fitting.likelihood import Likelihood
from preyscope.simulation.fitting.observations import Observations
from preyscope.simulation.fitting.outlook import outlook
from preyscope.simulation.fitting.particles import TILE
from preyscope.simulation.fitting.profiles import End, Side
from preyscope.simulation.fitting.result import Estimate, Fit, Watcher
from preyscope.simulation.fitting.sampling import Measured, Sampler
from preyscope.simulation.fitting.scoring import Correction, Peak, Summit, climb
from preyscope.simulation.fitting.unknowns import Unknown, unknowns_of
from preyscope.simulation.progress import Progress
from preyscope.simulation.study import Study
from preyscope.simulation.views.data import Array, Data
from preyscope.simulation.views.fit import FitSettings

_STEPS = 3e9  # of particles, in a whole fit: a count, so that no result depends on the machine
_RUNS = 16
_PAUSE = 0.12


def likelihood_of(study: Study, progress: Progress | None = None) -> Likelihood:
    settings = FitSettings.of(study)
    seen = Observations.of(Data.of(study), settings.error)
    unknowns = unknowns_of(study, settings, seen)
    if seen.times[-1] == 0:
        raise InputError("All the observations are at time 0. A fit needs later ones.")
    if len(seen.times) <= len(unknowns):
        raise InputError(f"{len(seen.times)} observations cannot give {len(unknowns)} estimates.")
    # An eighth of the time between observations, or less where the study's own step asks for it.
    wanted = max(12.5 * study.settings.dt, seen.times[-1] / 20_000)
    steps = 8 * math.ceil(seen.gap / wanted / 8 - 1e-9)
    shares = seen.times * steps / seen.gap
    if study.system.delays and np.abs(shares - shares.round()).max() > 1e-6:
        steps = max(steps, 32)
    values, dt = settings.first_values(study), seen.gap / steps
    return Likelihood(
        study.model, values, unknowns, seen, settings.error_sd, dt, progress or Progress()
    )


def fit(
    study: Study,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
    watcher: Watcher | None = None,
) -> Fit:
    """The study's seed fixes the result, whatever the number of threads."""
    return _Fitting(study, threads or available_threads(), progress or Progress(), watcher).run()


class _Fitting:
    def __init__(
        self, study: Study, threads: int, progress: Progress, watcher: Watcher | None
    ) -> None:
        self._study, self._threads, self._progress, self._watcher = (
            study,
            threads,
            progress,
            watcher,
        )
        progress.report(0, "Compiling, which is slow only once")
        self._likelihood = search.affordable(likelihood_of(study, progress))
        self._free = np.ones(len(self._likelihood.unknowns), dtype=bool)
        self._peaks: list[Peak] = []
        self._kept: list[Peak] = []
        self._settled, self._step_error = True, 0.0
        self._shown, self._due = (True, -math.inf), 0.0

    def run(self) -> Fit:
        place = self._search() if self._free.size else np.zeros(0)
        place = self._shorten_step(place)
        self._progress.report(0.3, "Running the particle filter")
        runs = 60 + self._free.size * (40 + 10 * self._free.size)
        sampler = Sampler(self._likelihood, (self._study.settings.seed,), threads=self._threads)
        sampler = sampler.branch(0).tuned(place, _STEPS / runs)
        for attempt in range(2):
            summit, height = self._summit(sampler.branch(1, attempt), place)
            ends = self._ends(sampler.branch(2, attempt), summit, height)
            higher = [end.higher for end in ends if end.higher is not None]
            if not higher:
                break
            place = higher[0]
        self._settled &= not higher
        return self._result(sampler.branch(3), summit, height, ends)

    def _search(self) -> Array:
        whole, threads, part = self._likelihood, self._threads, self._progress.part
        starts = search.fit_drift(
            whole, self._study.settings.seed, threads, part(0, 0.12), self._watch
        )
        if starts:
            scatter = replace(whole, noise_free=True).approximate(starts[-1])
            self._likelihood = search.with_least_errors(whole, scatter)
        likelihood = self._likelihood
        self._peaks = search.fit_approximation(
            likelihood, starts, threads, part(0.12, 0.22), self._watch
        )
        self._kept = search.without_aliases(likelihood, self._peaks)
        place = search.require_peak(self._kept).place
        self._likelihood = search.with_least_errors(whole, likelihood.approximate(place))
        return np.clip(place, *self._likelihood.bounds)

    def _shorten_step(self, place: Array) -> Array:
        """A peak may move with the step, and tracing its profiles may come on a higher one."""
        for _ in range(4):
            self._likelihood, self._step_error = search.with_step(self._likelihood, place)
            likelihood, none = self._likelihood, Correction.none(len(place))
            peak = climb(
                likelihood, place, self._free, tolerance=1e-6 if likelihood.is_exact else 1e-3
            )
            if not self._free.size or peak.value == -math.inf:
                return peak.place
            sides = self._sides(Sampler(likelihood, ()), Summit.at(likelihood, peak.place, none))
            tracing = self._progress.part(0.22, 0.3)
            found = share(Side.highest, sides, self._threads, tracing, "Tracing the profiles")
            best = max(found, key=lambda other: other.value)
            if best.value < peak.value + 0.05:
                return peak.place
            place = best.place
        return place

    def _summit(self, sampler: Sampler, place: Array) -> tuple[Summit, Measured]:
        none, twice = Correction.none(len(place)), replace(sampler, particles=2 * sampler.particles)
        twice = replace(twice, sd=sampler.sd * math.sqrt(0.5))
        place, correction, self._settled = twice.branch(0).polish(place, self._free, none, 6)
        self._watch(self._likelihood, Peak(place, math.inf))
        height = twice.branch(1).measure(place, 12 if place.size else 2)
        if height.value == -math.inf:
            return Summit(place, none, -math.inf, np.eye(len(place))), height
        return Summit.at(self._likelihood, place, correction), height

    def _sides(self, sampler: Sampler, summit: Summit) -> list[Side]:
        pairs = [(k, sign) for k in range(self._free.size) for sign in (-1, 1)]
        alone = replace(sampler, threads=1)
        sides = [Side(alone.branch(n), summit, *pair) for n, pair in enumerate(pairs)]
        found = list(zip(sides, share(Side.foothold, sides, self._threads), strict=True))
        for side in sides:
            side.footholds = [at for other, at in found if at is not None and other is not side]
        return sides

    def _ends(self, sampler: Sampler, summit: Summit, height: Measured) -> list[End]:
        if height.value == -math.inf:
            return [End("lost", (summit.place,))] * (2 * self._free.size)
        sides, part = self._sides(sampler, summit), self._progress.part(0.38, 0.8)
        return share(
            lambda side: side.end(height), sides, self._threads, part, "Finding the intervals"
        )

    def _result(self, sampler: Sampler, summit: Summit, height: Measured, ends: list[End]) -> Fit:
        likelihood, place, data = self._likelihood, summit.place, Data.of(self._study)
        settings, exact = FitSettings.of(self._study), likelihood.is_exact
        if not exact and height.value > -math.inf:
            # Comparing places forgives an error of the step that they share. This number does not.
            spare = 2 if sampler.sd < 0.1 else 1
            likelihood = replace(likelihood, halvings=likelihood.halvings + spare)
            final = replace(sampler, likelihood=likelihood, particles=2 * sampler.particles)
            self._progress.report(0.8, "Measuring the likelihood")
            height = final.branch(0).measure(place, _RUNS)
        estimates = {
            unknown.name: _estimate(unknown, k, place, ends)
            for k, unknown in enumerate(likelihood.unknowns)
        }
        particles = TILE if exact else 2 * sampler.particles
        # Only one particle in a block is left unsteered, to give the forecasts.
        watched = particles if exact else max(particles, 32 * TILE)
        record = curves.recorded_run(likelihood, place, watched, sampler.seed)
        filtered = curves.filtered_bands(likelihood, place, record)
        residuals = curves.residuals(likelihood, place, record)
        future = None
        if settings.estimate and np.isfinite(record.filtered[-1]).all():
            edges, part = [end.points[-1] for end in ends], self._progress.part(0.85, 1)
            future = outlook(sampler.branch(1), summit, edges, filtered, settings, part)
        warnings = (
            *cautions.of_filter(likelihood, record, watched, data),
            *cautions.of_precision(height.se, self._step_error, self._settled),
            *cautions.of_estimates(estimates, likelihood),
            *cautions.of_peaks(self._peaks, self._kept, likelihood, estimates),
            *cautions.of_data(likelihood, data),
            *cautions.of_residuals(residuals, data),
        )
        return Fit(
            values=self._values(place, estimates),
            estimates=estimates,
            log_likelihood=height.value - likelihood.penalty(place),
            se=height.se,
            particles=0 if exact else particles,
            runs=0 if exact else _RUNS,
            dt=likelihood.dt / 2**likelihood.halvings,
            filtered=filtered,
            noise_free=curves.mean_curves(replace(likelihood, noise_free=True), place),
            residuals=residuals,
            outlook=future,
            warnings=warnings,
        )

    def _values(self, place: Array, estimates: Mapping[str, Estimate]) -> dict[str, float]:
        """Fit to be read in a form, and exactly on a bound if the equations can take that."""
        values = self._likelihood.values(place)
        values |= {n: _rounded(e) for n, e in estimates.items() if n in values and not e.on_bound}
        bounded = {n: e.value for n, e in estimates.items() if e.on_bound and not e.is_error}
        with contextlib.suppress(InputError):
            self._study.model.validate(values | bounded)
            values |= bounded
        return values

    def _watch(self, likelihood: Likelihood, peak: Peak) -> None:
        """The best so far of each stage, a few times a second."""
        stage, best = self._shown
        if self._watcher is None or (stage == likelihood.noise_free and peak.value <= best):
            return
        if time.monotonic() >= self._due or peak.value == math.inf:
            self._shown, self._due = (likelihood.noise_free, peak.value), time.monotonic() + _PAUSE
            places = zip(likelihood.unknowns, peak.place, strict=True)
            values = {unknown.name: unknown.value(at) for unknown, at in places}
            self._watcher(values, curves.mean_curves(likelihood, peak.place))


def _rounded(found: Estimate) -> float:
    """To four digits, or to as many more as a narrow interval needs."""
    close = min(found.value - found.low, found.high - found.value) / 1000
    shortened = (float(f"{found.value:.{digits}g}") for digits in range(4, 17))
    return next((value for value in shortened if abs(value - found.value) <= close), found.value)


def _estimate(unknown: Unknown, index: int, place: Array, ends: list[End]) -> Estimate:
    """The other profiles lie within the same region, so the interval holds their places too."""
    below, above = ends[2 * index : 2 * index + 2]
    allowed = [unknown.value(point[index]) for end in ends for point in end.points]
    value, on_bound, reached = unknown.value(place[index]), False, []
    for end, other, limit in zip((below, above), (above, below), unknown.limits, strict=True):
        reached.append(limit if end.kind == "open" else unknown.value(end.points[-1][index]))
        if end.level and other.kind == "crossed" and math.isfinite(limit):
            value, on_bound = limit, True
    sides = (below.kind, above.kind)
    return Estimate(
        value,
        min(reached[0], *allowed),
        max(reached[1], *allowed),
        sides,
        on_bound,
        unknown.role == "error",
    )

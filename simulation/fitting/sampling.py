"""The particle filter's word on a place, and moving a peak of the approximation to its own."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from preyscope.simulation.fitting.crew import share
from preyscope.simulation.fitting.likelihood import Likelihood
from preyscope.simulation.fitting.particles import TILE
from preyscope.simulation.fitting.scoring import Correction, climb, score
from preyscope.simulation.views.data import Array

_PILOT = 8 * TILE
_MOST_PARTICLES = 256 * TILE
_MOST_BYTES = 200_000_000
_WANTED_SD = 0.07
_PROBE = 0.6  # the furthest that a probe lies, along a direction that the data leave open


@dataclass(frozen=True)
class Measured:
    """A log-likelihood with its Monte Carlo standard error."""

    value: float
    se: float = 0.0

    @classmethod
    def of(cls, runs: list[float]) -> Measured:
        """The logarithm of the mean of unbiased estimates, with the jackknife's error."""
        values, count = np.array(runs), len(runs)
        if np.isfinite(values).sum() < 2:
            return cls(float(values.max() - math.log(count)), math.inf)
        others = [np.logaddexp.reduce(np.delete(values, k)) for k in range(count)]
        mean = float(np.logaddexp.reduce(values) - math.log(count))
        return cls(mean, float(np.std(others) * math.sqrt(count - 1)))


@dataclass(frozen=True, eq=False)
class Sampler:
    """Runs of `particles`, each with about the error `sd`. `seed` names its random numbers."""

    likelihood: Likelihood
    seed: tuple[int, ...]
    particles: int = _PILOT
    sd: float = 0.0
    threads: int = 1

    @property
    def cost(self) -> float:
        """Of one particle through the data, in steps. Events take a path out of its block."""
        table, slower = self.likelihood.table, 8 if self.likelihood.has_events else 1
        return float(slower * table.steps[-1] + 5 * len(table.times))

    def branch(self, *names: int) -> Sampler:
        """With random numbers of its own."""
        return replace(self, seed=(*self.seed, *(name + 1 for name in names)))

    def tuned(self, place: Array, steps: float, sd: float = _WANTED_SD) -> Sampler:
        """With the particles for an error of `sd`, as far as `steps` a run allow."""
        if self.likelihood.is_exact:
            return self
        most = min(steps / self.cost, _MOST_PARTICLES, _MOST_BYTES / self.likelihood.particle_bytes)
        pilot = replace(self, particles=_tiles(min(_PILOT, most)))
        runs = np.array(pilot.runs([place] * 12))
        variance = float(np.var(runs, ddof=1)) if np.isfinite(runs).all() else math.inf
        particles = _tiles(min(pilot.particles * variance / sd**2, most))
        return replace(
            self, particles=particles, sd=math.sqrt(variance * pilot.particles / particles)
        )

    def runs(self, places: list[Array]) -> list[float]:
        def run(k: int) -> float:
            return self.likelihood.filter(places[k], self.particles, (*self.seed, k + 1))

        return share(run, range(len(places)), self.threads)

    def measure(self, place: Array, runs: int) -> Measured:
        if self.likelihood.is_exact:
            return Measured(self.likelihood.approximate(place).value)
        return Measured.of(self.runs([place] * runs))

    def polish(
        self, place: Array, free: Any, correction: Correction, rounds: int
    ) -> tuple[Array, Correction, bool]:
        """Climb on the corrected approximation until the filter no longer moves the peak.

        Returns the place, the correction there, and whether it came to rest.
        """
        if self.likelihood.is_exact or not free.any():
            return place, correction, True
        for turn in range(rounds):
            found = self.branch(turn, 0)._correction(place, free)
            peak = climb(self.likelihood, place, free, found)
            promised = peak.value - self.likelihood.approximate(place).value
            if not promised > 0.1 + self.sd**2 * free.sum() / 4:
                return peak.place, found, True
            check = self.branch(turn, 1)
            before, after = check.measure(place, 3), check.measure(peak.place, 3)
            correction = found
            if after.value >= before.value - self.sd:
                place = peak.place
            elif check.measure(halfway := (place + peak.place) / 2, 3).value > before.value:
                place = halfway
            else:
                return place, Correction.none(len(place)), True
        return place, correction, False

    def _correction(self, place: Array, free: Any) -> Correction:
        """From probes one standard error to either side, along each principal direction."""
        likelihood, (low, high) = self.likelihood, self.likelihood.bounds
        inside = np.flatnonzero(free & (place > low) & (place < high))
        here = likelihood.approximate(place)
        if here.value == -math.inf or not inside.size:
            return Correction.none(len(place))
        information = score(likelihood, place, free, here)[1][np.ix_(inside, inside)]
        curvatures, axes = np.linalg.eigh(np.nan_to_num(information))
        lengths = np.maximum(curvatures, _PROBE**-2) ** -0.5
        units = np.zeros((len(inside), len(place)))
        units[:, inside] = axes.T
        probes = [place + side * move for move in units * lengths[:, None] for side in (1, -1)]
        runs = np.array(self.runs([*probes, place, place]))
        with np.errstate(invalid="ignore"):
            gaps = runs[:-2] - [likelihood.approximate(probe).value for probe in probes]
            slopes = (gaps[::2] - gaps[1::2]) / 2
            bends = gaps[::2] + gaps[1::2] - 2 * (runs[-2:].mean() - here.value)
            # The approximation is usually close, so what may be the filter's noise is left out.
            slopes, bends = shrunk(slopes, self.sd * 0.7), shrunk(bends, self.sd * 4)
        bends = np.minimum(bends, 0.7 * curvatures * lengths**2)
        return Correction(place, units / lengths[:, None], slopes, bends)


def shrunk(estimates: Any, se: float) -> Any:
    """Toward 0, by the share of each that its error explains. What is not finite is 0."""
    estimates = np.where(np.isfinite(estimates), estimates, 0.0)
    return estimates * np.maximum(1 - min(se, 1e100) ** 2 / (estimates**2 + 1e-100), 0.0)


def _tiles(particles: float) -> int:
    return TILE * max(math.ceil(particles / TILE), 2)

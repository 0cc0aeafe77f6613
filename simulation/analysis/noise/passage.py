"""When each path first falls to a threshold, crossings between two steps included.

Between two steps a path is taken to be a Brownian bridge: in logarithms for a population, where
that is exact for linear noise and a constant rate. A bridge from a to b above the threshold, of
variance v, touches it with probability exp(-2ab/v).
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import sympy
from numpy.typing import NDArray

from preyscope.models.symbolic.structure import Variable, symbol
from preyscope.models.symbolic.system import System
from preyscope.simulation.engine.ensemble import Ensemble
from preyscope.simulation.engine.results import Array, Failures
from preyscope.simulation.progress import Progress

_VARIANCE = "#variance"
_THRESHOLD = "#threshold"
_PATHS_AT_ONCE = 512
# Steps times paths in one stretch: small enough for its arrays to stay in the processor's cache.
_STRETCH = 65_536
# A chance below exp(-40) is lost in the rounding of a float.
_NEGLIGIBLE = 40


@dataclass(frozen=True)
class Watch:
    """Watch `state` on `paths` paths for `steps` steps of `dt`."""

    state: str
    threshold: float
    steps: int
    dt: float
    paths: int
    seed: int


@dataclass(frozen=True)
class Passages:
    """Each path was watched up to the step in `ends`: it crossed in that step, or is censored."""

    ends: NDArray[np.int64]
    crossed: NDArray[np.bool_]
    failures: Failures


def first_passages(
    system: System, values: Mapping[str, float], watch: Watch, progress: Progress
) -> Passages:
    ends = np.zeros(watch.paths, dtype=np.int64)
    crossed = np.ones(watch.paths, dtype=np.bool_)
    if values[watch.state] <= watch.threshold:
        return Passages(ends, crossed, Failures())
    row = system.states.index(watch.state)
    in_logs = watch.threshold > 0 and system.variables[row].positive
    extended = _with_variance(system, row)
    values = {**values, _VARIANCE: 0.0, _THRESHOLD: watch.threshold}
    # A path crosses once its summed hazard passes its own exponential draw, so one draw serves
    # all of its steps, and the same draw serves every cell of a map.
    allowances = np.random.default_rng(watch.seed).exponential(size=watch.paths)
    first_failure = Failures()
    for first in range(0, watch.paths, _PATHS_AT_ONCE):
        group = slice(first, min(first + _PATHS_AT_ONCE, watch.paths))
        part = progress.part(first / watch.paths, group.stop / watch.paths)
        ensemble = Ensemble(
            extended, values, paths=group.stop - first, dt=watch.dt, seed=watch.seed,
            first_path=first, progress=part.part(0, 0),
        )  # fmt: skip
        lookout = _Lookout(watch, in_logs, values[watch.state], allowances[group])
        with np.errstate(all="ignore"):
            lookout.follow(ensemble, row, part)
        ends[group], crossed[group] = lookout.ends, lookout.crossed
        if ensemble.failures.count and not first_failure.time <= ensemble.failures.time:
            first_failure = ensemble.failures
    failed = int(np.count_nonzero(~crossed & (ends < watch.steps)))
    return Passages(ends, crossed, replace(first_failure, count=failed) if failed else Failures())


@lru_cache(maxsize=16)
def _with_variance(system: System, row: int) -> System:
    """Adds a last state that sums the squared noise which the watched one has at the threshold.

    The engine then accounts for all that the noise depends on: regimes, delays, other species.
    """
    watched = system.variables[row]
    noises = (g.xreplace({watched.symbol: symbol(_THRESHOLD)}) for g in watched.diffusion)
    variance = Variable(
        _VARIANCE,
        drift=sympy.Add(*(noise**2 for noise in noises)),
        diffusion=(sympy.S.Zero,) * len(watched.diffusion),
        jumps=(sympy.S.Zero,) * len(watched.jumps),
    )
    states = len(system.states)
    return replace(
        system,
        variables=(*system.variables[:states], variance, *system.variables[states:]),
        parameters=(*system.parameters, _THRESHOLD),
        written_drift=(),
    )


class _Lookout:
    """Follows one group of paths, a stretch at a time, until none is left to watch."""

    def __init__(self, watch: Watch, in_logs: bool, start: float, allowances: Array) -> None:
        self._watch = watch
        self._in_logs = in_logs
        self._allowances = allowances.copy()
        self._open = np.ones(len(allowances), dtype=np.bool_)
        self._last = np.array([[start], [0.0]]).repeat(len(allowances), axis=1)
        self.ends = np.full(len(allowances), watch.steps, dtype=np.int64)
        self.crossed = np.zeros(len(allowances), dtype=np.bool_)

    def follow(self, ensemble: Ensemble, row: int, progress: Progress) -> None:
        stretch = _STRETCH // len(self.ends)
        while self._open.any() and (done := ensemble.step) < self._watch.steps:
            progress.report(done / self._watch.steps, "Watching paths")
            frames = ensemble.advance(min(stretch, self._watch.steps - done), every=1).frames.values
            levels = np.vstack([self._last[0], frames[:, row]])
            variances = np.abs(np.diff(frames[:, -1], axis=0, prepend=self._last[1:]))
            self._last = frames[-1, [row, -1]]
            # Most paths stay so far above the threshold that no step of theirs need be looked at.
            lowest = self._gaps(levels.min(axis=0))
            safe = (lowest > 0) & (2 * lowest**2 >= _NEGLIGIBLE * variances.max(axis=0))
            near = np.flatnonzero(self._open & ~safe)
            self._settle(near, self._hazards(levels[:, near], variances[:, near]), done)

    def _gaps(self, levels: Array) -> Array:
        """Heights above the threshold, in units in which the variance is that at the threshold."""
        threshold = self._watch.threshold
        if self._in_logs:
            return threshold * (np.log(levels) - math.log(threshold))
        return levels - threshold

    def _hazards(self, levels: Array, variances: Array) -> Array:
        """Minus the logarithm of the chance of not crossing in each step. NaN once failed."""
        gaps = self._gaps(levels)
        exponents = 2 * gaps[:-1] * gaps[1:] / variances
        near, hazards = exponents < _NEGLIGIBLE, np.zeros_like(exponents)
        hazards[near] = -np.log1p(-np.exp(-np.maximum(exponents[near], 0)))
        hazards[np.isnan(levels[1:])] = np.nan
        hazards[levels[1:] <= self._watch.threshold] = np.inf
        return hazards

    def _settle(self, paths: NDArray[np.intp], hazards: Array, done: int) -> None:
        allowances = self._allowances[paths]
        left = allowances - hazards.sum(axis=0)
        self._allowances[paths] = left
        stays = left >= 0
        spent = np.cumsum(hazards[:, ~stays], axis=0)
        within = spent < allowances[~stays]
        # The sum above has shown that these end here, even if rounding differs between the two.
        within[-1] = False
        last = np.argmin(within, axis=0)
        crossed = ~np.isnan(spent[last, np.arange(len(last))])
        # A failed path is censored at the last step at which it was known.
        self.ends[paths[~stays]] = done + last + crossed
        self.crossed[paths[~stays]] = crossed
        self._open[paths] = stays

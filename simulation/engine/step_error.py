"""The step error of a study, from a few of its paths at dt and at dt/2 on the same noise."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from preyscope.models.symbolic.quiet import is_quiet
from preyscope.simulation.engine.moments import mean_and_se
from preyscope.simulation.engine.results import Array, Failures, PathStatistics
from preyscope.simulation.engine.run import Run
from preyscope.simulation.engine.simulate import stretches
from preyscope.simulation.progress import Progress
from preyscope.simulation.schemes import SCHEMES
from preyscope.simulation.steps import total_steps
from preyscope.simulation.study import Study

FIRST_PATHS = 16
# An error below this share of its value never matters: under noise, and without.
_FINE, _FINE_WITHOUT_NOISE = 1e-4, 7e-4
_NIL = 1e-10  # of a state's greatest size
_SURE, _LIKELY = 4.5, 2.0  # standard errors
_LONGEST = 400_000  # steps: few paths of a longer run are tried on its beginning alone


@dataclass(frozen=True)
class Gap:
    """The estimated step error of one statistic, how well that is known, and what is allowed."""

    state: str
    statistic: str
    value: float
    error: float
    error_se: float
    allowed: float
    statistical: bool  # whether `allowed` is the run's standard error

    @property
    def excess(self) -> float:
        return abs(self.error) / self.allowed

    def exceeds(self, certainty: float = _SURE) -> bool:
        return self.excess > 1 and abs(self.error) > certainty * self.error_se

    @property
    def is_small(self) -> bool:
        return abs(self.error) + _LIKELY * self.error_se <= self.allowed


@dataclass(frozen=True)
class StepError:
    """`failures` are those at dt that a shorter step may cure. `statistics` are at dt too."""

    paths: int
    gaps: tuple[Gap, ...]
    failures: Failures
    too_narrow: float | None
    statistics: PathStatistics

    @property
    def worst(self) -> Gap | None:
        return max(self.gaps, key=lambda gap: (gap.exceeds(), gap.excess), default=None)

    @property
    def matters(self) -> bool:
        return bool(self.failures.count) or any(gap.exceeds() for gap in self.gaps)


def step_error(study: Study, progress: Progress, threads: int = 1) -> StepError:
    """More paths are tried while the answer is open: up to an eighth, or more on a suspicion."""
    if is_quiet(study.outline, study.values) and not study.changes:
        return _compare(study, 1, 1.0, progress, threads)
    settings, paths, share = study.settings, FIRST_PATHS, 1.0
    if settings.paths < 8 * FIRST_PATHS and not study.changes and total_steps(study) > _LONGEST:
        share = _LONGEST / total_steps(study)
        study = study.with_settings(
            t_end=_LONGEST * settings.dt, burn_in=share * settings.burn_in_time
        )
    while True:
        found = _compare(study, paths, share, progress, threads)
        most = max(2 * FIRST_PATHS, settings.paths // 8)
        if any(gap.exceeds(_LIKELY) for gap in found.gaps):
            most = max(16 * FIRST_PATHS, 4 * settings.paths)
        if found.matters or paths >= most or all(gap.is_small for gap in found.gaps):
            return found
        paths = min(4 * paths, most)


def _compare(study: Study, paths: int, share: float, progress: Progress, threads: int) -> StepError:
    runs = [
        Run(study, threads=threads, paths=paths, noise_free=False, halvings=k, progress=progress)
        for k in (0, 1)
    ]
    for run in runs:
        for steps in stretches(run, progress.part(0, 0)):
            run.advance(steps)
    whole, halved = (run.statistics() for run in runs)
    with np.errstate(all="ignore"):
        gaps = [
            gap
            for k in range(len(study.outline.states))
            for gap in _gaps(study, k, whole, halved, share)
        ]
    failures, later = (run.failures for run in runs)
    careful = SCHEMES[study.settings.scheme].careful
    curable = failures.cause == "stiff" or (
        not careful and (failures.cause == "negative" or failures.count > 2 * later.count)
    )
    return StepError(
        paths, tuple(gaps), failures if curable else Failures(), runs[0].ensemble.too_narrow, whole
    )


def _gaps(
    study: Study, k: int, whole: PathStatistics, halved: PathStatistics, share: float
) -> Iterator[Gap]:
    state, noisy = study.outline.states[k], whole.final.shape[1] > 1
    # Halving removes half of an error of first order, and three quarters of one of second.
    order = SCHEMES[study.settings.scheme].order
    gain = 1 / (1 - 2.0 ** -(order if not noisy else (1 + order) / 2))
    mean, square = (mean_and_se(array[k])[0] for array in (whole.time_average, whole.mean_square))
    size = np.fmax(math.sqrt(square) if square > 0 else 0.0, abs(study.values[state]))
    fine = _FINE if noisy else _FINE_WITHOUT_NOISE
    least = {
        "variance over time": (10 * fine) ** 2 * square + (_NIL * size) ** 2,
        "log slope": 0.02 / max(whole.end - whole.start, 1e-300),
        "share of extinct paths": 0.01,
    }
    coarse, finer = _samples(whole, k, mean), _samples(halved, k, mean)
    for name, values in coarse.items():
        error, error_se = mean_and_se(gain * (values - finer[name]))
        value, se = mean_and_se(values)
        if not math.isfinite(error + value) or (noisy and not math.isfinite(error_se)):
            continue
        se *= math.sqrt(np.isfinite(values).sum() / study.settings.paths)
        se *= 1.0 if name.startswith("final") else math.sqrt(share)
        floor = fine * abs(value) * (10 if name in least else 1) + least.get(name, _NIL * size)
        allowed = float(np.fmax(se, floor + 1e-300))
        yield Gap(state, name, value, error, error_se if noisy else 0.0, allowed, bool(se > floor))


def _samples(statistics: PathStatistics, k: int, mean: float) -> dict[str, Array]:
    """Each path's part in each statistic."""
    average, final = statistics.time_average[k], statistics.final[k]
    dead = statistics.extinct_since[k] > 0
    return {
        "time average": average,
        "final mean": final,
        "variance over time": statistics.mean_square[k] - 2 * mean * average + mean * mean,
        "log slope": np.where(dead, np.nan, statistics.log_slope[k]),
        "share of extinct paths": dead + 0.0 * final,
    }

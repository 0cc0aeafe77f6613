"""Is dt small enough? The same Brownian paths at dt and at dt/2 tell."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from preyscope.simulation.engine.moments import mean_and_se
from preyscope.simulation.engine.results import Failures, PathStatistics
from preyscope.simulation.engine.run import Run
from preyscope.simulation.engine.simulate import stretches
from preyscope.simulation.engine.workspace import available_threads
from preyscope.simulation.progress import Progress
from preyscope.simulation.study import Study

# With one path or no noise there is no standard error, and a move is judged against the value.
_NEGLIGIBLE = 1e-3


@dataclass(frozen=True)
class Row:
    """One statistic of one state at dt and at dt/2, and its standard error across paths."""

    state: str
    statistic: str
    value: float
    halved: float
    se: float

    @property
    def move(self) -> float:
        return self.halved - self.value

    @property
    def move_in_se(self) -> float:
        return abs(self.move) / self.se if self.se > 1e-9 * abs(self.value) + 1e-300 else math.nan

    @property
    def matters(self) -> bool:
        if math.isnan(self.move_in_se):
            return abs(self.move) > _NEGLIGIBLE * abs(self.value) + 1e-9
        return self.move_in_se > 1

    def describe(self) -> str:
        text = (
            f"the {self.statistic} of {self.state} moves from {self.value:.6g} to {self.halved:.6g}"
        )
        if math.isnan(self.move_in_se):
            return text
        return f"{text}, by {self.move_in_se:.2g} standard errors"


@dataclass(frozen=True)
class StepCheck:
    dt: float
    rows: tuple[Row, ...]
    failures: Failures
    halved_failures: Failures

    @property
    def passed(self) -> bool:
        failed = self.failures.count or self.halved_failures.count
        return not failed and not any(row.matters for row in self.rows)

    def describe(self) -> str:
        if self.failures.count or self.halved_failures.count:
            return (
                f"Paths fail: {self.failures.count:,} at dt {self.dt:g} and "
                f"{self.halved_failures.count:,} at half of it. Statistics of the rest are biased."
            )
        worst = max(self.rows, key=lambda row: (row.matters, np.nan_to_num(row.move_in_se)))
        verdict = "small enough" if self.passed else "too long"
        return f"dt {self.dt:g} is {verdict}. The largest change at half of it: {worst.describe()}."


def check_step_size(
    study: Study, progress: Progress | None = None, threads: int | None = None
) -> StepCheck:
    progress, threads = progress or Progress(), threads or available_threads()
    whole, failures = _finish(study, 0, threads, progress.part(0, 1 / 3))
    halved, halved_failures = _finish(study, 1, threads, progress.part(1 / 3, 1))
    rows = []
    for k, state in enumerate(study.outline.states):
        finer = _estimates(halved, k)
        for name, (value, se) in _estimates(whole, k).items():
            if math.isfinite(value) and math.isfinite(finer[name][0]):
                rows.append(Row(state, name, value, finer[name][0], se))
    return StepCheck(study.settings.dt, tuple(rows), failures, halved_failures)


def _finish(
    study: Study, halvings: int, threads: int, progress: Progress
) -> tuple[PathStatistics, Failures]:
    run = Run(study, threads=threads, noise_free=False, halvings=halvings, progress=progress)
    for steps in stretches(run, progress):
        run.advance(steps)
    return run.statistics(), run.failures


def _estimates(statistics: PathStatistics, k: int) -> dict[str, tuple[float, float]]:
    mean = mean_and_se(statistics.time_average[k])
    # Each path's mean square about the common mean; the delta method carries its error to the sd.
    spread = statistics.mean_square[k] - 2 * mean[0] * statistics.time_average[k] + mean[0] ** 2
    variance, variance_se = mean_and_se(spread)
    sd = math.sqrt(variance) if variance > 1e-10 * mean[0] ** 2 else 0.0
    return {
        "time average": mean,
        "sd over time": (sd, variance_se / (2 * sd) if sd else math.nan),
        "final mean": mean_and_se(statistics.final[k]),
        "log slope": mean_and_se(statistics.log_slope[k]),
    }

"""Whether a study's step will do, and if not, one that will."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from preyscope.models.symbolic.quiet import is_quiet
from preyscope.models.text.errors import InputError
from preyscope.simulation.engine.results import PathStatistics, TooFast
from preyscope.simulation.engine.step_error import FIRST_PATHS, StepError, step_error
from preyscope.simulation.progress import Progress
from preyscope.simulation.schemes import SCHEMES
from preyscope.simulation.steps import total_steps, with_dt
from preyscope.simulation.study import Study

_TRIALS = 4
# The most steps of a trial, unless the run itself has a tenth as many: with noise, and without.
_MOST_STEPS = (2_000_000, 500_000)
_INCURABLE = (
    "No shorter step that was tried cures this. Where a system is chaotic, only its long-run "
    "statistics can be trusted."
)


@dataclass(frozen=True)
class Accuracy:
    """`error` is the greatest step error as a share of what is allowed: the statistical error.

    `better_dt` is offered only with a warning, and is None where no step was found to help.
    """

    dt: float
    error: float
    better_dt: float | None = None
    warnings: tuple[str, ...] = ()


def settled(
    study: Study, progress: Progress | None = None, threads: int = 1
) -> tuple[Study, Accuracy, PathStatistics]:
    """Where nobody has given a dt, the study takes one that will do. The statistics are those of
    the few paths that were tried.
    """
    progress = progress or Progress()
    progress.report(0.0, "Checking the step")
    is_open, study = study.dt_is_open, replace(study, dt_is_open=False)
    while True:
        try:
            found = step_error(study, progress, threads)
            break
        except TooFast:
            if not is_open or 10 * total_steps(study) > _MOST_STEPS[0]:
                raise
            study = with_dt(study, _round_down(study.settings.dt / 10))
    better, trial = _search(study, found, progress, threads) if found.matters else (None, None)
    if is_open and better is not None and trial is not None:
        study, found, better = with_dt(study, better), trial, None
    dt, warnings = study.settings.dt, []
    if found.matters:
        advice = (
            _INCURABLE
            if better is None
            else f"A step of {better:g} {'will' if trial else 'should'} do."
        )
        warnings.append(f"{_complaint(dt, found)} {advice}")
    if found.too_narrow is not None:
        warnings.append(_narrow(found.too_narrow))
    return study, Accuracy(dt, _excess(found), better, tuple(warnings)), found.statistics


def _search(
    study: Study, found: StepError, progress: Progress, threads: int
) -> tuple[float | None, StepError | None]:
    """A shorter step, with its trial if there was time for one."""
    dt, first, steps = study.settings.dt, found, total_steps(study)
    most = max(_MOST_STEPS[is_quiet(study.outline, study.values)], 10 * steps)
    order = SCHEMES[study.settings.scheme].order
    for _ in range(_TRIALS):
        wanted = 10.0 if found.failures.count else (3 * _excess(found)) ** (1 / order)
        shorter = _round_down(dt / min(max(wanted, 2.0), 100.0))
        # The shortest step that there is time to try, give or take its rounding.
        least = study.settings.dt * steps * max(found.paths / FIRST_PATHS / 4, 1) / most
        if shorter < least:
            if 4 * least > dt:
                hopeful = found is first or _excess(found) < _excess(first) / 8
                return (shorter if hopeful and wanted <= 100 else None), None
            shorter = _round_down(2 * least)
        try:
            dt, found = shorter, step_error(with_dt(study, shorter), progress, threads)
        except InputError:  # past a limit on steps or on memory
            break
        if not found.matters:
            return dt, found
    return None, None


def _round_down(dt: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = math.floor(math.log10(dt) + 1e-9)
    return max(step for digit in (1, 2, 5) if (step := float(f"{digit}e{power}")) <= dt * 1.000001)


def _excess(found: StepError) -> float:
    return found.worst.excess if found.worst else 0.0


def _complaint(dt: float, found: StepError) -> str:
    gap = found.worst
    if gap is None or not gap.exceeds():
        return f"dt {dt:g} is too long: it makes paths fail."
    name = gap.statistic if found.paths > 1 else gap.statistic.replace("mean", "value")
    text = f"dt {dt:g} is too long: the {name} of {gap.state} is off by about {abs(gap.error):.2g}"
    if gap.statistical:
        return f"{text}, where its statistical error is {gap.allowed:.2g}."
    return f"{text} in {abs(gap.value):.3g}."


def _narrow(time: float) -> str:
    return (
        f"A pulse at t = {time:.6g} is too narrow for the time to measure, so its dose is wrong. "
        "Write it as an impulse."
    )

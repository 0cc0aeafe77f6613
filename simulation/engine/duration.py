"""How long a run will take, from a short trial of it."""

from __future__ import annotations

import time

from preyscope.simulation.progress import Progress
from preyscope.simulation.steps import total_steps
from preyscope.simulation.study import Study

_WORTH_A_TRIAL = 3e8  # path-steps; fewer take seconds
_TRIAL_PATHS = 256
_TRIAL_SECONDS = 0.15
_UNITS = (("years", 31_557_600), ("days", 86_400), ("hours", 3600), ("minutes", 60), ("seconds", 1))


def may_be_long(study: Study) -> bool:
    return max(study.settings.paths, 8) * total_steps(study) >= _WORTH_A_TRIAL


def estimate(study: Study, threads: int | None = None, progress: Progress | None = None) -> float:
    """Seconds on an idle machine, were the whole run to cost what its beginning does."""
    # Imported late: the window asks `may_be_long` on its own thread, and numba is slow to load.
    from preyscope.simulation.engine.run import Run
    from preyscope.simulation.engine.workspace import available_threads

    paths, total = study.settings.paths, total_steps(study)
    run = Run(study, paths=min(paths, _TRIAL_PATHS), noise_free=False, progress=progress)
    began, steps = time.thread_time(), 16
    while run.step < total and time.thread_time() - began < _TRIAL_SECONDS:
        run.advance(min(steps, total - run.step))
        steps *= 2
    seconds = (time.thread_time() - began) * total / run.step
    if not hasattr(run.ensemble, "leader"):  # Paths without noise are copies of one.
        cores = min(threads or available_threads(), available_threads(), -(-paths // 16))
        seconds *= paths / run.ensemble.paths / cores
    return seconds


def in_words(seconds: float) -> str:
    """To two digits, in the largest unit of which there are two."""
    unit, size = next((pair for pair in _UNITS if seconds >= 2 * pair[1]), _UNITS[-1])
    return f"about {max(float(f'{seconds / size:.2g}'), 2):,.0f} {unit}"


def forewarning(
    study: Study, least: float, threads: int | None = None, progress: Progress | None = None
) -> list[str]:
    """A sentence, if the run will take `least` seconds or more."""
    if not may_be_long(study) or (seconds := estimate(study, threads, progress)) < least:
        return []
    size = f"{study.settings.paths:,} x {total_steps(study):,} path-steps"
    return [f"This run of {size} will take {in_words(seconds)}."]

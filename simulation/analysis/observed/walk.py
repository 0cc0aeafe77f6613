"""A run passed along in pieces, so that an export of any length needs little memory."""

from __future__ import annotations

from collections.abc import Iterator

from preyscope.simulation.engine.results import Chunk
from preyscope.simulation.engine.run import Run
from preyscope.simulation.engine.workspace import available_threads
from preyscope.simulation.progress import Progress
from preyscope.simulation.study import Study

_VALUES_AT_ONCE = 200_000
_PATH_STEPS_AT_ONCE = 20_000_000


def start_run(
    study: Study, paths: int, noise_free: bool, progress: Progress, threads: int | None = None
) -> Run:
    """A run of the study's first `paths` paths."""
    progress.report(0.0, "Compiling")
    return Run(
        study,
        paths=min(paths, study.settings.paths),
        noise_free=noise_free,
        threads=threads or available_threads(),
        progress=progress,
    )


def walk(
    run: Run, progress: Progress, every: int = 1, span: tuple[int, int] | None = None
) -> Iterator[Chunk]:
    """All of the run's paths as `samples`: at both ends of `span`, which is in steps and by default
    the whole run, and at each multiple of `every` between them. No chunk is empty.
    """
    first, last = span or (0, run.total_steps)
    paths, states = run.ensemble.paths, len(run.study.model.series)
    longest = max(_PATH_STEPS_AT_ONCE // max(paths, 32), 16)
    if first and not run.step:
        run.skip_towards(first)
    while run.step < first:
        progress.report(run.step / last, "Integrating")
        run.advance(min(longest, first - run.step))
    yield run.now(paths, 1)
    longest = min(longest, every * max(_VALUES_AT_ONCE // (paths * states), 1))
    while run.step < last:
        progress.report(run.step / last, "Integrating")
        chunk = run.advance(min(longest, last - run.step), 0, paths, every)
        if len(chunk.samples.steps):
            yield chunk
    if last % every:
        yield run.now(paths, 1)


def round_stride(steps: int, frames: int) -> int:
    """The least of 1, 2, 5, 10, 20, ... at which `steps` steps give at most `frames` frames."""
    strides: Iterator[int] = (digit * 10**power for power in range(19) for digit in (1, 2, 5))
    return next(stride for stride in strides if -(-steps // stride) + 1 <= max(frames, 2))

"""A whole study, run to its end in bounded memory."""

from __future__ import annotations

import time
from collections.abc import Iterator

import numpy as np

from preyscope.simulation.engine.bands import bands_of, join_bands
from preyscope.simulation.engine.pool import SamplePool
from preyscope.simulation.engine.results import Chunk, Result, join_frames
from preyscope.simulation.engine.run import Run
from preyscope.simulation.engine.workspace import available_threads
from preyscope.simulation.progress import Progress
from preyscope.simulation.study import Study

BAND_FRAMES = 500
POOLED = 400_000
MAX_SAMPLE_VALUES = 40_000_000  # past this, sample paths keep every second step, and so on
_CHUNK_VALUES = 1_000_000
_CHUNK_PATH_STEPS = 40_000_000


def simulate(
    study: Study,
    *,
    samples: int = 5,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Keeps the first `samples` paths whole, and of the rest their statistics."""
    progress = progress or Progress()
    progress.report(0.0, "Compiling")
    threads = threads or available_threads()
    run = Run(study, threads=threads, noise_free=samples > 0, progress=progress)
    total, paths, states = run.total_steps, study.settings.paths, study.system.states
    samples = min(samples, paths)
    pooled_from = max([run.burn_in_step, *(c.step for c in study.changes if c.step < total)])
    # Very large ensembles get fewer frames: sorting one costs as much as several steps.
    band_frames = BAND_FRAMES if paths <= 20_000 else BAND_FRAMES // 5
    band_every = max(total // band_frames, 1)
    every = _divisor(band_every, max((total - pooled_from) * paths // POOLED, 1))
    sample_every = 1 + total * (samples + 1) * len(states) // MAX_SAMPLE_VALUES

    start = run.now(max(samples, 1))
    bands, pool, seconds = [bands_of(start.frames)], SamplePool(POOLED), 0.0
    traced = [_samples_only(start, samples)]
    del start
    for steps in stretches(run, progress, every):
        began = time.perf_counter()
        chunk = run.advance(steps, every, samples, sample_every)
        seconds += time.perf_counter() - began
        frames = chunk.frames
        bands.append(bands_of(frames.take(frames.steps % band_every == 0)))
        pool.add(frames.take(frames.steps > pooled_from, POOLED))
        traced.append(_samples_only(chunk, samples))
    end = run.now(max(samples, 1))
    if total % band_every:
        bands.append(bands_of(end.frames))
    if total % sample_every and samples:
        traced.append(_samples_only(end, samples))
    if not len(pool.frames().steps):
        pool.add(end.frames)
    del end
    companions = [chunk.noise_free for chunk in traced if chunk.noise_free is not None]
    return Result(
        study=study,
        states=states,
        samples=join_frames([chunk.samples for chunk in traced]),
        noise_free=np.concatenate(companions) if companions else np.empty((0, len(states))),
        bands=join_bands(bands),
        pooled=pool.frames(),
        statistics=run.statistics(),
        failures=run.failures,
        change_times=tuple(run.change_times),
        seconds=seconds,
    )


def stretches(run: Run, progress: Progress, every: int = 0) -> Iterator[int]:
    """Numbers of steps that take `run` to its end, each short in time and in frames."""
    total, paths = run.total_steps, run.ensemble.paths
    steps = max(_CHUNK_PATH_STEPS // max(paths, 128), 16)
    if every:
        frames = _CHUNK_VALUES // (paths * len(run.ensemble.system.states))
        steps = min(steps, every * max(frames, 1))
    while run.step < total:
        progress.report(run.step / total, "Integrating")
        yield min(steps, total - run.step)
    progress.report(1.0, "Integrating")


def _divisor(number: int, limit: int) -> int:
    """The largest divisor of `number` that is at most `limit`."""
    small = [d for d in range(1, int(number**0.5) + 1) if number % d == 0]
    return max(d for d in (*small, *(number // d for d in small)) if d <= limit)


def _samples_only(chunk: Chunk, samples: int) -> Chunk:
    kept = chunk.samples.take(slice(None), samples)
    return Chunk(kept, kept, chunk.noise_free)

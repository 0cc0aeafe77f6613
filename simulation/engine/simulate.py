"""A whole study, run to its end in bounded memory."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from preyscope.simulation.engine.bands import BAND_FRAMES, bands_of, join_bands
from preyscope.simulation.engine.pool import SamplePool
from preyscope.simulation.engine.results import Array, Bands, Chunk, Frames, Result, join_frames
from preyscope.simulation.engine.run import Run
from preyscope.simulation.engine.workspace import available_threads
from preyscope.simulation.progress import Progress
from preyscope.simulation.study import Study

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
    settled: bool = False,
) -> Result:
    """Keeps the first `samples` paths whole, and of the rest their statistics.

    If only what is `settled` matters, the bands and samples may lack a part of the burn-in.
    """
    progress = progress or Progress()
    progress.report(0.0, "Compiling")
    threads = threads or available_threads()
    run = Run(study, threads=threads, noise_free=samples > 0, progress=progress)
    if settled:
        run.skip_towards(run.burn_in_step)
    record = _Record(run, min(samples, study.settings.paths))
    for steps in stretches(run, progress, record.every):
        record.add(run.advance(steps, record.every, record.samples, record.sample_every))
    record.close(run)
    companions = [np.empty((0, len(study.model.series))), *record.noise_free]
    return Result(
        study=study,
        states=study.outline.states,
        samples=join_frames(record.sampled),
        noise_free=np.concatenate(companions),
        bands=join_bands(record.bands),
        pooled=record.pool.frames(),
        statistics=run.statistics(),
        failures=run.failures,
        change_times=tuple(run.change_times),
        seconds=run.seconds,
    )


class _Record:
    """What is kept of a run, and how often frames must be taken for it."""

    def __init__(self, run: Run, samples: int) -> None:
        total, paths, study = run.total_steps, run.ensemble.paths, run.study
        changed = [change.step for change in study.changes if change.step < total]
        self._pooled_from = max([run.burn_in_step, *changed])
        # Very large ensembles get fewer frames: sorting one costs as much as several steps.
        self._band_every = max(total // (BAND_FRAMES if paths <= 20_000 else BAND_FRAMES // 5), 1)
        pool_every = max((total - self._pooled_from) * paths // POOLED, 1)
        self.every = _divisor(self._band_every, pool_every)
        self.samples = samples
        self.sample_every = 1 + total * (samples + 1) * len(study.model.series) // MAX_SAMPLE_VALUES
        self.pool = SamplePool(POOLED)
        self.bands: list[Bands] = []
        self.sampled: list[Frames] = []
        self.noise_free: list[Array] = []
        self.add(run.now(samples))

    def add(self, chunk: Chunk) -> None:
        frames = chunk.frames
        self.bands.append(bands_of(frames.take(frames.steps % self._band_every == 0)))
        self.pool.add(frames.take(frames.steps > self._pooled_from, POOLED))
        self._add_samples(chunk)

    def close(self, run: Run) -> None:
        """The last step is always kept, whatever the strides."""
        end = run.now(self.samples)
        if run.step % self._band_every:
            self.bands.append(bands_of(end.frames))
        if run.step % self.sample_every:
            self._add_samples(end)
        if not len(self.pool.frames().steps):
            self.pool.add(end.frames)

    def _add_samples(self, chunk: Chunk) -> None:
        self.sampled.append(chunk.samples.take(slice(None), self.samples))
        if chunk.noise_free is not None:
            self.noise_free.append(chunk.noise_free)


def stretches(run: Run, progress: Progress, every: int = 0) -> Iterator[int]:
    """Numbers of steps that take `run` to its end, each short in time and in frames."""
    total, paths = run.total_steps, run.ensemble.paths
    steps = max(_CHUNK_PATH_STEPS // max(paths, 128), 16)
    if every:
        frames = _CHUNK_VALUES // (paths * len(run.study.model.series))
        steps = min(steps, every * max(frames, 1))
    while run.step < total:
        progress.report(run.step / total, "Integrating")
        yield min(steps, total - run.step)
    progress.report(1.0, "Integrating")


def _divisor(number: int, limit: int) -> int:
    """The largest divisor of `number` that is at most `limit`."""
    small = [d for d in range(1, int(number**0.5) + 1) if number % d == 0]
    return max(d for d in (*small, *(number // d for d in small)) if d <= limit)

"""What a figure needs of a run over time: taken from every step, then reduced for drawing."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from preyscope.models.text.errors import InputError
from preyscope.simulation.analysis.observed.walk import start_run, walk
from preyscope.simulation.engine.bands import BAND_FRAMES, bands_of, join_bands
from preyscope.simulation.engine.results import Array, Bands, Chunk, Failures
from preyscope.simulation.export.reduce import extreme_indices
from preyscope.simulation.progress import Progress
from preyscope.simulation.steps import steps_to, total_steps
from preyscope.simulation.study import Study
from preyscope.simulation.views.figure_settings import FigureSettings

# SVG spends up to 25 bytes on a point, so this many keep any figure under 2 MB.
POINT_BUDGET = 48_000
# A low and a high for each dot of a page-wide panel at 400 dpi.
_MOST_POINTS = 6_000

Span = tuple[int, int]


@dataclass(frozen=True)
class Curves:
    """Which to trace. The noise-free one costs more than the others, and is NaN unless wanted."""

    samples: int
    noise_free: bool

    @classmethod
    def of(cls, study: Study, settings: FigureSettings) -> Curves:
        return cls(min(settings.samples, study.settings.paths), settings.noise_free)

    def among(self, chunk: Chunk) -> Array:
        """`[frame, state, curve]`: the sample paths, then the noise-free one."""
        paths = chunk.samples.values
        last = np.full(paths.shape[:2], np.nan) if chunk.noise_free is None else chunk.noise_free
        return np.concatenate([paths[:, :, : self.samples], last[:, :, None]], axis=2)


@dataclass(frozen=True)
class Trace:
    """`times` and `values` are `[point, state, curve]`: the sample paths, then the noise-free one.

    `regimes` is `[point, 2]`: a time, and the regime of the first path from then on.
    """

    times: Array
    values: Array
    regimes: Array | None
    change_times: tuple[float, ...]
    failures: Failures
    paths: int


def span_of(study: Study, settings: FigureSettings) -> Span:
    """The first and last step that the figure shows."""
    total, t_end = total_steps(study), study.settings.t_end
    start = settings.start or 0.0
    if start >= t_end:
        raise InputError(f"The first time shown is {start:g}, but the run ends at {t_end:g}.")
    first = min(steps_to(study, start), total - 1)
    last = steps_to(study, settings.end) if settings.end and settings.end < t_end else total
    return first, max(last, first + 1)


def points_for(curves: int) -> int:
    """How many points each of so many curves may have."""
    return min(POINT_BUDGET // max(curves, 1), _MOST_POINTS)


def trace(study: Study, wanted: Curves, span: Span, points: int, *, progress: Progress) -> Trace:
    run = start_run(study, max(wanted.samples, 1), wanted.noise_free, progress)
    stretch = -(-2 * (span[1] - span[0] + 1) // points)
    times, values, regimes = [], [], []
    for chunk in walk(run, progress, span=span):
        frames, curves = chunk.samples, wanted.among(chunk)
        kept = extreme_indices(curves, stretch)
        times.append(frames.times[kept])
        values.append(np.take_along_axis(curves, kept, axis=0))
        if frames.regimes is not None:
            due = (frames.steps - span[0]) % stretch == 0
            regimes.append(np.column_stack([frames.times[due], frames.regimes[due, 0]]))
    all_times, all_values = np.concatenate(times), np.concatenate(values)
    # Each chunk keeps both its ends, which adds up in a run of very many chunks.
    excess = len(all_times) / points
    kept = extreme_indices(all_values, math.ceil(2 * excess) if excess > 1.1 else 1)
    return Trace(
        np.take_along_axis(all_times, kept, axis=0),
        np.take_along_axis(all_values, kept, axis=0),
        np.concatenate(regimes) if regimes else None,
        tuple(run.change_times),
        run.failures,
        run.ensemble.paths,
    )


def bands_within(study: Study, span: Span, *, progress: Progress) -> tuple[Bands, Failures]:
    """The ensemble's statistics over a part of the run, as finely as over a whole one."""
    run = start_run(study, study.settings.paths, False, progress)
    every = max((span[1] - span[0]) // BAND_FRAMES, 1)
    parts = [bands_of(chunk.samples) for chunk in walk(run, progress, every, span)]
    return join_bands(parts), run.failures


def orbits(
    study: Study,
    wanted: Curves,
    span: Span,
    rows: tuple[int, ...],
    stretch: int,
    *,
    progress: Progress,
) -> list[Array]:
    """Each sample path, then the noise-free one, in the states of `rows`, as `[point, row]`.

    Of each `stretch` of steps it keeps the points at which any state is lowest or highest.
    """
    run = start_run(study, max(wanted.samples, 1), wanted.noise_free, progress)

    def pieces() -> Iterator[list[Array]]:
        for chunk in walk(run, progress, span=span):
            planes = wanted.among(chunk)[:, rows].transpose(2, 0, 1)
            yield [plane[np.unique(extreme_indices(plane, stretch))] for plane in planes]

    return [np.concatenate(parts) for parts in zip(*pieces(), strict=True)]

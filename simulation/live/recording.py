"""A run, and as much of its past as a screen can show, in bounded memory."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from preyscope.models.formula.symbols import name_printed
from preyscope.simulation.engine.bands import bands_of
from preyscope.simulation.engine.pool import SamplePool
from preyscope.simulation.engine.results import Chunk, Frames, join_frames
from preyscope.simulation.engine.run import Run
from preyscope.simulation.export.reduce import extreme_indices
from preyscope.simulation.live.picture import Mark
from preyscope.simulation.live.tape import Tape
from preyscope.simulation.live.thinning import Thinning
from preyscope.simulation.study import Change

SAMPLES = 5
# Bands, histograms and the side panel look at no more paths than this.
WATCHED_PATHS = 50_000

_STRIDES = 2_000  # in a span, which is the study's end time
_STRIDES_A_BAND = 8
_LOOKS_A_STRIDE = 16
_SPANS_KEPT = 3
_POOLED = 200_000
_MARKS_KEPT = 200


class Recording:
    """Keeps the last few spans of a run on three tapes.

    `even` has the sample paths once a stride, `peaks` their lowest and highest point in each
    stride, and `bands` the quantiles across paths. `pool` samples all the time that counts for
    statistics, and starts afresh when they do.
    """

    def __init__(
        self, run: Run, samples: int = SAMPLES, *, banded: bool = True, draft: bool = False
    ) -> None:
        """A `draft` looks at the paths once a stride, and so may miss a spike."""
        self.run = run
        self._banded, self._looks = banded, 1 if draft else _LOOKS_A_STRIDE
        self.study = run.study  # as it was at the start
        self.span = self.study.settings.t_end
        self.even = Tape(int(1.5 * _STRIDES * _SPANS_KEPT))
        self.peaks = Tape(int(4.5 * _STRIDES * _SPANS_KEPT))
        self.bands = Tape(int(1.5 * _STRIDES * _SPANS_KEPT) // _STRIDES_A_BAND)
        self.thin_peaks, self.thin_noise_free = Thinning(self.peaks), Thinning(self.even)
        self.pool = SamplePool(_POOLED)
        self.marks: list[Mark] = []
        self._samples = min(samples, run.ensemble.paths)
        self._pooled_from = run.statistics_from
        self._marked = 0
        start = run.now(self._samples, WATCHED_PATHS)
        self.unreduced = start.samples.take(slice(0))
        self._record(start, stride=1, stretch=1)

    @property
    def present(self) -> Frames:
        return self.run.present(WATCHED_PATHS)

    def advance(self, steps: int) -> None:
        """A very large ensemble may take fewer steps than that."""
        stride = max(round(self.span / self.run.dt / _STRIDES), 1)
        look_every = math.ceil(stride / self._looks)
        stretch = stride // look_every
        stride = stretch * look_every
        # A few paths need many frames to fill a histogram.
        every = stride * (1 if self.run.ensemble.paths <= 64 else _STRIDES_A_BAND)
        self._record(self._chunk(steps, every, look_every), stride, stretch)

    def note_changes(self) -> None:
        """Mark the live changes made since the last look, and restart the pool after them."""
        run = self.run
        for k in range(self._marked, len(run.change_times)):
            self._mark(run.changes[k], run.change_times[k])
        self._marked = len(run.change_times)
        if run.statistics_from != self._pooled_from:
            self.pool, self._pooled_from = SamplePool(_POOLED), run.statistics_from

    def recent_samples(self) -> Frames:
        """The evenly spaced sample paths, as far back as they are kept and count."""
        first = int(np.searchsorted(self.even["times"], self._pooled_from, side="right"))
        return Frames(*(self.even[name][first:] for name in ("steps", "times", "values")))

    def _chunk(self, steps: int, every: int, look_every: int) -> Chunk:
        run = self.run
        if run.ensemble.paths <= WATCHED_PATHS:
            return run.advance(steps, every, self._samples, look_every)
        # The engine would record all paths, so it is stopped at each frame and asked for a part.
        chunk = run.advance(min(steps, every - run.step % every), 0, self._samples, look_every)
        return chunk if run.step % every else replace(chunk, frames=self.present)

    def _record(self, chunk: Chunk, stride: int, stretch: int) -> None:
        self.note_changes()
        frames = chunk.frames
        if len(frames.steps):
            self.pool.add(frames.take(frames.times > self._pooled_from))
            banded = frames.take(frames.steps % (stride * _STRIDES_A_BAND) == 0)
            if self._banded and len(banded.steps):
                self.bands.append(**vars(bands_of(banded)))
        self._record_even(chunk, chunk.samples.steps % stride == 0)
        self._record_peaks(join_frames([self.unreduced, chunk.samples]), stretch)

    def _record_even(self, chunk: Chunk, due: NDArray[np.bool_]) -> None:
        samples = chunk.samples.take(due)
        columns = {"steps": samples.steps, "times": samples.times, "values": samples.values}
        if chunk.noise_free is not None:
            columns["noise_free"] = chunk.noise_free[due]
        if samples.regimes is not None:
            columns["regimes"] = samples.regimes[:, 0]
        self.even.append(**columns)

    def _record_peaks(self, samples: Frames, stretch: int) -> None:
        if stretch < 5:
            stretch = 1  # Two of four points would save little.
        whole = len(samples.steps) // stretch * stretch
        self.unreduced = samples.take(slice(whole, None))
        if whole:
            kept = extreme_indices(samples.values[:whole], stretch)
            kept = kept[1:-1] if stretch > 1 else kept
            own_times, values = samples.times[kept], np.take_along_axis(samples.values, kept, 0)
            self.peaks.append(times=own_times[:, 0, 0], own_times=own_times, values=values)

    def _mark(self, change: Change, time: float) -> None:
        name = "dt" if change.kind == "dt" else change.name
        told = "put back" if change.kind == "put-back" else f"= {change.value:.4g}"
        label = f"{name_printed(name)} {told}"
        start, last = time, self.marks[-1] if self.marks else None
        if last is not None and last.name == name and time - last.end < 0.03 * self.span:
            start = self.marks.pop().start
        self.marks = [*self.marks[-_MARKS_KEPT:], Mark(start, time, name, label)]

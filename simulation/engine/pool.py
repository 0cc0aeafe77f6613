"""A bounded sample of a run of any length, for histograms over time."""

from __future__ import annotations

import numpy as np

from preyscope.simulation.engine.results import Frames, join_frames

# With very many paths the pool keeps fewer of them, so that it still spans the time.
_LEAST_FRAMES = 16


class SamplePool:
    """Holds at most `capacity` values of each state. When full it drops every second frame."""

    def __init__(self, capacity: int = 400_000) -> None:
        self._capacity = capacity
        self._parts: list[Frames] = []
        self._seen = 0
        self._stride = 1

    def add(self, frames: Frames) -> None:
        paths = min(frames.values.shape[2], max(self._capacity // _LEAST_FRAMES, 1))
        first, self._seen = self._seen, self._seen + len(frames.steps)
        while -(-self._seen // self._stride) * paths > self._capacity:
            self._stride *= 2
            if self._parts:
                self._parts = [self.frames().take(slice(None, None, 2))]
        kept = frames.take(slice(-first % self._stride, None, self._stride), paths)
        if len(kept.steps) or not self._parts:
            self._parts.append(kept)

    def frames(self) -> Frames:
        if not self._parts:
            return Frames(np.empty(0, dtype=np.int64), np.empty(0), np.empty((0, 0, 0)))
        self._parts = [join_frames(self._parts)]
        return self._parts[0]

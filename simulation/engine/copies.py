"""The paths of a system without noise: one path, integrated with care, and its copies."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields, replace

import numpy as np

from preyscope.models.symbolic.outline import Outline
from preyscope.simulation.engine.ensemble import Ensemble
from preyscope.simulation.engine.results import Array, Chunk, Failures, Frames, PathStatistics


class Copies:
    """Answers a run as an `Ensemble` of `paths` paths would."""

    def __init__(self, leader: Ensemble, system: Outline, paths: int, tallied: int | None) -> None:
        self.leader, self.system, self.paths = leader, system, paths
        self._tallied = min(tallied or paths, paths)
        self.set_dt, self.put_back, self.stop_at = leader.set_dt, leader.put_back, leader.stop_at
        self.restart_statistics = leader.restart_statistics

    @property
    def step(self) -> int:
        return self.leader.step

    @property
    def time(self) -> float:
        return self.leader.time

    @property
    def dt(self) -> float:
        return self.leader.dt

    @property
    def too_narrow(self) -> float | None:
        return self.leader.too_narrow

    @property
    def state(self) -> Array:
        return np.repeat(self.leader.state, self.paths, axis=1)

    @property
    def failures(self) -> Failures:
        failures = self.leader.failures
        return replace(failures, count=failures.count * self.paths)

    def set_values(self, values: Mapping[str, float]) -> None:
        self.leader.set_values(values)

    def advance(self, steps: int, every: int = 0, samples: int = 0, sample_every: int = 1) -> Chunk:
        chunk = self.leader.advance(steps, every, min(samples, 1), sample_every)
        return Chunk(self._copied(chunk.frames, self.paths), self._copied(chunk.samples, samples))

    def now(self, paths: int | None = None) -> Frames:
        return self._copied(self.leader.now(), paths or self.paths)

    def statistics(self) -> PathStatistics:
        one = self.leader.statistics()
        arrays = {field.name: getattr(one, field.name) for field in fields(one)[2:]}
        copied = {name: np.repeat(array, self._tallied, axis=1) for name, array in arrays.items()}
        return PathStatistics(one.start, one.end, **copied)

    def _copied(self, frames: Frames, paths: int) -> Frames:
        return replace(frames, values=np.repeat(frames.values, min(paths, self.paths), axis=2))

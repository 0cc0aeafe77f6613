"""An ensemble that follows a study: its burn-in, its live changes and its noise-free companion."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from time import perf_counter
from typing import Literal

import numpy as np

from preyscope.simulation.engine.ensemble import Ensemble
from preyscope.simulation.engine.results import Chunk, Failures, PathStatistics, join_frames
from preyscope.simulation.progress import Progress
from preyscope.simulation.study import Change, Study

_COMPANION_DT = 1e-3


def steps_to(study: Study, time: float) -> int:
    """The step nearest to `time`, through any changes of dt."""
    step, reached, dt = 0, 0.0, study.settings.dt
    for change in study.changes:
        if change.kind == "dt":
            later = reached + (change.step - step) * dt
            if later >= time:
                break
            step, reached, dt = change.step, later, change.value
    return step + round((time - reached) / dt)


def study_until(study: Study, step: int, time: float) -> Study:
    """The study that ends at a moment of its run, and so replays exactly what ran until then."""
    if step == 0:
        return study
    settings = study.settings
    past = tuple(change for change in study.changes if change.step < step)
    burnt_in = step > steps_to(study, settings.burn_in_time)
    burn_in = settings.burn_in_time if burnt_in else None
    settings = replace(settings, t_end=max(time, settings.dt), burn_in=burn_in)
    return replace(study, changes=past, settings=settings)


class Run:
    """Statistics restart at the end of the burn-in and at each live change.

    The companion is the same system without noise, by the second-order scheme, at a step that is
    halved one to six times on the way to 0.001.
    """

    def __init__(
        self,
        study: Study,
        *,
        threads: int = 1,
        paths: int | None = None,
        noise_free: bool = True,
        halvings: int = 0,
        tallied: int | None = None,
        progress: Progress | None = None,
    ) -> None:
        self._study, settings = study, study.settings
        self._changes, self._study_is_behind = list(study.changes), False
        self.seconds = 0.0  # spent integrating the ensemble
        self.total_steps, self.burn_in_step = self._milestones()
        self.change_times: list[float] = []
        self.ensemble = Ensemble(
            study.system,
            study.values,
            paths=paths or settings.paths,
            dt=settings.dt,
            seed=settings.seed,
            scheme=settings.scheme,
            halvings=halvings,
            threads=threads,
            tallied=tallied,
            progress=progress,
        )
        self.companion = companion_of(study, progress) if noise_free else None
        self._restarted = 0.0

    @property
    def step(self) -> int:
        return self.ensemble.step

    @property
    def time(self) -> float:
        return self.ensemble.time

    @property
    def dt(self) -> float:
        return self.ensemble.dt

    @property
    def study(self) -> Study:
        """With every live change: those made so far, and those still to come."""
        if self._study_is_behind:
            self._study = replace(self._study, changes=tuple(self._changes))
            self._study_is_behind = False
        return self._study

    @property
    def changes(self) -> Sequence[Change]:
        """Those of `study`, without the cost of building it."""
        return self._changes

    @property
    def statistics_from(self) -> float:
        """The end of the burn-in, even while that lies ahead, or else the last live change."""
        burning = self.step < self.burn_in_step
        return self._study.settings.burn_in_time if burning else self._restarted

    @property
    def failures(self) -> Failures:
        return self.ensemble.failures

    def statistics(self) -> PathStatistics:
        return self.ensemble.statistics()

    def now(self, samples: int, frames: int | None = None) -> Chunk:
        """The present as a chunk of one frame: the point at which the next chunk begins."""
        noise_free = None if self.companion is None else self.companion.now().values[:, :, 0]
        return Chunk(self.ensemble.now(frames), self.ensemble.now(samples), noise_free)

    def advance(self, steps: int, every: int = 0, samples: int = 0, sample_every: int = 1) -> Chunk:
        """As `Ensemble.advance`. It may go on past the study's end time."""
        end = self.step + steps
        chunks: list[Chunk] = []
        companions = []
        while not chunks or self.step < end:
            stops = (self._apply_due(), self.burn_in_step)
            stretch = min([end, *(stop for stop in stops if stop > self.step)]) - self.step
            began = perf_counter()
            chunks.append(self.ensemble.advance(stretch, every, samples, sample_every))
            self.seconds += perf_counter() - began
            if self.companion is not None:
                companions.append(self.companion.advance(stretch, 0, min(samples, 1), sample_every))
            if self.step == self.burn_in_step:
                self._restart()
        noise_free = None
        if companions and samples:
            noise_free = np.concatenate([chunk.samples.values[:, :, 0] for chunk in companions])
        frames = join_frames([chunk.frames for chunk in chunks])
        return Chunk(frames, join_frames([chunk.samples for chunk in chunks]), noise_free)

    def apply(self, kind: Literal["parameter", "dt", "put-back"], name: str, value: float) -> None:
        """Make a live change now. It replaces whatever changes the study had still to come."""
        change = Change(self.step, kind, name, float(value))
        self._study.require_changeable(kind, name)
        done = len(self.change_times)
        self._carry_out(change)
        replaced, self._changes[done:] = self._changes[done:], [change]
        self._study_is_behind = True
        if any(other.kind == "dt" for other in (change, *replaced)):
            self.total_steps, self.burn_in_step = self._milestones()

    def _milestones(self) -> tuple[int, int]:
        study = self.study
        total = max(steps_to(study, study.settings.t_end), 1)
        return total, min(steps_to(study, study.settings.burn_in_time), total - 1)

    def _apply_due(self) -> int:
        """Returns the step of the next change, or -1."""
        while len(self.change_times) < len(self._changes):
            change = self._changes[len(self.change_times)]
            if change.step > self.step:
                return change.step
            self._carry_out(change)
        return -1

    def _carry_out(self, change: Change) -> None:
        for ensemble in filter(None, (self.ensemble, self.companion)):
            if change.kind == "parameter":
                ensemble.set_values({change.name: change.value})
            elif change.kind == "dt":
                ensemble.set_dt(change.value)
            else:
                ensemble.put_back(change.name, change.value)
        self.change_times.append(self.time)
        self._restart()

    def _restart(self) -> None:
        self.ensemble.restart_statistics()
        self._restarted = self.time


def companion_of(study: Study, progress: Progress | None = None) -> Ensemble:
    dt = study.settings.dt
    halvings = min(max(math.ceil(math.log2(dt / _COMPANION_DT)), 1), 6)
    system = study.system.noise_free
    return Ensemble(
        system, study.values, paths=1, dt=dt, seed=0, halvings=halvings, progress=progress
    )

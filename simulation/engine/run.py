"""An ensemble that follows a study: its burn-in, its live changes and its noise-free companion."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from time import perf_counter
from typing import Literal

import numpy as np

from preyscope.models.reader import remember
from preyscope.models.symbolic.quiet import is_quiet
from preyscope.simulation.engine import checkpoints
from preyscope.simulation.engine.checkpoints import Checkpoint
from preyscope.simulation.engine.copies import Copies
from preyscope.simulation.engine.ensemble import Ensemble
from preyscope.simulation.engine.observer import Observer
from preyscope.simulation.engine.plan import Strictness
from preyscope.simulation.engine.results import (
    Array,
    Chunk,
    Failures,
    Frames,
    PathStatistics,
    join_frames,
)
from preyscope.simulation.progress import Progress
from preyscope.simulation.schemes import SCHEMES
from preyscope.simulation.steps import ends_on_grid, steps_to, total_steps
from preyscope.simulation.study import Change, Study

_COMPANION_DT = 1e-3
_COMPANION_TOLERANCE = 1e-5


class Run:
    """Statistics restart at the end of the burn-in and at each live change. Frames and statistics
    have a row for each state, and then for each observable.

    The companion is the same system without noise, by the second-order scheme, at a step that is
    halved one to six times on the way to 0.001, under a strict error test. Until there is noise, a
    careful scheme's paths are all copies of it.

    `halvings` halves the steps, and the sub-steps too. An `endless` run goes on past the end time.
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
        endless: bool = False,
    ) -> None:
        remember(study.model, study.values)
        self._study, settings = study, study.settings
        self._changes, self._study_is_behind = list(study.changes), False
        self.seconds = 0.0  # spent integrating the ensemble
        self.total_steps, self.burn_in_step = self._milestones()
        self.change_times: list[float] = []
        self._endless, self._values = endless, dict(study.values)
        self._noisy = partial(
            Ensemble,
            study.outline,
            paths=paths or settings.paths,
            seed=settings.seed,
            scheme=settings.scheme,
            halvings=halvings,
            threads=threads,
            tallied=tallied,
            progress=progress,
            strictness=Strictness().halved(halvings),
            horizon=settings.t_end,
        )
        self.companion = companion_of(study, progress, halvings) if noise_free else None
        self.ensemble: Ensemble | Copies
        if SCHEMES[settings.scheme].careful and is_quiet(study.outline, study.values):
            leader = companion_of(study, progress, halvings)
            self.ensemble = Copies(leader, study.outline, paths or settings.paths, tallied)
        else:
            self.ensemble = self._noisy(study.values, dt=settings.dt)
        self._set_end()
        self._restarted = 0.0
        count = self.ensemble.paths
        self._observer = Observer(study.model, study.values, min(tallied or count, count))
        self._observer.restart(self.ensemble)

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
        return self._observer.statistics(self.ensemble.statistics())

    def present(self, paths: int | None = None) -> Frames:
        return self._observer.extended(self.ensemble.now(paths))

    def now(self, samples: int, frames: int | None = None) -> Chunk:
        """The present as a chunk of one frame: the point at which the next chunk begins."""
        noise_free = None if self.companion is None else self._alone(self.companion.now())
        return Chunk(self.present(frames), self.present(samples), noise_free)

    def advance(self, steps: int, every: int = 0, samples: int = 0, sample_every: int = 1) -> Chunk:
        """As `Ensemble.advance`."""
        end = self.step + steps
        chunks: list[Chunk] = []
        companions: list[Array] = []
        while not chunks or self.step < end:
            stops = (self._apply_due(), self.burn_in_step)
            stretch = min([end, *(stop for stop in stops if stop > self.step)]) - self.step
            began = perf_counter()
            chunks.append(
                self._observer.advance(self.ensemble, stretch, every, samples, sample_every)
            )
            self.seconds += perf_counter() - began
            if self.companion is not None:
                alone = self.companion.advance(stretch, 0, min(samples, 1), sample_every).samples
                companions += [self._alone(alone)] if samples else []
            if self.step == self.burn_in_step:
                self._restart()
        noise_free = np.concatenate(companions) if companions else None
        frames = join_frames([chunk.frames for chunk in chunks])
        return Chunk(frames, join_frames([chunk.samples for chunk in chunks]), noise_free)

    def apply(self, kind: Literal["parameter", "dt", "put-back"], name: str, value: float) -> None:
        """Make a live change now, in place of any still to come. The run is endless from here."""
        change = Change(self.step, kind, name, float(value))
        self._study.require_changeable(kind, name)
        done = len(self.change_times)
        self._endless = True
        self._set_end()
        self._carry_out(change)
        replaced, self._changes[done:] = self._changes[done:], [change]
        self._study_is_behind = True
        if any(other.kind == "dt" for other in (change, *replaced)):
            self.total_steps, self.burn_in_step = self._milestones()

    def checkpoint(self, most_bytes: int) -> Checkpoint | None:
        """None if it would be larger than that."""
        ensemble = self.ensemble.leader if isinstance(self.ensemble, Copies) else self.ensemble
        if self.companion is None or ensemble.size + self.companion.size > most_bytes:
            return None
        made = tuple(self._changes[: len(self.change_times)]), tuple(self.change_times)
        moments = ensemble.moment(), self.companion.moment()
        return Checkpoint(self._study, *made, *moments, ensemble is not self.ensemble)

    def skip_towards(self, step: int) -> None:
        """From the start to a checkpoint before `step`, if a stream offers one.

        Statistics are sound only if they restart at `step` or later.
        """
        if (point := checkpoints.latest(self._study, step)) is None:
            return
        self.change_times, self._values = list(point.change_times), dict(point.ensemble.values)
        if isinstance(self.ensemble, Copies) and not point.copies:
            self.ensemble = self._noisy(self._study.values, dt=self.dt)
        ensemble = self.ensemble.leader if isinstance(self.ensemble, Copies) else self.ensemble
        ensemble.restore(point.ensemble)
        if self.companion is not None:
            self.companion.restore(point.companion)
        for name, value in self._values.items():
            self._observer.set_value(name, value)
        self._set_end()
        self._restart()

    def _alone(self, companion: Frames) -> Array:
        return self._observer.extended(companion).values[:, :, 0]

    def _milestones(self) -> tuple[int, int]:
        study = self.study
        total = total_steps(study)
        return total, min(steps_to(study, study.settings.burn_in_time), total - 1)

    def _set_end(self) -> None:
        whole = self._endless or ends_on_grid(self.study)
        end = (0, math.inf) if whole else (self.total_steps, self.study.settings.t_end)
        for ensemble in filter(None, (self.ensemble, self.companion)):
            ensemble.stop_at(*end)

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
        if change.kind == "parameter":
            self._values[change.name] = change.value
            self._observer.set_value(change.name, change.value)
            copies = self.ensemble
            if isinstance(copies, Copies) and not is_quiet(copies.system, self._values):
                self.ensemble = self._noisy(self._values, dt=self.dt)
                self.ensemble.follow(copies.leader)
                self._set_end()
        self.change_times.append(self.time)
        self._restart()

    def _restart(self) -> None:
        self.ensemble.restart_statistics()
        self._observer.restart(self.ensemble)
        self._restarted = self.time


def companion_of(study: Study, progress: Progress | None = None, finer: int = 0) -> Ensemble:
    dt = study.settings.dt
    least = 4 if is_quiet(study.outline, study.values) else 1  # there it is the run itself
    halvings = min(max(math.ceil(math.log2(dt / _COMPANION_DT)), least), 6)
    return Ensemble(
        study.outline.noise_free,
        study.values,
        paths=1,
        dt=dt,
        seed=0,
        halvings=halvings + finer,
        progress=progress,
        strictness=Strictness(tolerance=_COMPANION_TOLERANCE).halved(finer),
        horizon=study.settings.t_end,
    )

"""A run from 0 to the end time, done again on the same Brownian paths after each change."""

from __future__ import annotations

import time
from collections.abc import Iterator

from preyscope.simulation.live.feed import TURN_SECONDS, Feed, Pace
from preyscope.simulation.live.picture import Range, Viewport
from preyscope.simulation.live.recording import SAMPLES, Recording
from preyscope.simulation.progress import Progress
from preyscope.simulation.study import Study

_FEW = 3  # paths: as many as the engine runs faster alone than in a block
_AT_ONCE_SECONDS = 0.035
_QUIET_SECONDS = 0.1


class Replay(Feed):
    """Sample paths come first, and the ensemble fills in once the study has stood still.

    Where the sample paths take too long to follow a slider, the first of them goes ahead alone.
    """

    def __init__(self, study: Study, progress: Progress) -> None:
        super().__init__(progress)
        # Whatever needs compiling is compiled here, and never between two pictures.
        self._new_run(study, min(study.settings.paths, 2 * SAMPLES))
        self.traced = Recording(self._new_run(study, 1))
        self._paces = {
            paths: Pace(paths) for paths in (*range(1, SAMPLES + 1), study.settings.paths)
        }
        self._scout = False
        self.rerun(study)

    @property
    def filled(self) -> float:
        return self._filled

    def rerun(self, study: Study) -> None:
        """The study may differ from the first in its values only."""
        self.ensemble = None
        self._study = study
        self._filled = 0.0
        self._running = True
        self._turns = self._run(time.perf_counter())

    def work(self, seconds: float, running: bool) -> bool:
        self._running = running
        return next(self._turns, False)

    def close(self) -> None:
        super().close()
        self._turns = iter(())

    def span(self) -> Range:
        return 0.0, self._study.settings.t_end

    def _counted(self, view: Viewport) -> Recording:
        counting = self.ensemble and self.ensemble.run.time > self.ensemble.run.statistics_from
        if view.histogram == "time" and not counting and self._filled < 1:
            return self.traced
        return super()._counted(view)

    def _run(self, changed_at: float) -> Iterator[bool]:
        study, paths = self._study, self._study.settings.paths
        if scouted := self._scout:
            self.traced = Recording(
                self._new_run(study, 1, noise_free=False), banded=False, draft=self.drafting
            )
            yield from self._trace(self.traced)
            yield True
            while self.drafting:
                yield True
        yield from self._trace_few(min(paths, _FEW), hidden=scouted)
        while time.perf_counter() - changed_at < _QUIET_SECONDS or not self._running:
            yield self._running
        ensemble = self.ensemble = Recording(self._new_run(study, noise_free=False))
        while self._turn(ensemble):
            self._filled = ensemble.run.step / ensemble.run.total_steps
            yield True
            while not self._running:
                yield False
        if paths > _FEW:
            few = Recording(self._new_run(study, min(paths, SAMPLES)))
            yield from self._trace(few)
            self.traced = few
        self._filled = 1.0

    def _trace_few(self, paths: int, hidden: bool) -> Iterator[bool]:
        few = Recording(self._new_run(self._study, paths), banded=False)
        if not hidden:
            self.traced = few
        began = time.perf_counter()
        # Behind a path that is already drawn, the next change matters more than finishing.
        for _ in self._trace(few, 0.0 if hidden else _AT_ONCE_SECONDS):
            self._scout = True
            paused = time.perf_counter()
            yield True
            began += time.perf_counter() - paused
        self._scout = time.perf_counter() - began > TURN_SECONDS
        self.traced = few
        yield True

    def _trace(self, recording: Recording, patience: float = _AT_ONCE_SECONDS) -> Iterator[bool]:
        """Runs to the end, and gives way only if that takes longer than `patience`."""
        began = time.perf_counter()
        while self._turn(recording):
            if time.perf_counter() - began > patience:
                yield True
                began = time.perf_counter()

    def _turn(self, recording: Recording) -> bool:
        """Returns whether there is more to run."""
        run = recording.run
        total, paths = run.total_steps, run.ensemble.paths
        self._paces[paths].advance(recording, total - run.step)
        return run.step < total and run.failures.count < paths

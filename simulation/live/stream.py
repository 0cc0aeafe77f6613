"""A run whose time goes on, and whose parameters may change as it does."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Literal

from preyscope.simulation.engine import checkpoints
from preyscope.simulation.live.feed import Feed, Pace
from preyscope.simulation.live.picture import Range
from preyscope.simulation.live.recording import Recording
from preyscope.simulation.progress import Progress
from preyscope.simulation.schemes import SCHEMES
from preyscope.simulation.steps import study_until
from preyscope.simulation.study import MAX_STEPS, Study

SECONDS_A_SPAN = 12.0
_JUMPS_A_SPAN = 4
_CHECKPOINT_BYTES = 16_000_000


class Stream(Feed):
    """At normal speed the study's end time passes in SECONDS_A_SPAN, if the machine keeps up."""

    def __init__(self, study: Study, progress: Progress) -> None:
        super().__init__(progress)
        self.traced = self.ensemble = Recording(self._new_run(study, endless=True))
        self._pace = Pace(study.settings.paths)
        self._owed = 0.0
        self._halted = False
        self._failed = 0
        self._checkpoints: deque[checkpoints.Checkpoint] = deque(maxlen=_JUMPS_A_SPAN + 2)
        self._jumps = 0

    @property
    def halted(self) -> bool:
        return self._halted

    def change(self, kind: Literal["parameter", "dt", "put-back"], name: str, value: float) -> None:
        self.traced.run.apply(kind, name, value)
        self.traced.note_changes()

    def so_far(self) -> Callable[[], Study]:
        run, first = self.traced.run, self.traced.study
        changes, step, time = run.changes, run.step, run.time
        return lambda: study_until(replace(first, changes=tuple(changes)), step, time)

    def work(self, seconds: float, running: bool) -> bool:
        self._halted = False
        run = self.traced.run
        if not running:
            # One step puts a change into the study that has run, which is what gets saved.
            if run.change_times[-1:] == [run.time] and run.step < MAX_STEPS:
                self.traced.advance(1)
            return False
        self._owed += seconds / SECONDS_A_SPAN * self.traced.span / run.dt
        steps = int(min(self._owed, MAX_STEPS - run.step))
        self._owed %= 1
        if steps and self._failed < run.ensemble.paths:
            self._pace.advance(self.traced, steps)
            self._keep_checkpoint()
        self._halted = self._must_stop()
        return not self._halted

    def span(self) -> Range:
        """It moves in jumps, since a scrolling axis would be painted anew for every frame."""
        width = self.traced.span
        jump = width / _JUMPS_A_SPAN
        start = max(math.ceil((self.traced.run.time - width) / jump), 0) * jump
        return start, start + width

    def _keep_checkpoint(self) -> None:
        """One for each jump of the axis, so that one lies just before whatever is on screen."""
        run = self.traced.run
        if (jumps := int(run.time / self.traced.span * _JUMPS_A_SPAN)) > self._jumps:
            self._jumps = jumps
            if (checkpoint := run.checkpoint(_CHECKPOINT_BYTES)) is not None:
                self._checkpoints.append(checkpoint)
                checkpoints.offer(checkpoint)

    def _must_stop(self) -> bool:
        """At the first true explosion, and when no path is left. The textbook schemes run on."""
        run, failures = self.traced.run, self.traced.run.failures
        first, self._failed = not self._failed, failures.count
        exploded = (
            failures.cause == "exploded" and SCHEMES[self.traced.study.settings.scheme].careful
        )
        return (first and exploded) or failures.count == run.ensemble.paths or run.step >= MAX_STEPS

"""What a stream and a replay share: work in short turns, and pictures of where it stands."""

from __future__ import annotations

import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace

from preyscope.simulation.engine.results import Failures
from preyscope.simulation.engine.run import Run
from preyscope.simulation.engine.workspace import available_threads
from preyscope.simulation.live.picture import Picture, Range, Spread, Viewport
from preyscope.simulation.live.portrait import portrait_of
from preyscope.simulation.live.recording import WATCHED_PATHS, Recording
from preyscope.simulation.live.snapshot import Snapshot
from preyscope.simulation.live.spread import spread_of
from preyscope.simulation.live.timeline import timeline_of
from preyscope.simulation.progress import Progress
from preyscope.simulation.study import Study

TURN_SECONDS = 0.008
_SPREAD_SECONDS = 0.07


class Pace:
    """Learns how many steps fit in a turn."""

    def __init__(self, paths: int) -> None:
        self.steps = max(100_000 // max(paths, 32), 1)

    def advance(self, recording: Recording, most: int) -> None:
        steps, began = min(self.steps, most), time.perf_counter()
        recording.advance(steps)
        fitting = steps * TURN_SECONDS / max(time.perf_counter() - began, 1e-6)
        if steps == self.steps or fitting < steps:
            # Gently downwards: one slow turn is more often the machine than the model.
            self.steps = max(int(min(max(fitting, 0.7 * steps), 4 * steps)), 1)


class Feed(ABC):
    """`traced` has the sample paths, and `ensemble` all paths, once they have begun.

    While `drafting`, pictures have one sample path and older histograms. The run is the same.
    """

    drafting = False
    traced: Recording
    ensemble: Recording | None

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._spread: Spread | None = None
        self._spread_view: Viewport | None = None
        self._spread_due = 0.0

    @abstractmethod
    def work(self, seconds: float, running: bool) -> bool:
        """Take a turn, `seconds` of viewing time after the last. Returns whether more is to do."""

    @abstractmethod
    def span(self) -> Range:
        """The stretch of time to show."""

    @property
    def filled(self) -> float:
        return 1.0

    @property
    def halted(self) -> bool:
        """Whether the run should stop and tell why."""
        return False

    def so_far(self) -> Callable[[], Study] | None:
        """What builds the study that ends now, later and on any thread. A replay has none."""
        return None

    def close(self) -> None:
        """Let go of what would otherwise wait for the garbage collector."""
        self._spread = None

    def picture(self, view: Viewport, final: bool = True) -> Picture:
        """Unless it is `final`, its histograms may be a moment older than its curves."""
        run = (self.ensemble or self.traced).run
        system = run.ensemble.system
        logs = tuple(view.log and positive for positive in self.traced.study.model.never_negative)
        draft = self.drafting and not final
        drawn = replace(view, samples=min(view.samples, 1)) if draft else view
        parts, span = (self.traced, self.ensemble, drawn, logs), view.times or self.span()
        in_plane = view.plot == "phase" and max(view.axes) < len(system.states)
        return Picture(
            view,
            logs,
            run.time,
            run.failures if self.ensemble else Failures(),
            self._spread_for(view, logs, final),
            timeline_of(*parts, span) if view.plot == "paths" else None,
            portrait_of(*parts, self.span()) if in_plane else None,
            self.filled,
            draft,
        )

    def snapshot(self) -> Snapshot | None:
        if self.ensemble is None:
            return None
        run = self.ensemble.run
        return Snapshot(
            run.study,
            run.ensemble.system.states,
            run.time,
            run.statistics_from,
            run.statistics() if run.time > run.statistics_from else None,
            self.ensemble.pool.frames(),
            self.ensemble.recent_samples(),
            run.failures,
            complete=self.ensemble is not self.traced and self.filled == 1,
        )

    def _counted(self, view: Viewport) -> Recording:
        """The recording that histograms are of."""
        return self.ensemble or self.traced

    def _new_run(
        self, study: Study, paths: int | None = None, noise_free: bool = True, endless: bool = False
    ) -> Run:
        threads = max(available_threads() - 1, 1)  # One core is the window's.
        return Run(
            study,
            threads=threads,
            paths=paths,
            tallied=WATCHED_PATHS,
            noise_free=noise_free,
            progress=self._progress,
            endless=endless,
        )

    def _spread_for(self, view: Viewport, logs: tuple[bool, ...], final: bool) -> Spread:
        """Sorting the pool is the dearest part of a picture, so it gets a tenth of the time."""
        began = time.perf_counter()
        if self._spread is None or final or view != self._spread_view or began > self._spread_due:
            last = self._spread if view == self._spread_view else None
            self._spread, self._spread_view = spread_of(self._counted(view), view, logs, last), view
            pause = max(10 * (time.perf_counter() - began), _SPREAD_SECONDS)
            self._spread_due = began + pause * (3 if self.drafting and view.plot == "paths" else 1)
        return self._spread

"""Keeps a run going that matches the session's study."""

from __future__ import annotations

import random
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, cast

from PySide6.QtCore import QObject, Signal

from preyscope.gui.dialogs import show_error
from preyscope.gui.jobs import Job
from preyscope.gui.run.worker import Controls, Worker
from preyscope.gui.session import Mode, Session
from preyscope.models.text.errors import InputError
from preyscope.simulation.live.edits import LiveChange, live_changes, same_kernel, same_run
from preyscope.simulation.live.picture import Picture, Viewport
from preyscope.simulation.progress import Progress
from preyscope.simulation.study import Study

if TYPE_CHECKING:
    from preyscope.simulation.live.feed import Feed
    from preyscope.simulation.live.replay import Replay
    from preyscope.simulation.live.stream import Stream


def _prepare(mode: Mode, study: Study, progress: Progress) -> Feed:
    # The compiler takes a while to import, and the window does not wait for it.
    from preyscope.simulation.live.replay import Replay
    from preyscope.simulation.live.stream import Stream

    return (Stream if mode == "stream" else Replay)(study, progress)


class Runner(QObject):
    """`picture` is the latest, and None while there is none of this model. `problem` tells why
    the study cannot run. `shown` catches up with `edited` as the pictures take in the edits.
    """

    picture_changed = Signal()
    state_changed = Signal()

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self.session = session
        self.controls = Controls(Viewport())
        self.problem = ""
        self.edited = self.shown = 0
        self.preparation = Job(self, "Compiling the model", lane="run")
        self.preparation.busy_changed.connect(self.state_changed)
        self._study, self._mode = session.study, session.mode
        self._feed: Feed | None = None
        self._picture: Picture | None = None
        self._pictured = session.model
        self._feed_serial = 0
        self._so_far: Callable[[], Study] | None = None
        self._worker = Worker(self.controls, self)
        self._worker.delivered.connect(self._fetch)
        self._worker.failed.connect(self._worker_failed)
        self._worker.start()
        session.streamed_study = self._streamed_study
        session.model_changed.connect(self._forget_picture)
        session.opened.connect(self.start_afresh)
        session.study_changed.connect(self._follow)
        session.mode_changed.connect(self.start_afresh)
        session.put_back_requested.connect(self._put_back)
        self.restart()

    @property
    def picture(self) -> Picture | None:
        return self._picture if self._pictured == self.session.model else None

    @property
    def running(self) -> bool:
        return self.controls.running and (self._feed is not None or self.preparation.busy)

    @property
    def ended(self) -> bool:
        """A replay has all of its paths, and nothing is left to pause."""
        replaying = self._feed is not None and self._mode == "replay" and self.shown >= self.edited
        return replaying and self.picture is not None and self.picture.filled == 1

    @property
    def streaming(self) -> bool:
        return self._feed is not None and self._mode == "stream"

    def set_running(self, running: bool) -> None:
        if running and self._feed is None and not self.preparation.busy:
            self.restart()
        self._control(running=running)
        self.state_changed.emit()

    def set_speed(self, speed: float) -> None:
        self._control(speed=speed)

    def set_view(self, **changes: Any) -> None:
        self._control(view=replace(self.controls.view, **changes))
        self.state_changed.emit()

    def start_afresh(self) -> None:
        self.restart()
        self.set_running(True)

    def restart(self) -> None:
        """From time 0 with the present values, on the same Brownian paths."""
        study, self._mode = self.session.study, self.session.mode
        self._study, self._feed, self._so_far, self.problem = study, None, None, ""
        self.edited = self._feed_serial = self._worker.watch(None)
        self.session.set_snapshot(None)
        self.preparation.start(partial(_prepare, self._mode, study), self._watch, self._fail)
        self.state_changed.emit()

    def new_seed(self) -> None:
        seed = self.session.study.settings.seed
        self.session.set_settings(seed=(seed + random.randrange(1, 100_000)) % 100_000)

    def _put_back(self, state: str) -> None:
        """Raise a population to its start, or if that is 0 to the model's own."""
        model = self.session.model
        starts = (self.session.values[state], model.values()[state], 0.01)
        self._change([("put-back", state, next(value for value in starts if value > 0))])

    def shut_down(self) -> None:
        self.preparation.cancel()
        self._worker.stop()
        self._feed = None

    def _control(self, **changes: Any) -> None:
        controls = replace(self.controls, **changes)
        if controls != self.controls or "running" in changes:
            self.controls = controls
            self._worker.control(controls)

    def _follow(self) -> None:
        old, new, feed = self._study, self.session.study, self._feed
        if same_run(old, new):
            return
        at_start = not self.running and not (self.picture and self.picture.time)
        if self.streaming and not at_start and (changes := live_changes(old, new)):
            self._study = new
            self._change(changes)
        elif feed is not None and self._mode == "replay" and same_kernel(old, new):
            self._study = new
            self.edited = self._worker.order(partial(cast("Replay", feed).rerun, new), feed)
            self.session.set_snapshot(None)
        else:
            halted = self.picture is not None and self.picture.failures.count > 0
            self.restart()
            if halted:
                self.set_running(True)

    def _change(self, changes: list[LiveChange]) -> None:
        if self.streaming:
            stream = cast("Stream", self._feed)
            for change in changes:
                self.edited = self._worker.order(partial(stream.change, *change), change[:2])
            self.session.set_snapshot(None)

    def _watch(self, feed: Feed) -> None:
        self._feed = feed
        self.edited = self._feed_serial = self._worker.watch(feed)
        self.state_changed.emit()

    def _fetch(self) -> None:
        delivery = self._worker.fetch()
        if delivery is None or delivery.serial < self._feed_serial:
            return
        self._picture, self._pictured = delivery.picture, self._study.model
        self.shown, self._so_far = delivery.serial, delivery.so_far
        self.session.hurried = delivery.picture.draft
        self.picture_changed.emit()
        if delivery.snapshot is not None and self.shown >= self.edited:
            self.session.set_snapshot(delivery.snapshot)
        if delivery.halted and self.running:
            self.set_running(False)

    def _streamed_study(self) -> Study | None:
        """None at time 0, where the study as it stands is all there is to tell."""
        if self._so_far is None or self.picture is None or self.picture.time == 0:
            return None
        return self._so_far()

    def _forget_picture(self) -> None:
        self._picture, self.session.hurried = None, False
        self.picture_changed.emit()

    def _worker_failed(self, serial: int, error: Exception) -> None:
        if serial >= self._feed_serial:
            self._fail(error)

    def _fail(self, error: Exception) -> None:
        self._feed = self._so_far = None
        if isinstance(error, MemoryError):
            self.problem = "There is not enough memory for this run. Use fewer paths."
        elif isinstance(error, InputError):
            self.problem = str(error)
        else:
            self.problem = "The run stopped on an unexpected error."
            show_error(None, error)
        self._forget_picture()
        self.state_changed.emit()

"""Work off the window's thread, awaited on the qasync loop."""

from __future__ import annotations

import asyncio
import itertools
import sys
import time
import weakref
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any, Literal

import qasync
from PySide6.QtCore import QCoreApplication, QObject, Signal
from shiboken6 import isValid

from preyscope.gui.dialogs import show_error
from preyscope.simulation.progress import Cancelled, Progress

Lane = Literal["work", "figures", "run"]

# matplotlib is not thread-safe, so all of it shares one thread. The run has a lane of its own
# so that it never queues behind an analysis, and a head start: threads share one interpreter.
_THREADS = {"work": 8, "figures": 1, "run": 3}
_HEAD_START_SECONDS = 10.0
_TURN_SECONDS = 0.25
_REPORT_SECONDS = 0.05
_BUSY_SECONDS = 0.02
_LOOKS = 5

_lanes: dict[str, ThreadPoolExecutor] = {}
_jobs: weakref.WeakSet[Job] = weakref.WeakSet()
_tasks: set[asyncio.Task[None]] = set()
_numbers = itertools.count()


def event_loop() -> asyncio.AbstractEventLoop:
    """The running loop. Where Qt is driven some other way, as in tests, one that rides on it."""
    try:
        return asyncio.get_running_loop()
    except RuntimeError:
        loop: asyncio.AbstractEventLoop
        loop = qasync.QEventLoop(QCoreApplication.instance(), already_running=True)
        loop.set_exception_handler(forward_exception)
        return loop


def forward_exception(_: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """Send what a callback raised to the hook that reports errors in Qt's slots."""
    if (error := context.get("exception")) is not None:
        sys.excepthook(type(error), error, error.__traceback__)


class Activity(QObject):
    """Tells the status bar of jobs that have a title."""

    changed = Signal()

    def current(self) -> Job | None:
        return next((job for job in _jobs if isValid(job) and job.title and job.busy), None)


@cache
def activity() -> Activity:
    return Activity()


@dataclass(frozen=True)
class _Request:
    number: int
    work: Callable[[Progress], Any]
    done: Callable[[Any], object] | None
    failed: Callable[[Exception], object] | None
    progress: Progress
    made_at: float = field(default_factory=time.monotonic)


class Job(QObject):
    """One piece of work at a time, and the latest wins: `start` cancels what came before.

    `work(progress)` runs on a thread of the lane and must touch no widget. `done(result)` and
    `failed(error)` run on the window's thread, and never once the work was cancelled. Work that
    is a generator has `done` called with each value that it yields. Without `failed`, an error
    is shown in a dialog. A job with a title appears in the status bar, with Cancel.
    """

    progressed = Signal(float, str)
    busy_changed = Signal(bool)

    def __init__(self, parent: QObject, title: str = "", lane: Lane = "work") -> None:
        super().__init__(parent)
        self.title = title
        self.fraction = 0.0
        self._lane = lane
        self._latest: _Request | None = None
        self._serving = False
        self._reported_at = self._released_at = 0.0
        # Not a method: by the time this is called, the object is gone.
        live = self._live = [Progress()]
        self.destroyed.connect(lambda: live[0].cancel())
        _jobs.add(self)

    @property
    def busy(self) -> bool:
        return self._latest is not None

    def start(
        self,
        work: Callable[[Progress], Any],
        done: Callable[[Any], object] | None = None,
        failed: Callable[[Exception], object] | None = None,
    ) -> None:
        loop = event_loop()
        # The listener knows the request by number: in a cycle with it, the work's arrays would
        # have to wait for the garbage collector.
        number = next(_numbers)
        request = _Request(
            number, work, done, failed, Progress(partial(self._report, loop, number))
        )
        self._live[0].cancel()
        self._live[0] = request.progress
        self._set_latest(request)
        if not self._serving:
            self._serving = True
            task = loop.create_task(self._serve())
            _tasks.add(task)
            task.add_done_callback(_tasks.discard)

    def cancel(self) -> None:
        self._live[0].cancel()
        self._set_latest(None)

    async def _serve(self) -> None:
        loop = asyncio.get_running_loop()
        served = None
        await _give_way(self)
        await _let_window_finish()
        while (request := self._latest) is not None and request is not served:
            served = request
            error = await loop.run_in_executor(_executor(self._lane), self._work, loop, request)
            # A callback, not a call: a handler may then open a dialog without holding this task.
            loop.call_soon(self._finish, request, error)
        self._serving = False

    def _work(self, loop: asyncio.AbstractEventLoop, request: _Request) -> Exception | None:
        try:
            request.progress.check()
            result = request.work(request.progress)
            if not isinstance(result, Generator):
                loop.call_soon_threadsafe(self._deliver, request, result, True)
                return None
            for value in result:
                request.progress.check()
                loop.call_soon_threadsafe(self._deliver, request, value, False)
        except Cancelled:
            return None
        except Exception as error:
            return error
        return None

    def _is_current(self, request: _Request) -> bool:
        return request is self._latest and isValid(self)

    def _deliver(self, request: _Request, value: Any, last: bool) -> None:
        if self._is_current(request):
            if last:
                self._set_latest(None)
            if request.done is not None:
                request.done(value)

    def _finish(self, request: _Request, error: Exception | None) -> None:
        if self._is_current(request):
            self._set_latest(None)
            if error is not None:
                (request.failed or (lambda error: show_error(None, error)))(error)

    def _report(
        self, loop: asyncio.AbstractEventLoop, number: int, fraction: float, text: str
    ) -> None:
        if time.monotonic() - self._reported_at > _REPORT_SECONDS:
            self._reported_at = time.monotonic()
            loop.call_soon_threadsafe(self._show_progress, number, fraction, text)

    def _show_progress(self, number: int, fraction: float, text: str) -> None:
        if self._latest is not None and self._latest.number == number and isValid(self):
            self.fraction = fraction
            self.progressed.emit(fraction, text)
            if self.title:
                activity().changed.emit()

    def _set_latest(self, request: _Request | None) -> None:
        was_busy, self._latest, self.fraction = self.busy, request, 0.0
        if self.busy != was_busy and isValid(self):
            self.busy_changed.emit(self.busy)
            if self.title:
                activity().changed.emit()


async def _give_way(job: Job) -> None:
    """Wait for the run's head start. Jobs that waited then set off in turn, and not in a rush."""
    if job._lane == "work" and any(map(_has_head_start, _jobs)):
        while any(_has_head_start(other) or _has_turn(other) for other in _jobs):
            await asyncio.sleep(0.03)
        job._released_at = time.monotonic()


def _has_head_start(job: Job) -> bool:
    request = job._latest if job._lane == "run" else None
    return request is not None and time.monotonic() - request.made_at < _HEAD_START_SECONDS


def _has_turn(job: Job) -> bool:
    return job.busy and time.monotonic() - job._released_at < _TURN_SECONDS


async def _let_window_finish() -> None:
    """Laying out and painting a new model takes three times as long beside a busy thread."""
    for _ in range(_LOOKS):
        began = time.monotonic()
        await asyncio.sleep(0.002)
        if time.monotonic() - began < _BUSY_SECONDS:
            return


def _executor(lane: str) -> ThreadPoolExecutor:
    if lane not in _lanes:
        _lanes[lane] = ThreadPoolExecutor(_THREADS[lane], f"preyscope-{lane}")
    return _lanes[lane]


def idle() -> bool:
    """Whether all work has returned, cancelled work too."""
    return not _tasks


def shut_down() -> None:
    """Cancel every job and wait for the threads to end."""
    for job in list(_jobs):
        job.cancel()
    while _lanes:
        _lanes.popitem()[1].shutdown()

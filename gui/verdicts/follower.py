"""Work that keeps up with something that changes faster than the work is worth repeating."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, QTimer

from preyscope.gui.jobs import Job
from preyscope.gui.session import Session
from preyscope.simulation.progress import Progress

Work = Callable[[Progress], Any]


class Follower(QObject):
    """Starts at once when idle, and else after the work in hand and a pause.

    A job alone would be cancelled by every tick of a slider, and never finish. `next_work` is
    asked at the last moment, and may return None.
    """

    def __init__(
        self,
        parent: QObject,
        session: Session,
        pause_ms: int,
        next_work: Callable[[], Work | None],
        done: Callable[[Any], object],
    ) -> None:
        super().__init__(parent)
        self._next_work, self._done = next_work, done
        self._session, self._pause_ms = session, pause_ms
        self._wanted = False
        self._job = Job(self)
        self._pause = QTimer(self, singleShot=True)
        self._pause.timeout.connect(self._go)
        self._job.busy_changed.connect(self._rest)

    @property
    def busy(self) -> bool:
        return self._wanted or self._job.busy

    def request(self) -> None:
        self._wanted = True
        if not (self._job.busy or self._pause.isActive()):
            self._go()

    def cancel(self) -> None:
        self._wanted = False
        self._job.cancel()
        self._pause.stop()

    def _go(self) -> None:
        wanted, self._wanted = self._wanted, False
        if wanted and (work := self._next_work()) is not None:
            self._job.start(work, self._done)

    def _rest(self, busy: bool) -> None:
        if not busy:
            self._pause.start(self._session.paced(self._pause_ms))

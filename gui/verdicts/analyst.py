"""Keeps the computed findings in step with the session, and knows when they are out of date."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from preyscope.gui.jobs import Job
from preyscope.gui.session import Session
from preyscope.gui.verdicts.follower import Follower, Work
from preyscope.simulation.analysis.findings import Findings, first_findings, sharpened

_PAUSE_MS = 110
_CALM_MS = 150
# A simulated rate follows the slider only where its first estimate costs less than this.
_BRISK_SECONDS = 0.02


class Analyst(QObject):
    """While values change, it gives quick findings. Once they rest, it sharpens the last.

    `findings` may be of earlier values: `current` tells. They are `overdue` once they have been
    so for longer than the eye takes to notice.
    """

    changed = Signal()
    values_moved = Signal()
    sharpened = Signal()

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self.session = session
        self.findings: Findings | None = None
        self.values = session.values
        self.overdue = False
        self._put_back: dict[str, float] = {}
        self._brisk = False
        self._quick = Follower(self, session, _PAUSE_MS, self._quick_work, self._take_quick)
        self._deep = Job(self)
        self._calm = QTimer(self, singleShot=True, interval=_CALM_MS)
        self._grace = QTimer(self, singleShot=True)
        self._calm.timeout.connect(self._sharpen)
        self._grace.timeout.connect(self._fall_overdue)
        session.model_changed.connect(self._forget)
        session.values_changed.connect(self.follow)
        session.snapshot_changed.connect(self._notice_put_backs)

    @property
    def current(self) -> bool:
        return self.findings is not None and self.findings.values == self.values

    @property
    def resting(self) -> bool:
        return self.current and not self._calm.isActive()

    def follow(self) -> None:
        values = self.session.values
        self.values = values | {s: v for s, v in self._put_back.items() if values.get(s) == 0}
        self._deep.cancel()
        self._calm.start()
        if not self._grace.isActive():
            self._begin_grace()
        self._quick.request()
        if self.session.overlays.densities:
            self.session.overlays.set_densities({})
        self.values_moved.emit()

    def stop(self) -> None:
        self._quick.cancel()
        self._deep.cancel()
        self._calm.stop()
        self._grace.stop()

    def _forget(self) -> None:
        self.stop()
        self.findings, self._put_back, self._brisk = None, {}, False
        self.changed.emit()

    def _notice_put_backs(self) -> None:
        """A population that started at zero is no longer absent once it is put back."""
        snapshot, values = self.session.snapshot, self.session.values
        if snapshot is None or all(values.get(state, 1) for state in snapshot.states):
            return
        put_back = {c.name: c.value for c in snapshot.study.changes if c.kind == "put-back"}
        if put_back != self._put_back:
            self._put_back = put_back
            self.follow()

    def _quick_work(self) -> Work:
        return partial(first_findings, self.session.model, self.values, int(self._brisk))

    def _take_quick(self, findings: Findings) -> None:
        self._take(findings)
        self._sharpen()

    def _sharpen(self) -> None:
        if self.findings is not None and self.resting and not self._quick.busy:
            self._deep.start(partial(sharpened, self.session.model, self.findings), self._take_deep)

    def _take_deep(self, findings: Findings) -> None:
        self._take(findings)
        self.session.overlays.set_densities({s: [d] for s, d in (findings.densities or {}).items()})
        if findings.final:
            self.sharpened.emit()

    def _take(self, findings: Findings) -> None:
        self.findings, self.overdue = findings, False
        if findings.effort:
            self._brisk = findings.first_estimate_seconds < _BRISK_SECONDS
        if self.current:
            self._grace.stop()
        else:
            self._begin_grace()
        self.changed.emit()

    def _begin_grace(self) -> None:
        self._grace.start(_CALM_MS + self.session.paced(_PAUSE_MS))

    def _fall_overdue(self) -> None:
        self.overdue = not self.current
        self.changed.emit()

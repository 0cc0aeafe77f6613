"""Checks the step of the study on screen, each time that it has come to rest."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer, Signal

from preyscope.gui.jobs import Job
from preyscope.gui.run.runner import Runner
from preyscope.models.text.errors import InputError
from preyscope.simulation.live.edits import same_run
from preyscope.simulation.progress import Progress
from preyscope.simulation.steps import with_dt
from preyscope.simulation.study import Study

if TYPE_CHECKING:
    from preyscope.simulation.engine.accuracy import Accuracy

_REST_MILLISECONDS = 700


def _vet(study: Study, progress: Progress) -> Accuracy:
    from preyscope.simulation.analysis.caveats import vetted

    return vetted(study, progress, threads=1)[1]


class Vetting(QObject):
    """`warnings` and `offer` are of the present study. Where nobody chose dt, it is set unasked."""

    changed = Signal()

    def __init__(self, runner: Runner, parent: QObject) -> None:
        super().__init__(parent)
        self._runner, self._session = runner, runner.session
        self._study = self._session.study
        self.warnings: tuple[str, ...] = ()
        self.offer: float | None = None
        self.job = Job(self)
        self._rest = QTimer(self, singleShot=True, interval=_REST_MILLISECONDS)
        self._rest.timeout.connect(self._start)
        self._session.study_changed.connect(self._follow)
        self._rest.start()

    def take_offer(self) -> None:
        if self.offer is not None:
            self._use(self.offer)

    def _follow(self) -> None:
        before, self._study = self._study, self._session.study
        if not same_run(before, self._study):
            self.job.cancel()
            self._rest.start()
            # A warning stays through a drag, so that the plots below it do not jump.
            if before.model != self._study.model or before.settings != self._study.settings:
                self._tell((), None)

    def _start(self) -> None:
        if self._runner.preparation.busy:
            self._rest.start()
        else:
            self.job.start(partial(_vet, self._study), self._done, self._failed)

    def _done(self, accuracy: Accuracy) -> None:
        if accuracy.dt == self._study.settings.dt:
            self._tell(accuracy.warnings, accuracy.better_dt)
        else:
            self._use(accuracy.dt)
            self._session.notice.emit(f"The model gives no step, and needs dt {accuracy.dt:g}.")

    def _failed(self, error: Exception) -> None:
        """The run itself tells why a study is refused."""
        self._tell((), None)
        if not isinstance(error, InputError | MemoryError):
            raise error

    def _use(self, dt: float) -> None:
        self._session.edit(with_dt(self._study, dt), "Change run settings")
        if self._runner.streaming:  # what has run so far was wrong
            self._runner.restart()

    def _tell(self, warnings: tuple[str, ...], offer: float | None) -> None:
        self.warnings, self.offer = warnings, offer
        self.changed.emit()

"""The window's fit: starting it, following it, and knowing whether it still answers the study."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, Signal

from preyscope.gui.dialogs import show_error
from preyscope.gui.jobs import Job
from preyscope.gui.session import Session
from preyscope.models.text.errors import InputError
from preyscope.simulation.export.fitting.description import applied, fit_of, question
from preyscope.simulation.export.source import Source
from preyscope.simulation.fitting.result import Curves, Fit
from preyscope.simulation.study import Study
from preyscope.simulation.views.fit import FitSettings

_KEPT = 6


class Fitter(QObject):
    """`fit` answers the study as it stands, or is None. So Undo brings an earlier fit back.

    While the search runs, `glimpse` has its best values and curves so far.
    """

    changed = Signal()
    _glimpsed = Signal(object, object, object)

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self._session = session
        self.fit: Fit | None = None
        self.glimpse: tuple[Mapping[str, float], Curves] | None = None
        self.problem = ""
        self.outdated = False
        self._asked: Study | None = None
        self.job = Job(self, "Fitting")
        self.job.busy_changed.connect(self._settle)
        self._glimpsed.connect(self._see)
        session.study_changed.connect(self._follow)

    @property
    def can_apply(self) -> bool:
        return self.fit is not None and dict(self.fit.values) != self._session.values

    def start(self) -> None:
        """From the present values, unless the study names a fit that has not been run here."""
        try:
            settings = FitSettings.of(self._session.study)
            if settings.guesses and self.fit is not None:
                self._session.set_view(replace(settings, guesses=()))
            asked = self._asked = question(self._session.study)
        except InputError as error:
            self._fail(error)
            return
        self.fit, self.glimpse, self.problem, self.outdated = None, None, "", False
        watcher = partial(self._glimpsed.emit, asked)
        self.job.start(
            lambda progress: fit_of(Source(asked, progress), watcher),
            partial(self._finish, asked),
            self._fail,
        )

    def apply(self) -> None:
        if self.fit is not None:
            self._session.edit(applied(self._session.study, self.fit), "Apply the fit")

    def _see(self, asked: Study, values: Mapping[str, float], curves: Curves) -> None:
        if asked is self._asked and self.job.busy:
            self.glimpse = values, curves
            self.changed.emit()

    def _finish(self, asked: Study, fit: Fit) -> None:
        self._session.results[:] = [*self._session.results[1 - _KEPT :], ((Fit, asked), fit)]
        self._follow()
        self.outdated = self.fit is None
        self.changed.emit()

    def _fail(self, error: Exception) -> None:
        if isinstance(error, InputError):
            self.problem = str(error)
        else:
            show_error(None, error)
        self.changed.emit()

    def _settle(self) -> None:
        self.glimpse = None
        self.changed.emit()

    def _follow(self) -> None:
        """A fit goes on while sliders move. It is dropped with its model or its settings."""
        if not (self._session.results or self.job.busy or self.problem):
            return
        try:
            now = question(self._session.study)
        except InputError:
            now = None
        asked = self._asked
        same_task = bool(now and asked and (now.model, now.views) == (asked.model, asked.views))
        if not same_task:
            self.job.cancel()
        before, known = self.fit, reversed(self._session.results)
        self.fit = next((fit for key, fit in known if key == (Fit, now)), None)
        self.outdated = self.fit is None and same_task and (self.outdated or before is not None)
        self.problem = self.problem if now == asked else ""
        self.changed.emit()

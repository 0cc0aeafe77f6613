"""What the pages of the Map tab share: settings kept in the study, and a result that follows it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, Generic, TypeVar

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFrame, QHBoxLayout, QScrollArea, QVBoxLayout, QWidget

from preyscope.gui.dialogs import show_error
from preyscope.gui.jobs import Job
from preyscope.gui.maps.controls import Form, show_number
from preyscope.gui.maps.legend import Entry
from preyscope.gui.names import printed
from preyscope.gui.session import Session
from preyscope.gui.widgets.labels import Readout, plain_label
from preyscope.gui.widgets.number_field import NumberField
from preyscope.models.text.errors import InputError
from preyscope.simulation.progress import Progress
from preyscope.simulation.study import Study
from preyscope.simulation.views.sweep_settings import SweepSettings, default_end_time
from preyscope.simulation.views.view import View

S = TypeVar("S", bound=View)
_FOLLOW_MS = 60
_SIDE_LETTERS = 31


class Page(QWidget, Generic[S]):
    """Work starts by itself while the page is in sight, once the sliders have come to rest.

    `result` is None or belongs to the present study; an older picture stays only under a veil.
    """

    SETTLE_MS = 250
    state_changed = Signal()

    def __init__(self, session: Session, kind: type[S], title: str) -> None:
        super().__init__()
        self.session = session
        self.settings: S | None = None
        self.result: Any = None
        self.finished = False
        self.job = Job(self, title)
        self.job.busy_changed.connect(self.state_changed)
        self._kind = kind
        self._inputs: object = None
        self._wanted = False
        self._follow_timer = self._timer(_FOLLOW_MS, self.follow)
        self._start_timer = self._timer(self.SETTLE_MS, self.start)
        self._lay_out()
        session.study_changed.connect(self._study_changed)
        session.model_changed.connect(self._clear)

    @property
    def working(self) -> bool:
        return self.job.busy or self._start_timer.isActive()

    def follow(self) -> None:
        """Bring the fields up to date with the study, and the result too if it has to be."""
        study = self.session.study
        try:
            self.settings = self._kind.of(study)
            self._show_settings(study, self.settings)
            inputs = self._inputs_of(study, self.settings)
        except InputError as error:
            self.settings, self._inputs = None, None
            self._outdate()
            self._complain(error)
            return
        if inputs != self._inputs:
            self._inputs = inputs
            self._outdate()
            self._wanted = True
        if self._wanted and self.isVisible():
            self._start_timer.start(self.SETTLE_MS if self._drawn else 0)
        self.state_changed.emit()

    def start(self) -> None:
        """Compute, or go on from where the work was stopped."""
        if self.settings is not None:
            study, work, self._wanted = self.session.study, self._work, False
            self.fault.hide()
            self.job.start(lambda progress: work(study, progress), self._received, self._failed)

    def stop(self) -> None:
        self._wanted = False
        self._follow_timer.stop()
        self._start_timer.stop()
        self.job.cancel()
        self.state_changed.emit()

    def change(self, **changes: Any) -> None:
        """Edit the settings in the study. Raises InputError and then changes nothing."""
        self.session.set_view(replace(self._kind.of(self.session.study), **changes))
        self.follow()

    def reset(self) -> None:
        self.session.reset_view(self._kind)
        self.follow()

    def figure_options(self) -> dict[str, Any]:
        """Figure settings that match the screen."""
        return {}

    def attempt(self, edit: Callable[[], object]) -> None:
        """For controls that, unlike a number field, cannot show a refusal themselves."""
        try:
            edit()
        except InputError as error:
            self.follow()
            self.session.notice.emit(str(error))

    def read_out(self, text: str) -> None:
        self.readout.setText(printed(self.session.model, text))

    def in_print(self, entries: Iterable[Entry]) -> list[Entry]:
        return [replace(entry, text=printed(self.session.model, entry.text)) for entry in entries]

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.follow()

    def _show_settings(self, study: Study, settings: S) -> None:
        assert isinstance(settings, SweepSettings)
        show_number(self.paths, settings.paths)
        show_number(self.t_end, settings.t_end)
        self.t_end.setPlaceholderText(f"{default_end_time(study):g}")

    def _inputs_of(self, study: Study, settings: S) -> object:
        """All that the result depends on."""
        raise NotImplementedError

    @staticmethod
    def _work(study: Study, progress: Progress) -> Any:
        """Runs off the window's thread, where it also imports what is slow to load."""
        raise NotImplementedError

    def _draw(self, result: Any) -> None:
        """Draw a result, or with None clear the plots."""
        raise NotImplementedError

    def _veil(self, veiled: bool) -> None:
        raise NotImplementedError

    def _study_changed(self) -> None:
        if not self._follow_timer.isActive() and (self.isVisible() or self.job.busy):
            self._follow_timer.start()

    def _clear(self) -> None:
        self._inputs, self._drawn = None, False
        self._outdate()
        self._draw(None)
        if self.isVisible():
            self.follow()  # at once, or the boxes would offer the last model's names

    def _outdate(self) -> None:
        self.result, self.finished = None, False
        self._start_timer.stop()
        self.job.cancel()
        self.readout.setText("")
        self._veil(True)

    def _received(self, result: Any) -> None:
        self.result, self.finished, self._drawn = result, getattr(result, "finished", True), True
        self._draw(result)
        self._veil(False)
        self.state_changed.emit()

    def _failed(self, error: Exception) -> None:
        if isinstance(error, InputError):
            self._complain(error)
        else:
            show_error(self, error)

    def _complain(self, error: InputError) -> None:
        self.fault.setText(str(error))
        self.fault.show()
        self.state_changed.emit()

    def _timer(self, interval: int, slot: Callable[[], None]) -> QTimer:
        timer = QTimer(self, singleShot=True, interval=interval)
        timer.timeout.connect(slot)
        return timer

    def _lay_out(self) -> None:
        self._drawn = False
        self.plots, self.side, self.form = QVBoxLayout(), QVBoxLayout(), Form()
        self.readout, self.fault = Readout(), plain_label(role="bad", wrap=True)
        self.paths = NumberField(name="Paths", whole=True, accept=lambda n: self.change(paths=n))
        self.t_end = NumberField(name="End time", blank="", accept=lambda t: self.change(t_end=t))
        self.fault.hide()
        self.plots.setSpacing(0)
        self.side.addLayout(self.form)
        column, scroller = QFrame(), QScrollArea(widgetResizable=True)
        column.setProperty("role", "panel")
        topped = QVBoxLayout(column)
        topped.setContentsMargins(4, 4, 8, 4)
        topped.addLayout(self.side)
        topped.addStretch(1)
        scroller.setWidget(column)
        scroller.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        scroller.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        scroller.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * _SIDE_LETTERS))
        body, whole = QHBoxLayout(), QVBoxLayout(self)
        body.addLayout(self.plots, 1)
        body.addWidget(scroller)
        self.readout.setContentsMargins(8, 0, 8, 0)
        whole.setContentsMargins(8, 0, 0, 4)
        whole.setSpacing(2)
        whole.addWidget(self.fault)
        whole.addLayout(body, 1)
        whole.addWidget(self.readout)

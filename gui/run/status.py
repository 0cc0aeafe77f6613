"""The status bar: where the run stands, passing notices, and long work with its Cancel."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QStatusBar, QToolButton

from preyscope.gui import jobs
from preyscope.gui.run.runner import Runner
from preyscope.gui.widgets.labels import Readout, plain_label
from preyscope.simulation.engine import duration

_LONG_SECONDS = 20
_NOTICE_MS = 8_000
# Work that is over sooner than this never shows.
_PATIENCE_MS = 250


class StatusBar(QStatusBar):
    def __init__(self, runner: Runner) -> None:
        super().__init__()
        self._runner = runner
        digit = self.fontMetrics().horizontalAdvance("0")
        self.time, self.run = Readout(13 * digit, "text"), Readout(46 * digit)
        self.notice = Readout(role="accent")
        self.task, self.progress, self.cancel = plain_label(), QProgressBar(), QToolButton()
        self.progress.setFixedWidth(120)
        self.progress.setAccessibleName("Progress")
        self.cancel.setText("Cancel")
        self.cancel.setProperty("role", "small")
        self.cancel.clicked.connect(self._cancel)
        self.setSizeGripEnabled(False)
        self.setContentsMargins(8, 0, 8, 0)
        for widget, stretch in ((self.time, 0), (self.run, 0), (self.notice, 1)):
            self.addPermanentWidget(widget, stretch)
        for part in (self.task, self.progress, self.cancel):
            self.addPermanentWidget(part)
            part.hide()
        self._notice_timer = QTimer(self, singleShot=True, interval=_NOTICE_MS)
        self._notice_timer.timeout.connect(self._clear_notice)
        self._task_timer = QTimer(self, singleShot=True, interval=_PATIENCE_MS)
        self._task_timer.timeout.connect(self._show_task)
        self._timing, self._takes = jobs.Job(self), ""
        self._timed: object = None
        runner.session.study_changed.connect(self._time_run)
        self._time_run()
        runner.picture_changed.connect(self._show_run)
        runner.state_changed.connect(self._show_run)
        runner.session.notice.connect(self._show_notice)
        jobs.activity().changed.connect(self._follow_task)
        self._follow_task()

    def _time_run(self) -> None:
        study = self._runner.session.study
        if (study.model, study.settings) == self._timed:
            return
        if self.notice.text() == self._takes:
            self.notice.setText("")
        self._timed, self._takes = (study.model, study.settings), ""
        self._timing.cancel()
        if duration.may_be_long(study):
            # A run that cannot start tells why itself.
            self._timing.start(partial(duration.estimate, study, None), self._tell, lambda _: None)

    def _tell(self, seconds: float) -> None:
        if seconds >= _LONG_SECONDS:
            self._takes = f"To the end time, this run takes {duration.in_words(seconds)}."
            self._show_notice(self._takes)

    def _show_run(self) -> None:
        picture, settings = self._runner.picture, self._runner.session.study.settings
        parts = [f"{settings.paths:,} path{'s' * (settings.paths != 1)}", f"seed {settings.seed}"]
        if picture is not None:
            parts.append(f"{picture.failures.count:,} failed")
            if picture.filled < 1:
                parts.append(f"filling {picture.filled:.0%}")
        if not self._runner.running:
            parts.append("paused")
        decimals = 1 if settings.t_end >= 20 else 3
        self.time.setText("" if picture is None else f"t = {picture.time:,.{decimals}f}")
        self.run.setText("     ".join(parts))

    def _show_notice(self, text: str) -> None:
        self.notice.setText(text)
        self._notice_timer.start()

    def _clear_notice(self) -> None:
        self.notice.setText(self._takes)

    def _follow_task(self) -> None:
        if jobs.activity().current() is None or self.progress.isVisible():
            self._task_timer.stop()
            self._show_task()
        elif not self._task_timer.isActive():
            self._task_timer.start()

    def _show_task(self) -> None:
        job = jobs.activity().current()
        for part in (self.task, self.progress, self.cancel):
            part.setVisible(job is not None)
        if job is not None:
            self.task.setText(job.title)
            self.progress.setMaximum(1000 if job.fraction else 0)
            self.progress.setValue(round(1000 * job.fraction))

    def _cancel(self) -> None:
        if (job := jobs.activity().current()) is not None:
            job.cancel()

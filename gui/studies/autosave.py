"""Keeps a copy of unsaved work every few seconds, and offers back what a crash left behind."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer

from preyscope.gui.dialogs import ask, show_error
from preyscope.gui.jobs import Job
from preyscope.gui.studies.open_file import OpenFile
from preyscope.gui.studies.recovery import Copy, Recovered
from preyscope.resources.folders import home_folder

if TYPE_CHECKING:
    from preyscope.gui.main_window import MainWindow

_PAUSE_MS = 2_000


class Autosave(QObject):
    def __init__(self, window: MainWindow, open_file: OpenFile) -> None:
        super().__init__(window)
        self._window, self._open_file = window, open_file
        self._folder = home_folder() / "recovery"
        self.copy = Copy.new(self._folder)
        self._orphan: Copy | None = None
        self._keeping, self._reading = Job(self), Job(self)
        self._warned = False
        self.timer = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self.timer.timeout.connect(self._keep)
        open_file.changed.connect(self._follow)
        window.closing.connect(self._close)

    def offer_recovery(self) -> None:
        self._orphan = orphan = Copy.orphan(self._folder)
        if orphan is not None:
            self._reading.start(lambda _: orphan.read(), self._ask, self._give_up)

    def _follow(self) -> None:
        if not self._open_file.modified:
            self._drop()
        elif not self.timer.isActive():
            self.timer.start()

    def _keep(self) -> None:
        study, path = self._window.session.study_as_run(), self._open_file.path
        self._keeping.start(
            lambda progress: self.copy.keep(study, path, progress), None, self._warn
        )

    def _drop(self) -> None:
        self.timer.stop()
        self._keeping.cancel()
        self.copy.discard()

    def _warn(self, error: Exception) -> None:
        if not self._warned:
            self._warned = True
            self._window.session.notice.emit(f"No copy can be kept for recovery. {error}")

    def _ask(self, recovered: Recovered) -> None:
        orphan = self._orphan
        assert orphan is not None
        name = recovered.path.name if recovered.path else recovered.study.model.name
        when = time.strftime("%d %B at %H:%M", time.localtime(orphan.kept_at))

        def answered(choice: str) -> None:
            if choice == "Discard":
                orphan.discard()
                self.offer_recovery()
                return
            # The copy is now this window's own, so the work is never without one.
            self._drop()
            self._open_file.show(recovered.study, recovered.path, saved=False)
            self.copy, self._orphan = orphan, None

        text = f"PreyScope ended with unsaved changes to “{name}”, on {when}. Recover them?"
        ask(self._window, "Recover a study", text, ["Recover", "Discard"], answered)

    def _give_up(self, error: Exception) -> None:
        """The file is set aside, not deleted: it is text, and its user may get more out of it."""
        assert self._orphan is not None
        self._orphan.set_aside()
        show_error(self._window, error, f"A study in {self._folder} could not be recovered")

    def _close(self) -> None:
        """A window that was closed without asking, as by Ctrl+C, leaves its unsaved work."""
        self._open_file.changed.disconnect(self._follow)
        if self._orphan is not None:
            self._orphan.release()
        if not self._open_file.modified:
            self._drop()
            return
        self.timer.stop()
        self._keeping.cancel()
        self.copy.keep_at_last(self._window.session.study_as_run(), self._open_file.path)

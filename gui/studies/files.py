"""Open, Save and Save As, and the question that guards unsaved changes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer

from preyscope.gui.dialogs import ask, choose_file, show_error, show_message
from preyscope.gui.export.writing import Writing, file_stem
from preyscope.gui.jobs import Job
from preyscope.gui.studies.autosave import Autosave
from preyscope.gui.studies.drops import Drops
from preyscope.gui.studies.open_file import OpenFile
from preyscope.gui.studies.recent import RecentMenu
from preyscope.simulation.export.source import Source
from preyscope.simulation.storage.opening import SUFFIXES, open_study
from preyscope.simulation.storage.study_file import SUFFIX
from preyscope.simulation.storage.study_reader import Opened

if TYPE_CHECKING:
    from preyscope.gui.main_window import MainWindow

_STUDIES = f"Studies (*{SUFFIX})"
_OPENABLE = f"Studies, models and figures ({' '.join(f'*{ending}' for ending in SUFFIXES)})"

Then = Callable[[], object]


class StudyFiles(QObject):
    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window, self._session = window, window.session
        self._opening = Job(self, "Opening")
        self.open_file = OpenFile(self._session, self)
        self.open_file.changed.connect(self._show_title)
        self.recent = RecentMenu(window.preferences, window)
        self.recent.chosen.connect(self.open)
        Drops(window).dropped.connect(self.open)
        self._add_actions()
        window.close_guard, window.open_file = self._guard_closing, self.open
        window.library.open_guard = self._guard_file
        self.autosave = Autosave(window, self.open_file)
        QTimer.singleShot(0, self, self.autosave.offer_recovery)

    def open(self, path: Path) -> None:
        """The file is read first, so that one which fails costs the present study nothing."""
        path = path.absolute()
        if path.suffix.lower() not in SUFFIXES and (
            opener := self._window.openers.get(path.suffix.lower())
        ):
            opener(path)
            return

        def read(opened: Opened) -> None:
            self._guard(lambda: self._show(opened, path))

        def failed(error: Exception) -> None:
            if not path.exists():
                self.recent.forget(path)
            show_error(self._window, error, "The file was not opened")

        self._opening.start(lambda _: open_study(path), read, failed)

    def save(self, then: Then | None = None) -> None:
        if self.open_file.path is None:
            self.save_as(then)
        else:
            self.save_to(self.open_file.path, then)

    def save_as(self, then: Then | None = None) -> None:
        name = self.open_file.path or self._folder() / f"{file_stem(self._session.study)}{SUFFIX}"
        choose_file(
            self._window, "Save the study", [_STUDIES], lambda path: self.save_to(path, then), name
        )

    def save_to(self, path: Path, then: Then | None = None) -> None:
        """`then` follows only a save that has succeeded."""
        shown, openings = self._session.study, self.open_file.openings

        def written() -> None:
            # A study that was opened meanwhile must not be saved over this one.
            if self.open_file.openings == openings:
                self.open_file.mark_saved(shown, path)
            self.recent.add(path)
            if then is not None:
                then()

        source = Source(self._session.study_as_run())
        Writing(self._window, source, path, "study").written.connect(written)

    def _add_actions(self) -> None:
        window = self._window
        window.add_action("file", "&Open…", self._choose, "Ctrl+O", "open")
        save = window.add_action("file", "&Save", lambda: self.save(), "Ctrl+S", "save")
        window.menus["file"].insertMenu(save, self.recent)
        window.add_action("file", "Save &as…", lambda: self.save_as(), "Ctrl+Shift+S")

    def _choose(self) -> None:
        filters = [_OPENABLE, _STUDIES, "All files (*)"]
        choose_file(self._window, "Open", filters, self.open, folder=self._folder())

    def _folder(self) -> Path:
        return next((path.parent for path in self.recent.paths()), Path.home())

    def _show(self, opened: Opened, path: Path) -> None:
        if opened.kind == "model":
            self._session.open(replace(opened.study, pinned=self._session.study.pinned), path)
        else:
            # A figure is no file to save a study into.
            self.open_file.show(opened.study, path if opened.kind == "study" else None)
        self.recent.add(path)
        self._session.notice.emit(f"Opened {path.name}.")
        if opened.notices:
            show_message(self._window, path.name, "\n\n".join(opened.notices))

    def _guard(self, proceed: Then) -> None:
        if not self.open_file.modified:
            proceed()
            return
        path = self.open_file.path
        text = f"Save the changes to {f'“{path.name}”' if path else 'this study'}?"
        ask(
            self._window,
            "Unsaved changes",
            text,
            ["Save", "Discard"],
            lambda choice: self.save(proceed) if choice == "Save" else proceed(),
        )

    def _guard_file(self, proceed: Then) -> None:
        """Browsing the examples asks nothing of a user who has only played with the sliders."""
        if self.open_file.path is None:
            proceed()
        else:
            self._guard(proceed)

    def _guard_closing(self, close: Then) -> None:
        def settled() -> None:
            self.open_file.mark_saved(self._session.study, self.open_file.path)
            close()

        self._guard(lambda: self._await_exports(settled))

    def _await_exports(self, close: Then) -> None:
        if not any(writing.busy for writing in self._window.findChildren(Writing)):
            close()
            return
        text = "A file is still being written. If you close now, it will not be saved."
        ask(self._window, "Still writing", text, ["Close anyway"], lambda _: close())

    def _show_title(self) -> None:
        path = str(self.open_file.path or "")
        if path != self._window.windowFilePath():
            self._window.setWindowFilePath(path)
        if self._window.isWindowModified() != self.open_file.modified:
            self._window.setWindowModified(self.open_file.modified)

"""Writing a study's file off the window's thread, with progress and Cancel in the status bar."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Signal

from preyscope.gui.dialogs import show_error
from preyscope.gui.jobs import Job
from preyscope.gui.names import printed
from preyscope.simulation.export.saving import save
from preyscope.simulation.export.source import Source
from preyscope.simulation.study import Study

if TYPE_CHECKING:
    from preyscope.gui.main_window import MainWindow


class Writing(Job):
    """One job for each file, so that a second export never cancels the first."""

    written = Signal()

    def __init__(self, window: MainWindow, source: Source, path: Path, kind: str) -> None:
        super().__init__(window, f"Writing {path.name}", "figures" if kind == "figure" else "work")
        self._window, self._path, self._model = window, path, source.study.model
        self.start(
            lambda progress: save(replace(source, progress=progress), path, kind),
            self._succeed,
            lambda error: show_error(window, error, f"{path.name} was not written"),
        )
        self.busy_changed.connect(self.deleteLater)

    def _succeed(self, notices: tuple[str, ...]) -> None:
        told = (printed(self._model, notice) for notice in notices)
        self._window.session.notice.emit(" ".join([f"Saved {self._path.name}.", *told]))
        self.written.emit()


def file_stem(study: Study) -> str:
    """A name without dots, which LaTeX's graphics and file choosers take for an ending."""
    words = re.findall(r"[^\W_]+", f"{study.model.name} {study.example or ''}".lower())
    return "-".join(words)[:60] or "study"

"""Data from a dropped or chosen file or from the clipboard, by way of the preview."""

from __future__ import annotations

import math
from dataclasses import replace
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QApplication

from preyscope.gui.dialogs import choose_file, present, show_error
from preyscope.gui.fitting.preview import Cells, DataDialog
from preyscope.gui.plots.observed import data_of
from preyscope.models.text.errors import InputError
from preyscope.simulation.data.cells import SUFFIXES, file_cells, text_cells
from preyscope.simulation.storage.opening import open_study
from preyscope.simulation.study import Study
from preyscope.simulation.views.data import Data
from preyscope.simulation.views.fit import FitSettings, estimable

if TYPE_CHECKING:
    from preyscope.gui.main_window import MainWindow

_FILTERS = [f"Tables ({' '.join(f'*{ending}' for ending in SUFFIXES)})", "All files (*)"]
_MOST_TICKED = 12


class DataImport(QObject):
    """`arrived` follows new data, once the user has accepted them."""

    arrived = Signal()

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window, self._session = window, window.session
        window.add_action("file", "&Import data…", self.choose, "Ctrl+I", "table")
        window.add_action("edit", "&Paste data…", self.paste, QKeySequence.StandardKey.Paste)
        self._removal = window.add_action("edit", "Remove the &data", self.remove)
        window.openers |= dict.fromkeys(SUFFIXES, self.open)
        self._session.views_changed.connect(self._show_state)
        self._show_state()

    def choose(self) -> None:
        choose_file(self._window, "Import data", _FILTERS, self.open)

    def open(self, path: Path) -> None:
        self._preview(path.name, lambda sheet: file_cells(path, sheet))

    def paste(self) -> None:
        text = QApplication.clipboard().text()
        if text.strip():
            self._preview("pasted cells", lambda _: text_cells(text))
        else:
            self._session.notice.emit("There are no cells to paste. Copy them with their headings.")

    def rematch(self) -> None:
        data = data_of(self._session.study)
        self._preview(data.source, data)

    def remove(self) -> None:
        study = FitSettings.removed_from(Data.removed_from(self._session.study))
        self._session.edit(study, "Remove the data")

    def open_example(self) -> None:
        with resources.as_file(
            resources.files("preyscope.resources") / "fitting.preyscope"
        ) as file:
            study = open_study(file).study
        self._window.library.open_guard(lambda: self._session.open(study, mode="replay"))

    def _preview(self, source: str, origin: Cells | Data) -> None:
        dialog = DataDialog(self._window, self._session.model, source, origin)
        dialog.accepted.connect(lambda: self._take(dialog.data, dialog.span_box.isChecked()))
        present(dialog)

    def _take(self, data: Data | None, spanned: bool) -> None:
        assert data is not None
        study, last = _with_ticks(data.put_in(self._session.study)), float(data.model_times[-1])
        try:
            study = _until(study, last) if spanned and last > 0 else study
        except InputError as error:
            show_error(self._window, error, "The data were taken, but not their time span")
        self._session.edit(study, "Import data")
        if spanned:
            self._session.set_mode("replay")
        self.arrived.emit()

    def _show_state(self) -> None:
        self._removal.setEnabled(Data.is_in(self._session.study))


def _with_ticks(study: Study) -> Study:
    """At first everything is to be estimated, unless that is a great deal."""
    names = estimable(study.model)
    if FitSettings.is_in(study) or len(names) > _MOST_TICKED:
        return study
    return FitSettings(tuple(names)).put_in(study)


def _until(study: Study, last: float) -> Study:
    """A little past the last observation, so that its point is whole."""
    unit = 10.0 ** (math.floor(math.log10(last)) - 1)
    end = float(f"{math.ceil(1.02 * last / unit) * unit:.3g}")
    run = replace(study, values=study.current_values, changes=())
    return run.with_settings(t_end=end, burn_in=None, dt=min(study.settings.dt, unit))

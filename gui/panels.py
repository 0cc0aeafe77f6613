"""Everything that plugs into the window. A new tab or panel takes its turn in `_others`."""

from __future__ import annotations

import importlib
import sys
from collections.abc import Iterator
from functools import partial

from PySide6.QtCore import QObject, QTimer

from preyscope.gui import imports, menus
from preyscope.gui.jobs import Job
from preyscope.gui.main_window import MainWindow
from preyscope.gui.plots.paths import PathsTab
from preyscope.gui.studies.files import StudyFiles
from preyscope.simulation.progress import Progress
from preyscope.simulation.study import Study

# The slowest of what the other panels import, none of it Qt's.
_SLOW_MODULES = ("analysis.findings", "export.latex.parts", "data.matching", "sweeps.mapping")
_PATIENCE_MS = 1500


def plug_in(window: MainWindow) -> None:
    """In a start that has done without sympy so far, the other panels follow the first path."""
    menus.add_editing(window)
    window.add_tab(PathsTab(window.runner), "Paths")
    StudyFiles(window)
    if _starts_lightly():
        _Latecomers(window)
    else:
        for _ in _others(window):
            pass


def _starts_lightly() -> bool:
    return imports.hastened and "sympy" not in sys.modules


def _others(window: MainWindow) -> Iterator[None]:
    """Yields after each, and imports none before its turn."""
    from preyscope.gui.plots.distribution import DistributionTab

    window.add_tab(DistributionTab(window.runner), "Distribution")
    yield
    from preyscope.gui.phase.tab import PhaseTab

    window.add_tab(PhaseTab(window.runner), "Phase plane")
    yield
    from preyscope.gui.maps.tab import add_map_tab

    add_map_tab(window)
    yield
    from preyscope.gui.bifurcation.page import add_bifurcation_tab

    add_bifurcation_tab(window)
    yield
    from preyscope.gui.maps.tipping_page import add_tipping_tab

    add_tipping_tab(window)
    yield
    from preyscope.gui.fitting.tab import add_fit_tab

    add_fit_tab(window)
    yield
    from preyscope.gui.export.exports import Exports

    Exports(window)
    yield
    from preyscope.gui.editor.own_models import OwnModels

    OwnModels(window)
    yield
    from preyscope.gui.verdicts.panel import VerdictPanel

    VerdictPanel(window)
    yield
    menus.add_last(window)
    window.take_in_panels()


def _load(study: Study, progress: Progress) -> None:
    _ = study.system
    for name in _SLOW_MODULES:
        progress.check()
        importlib.import_module(f"preyscope.simulation.{name}")


class _Latecomers(QObject):
    """Loads their libraries on another thread, then adds one panel a turn of the event loop."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window, self._pieces = window, _others(window)
        self._loading = Job(self, lane="figures")  # the lane that waits for no run
        self._patience = QTimer(self, singleShot=True, interval=_PATIENCE_MS)
        self._patience.timeout.connect(self._begin)
        self._patience.start()
        self._turns = QTimer(self, interval=1)
        self._turns.timeout.connect(self._add_piece)
        window.runner.picture_changed.connect(self._follow)

    def _follow(self) -> None:
        tab, picture = self._window.current_tab(), self._window.runner.picture
        drawn = picture is not None and picture.time > 0 and getattr(tab, "ready", True)
        if drawn and self._patience.remainingTime() > 50:
            self._patience.start(50)  # by when it has been painted

    def _begin(self) -> None:
        self._window.runner.picture_changed.disconnect(self._follow)
        work = partial(_load, self._window.session.study)
        self._loading.start(work, lambda _: self._turns.start())

    def _add_piece(self) -> None:
        if next(self._pieces, self) is self:
            self._turns.stop()

"""Everything that plugs into the window. A new tab or panel is one line here."""

from __future__ import annotations

from preyscope.gui.bifurcation.page import add_bifurcation_tab
from preyscope.gui.editor.own_models import OwnModels
from preyscope.gui.export.exports import Exports
from preyscope.gui.fitting.tab import add_fit_tab
from preyscope.gui.main_window import MainWindow
from preyscope.gui.maps.tab import add_map_tab
from preyscope.gui.maps.tipping_page import add_tipping_tab
from preyscope.gui.phase.tab import PhaseTab
from preyscope.gui.plots.distribution import DistributionTab
from preyscope.gui.plots.paths import PathsTab
from preyscope.gui.studies.files import StudyFiles
from preyscope.gui.verdicts.panel import VerdictPanel


def plug_in(window: MainWindow) -> None:
    window.add_tab(PathsTab(window.runner), "Paths")
    window.add_tab(DistributionTab(window.runner), "Distribution")
    window.add_tab(PhaseTab(window.runner), "Phase plane")
    add_map_tab(window)
    add_bifurcation_tab(window)
    add_tipping_tab(window)
    StudyFiles(window)
    add_fit_tab(window)
    Exports(window)
    OwnModels(window)
    VerdictPanel(window)

"""The curves of bifurcations over the fate map."""

from __future__ import annotations

from typing import Any

from PySide6.QtCore import QObject, Signal

from preyscope.gui.bifurcation import drawing
from preyscope.gui.jobs import Job
from preyscope.gui.maps.legend import Entry
from preyscope.gui.maps.map_plot import MapPlot
from preyscope.simulation.progress import Progress
from preyscope.simulation.study import Study
from preyscope.simulation.sweeps.bifurcation.diagram import Diagram
from preyscope.simulation.views.sweep_settings import MapSettings


class MapCurves(QObject):
    """They are computed apart from the map, which need not start again when they are asked for."""

    changed = Signal()

    def __init__(self, plot: MapPlot) -> None:
        super().__init__(plot)
        self.diagram: Diagram | None = None
        self.job = Job(self, "Bifurcation curves")
        self._plot = plot
        self._inputs: object = None
        self._items: list[Any] = []

    @property
    def entries(self) -> list[Entry]:
        return drawing.locus_entries(self.diagram, over_map=True) if self.diagram else []

    @property
    def remarks(self) -> tuple[str, ...]:
        return self.diagram.problems + self.diagram.notes if self.diagram else ()

    def follow(self, study: Study, settings: MapSettings) -> None:
        axes = (settings.x, settings.y)
        fixed = study.current_values | {axis.name: 0.0 for axis in axes}
        inputs = (study.model, fixed, axes) if settings.bifurcations else None
        if inputs == self._inputs:
            return
        self._inputs = inputs
        self.job.cancel()
        self._show(None)

        def work(progress: Progress) -> Diagram:
            from preyscope.simulation.sweeps.bifurcation.stages import compute_loci

            return compute_loci(study, axes, progress)

        if inputs is not None:
            self.job.start(work, self._show)

    def _show(self, diagram: Diagram | None) -> None:
        for item in self._items:
            self._plot.removeItem(item)
        self.diagram = diagram
        self._items = drawing.locus_items(diagram, self._plot.view_box, True) if diagram else []
        for item in self._items:
            self._plot.addItem(item)
        self.changed.emit()

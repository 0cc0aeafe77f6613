"""One panel of a bifurcation diagram: a state, or the period, against the parameter."""

from __future__ import annotations

import math
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal

from preyscope.gui import theme
from preyscope.gui.bifurcation import drawing
from preyscope.gui.maps.veiled_plot import VeiledPlot
from preyscope.simulation.export.bifurcation import shapes
from preyscope.simulation.sweeps.bifurcation.diagram import Diagram
from preyscope.simulation.views.axis import Axis

_PALE = 0.3


class Panel(VeiledPlot):
    """A layer that is still awaited stays as it last was, but pale, so that nothing flickers.

    `dragged` gives the plot coordinate to which the line of the current value was pulled.
    """

    dragged = Signal(float)

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._layers: dict[str, list[Any]] = {}
        self._heights: tuple[float, float] | None = None
        self.line = pg.InfiniteLine(movable=True)
        self.line.setZValue(20)
        self.line.addMarker("<|>", 0.94, 7)
        self.line.setCursor(Qt.CursorShape.SizeHorCursor)
        self.line.sigDragged.connect(lambda line: self.dragged.emit(line.value()))
        self.addItem(self.line)
        self.setAccessibleDescription("Drag the line, or click, to set the parameter")

    def mark(self, axis: Axis, value: float) -> None:
        ends, place = axis.scaled([axis.low, axis.high]).tolist(), float(axis.scaled(value))
        self.set_log(x=axis.log)
        self.view_box.setXRange(*ends, padding=0.005)
        self.line.setPen(theme.colours().muted, width=2)
        self.line.setHoverPen(theme.colours().accent, width=4)
        self.line.setVisible(math.isfinite(place) and ends[0] <= place <= ends[1])
        self.line.setBounds(ends)
        if self.line.isVisible() and not self.line.moving:
            self.line.setValue(place)

    def empty(self) -> None:
        self._heights = None
        for name in list(self._layers):
            self._replace(name, [])

    def show_state(self, diagram: Diagram, state: str, colour: str) -> None:
        lines, heights = shapes.lines(diagram, state), self._fit(diagram, state)
        markers = shapes.markers(diagram, state, heights, drawing.label_room(self.view_box))
        equilibria, cycles = (
            [each for each in lines if each.cycle == own] for own in (False, True)
        )
        layers = {
            "equilibria": drawing.line_items(diagram, equilibria, colour),
            "points": drawing.marker_items(diagram, markers),
            "cycles": drawing.line_items(diagram, cycles, colour),
            "orbits": drawing.orbit_items(diagram, state),
            "density": drawing.density_items(diagram, state, colour),
            "changes": drawing.change_items(diagram, state),
        }
        self._show(diagram, layers)

    def show_periods(self, diagram: Diagram) -> None:
        self._fit(diagram, None)
        lines = shapes.period_lines(diagram)
        self._show(diagram, {"cycles": drawing.line_items(diagram, lines, theme.colours().muted)})

    def _fit(self, diagram: Diagram, state: str | None) -> tuple[float, float]:
        """The range shrinks only when nothing more can be added to it."""
        low, high = shapes.height_range(diagram, state)
        waiting = "cycles" in diagram.awaited if state is None else not diagram.finished
        if self._heights is not None and waiting:
            low, high = min(low, self._heights[0]), max(high, self._heights[1])
        self._heights = low, high
        self.view_box.setYRange(*shapes.padded(low, high), padding=0)
        return low, high

    def _show(self, diagram: Diagram, layers: dict[str, list[Any]]) -> None:
        for name, items in layers.items():
            if name in diagram.awaited:
                for item in self._layers.get(name, []):
                    item.setOpacity(_PALE)
            else:
                self._replace(name, items)

    def _replace(self, name: str, items: list[Any]) -> None:
        for item in self._layers.get(name, []):
            self.removeItem(item)
        self._layers[name] = items
        for item in items:
            self.addItem(item)

"""The picture of a two-parameter map."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QPainter, QPainterPath, QPen, QTransform
from PySide6.QtWidgets import QGraphicsPathItem

from preyscope.gui.maps.legend import fill_hatched
from preyscope.gui.maps.veiled_plot import VeiledPlot
from preyscope.models.formula.symbols import name_printed
from preyscope.simulation.engine.results import Array
from preyscope.simulation.export.sweeps.painting import INK, Painting
from preyscope.simulation.views.axis import Axis

_ARROWS = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Down: (0, -1),
    Qt.Key.Key_Up: (0, 1),
}


class MapPlot(VeiledPlot):
    """`stepped` asks for a move of the marker by whole cells, from the arrow keys."""

    stepped = Signal(int, int)

    def __init__(self) -> None:
        super().__init__("Map of two parameters")
        self.setAccessibleDescription("A click or the arrow keys move the parameters to a cell")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.viewport().setCursor(Qt.CursorShape.CrossCursor)
        self.marker = pg.ScatterPlotItem(size=12, brush="white", pen=pg.mkPen(INK, width=2))
        self.marker.setZValue(10)
        self.addItem(self.marker)
        self._axes: tuple[Axis, Axis] | None = None
        self._drawn: list[Any] = []

    def set_axes(self, x: Axis, y: Axis) -> None:
        if (x, y) == self._axes:
            return
        self._axes = x, y
        self.show_painting(None, hatched=False)
        self.set_labels(name_printed(x.name), name_printed(y.name))
        self.set_log(x.log, y.log)
        across, up = (axis.scaled([axis.low, axis.high]).tolist() for axis in (x, y))
        self.view_box.setRange(xRange=across, yRange=up, padding=0)

    def mark(self, values: dict[str, float]) -> None:
        if self._axes is not None and all(axis.name in values for axis in self._axes):
            place = np.array([[axis.scaled(values[axis.name]) for axis in self._axes]])
            self.marker.setData(pos=place[np.isfinite(place).all(axis=1)])

    def show_painting(self, painting: Painting | None, hatched: bool) -> None:
        while self._drawn:
            self.removeItem(self._drawn.pop())
        if painting is None:
            return
        image = pg.ImageItem(painting.pixels, axisOrder="row-major", levels=None, autoLevels=False)
        image.setRect(self._extent())
        self._add(image)
        self._add_shape(painting.undecided, hatch=".")
        if painting.ramp is not None:
            self._add_shape(painting.borders, QPen(QColor("#555555"), 1.5))
        for region, hatch in painting.hatched if hatched else ():
            self._add_shape(region.rings, QPen(QColor(INK), 1), hatch)
        for numeral, place in painting.numerals.items():
            text = pg.TextItem(numeral, INK, anchor=(0.5, 0.5), fill=(255, 255, 255, 215))
            text.setPos(*self._scaled(np.array([place]))[:, 0])
            self._add(text)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if (step := _ARROWS.get(Qt.Key(event.key()))) is not None:
            self.stepped.emit(*step)
        else:
            event.ignore()

    def _add_shape(self, lines: Iterable[Array], pen: QPen | None = None, hatch: str = "") -> None:
        parts = [part for line in lines for part in (line, [[np.nan, np.nan]])]
        if parts:
            path = pg.arrayToQPath(*self._scaled(np.concatenate(parts)), connect="finite")
            self._add(_Shape(path, pen, hatch))

    def _add(self, item: Any) -> None:
        self._drawn.append(item)
        self.addItem(item)

    def _scaled(self, positions: Array) -> Array:
        """`[(x, y), corner]` in the plot's coordinates."""
        assert self._axes is not None
        pairs = zip(self._axes, positions.T, strict=True)
        return np.array([axis.scaled(axis.value_at(along)) for axis, along in pairs])

    def _extent(self) -> QRectF:
        assert self._axes is not None
        (left, right), (bottom, top) = (axis.scaled(axis.edges[[0, -1]]) for axis in self._axes)
        return QRectF(left, bottom, right - left, top - bottom)


class _Shape(QGraphicsPathItem):
    """A path in the plot's coordinates, with its outline and its hatch in the screen's."""

    def __init__(self, path: QPainterPath, outline: QPen | None, hatch: str) -> None:
        super().__init__(path)
        self.setPen(QPen(Qt.PenStyle.NoPen))
        self._outline, self._hatch = outline, hatch

    def paint(self, painter: QPainter, *_: Any) -> None:
        shape = painter.worldTransform().map(self.path())
        painter.save()
        painter.setWorldTransform(QTransform())
        if self._hatch:
            fill_hatched(painter, shape, self._hatch)
        if self._outline is not None:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.strokePath(shape, self._outline)
        painter.restore()

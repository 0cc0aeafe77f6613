"""A plot that is redrawn many times a second."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import QLineF, QPointF, QRect, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen, QTransform
from PySide6.QtWidgets import QGraphicsWidget, QStyleOptionGraphicsItem, QWidget

from preyscope.gui import theme
from preyscope.gui.plots.shapes import Shape, tint
from preyscope.gui.widgets.plot import Plot
from preyscope.simulation.live.picture import Range

_FAR = 1e110


def steady(shown: Range | None, needed: Range | None, zero: bool = False) -> Range:
    """A range that holds `needed`, and is the one `shown` for as long as that will do.

    With `zero`, the values are never negative, and the range starts at 0 where that is near.
    """
    if needed is None:
        return shown or (0.0, 1.0)
    low, high = needed
    least = max(0.05 * max(abs(low), abs(high)) if high - low < 1e-6 * abs(high) else 0, 1e-12)
    width = max(high - low, 1.0 if low == high == 0 else least)
    low, high = (low + high - width) / 2, (low + high + width) / 2
    if zero and low < 0.3 * width:
        low, high = 0.0, max(high, width)
    if shown and shown[0] <= low and high <= shown[1] and high - low > 0.55 * (shown[1] - shown[0]):
        return shown
    return low - (0.02 if zero and low == 0 else 0.12) * width, high + 0.12 * width


class _Sheet(QGraphicsWidget):
    """All of a plot's shapes as one item. Each item costs several calls into Python a frame."""

    def __init__(self, canvas: Canvas) -> None:
        super().__init__(canvas.view_box)
        self._canvas = canvas
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        canvas.view_box.sigResized.connect(self._fit)
        canvas.view_box.sigRangeChanged.connect(self._fit)

    def _fit(self) -> None:
        self.setGeometry(self._canvas.view_box.rect())
        self.update()

    def paint(
        self,
        painter: QPainter,
        option: QStyleOptionGraphicsItem | None = None,
        widget: QWidget | None = None,
    ) -> None:
        canvas, area = self._canvas, self.rect()
        to_pixels = canvas.to_pixels()
        if canvas.grid:
            painter.setPen(QPen(tint(theme.colours().grid), 0))
            for _, ticks in canvas.y_axis.tickValues(*canvas.ranges()[1], area.height()):
                heights = [to_pixels.map(QPointF(0, tick)).y() for tick in ticks]
                painter.drawLines([QLineF(0, y, area.width(), y) for y in heights])
        for shape in canvas.shapes:
            shape.paint(painter, to_pixels, area)


class Canvas(Plot):
    def __init__(self, name: str, grid: bool = True) -> None:
        super().__init__(name)
        self.grid = grid
        self.shapes: Sequence[Shape] = ()
        self.view_box.disableAutoRange()
        self.view_box.setLimits(minXRange=1e-12, minYRange=1e-13)
        self.view_box.setLimits(xMin=-_FAR, xMax=_FAR, yMin=-_FAR, yMax=_FAR)
        self._sheet, self._drafted = _Sheet(self), QRect()
        for changed in (self.x_axis, self.y_axis, self.getPlotItem()):
            changed.geometryChanged.connect(self._renew_axes)
        self._renew_axes()
        self.setMinimumSize(60, 40)

    def _renew_axes(self) -> None:
        """Throw their cached pixels away. Of an item that overhangs the view Qt would keep the old
        ones, even after `update`, and paint only the strip that was gained.
        """
        for axis in (self.x_axis, self.y_axis):
            axis.setCacheMode(axis.CacheMode.NoCache)
            axis.setCacheMode(axis.CacheMode.DeviceCoordinateCache)

    def draw(self, shapes: Sequence[Shape], draft: bool = False) -> None:
        """A `draft` leaves the outermost pixels, where the axes lie, as they were."""
        self.shapes = shapes
        area = self.mapFromScene(self._sheet.sceneBoundingRect()).boundingRect()
        self._drafted = area.adjusted(2, 1, -1, -2) if draft else QRect()
        # Not through the scene, which would paint a turn later and so flush the window twice.
        self.viewport().update(self._drafted if draft else area)

    def paintEvent(self, event: QPaintEvent) -> None:
        """The scene's own work is two fifths of a frame, and a draft needs none of it."""
        if not self._drafted.contains(event.rect()):
            super().paintEvent(event)
            return
        with QPainter(self.viewport()) as painter:
            painter.fillRect(event.rect(), self.backgroundBrush())
            painter.setTransform(self._sheet.deviceTransform(self.viewportTransform()))
            self._sheet.paint(painter)

    def ranges(self) -> tuple[Range, Range]:
        (left, right), (bottom, top) = self.view_box.viewRange()
        return (left, right), (bottom, top)

    def set_ranges(self, x: Range, y: Range) -> None:
        if (x, y) != self.ranges():
            self.view_box.setRange(xRange=x, yRange=y, padding=0)

    def to_pixels(self) -> QTransform:
        (left, right), (bottom, top) = self.ranges()
        area = self._sheet.rect()
        across = area.width() / ((right - left) or 1.0)
        down = area.height() / ((top - bottom) or 1.0)
        return QTransform(across, 0, 0, -down, -left * across, top * down)

    def zoom(self, factor: float) -> None:
        """As the wheel does, about the middle."""
        enabled = self.view_box.mouseEnabled()
        self.view_box.scaleBy([factor if each else 1.0 for each in enabled])
        self.view_box.sigRangeChangedManually.emit(enabled)

"""A box of three axes that can be turned. It is plain 2D painting, so it needs no OpenGL."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QImage,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QPolygonF,
    QTransform,
)
from PySide6.QtWidgets import QWidget

from preyscope.gui import theme
from preyscope.gui.phase.marks import CLOUD
from preyscope.gui.plots.shapes import Shape, Stroke, tint
from preyscope.gui.widgets.plot import tick_labels, tick_places
from preyscope.simulation.engine.results import Array
from preyscope.simulation.export.palette import blend
from preyscope.simulation.export.projection import Camera, Edge, facet_colours
from preyscope.simulation.live.picture import JointDensity, Range

_DEGREES_A_PIXEL, _DEGREES_A_KEY = 0.4, 5
_SPAN = 1.45  # what the box covers at most, from any side
_KEYS = {
    Qt.Key.Key_Left: (1, 0),
    Qt.Key.Key_Right: (-1, 0),
    Qt.Key.Key_Up: (0, -1),
    Qt.Key.Key_Down: (0, 1),
}


@dataclass(frozen=True)
class Dimension:
    """`span` is in plot coordinates. One without `numbered` has only its title."""

    title: str
    span: Range
    log: bool = False
    numbered: bool = True

    def ticks(self) -> dict[float, str]:
        """By their share of the axis. None lies at a corner, where two axes meet."""
        low, high = self.span
        places = tick_places(low, high, 4.5, self.log) if self.numbered else []
        labels = zip(places, tick_labels(places, self.log), strict=True)
        shares = {(place - low) / (high - low): label for place, label in labels}
        return {share: label for share, label in shares.items() if 0.03 < share < 0.97}


class Surface:
    """Its thousand facets are painted once for each angle and size, and not for each frame."""

    def __init__(self, joint: JointDensity, camera: Camera) -> None:
        rows, columns = joint.shade.shape
        density = (joint.shade**2).reshape(rows // 2, 2, columns // 2, 2).mean(axis=(1, 3))
        x, y = ((np.arange(count) + 0.5) / count for count in density.shape[::-1])
        self._corners, heights, light = camera.facets(x, y, density / density.max())
        colours = theme.colours()
        low = blend(CLOUD, 0.3, colours.panel) if colours.dark else "#ffffff"
        self._colours = facet_colours(heights, light, low, CLOUD)
        self._painted: tuple[object, QImage] = (None, QImage())

    def paint(self, painter: QPainter, to_pixels: QTransform, area: QRectF) -> None:
        ratio = painter.device().devicePixelRatioF()
        if self._painted[0] != (to_pixels, area, ratio):
            self._painted = (to_pixels, area, ratio), self._image(to_pixels, area, ratio)
        painter.drawImage(area.topLeft(), self._painted[1])

    def _image(self, to_pixels: QTransform, area: QRectF, ratio: float) -> QImage:
        size = QSize(round(area.width() * ratio), round(area.height() * ratio))
        image = QImage(size, QImage.Format.Format_ARGB32_Premultiplied)
        image.setDevicePixelRatio(ratio)
        image.fill(0)
        pixels = self._corners * (to_pixels.m11(), to_pixels.m22()) + (
            to_pixels.dx(),
            to_pixels.dy(),
        )
        with QPainter(image) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for corners, rgb in zip(pixels.tolist(), self._colours.tolist(), strict=True):
                colour = QColor.fromRgbF(*rgb)
                painter.setBrush(colour)
                painter.setPen(QPen(colour.darker(122), 0))
                painter.drawConvexPolygon(QPolygonF([QPointF(x, y) for x, y in corners]))
        return image


class SpaceView(QWidget):
    """A drag or the arrow keys turn it. Its shapes are in the coordinates that `project` gives."""

    turned = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.camera = Camera(0, 0)
        self.dimensions: Sequence[Dimension] = ()
        self.shapes: Sequence[Shape] = ()
        self._held_at = QPointF()
        self.setAccessibleName("A view that the arrow keys turn")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setCursor(Qt.CursorShape.OpenHandCursor)
        self.setMinimumSize(60, 40)

    def project(self, points: Array) -> Array:
        """From `[point, axis]` in plot coordinates. What lies outside the box is NaN."""
        low, high = np.array([dimension.span for dimension in self.dimensions]).T
        places = (points - low) / (high - low)
        inside = (np.abs(places - 0.5) <= 0.5).all(axis=1, keepdims=True)
        return self.camera.project(np.where(inside, places, np.nan))

    def draw(self, shapes: Sequence[Shape]) -> None:
        self.shapes = shapes
        self.update()

    def turn(self, across: float, up: float) -> None:
        azimuth = (self.camera.azimuth + across + 180) % 360 - 180
        elevation = min(max(self.camera.elevation + up, 0.0), 90.0)
        self.camera = Camera(round(azimuth, 1), round(elevation, 1))
        self.turned.emit()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._held_at = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        moved, self._held_at = event.position() - self._held_at, event.position()
        self.turn(-_DEGREES_A_PIXEL * moved.x(), _DEGREES_A_PIXEL * moved.y())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if (way := _KEYS.get(Qt.Key(event.key()))) is None:
            super().keyPressEvent(event)
        else:
            self.turn(_DEGREES_A_KEY * way[0], _DEGREES_A_KEY * way[1])

    def paintEvent(self, event: QPaintEvent) -> None:
        area, line = QRectF(self.rect()), self.fontMetrics().height()
        tall = np.ptp(self.camera.corners[:, 1])
        size = max(min((area.width() - 9 * line) / _SPAN, (area.height() - 3 * line) / tall), 1.0)
        to_pixels = QTransform(
            size, 0, 0, -size, area.center().x() + line, area.center().y() - line
        )
        with QPainter(self) as painter:
            if self.dimensions:
                self._paint_box(painter, to_pixels, area)
            for shape in self.shapes:
                shape.paint(painter, to_pixels, area)

    def _paint_box(self, painter: QPainter, to_pixels: QTransform, area: QRectF) -> None:
        colours, camera = theme.colours(), self.camera
        ticks = [dimension.ticks() for dimension in self.dimensions]
        grid = [camera.grid(k, share) for k, each in enumerate(ticks) for share in each]
        Stroke(grid, tint(colours.grid)).paint(painter, to_pixels, area)
        Stroke(camera.walls(), tint(colours.border)).paint(painter, to_pixels, area)
        painter.setPen(QPen(tint(colours.muted), 0))
        for edge, labels, dimension in zip(camera.edges(), ticks, self.dimensions, strict=True):
            if edge.has_room:
                self._paint_axis(painter, to_pixels, edge, labels, dimension.title)

    def _paint_axis(
        self,
        painter: QPainter,
        to_pixels: QTransform,
        edge: Edge,
        labels: dict[float, str],
        title: str,
    ) -> None:
        metrics, widest = self.fontMetrics(), 0.0
        outward = QPointF(edge.outward[0], -edge.outward[1])

        def write(text: str, centre: QPointF) -> None:
            box = QRectF(centre - QPointF(400, 40), centre + QPointF(400, 40))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)

        for share, label in labels.items():
            place = to_pixels.map(QPointF(*edge.at(share)))
            depth = (
                abs(outward.x()) * metrics.horizontalAdvance(label)
                + abs(outward.y()) * metrics.ascent()
            )
            painter.drawLine(QLineF(place, place + outward * 4))
            write(label, place + outward * (7 + depth / 2))
            widest = max(widest, depth)
        painter.save()
        painter.translate(
            to_pixels.map(QPointF(*edge.at(0.5))) + outward * (widest + 1.2 * metrics.height())
        )
        painter.rotate(-edge.angle)
        write(title, QPointF())
        painter.restore()

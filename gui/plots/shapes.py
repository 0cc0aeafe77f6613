"""The things that a live plot draws. Each paints itself, given the map from plot to pixels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, Protocol

import numpy as np
from pyqtgraph.functions import create_qpolygonf, ndarray_from_qpolygonf
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen, QPolygonF, QTransform

from preyscope.gui import theme
from preyscope.simulation.engine.results import Array
from preyscope.simulation.export.palette import species_colour
from preyscope.simulation.live.picture import JointDensity

DASHED, DASH_DOTTED = (5, 4), (7, 3, 1, 3)

_ANTIALIASING = QPainter.RenderHint.Antialiasing


class Shape(Protocol):
    def paint(self, painter: QPainter, to_pixels: QTransform, area: QRectF) -> None: ...


def tint(colour: str, opacity: float = 1.0) -> QColor:
    tinted = QColor(colour)
    tinted.setAlphaF(opacity)
    return tinted


def state_colour(index: int) -> str:
    return species_colour(index, theme.colours().dark)


def _polygon(points: Array, to_pixels: QTransform) -> QPolygonF:
    polygon: QPolygonF = create_qpolygonf(len(points))
    ndarray_from_qpolygonf(polygon)[:] = points
    return to_pixels.map(polygon)


def _hairline(colour: QColor, dashes: Sequence[float] = ()) -> QPen:
    pen = QPen(colour, 0)
    if dashes:
        pen.setDashPattern(list(dashes))
    return pen


@dataclass(frozen=True)
class Stroke:
    """A wide pen costs ten times a hairline, so a heavy line is a few hairlines side by side."""

    lines: Sequence[Array]
    colour: QColor
    weight: int = 1
    dashes: Sequence[float] = ()

    def paint(self, painter: QPainter, to_pixels: QTransform, area: QRectF) -> None:
        ratio = painter.device().devicePixelRatioF()
        passes = max(round(self.weight * ratio), 1) + (self.weight > 1)
        painter.setRenderHint(_ANTIALIASING)
        painter.setPen(_hairline(self.colour, [length * ratio for length in self.dashes]))
        shifts = [QPointF()] if passes == 1 else _around(passes, 0.4 * (self.weight - 1 / ratio))
        for line in self.lines:
            polygon = _polygon(line, to_pixels)
            for shift in shifts:
                painter.drawPolyline(polygon if shift.isNull() else polygon.translated(shift))


@lru_cache(maxsize=16)
def _around(passes: int, radius: float) -> list[QPointF]:
    angles = np.linspace(0.6, 0.6 + 2 * np.pi, passes, endpoint=False)
    return [QPointF(radius * np.cos(angle), radius * np.sin(angle)) for angle in angles]


@dataclass(frozen=True)
class Fill:
    outline: Array
    colour: QColor

    def paint(self, painter: QPainter, to_pixels: QTransform, area: QRectF) -> None:
        if len(self.outline):
            painter.setRenderHint(_ANTIALIASING, False)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(self.colour)
            painter.drawPolygon(_polygon(self.outline, to_pixels))


@dataclass(frozen=True)
class Dots:
    points: Array
    colour: QColor
    size: float = 3.0
    style: Literal["dust", "filled", "open", "cross", "diamond"] = "dust"

    def paint(self, painter: QPainter, to_pixels: QTransform, area: QRectF) -> None:
        if not len(self.points):
            return
        polygon, reach = _polygon(self.points, to_pixels), self.size / 2
        painter.setRenderHint(_ANTIALIASING, self.style != "dust")
        painter.setPen(QPen(self.colour, self.size if self.style == "dust" else 1.6))
        if self.style == "dust":
            painter.drawPoints(polygon)
            return
        painter.setBrush(self.colour if self.style == "filled" else QColor(theme.colours().panel))
        for centre in polygon.toList():
            if self.style == "cross":
                for arm in (QPointF(reach, reach), QPointF(reach, -reach)):
                    painter.drawLine(centre - arm, centre + arm)
            elif self.style == "diamond":
                arms = (QPointF(reach, 0), QPointF(0, reach))
                painter.drawPolygon([centre + arm * sign for sign in (1, -1) for arm in arms])
            else:
                painter.drawEllipse(centre, reach, reach)


@dataclass(frozen=True)
class Rule:
    """A vertical line at `x`. Its label goes to its left, `row` lines from the top."""

    x: float
    colour: QColor
    label: str = ""
    row: int = 0

    def paint(self, painter: QPainter, to_pixels: QTransform, area: QRectF) -> None:
        x = to_pixels.map(QPointF(self.x, 0)).x()
        if not area.left() <= x <= area.right():
            return
        painter.setRenderHint(_ANTIALIASING, False)
        painter.setPen(_hairline(self.colour, (3, 3)))
        painter.drawLine(QLineF(x, area.top(), x, area.bottom()))
        if self.label:
            size = painter.fontMetrics().size(0, self.label)
            width = size.width() + 6
            left = x - width if x - width > area.left() else x + 1
            box = QRectF(left, self.row * size.height(), width, size.height())
            painter.fillRect(box, tint(theme.colours().panel, 0.8))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, self.label)


@dataclass(frozen=True)
class Spells:
    """Stretches `[spell, (start, end)]` of the horizontal axis, shaded from top to bottom."""

    spells: Array
    colour: QColor

    def paint(self, painter: QPainter, to_pixels: QTransform, area: QRectF) -> None:
        painter.setRenderHint(_ANTIALIASING, False)
        pixels = np.clip(self.spells * to_pixels.m11() + to_pixels.dx(), -1, area.right())
        for start, end in pixels.tolist():
            painter.fillRect(QRectF(start, 0, end - start, area.height()), self.colour)


@dataclass(frozen=True)
class Cloud:
    density: JointDensity
    colour: QColor

    def paint(self, painter: QPainter, to_pixels: QTransform, area: QRectF) -> None:
        shade = self.density.shade
        pixels = np.empty((*shade.shape, 4), dtype=np.uint8)
        pixels[..., :3] = self.colour.red(), self.colour.green(), self.colour.blue()
        pixels[..., 3] = shade[::-1] * self.colour.alpha()
        image = QImage(pixels.data, shade.shape[1], shade.shape[0], QImage.Format.Format_RGBA8888)
        (left, right), (bottom, top) = self.density.x_range, self.density.y_range
        target = to_pixels.mapRect(QRectF(left, bottom, right - left, top - bottom))
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.drawImage(target, image.convertedTo(QImage.Format.Format_ARGB32_Premultiplied))


@dataclass(frozen=True)
class Message:
    """A line of text in the middle of a plot that has nothing else to show."""

    text: str

    def paint(self, painter: QPainter, to_pixels: QTransform, area: QRectF) -> None:
        painter.setPen(theme.colours().muted)
        painter.drawText(area, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, self.text)

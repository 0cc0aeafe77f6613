"""What the layers found, and a density's contours, as shapes for the screen."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QImage, QPainter, QTransform

from preyscope.gui import theme
from preyscope.gui.phase.layers import Found
from preyscope.gui.plots.key import Entry
from preyscope.gui.plots.shapes import DASH_DOTTED, DASHED, Shape, Stroke, tint
from preyscope.simulation.analysis.observed.joint import SHARES, levels_holding
from preyscope.simulation.engine.results import Array
from preyscope.simulation.export.palette import PHASE_COLOURS, basin_colour
from preyscope.simulation.live.coordinates import extent, on_axis, pieces
from preyscope.simulation.live.picture import JointDensity, Lines, Range

CLOUD = "#8d6bd8"

_STALE = 0.3  # the opacity of what is out of date


@dataclass(frozen=True)
class Backdrop:
    image: QImage
    area: QRectF

    def paint(self, painter: QPainter, to_pixels: QTransform, area: QRectF) -> None:
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.drawImage(to_pixels.mapRect(self.area), self.image)


@dataclass(frozen=True)
class Caption:
    """Text up and to the right of a place."""

    text: str
    place: Array
    colour: QColor

    def paint(self, painter: QPainter, to_pixels: QTransform, area: QRectF) -> None:
        painter.setPen(self.colour)
        painter.drawText(to_pixels.map(QPointF(*self.place)) + QPointF(7, -7), self.text)


@dataclass
class Marks:
    """What goes under the paths, what goes over them, and what it all means."""

    under: list[Shape] = field(default_factory=list)
    over: list[Shape] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)


def on_axes(points: Array, rows: Sequence[int], logs: Sequence[bool]) -> Array:
    return np.column_stack([on_axis(points[:, k], log) for k, log in zip(rows, logs, strict=True)])


def extents_of(found: Found, rows: Sequence[int], logs: Sequence[bool]) -> list[Range | None]:
    """What a view should hold, along each axis."""
    parts = [on_axes(found.features.landmarks, rows, logs)]
    if len(rows) == 2:
        parts += [on_axes(e.outline(), (0, 1), logs) for e in found.features.ellipses.values()]
    return [extent(part[:, k] for part in parts) for k in range(len(rows))]


def marks_of(
    found: Found,
    rows: Sequence[int],
    logs: Sequence[bool],
    stale: bool,
    project: Callable[[Array], Array] = lambda points: points,
) -> Marks:
    marks, features, colours = Marks(), found.features, theme.colours()
    opacity = _STALE if stale else 1.0

    def add(curves: Sequence[Array], colour: str, entry: Entry, *look: object) -> None:
        lines = tuple(part for curve in curves for part in pieces(project(curve)))
        if lines:
            marks.over.append(Stroke(lines, tint(colour, opacity), *look))  # type: ignore[arg-type]
            marks.entries.append(entry)

    def placed(curves: Sequence[Array]) -> list[Array]:
        return [on_axes(curve, rows, logs) for curve in curves]

    cycle, edge, ellipse = (
        PHASE_COLOURS[k][colours.dark] for k in ("cycle", "separatrix", "ellipse")
    )
    add(placed(features.orbits), colours.muted, ("thin", colours.muted, "orbits"))
    add(placed(features.separatrices), edge, ("dash-dotted", edge, "separatrix"), 2, DASH_DOTTED)
    add(placed([c.points for c in features.stable_cycles]), cycle, ("heavy", cycle, "cycle"), 2)
    unstable = placed([c.points for c in features.unstable_cycles])
    add(unstable, cycle, ("dashed", cycle, "unstable cycle"), 2, DASHED)
    if len(rows) == 2 and features.ellipses:
        outlines = [on_axes(each.outline(), (0, 1), logs) for each in features.ellipses.values()]
        share = 100 * next(iter(features.ellipses.values())).confidence
        add(outlines, ellipse, ("heavy", ellipse, f"{share:g} % ellipse"), 2)
    if found.view is not None and found.view.log == tuple(logs):
        _add_basins(marks, found, rows, logs, opacity)
    return marks


def _add_basins(
    marks: Marks, found: Found, rows: Sequence[int], logs: Sequence[bool], opacity: float
) -> None:
    from preyscope.simulation.analysis.skeleton.naming import fate_name, letter

    basins, skeleton = found.basins, found.features.structure.skeleton
    if basins is None or skeleton is None:
        return
    pixels = np.zeros((*basins.fates.shape, 4), dtype=np.uint8)
    for fate in basins.shares():
        colour = tint(basin_colour(fate), 0.17 * opacity)
        pixels[basins.fates[::-1] == fate] = (
            colour.red(),
            colour.green(),
            colour.blue(),
            colour.alpha(),
        )
        if basins.is_visible(fate):
            marks.entries.append(
                ("area", basin_colour(fate), "to " * (fate >= 0) + fate_name(fate))
            )
    image = QImage(pixels.data, len(basins.x), len(basins.y), QImage.Format.Format_RGBA8888)
    x, y = on_axis(basins.x, logs[0]), on_axis(basins.y, logs[1])
    area = QRectF(x[0], y[0], x[-1] - x[0], y[-1] - y[0])
    marks.under.append(Backdrop(image.convertedTo(QImage.Format.Format_ARGB32_Premultiplied), area))
    for k, attractor in enumerate(skeleton.attractors):
        points = on_axes(attractor.points, rows, logs)
        if np.isfinite(top := points[np.argmax(points[:, 1])]).all():
            marks.over.append(Caption(letter(k), top, tint(theme.colours().text, opacity)))


def contours_of(joint: JointDensity) -> tuple[Lines, str]:
    """The outlines of the smallest regions that hold certain shares, and those shares in words."""
    from contourpy import LineType, contour_generator

    density = joint.shade**2
    for _ in range(4):
        density = np.pad(density, ((1, 1), (0, 0)), mode="edge")
        density = (density[:-2] + 2 * density[1:-1] + density[2:]).T
    ranges = zip((joint.x_range, joint.y_range), density.shape[::-1], strict=True)
    x, y = (np.linspace(low, high, 2 * count + 1)[1::2] for (low, high), count in ranges)
    generator = contour_generator(x, y, density, line_type=LineType.Separate)
    levels = levels_holding(density, SHARES)
    lines = tuple(np.asarray(line) for level in levels.values() for line in generator.lines(level))
    return lines, ", ".join(f"{100 * share:g}" for share in reversed(levels)) + " %"

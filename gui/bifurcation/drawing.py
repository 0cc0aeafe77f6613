"""A bifurcation diagram as items of a plot, and its key."""

from __future__ import annotations

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt

from preyscope.gui import theme
from preyscope.gui.maps.legend import Entry
from preyscope.simulation.export.bifurcation import shapes
from preyscope.simulation.export.bifurcation.shapes import Line, Marker
from preyscope.simulation.export.palette import blend, species_colour
from preyscope.simulation.export.sweeps.painting import INK
from preyscope.simulation.sweeps.bifurcation.diagram import KINDS, Diagram, Kind

_Style = Qt.PenStyle
_STABILITY = {True: _Style.SolidLine, False: _Style.DashLine, None: _Style.DotLine}
_CHANGES = {"fate": _Style.DashDotLine, "peaks": _Style.DotLine}
_LOCI = {"fold": _Style.SolidLine, "hopf": _Style.DashLine, "transcritical": _Style.DotLine}
_LABEL_PIXELS = (34, 20)

Items = list[Any]


def density_items(diagram: Diagram, state: str, colour: str) -> Items:
    if (density := diagram.density) is None:
        return []
    pixels = shapes.shades(diagram, state, colour, theme.colours().panel)
    image = _Smooth(pixels, axisOrder="row-major", levels=None, autoLevels=False)
    left, right = diagram.axis.scaled(density.values[[0, -1]])
    half = (right - left) / (len(density.values) - 1) / 2
    bottom, top = density.edges[diagram.states.index(state), [0, -1]]
    image.setRect(QRectF(left - half, bottom, right - left + 2 * half, top - bottom))
    image.setZValue(-10)
    return [image]


def line_items(diagram: Diagram, lines: list[Line], colour: str) -> Items:
    def item(line: Line) -> Any:
        ink = colour if line.cycle else theme.colours().text
        pen = pg.mkPen(ink, width=2 if line.stable else 1, style=_STABILITY[line.stable])
        curve = pg.PlotCurveItem(diagram.axis.scaled(line.x), line.y, pen=pen, antialias=True)
        curve.setZValue(2 if line.stable else 1)
        return curve

    return [item(line) for line in lines]


def orbit_items(diagram: Diagram, state: str) -> Items:
    if not diagram.orbits:
        return []
    colours, items = theme.colours(), []
    for maxima, ink in ((False, blend(colours.muted, 0.7, colours.panel)), (True, colours.text)):
        x, y = shapes.dots(diagram, state, maxima)
        size = 1.5 if len(x) > 6 * len(diagram.orbits) else 2.5
        items.append(pg.ScatterPlotItem(diagram.axis.scaled(x), y, size=size, pen=None, brush=ink))
    return items


def change_items(diagram: Diagram, state: str) -> Items:
    own = (change for change in diagram.changes if state in change.states)
    pens = ((c.value, pg.mkPen(theme.colours().muted, style=_CHANGES[c.kind])) for c in own)
    return [pg.InfiniteLine(float(diagram.axis.scaled(value)), pen=pen) for value, pen in pens]


def label_room(view_box: Any) -> tuple[float, float]:
    """The share of a plot that a label takes, across and up."""
    across, up = _LABEL_PIXELS
    return across / max(view_box.width(), 200), up / max(view_box.height(), 80)


def marker_items(diagram: Diagram, markers: list[Marker], over_map: bool = False) -> Items:
    ink, paper = (INK, "#ffffff") if over_map else (theme.colours().text, theme.colours().panel)
    items = []
    for marker in markers:
        point, x = marker.point, float(diagram.axis.scaled(marker.x))
        y = float(diagram.axes[1].scaled(marker.y)) if len(diagram.axes) > 1 else marker.y
        style = {"symbol": shapes.SYMBOLS[point.kind][1], "size": 9 if point.high is None else 7}
        fill = ink if point.criticality == "supercritical" else paper
        items.append(pg.ScatterPlotItem([x], [y], pen=ink, brush=fill, antialias=True, **style))
        if marker.side is not None:
            across, up = marker.side
            items.append(pg.TextItem(point.mark, ink, anchor=(0.5 - across / 2, 0.5 + up / 2)))
            items[-1].setPos(x, y)
    for item in items:
        item.setZValue(5)
    return items


def locus_items(diagram: Diagram, view_box: Any, over_map: bool = False) -> Items:
    """Over a map they are black, since its colours mean fates."""
    items = []
    for locus in diagram.loci:
        pen = pg.mkPen(_locus_colour(locus.kind, over_map), width=2, style=_LOCI[locus.kind])
        x, y = (axis.scaled(v) for axis, v in zip(diagram.axes, locus.values.T, strict=True))
        items.append(pg.PlotCurveItem(x, y, pen=pen, antialias=True))
        items[-1].setZValue(4)
    markers = shapes.plane_markers(diagram, label_room(view_box))
    return items + marker_items(diagram, markers, over_map)


def _locus_colour(kind: Kind, over_map: bool) -> str:
    return INK if over_map else species_colour(shapes.LOCUS_COLOURS[kind], theme.colours().dark)


def locus_entries(diagram: Diagram, over_map: bool = False) -> list[Entry]:
    kinds = [kind for kind in shapes.LOCUS_COLOURS if any(c.kind == kind for c in diagram.loci)]
    colours = [theme.colours().text if over_map else _locus_colour(k, False) for k in kinds]
    pairs = zip(kinds, colours, strict=True)
    return [Entry(KINDS[kind][1], colour, line=_LOCI[kind]) for kind, colour in pairs]


def entries(diagram: Diagram, colour: str) -> list[Entry]:
    """What the lines mean, and where the noisy model changes."""
    colours, found = theme.colours(), locus_entries(diagram)
    for cycle, stable in shapes.line_kinds(diagram):
        ink = colour if cycle else colours.text
        found.append(Entry(shapes.TITLES[cycle, stable], ink, line=_STABILITY[stable]))
    if diagram.orbits:
        found.append(Entry("orbit's maxima, and paler its minima", "#ffffff", hatch="."))
    if density := diagram.density:
        tip = f"Each value's is scaled to its own peak. Method: {density.method}."
        found.append(Entry(density.title, blend(colour, 0.4, colours.panel), tip=tip))
    if len(diagram.axes) == 1:
        found.append(Entry("current value", colours.muted, line=_Style.SolidLine))
    changes = ((f"{c.place}: {c.meaning}", _CHANGES[c.kind]) for c in diagram.changes)
    return found + [Entry(text, colours.muted, line=style) for text, style in changes]


class _Smooth(pg.ImageItem):  # type: ignore[misc]
    def paint(self, painter: Any, *rest: Any) -> None:
        painter.setRenderHint(painter.RenderHint.SmoothPixmapTransform)
        super().paint(painter, *rest)

"""The run's paths, the equilibria and the flow, as shapes for the screen."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from preyscope.gui import theme
from preyscope.gui.overlays import Flow, RestPoint
from preyscope.gui.phase.marks import CLOUD, on_axes
from preyscope.gui.plots.key import Entry
from preyscope.gui.plots.shapes import DASHED, Dots, Shape, Stroke, state_colour, tint
from preyscope.simulation.engine.results import Array
from preyscope.simulation.live.coordinates import pieces
from preyscope.simulation.live.picture import Lines, Portrait


def paths(portrait: Portrait, project: Callable[[Array], Array]) -> list[Shape]:
    colours, flat = theme.colours(), portrait.start.shape[1] == 2

    def lines(curves: Lines) -> Lines:
        return (
            curves if flat else tuple(part for curve in curves for part in pieces(project(curve)))
        )

    return [
        Stroke(lines(portrait.samples[1:]), tint(colours.text, 0.11)),
        Stroke(lines(portrait.samples[:1]), tint(colours.text, 0.25)),
        Stroke(lines(portrait.tails), tint(colours.text, 0.7)),
        Dots(_finite(project(portrait.present)), tint(colours.accent, 0.75), 2.5),
        Stroke(lines(portrait.noise_free), tint(colours.text, 1 if flat else 0.45), dashes=DASHED),
        Dots(_finite(project(portrait.start)), tint(colours.bad), 9, "cross"),
    ]


def path_entries(density: bool) -> list[Entry]:
    colours = theme.colours()
    entries: list[Entry] = [
        ("cross", colours.bad, "start"),
        ("dust", colours.accent, "paths now"),
        ("area", CLOUD, "density"),
        ("dashed", colours.text, "noise-free"),
        ("filled", colours.text, "stable"),
        ("open", colours.text, "unstable"),
    ]
    return [entry for entry in entries if density or entry[0] != "area"]


def rest_points(placed: list[tuple[RestPoint, Array]]) -> list[Shape]:
    ink = tint(theme.colours().text)
    return [
        Dots(_finite(place), ink, 8, "filled" if point.stable else "open")
        for point, place in placed
    ]


def flow_lines(flow: Flow, names: list[str]) -> list[Shape]:
    def lines(curve: Array) -> Lines:
        return pieces(on_axes(curve, (0, 1), flow.view.log))

    shapes: list[Shape] = [Stroke(lines(flow.arrows), tint(theme.colours().muted, 0.35))]
    for name, curve in flow.nullclines.items():
        shapes.append(Stroke(lines(curve), tint(state_colour(names.index(name))), 2))
    return shapes


def _finite(points: Array) -> Array:
    return np.asarray(points[np.isfinite(points).all(axis=1)])

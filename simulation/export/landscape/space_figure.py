"""Three states, or the joint density as a surface, in a box seen from an angle."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.ticker import MaxNLocator

from preyscope.models.text.errors import InputError
from preyscope.simulation.analysis.observed.joint import Joint
from preyscope.simulation.engine.results import Array
from preyscope.simulation.export.figures.scales import Scale, number
from preyscope.simulation.export.figures.sheet import Sheet
from preyscope.simulation.export.figures.time_panel import note_failures
from preyscope.simulation.export.landscape import marks
from preyscope.simulation.export.landscape.marks import Stage
from preyscope.simulation.export.landscape.phase import NO_DENSITY
from preyscope.simulation.export.projection import Camera, Edge, facet_colours

if TYPE_CHECKING:
    from preyscope.simulation.export.landscape.phase import PhaseDescription


def draw(sheet: Sheet, phase: PhaseDescription) -> None:
    settings, joint = phase.result, phase.joint if phase.result.kind == "surface" else None
    if settings.kind == "surface" and joint is None:
        raise InputError(NO_DENSITY)
    note_failures(sheet, sheet.source.settled().failures, sheet.study.settings.paths)
    [[axes]] = sheet.panels(row_height=0.68)
    axes.set_axis_off()
    axes.set(aspect="equal", xticks=[], yticks=[])
    camera = Camera(settings.azimuth, settings.elevation)
    stage = Stage(sheet, axes, phase.frame.scales, camera)
    titles = [sheet.state_label(name) for name in phase.names]
    if joint is None:
        marks.draw_paths(stage, phase.frame)
        if sheet.settings.theory:
            marks.draw_theory(stage, phase)
    else:
        stage = replace(stage, scales=[*stage.scales, Scale(0, float(joint.density.max()), False)])
        _draw_surface(stage, camera, joint)
        titles.append("Density per decade" if any(s.log for s in stage.scales) else "Density")
    _draw_box(stage, camera, titles)


def _draw_surface(stage: Stage, camera: Camera, joint: Joint) -> None:
    x, y = (np.linspace(0, 1, len(nodes)) for nodes in (joint.x, joint.y))
    corners, heights, light = camera.facets(x, y, joint.density / joint.density.max())
    colours = facet_colours(heights, light, "#ffffff", marks.ink(stage.sheet))
    # An edge nearly of the facet's own colour closes the seams that a viewer would show.
    facets = PolyCollection(list(corners), fc=colours, ec=0.88 * colours, lw=0.15, zorder=2)
    stage.axes.add_collection(facets)


def _draw_box(stage: Stage, camera: Camera, titles: list[str]) -> None:
    axes, settings = stage.axes, stage.sheet.settings
    # About the size of the font, in the box's own units.
    width, height = stage.sheet.figure.get_size_inches() * 72
    span = np.ptp(camera.corners, axis=0)
    em = max(span / np.maximum(np.array([width, height]) / settings.font_size - (12, 9), 4))
    for wall in camera.walls():
        axes.plot(*wall.T, color="#999999", lw=0.4, zorder=0.6)
    reached = [camera.corners]
    for k, (edge, scale, title) in enumerate(
        zip(camera.edges(), stage.scales, titles, strict=True)
    ):
        ticks = _ticks(scale)
        for share in ticks:
            axes.plot(*camera.grid(k, share).T, color="#dddddd", lw=0.35, zorder=0.5)
        if edge.has_room:
            reached.append(_draw_axis(stage, edge, ticks, title, em))
    everything = np.vstack(reached)
    low, high = everything.min(axis=0) - em, everything.max(axis=0) + em
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))


def _draw_axis(stage: Stage, edge: Edge, ticks: dict[float, float], title: str, em: float) -> Array:
    """Returns the places that its texts reach."""
    axes, (across, up), widest = stage.axes, np.abs(edge.outward), 0.0
    axes.plot(*np.array([edge.start, edge.end]).T, color="black", lw=0.5, zorder=3)
    for share, value in ticks.items():
        place = edge.at(share)
        axes.plot(*np.array([place, place + 0.3 * em * edge.outward]).T, color="black", lw=0.5)
        text = axes.text(0, 0, f"${number(value)}$", ha="center", va="center", in_layout=False)
        letters = (
            text.get_window_extent().width * 72 / (axes.figure.dpi * float(text.get_fontsize()))
        )
        depth = em * (across * letters + up)
        text.set_position(tuple(place + (0.5 * em + depth / 2) * edge.outward))
        widest = max(widest, depth)
    place = edge.at(0.5) + (1.5 * em + widest) * edge.outward
    # A text of the figure, and not of the axes, is one that the user can replace.
    stage.sheet.figure.text(
        place[0],
        place[1],
        title,
        transform=axes.transData,
        ha="center",
        va="center",
        rotation=edge.angle,
        in_layout=False,
    )
    return np.array(
        [place, *(end + (0.5 * em + widest) * edge.outward for end in (edge.start, edge.end))]
    )


def _ticks(scale: Scale) -> dict[float, float]:
    """Each share of the axis with its value. None lies at a corner, where two axes meet."""
    low, high = np.log10([scale.low, scale.high]) if scale.log else (scale.low, scale.high)
    if scale.log and high - low < 2:
        decades = np.arange(math.floor(low), high)[:, None]
        places = (
            decades + np.log10([1, 2, 5] if high - low > 0.7 else [1, 1.5, 2, 3, 5, 7])
        ).ravel()
    else:
        places = np.asarray(
            MaxNLocator(5, steps=[1, 2, 5, 10], integer=scale.log).tick_values(low, high)
        )
    values = 10**places if scale.log else np.where(np.abs(places) < 1e-9 * (high - low), 0, places)
    shares = (places - low) / (high - low)
    return {float(s): float(v) for s, v in zip(shares, values, strict=True) if 0.03 < s < 0.97}

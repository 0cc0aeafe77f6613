"""Basins of attraction as a figure's background."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib import patheffects
from matplotlib.patches import Patch
from scipy.ndimage import gaussian_filter

from preyscope.simulation.analysis.skeleton import naming
from preyscope.simulation.analysis.skeleton.attractors import Skeleton
from preyscope.simulation.analysis.skeleton.basins import Basins, section_note
from preyscope.simulation.export.landscape.marks import Stage
from preyscope.simulation.export.palette import basin_colour, blend

if TYPE_CHECKING:
    from preyscope.simulation.export.landscape.phase import PhaseDescription

_GREYS = (0.02, 0.12, 0.07, 0.18)


def draw(stage: Stage, phase: PhaseDescription, basins: Basins) -> None:
    sheet, skeleton = stage.sheet, phase.features.structure.skeleton
    assert skeleton is not None
    for fate in basins.shares():
        colour = blend(basin_colour(fate), 0.17)
        if sheet.settings.greyscale:
            colour = blend(
                "#000000", _GREYS[fate % len(_GREYS)] if fate >= 0 else 0.28 - 0.06 * fate
            )
        # Smoothed by less than a node, which takes the steps out of the edge.
        inside = gaussian_filter((basins.fates == fate).astype(float), 0.8)
        stage.axes.contourf(basins.x, basins.y, inside, [0.45, 2], colors=[colour], zorder=0.5)
        label = (
            naming.fate_name(fate).capitalize() if fate < 0 else f"Basin of {naming.letter(fate)}"
        )
        if basins.is_visible(fate):
            sheet.key(label, Patch(facecolor=colour, edgecolor="#999999", lw=0.3))
    _letter_attractors(stage, skeleton, phase.rows)
    if note := section_note(skeleton, phase.names, phase.study.current_values):
        sheet.footnote(note)


def _letter_attractors(stage: Stage, skeleton: Skeleton, rows: list[int]) -> None:
    for k, attractor in enumerate(skeleton.attractors):
        points = attractor.points[:, rows]
        if len(points := points[stage.shows(points)]):
            place = points[np.argmax(stage.places(points).sum(axis=1))]
            offset = np.where(stage.places(place[None])[0] > 0.95, -7, 7)
            stage.axes.annotate(
                naming.letter(k),
                (place[0], place[1]),
                (offset[0], offset[1]),
                textcoords="offset points",
                ha="center",
                va="center",
                zorder=4,
                path_effects=[patheffects.withStroke(linewidth=2, foreground="white")],
            )

"""The phase plane of two states: paths over the joint density, or that density's contours."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.patches import Patch

from preyscope.models.formula.symbols import name_latex
from preyscope.models.text.errors import InputError
from preyscope.simulation.analysis.observed.joint import SHARES, Joint, levels_holding
from preyscope.simulation.analysis.skeleton.portrait import phase_portrait
from preyscope.simulation.export.figures.observed import draw_points
from preyscope.simulation.export.figures.sheet import Sheet
from preyscope.simulation.export.figures.time_panel import note_failures
from preyscope.simulation.export.landscape import basin_marks, marks
from preyscope.simulation.export.landscape.marks import Stage
from preyscope.simulation.export.landscape.phase import NO_DENSITY
from preyscope.simulation.export.palette import blend
from preyscope.simulation.views.data import Data

if TYPE_CHECKING:
    from preyscope.simulation.export.landscape.phase import PhaseDescription


def draw(sheet: Sheet, phase: PhaseDescription) -> None:
    contours, theory = phase.result.kind == "contours", sheet.settings.theory
    if contours and phase.joint is None:
        raise InputError(NO_DENSITY)
    note_failures(sheet, sheet.source.settled().failures, sheet.study.settings.paths)
    [[axes]] = sheet.panels(row_height=0.7)
    stage = Stage(sheet, axes, phase.frame.scales)
    for which, scale, state in zip("xy", stage.scales, phase.names, strict=True):
        scale.apply(axes, which)
        axes.set(**{f"{which}label": sheet.state_label(state)})
    if not contours:
        marks.draw_paths(stage, phase.frame)
    basins = phase.basins if theory else None
    if phase.joint is not None:
        _draw_density(stage, phase.joint, SHARES if contours else SHARES[:3], filled=not basins)
    if basins is not None:
        basin_marks.draw(stage, phase, basins)
    if theory:
        if not contours:
            _draw_flow(stage, (phase.names[0], phase.names[1]))
        marks.draw_theory(stage, phase)
    x, y = Data.of(sheet.study).pairs(*phase.names)
    draw_points(sheet, axes, x, y)


def _draw_density(stage: Stage, joint: Joint, shares: tuple[float, ...], filled: bool) -> None:
    """The smallest regions that hold each share of the values."""
    if not (levels := levels_holding(joint.density, shares, joint.held)):
        return
    ink, heights, grid = (
        marks.ink(stage.sheet),
        [*levels.values()],
        (joint.x, joint.y, joint.density),
    )
    tints = [blend(ink, opacity) for opacity in (0.14, 0.26, 0.4, 0.56)][: len(heights)]
    if filled:
        stage.axes.contourf(*grid, [*heights, 2 * np.max(joint.density)], colors=tints, zorder=1)
    # A long path covers the fill, so the outlines lie above it.
    outline = blend(ink, 0.5, "#000000")
    stage.axes.contour(*grid, heights, colors=outline, linewidths=0.7, zorder=2.2)
    held = ", ".join(f"{100 * share:g}" for share in reversed(levels))
    key = Patch(facecolor=tints[len(tints) // 2] if filled else "white", edgecolor=outline)
    stage.sheet.key(f"Joint density: {held} %", key)


def _draw_flow(stage: Stage, names: tuple[str, str]) -> None:
    sheet, (x, y) = stage.sheet, stage.scales
    ranges = (x.low, x.high), (y.low, y.high)
    portrait = phase_portrait(
        sheet.study.model, sheet.study.current_values, names, ranges, (x.log, y.log)
    )
    if portrait is None:
        return
    states = sheet.study.system.states
    stage.plot(portrait.arrows, color="#b4b4b4", lw=0.4, zorder=1.5)
    for k, (state, points) in enumerate(portrait.nullclines.items()):
        colour = "black" if sheet.settings.greyscale else sheet.colour(states.index(state))
        style = {"linestyle": sheet.dashes(k + 2), "lw": 1.5 * sheet.settings.line_width}
        if len(points):
            line = stage.plot(points, color=colour, zorder=2.4, **style)
            sheet.key(f"${name_latex(state)}$ nullcline", line)

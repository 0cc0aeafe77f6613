"""The field's usual figure: one row a species, its paths on the left, its density on the right."""

from __future__ import annotations

from preyscope.models.latex import name_latex
from preyscope.simulation.export.figures.density_panel import draw_density_panel
from preyscope.simulation.export.figures.observed import label_time
from preyscope.simulation.export.figures.paths import draw_column
from preyscope.simulation.export.figures.sheet import Sheet


def draw(sheet: Sheet) -> None:
    states = sheet.settings.shown_states(sheet.study)
    grid = sheet.panels(len(states), 2, row_height=0.31, width_ratios=(2.1, 1))
    draw_column(sheet, [left for left, _ in grid])
    for (left, right), state in zip(grid, states, strict=True):
        label_time(sheet, left)
        draw_density_panel(sheet, right, state)
        right.set_xlabel(f"${name_latex(state)}$")

"""Histograms: one panel a species, in as many columns as the width holds."""

from __future__ import annotations

from preyscope.simulation.export.figures.density_panel import draw_density_panel
from preyscope.simulation.export.figures.sheet import Sheet

_NARROWEST_PANEL = 42.0  # mm


def draw(sheet: Sheet) -> None:
    states = sheet.settings.shown_states(sheet.study)
    rows = -(-len(states) // max(int(sheet.settings.width / _NARROWEST_PANEL), 1))
    columns = -(-len(states) // rows)
    grid = sheet.panels(rows, columns, row_height=(0.55 if columns == 1 else 0.72) / columns)
    panels = [axes for row in grid for axes in row]
    for axes, state in zip(panels, states, strict=False):
        draw_density_panel(sheet, axes, state)
    for spare in panels[len(states) :]:
        spare.remove()

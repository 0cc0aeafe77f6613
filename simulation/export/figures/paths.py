"""Paths: one panel a species, on one time axis."""

from __future__ import annotations

from collections.abc import Sequence

from matplotlib.axes import Axes

from preyscope.simulation.export.figures.marks import mark_changes
from preyscope.simulation.export.figures.observed import label_time
from preyscope.simulation.export.figures.sheet import Sheet
from preyscope.simulation.export.figures.time_panel import course_of, draw_time_panel


def draw(sheet: Sheet) -> None:
    rows = len(sheet.settings.shown_states(sheet.study))
    grid = sheet.panels(rows, row_height=0.42 if rows == 1 else 0.26, sharex=True)
    draw_column(sheet, [axes for (axes,) in grid])


def draw_column(sheet: Sheet, column: Sequence[Axes]) -> None:
    course = course_of(sheet, sheet.study, len(column))
    for axes, state in zip(column, sheet.settings.shown_states(sheet.study), strict=True):
        draw_time_panel(sheet, axes, course, state, course.index(state))
    label_time(sheet, column[-1])
    mark_changes(sheet, column, course.study, course.trace)

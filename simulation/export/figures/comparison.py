"""Pinned runs and the present one: one row a species, overlaid or side by side."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from preyscope.models.latex import name_latex
from preyscope.simulation.export.figures import time_panel
from preyscope.simulation.export.figures.marks import mark_changes
from preyscope.simulation.export.figures.observed import label_time
from preyscope.simulation.export.figures.scales import Scale, number
from preyscope.simulation.export.figures.sheet import Sheet, plain
from preyscope.simulation.export.figures.time_panel import Course
from preyscope.simulation.export.palette import blend
from preyscope.simulation.storage.pinning import compared
from preyscope.simulation.study import Study

_MOST_NAMED_VALUES = 3
_SETTINGS: tuple[Callable[[Study], str], ...] = (
    lambda run: f"scheme {run.settings.scheme}",
    lambda run: rf"$\Delta t = {number(run.settings.dt)}$",
    lambda run: f"seed {run.settings.seed}",
)


def draw(sheet: Sheet) -> None:
    runs = compared(sheet.study)
    if len(runs) < 2:
        sheet.notice("There is nothing to compare yet. Pin a run, then change something.")
    every_state = dict.fromkeys(state for run in reversed(runs) for state in run.model.series_names)
    chosen = [state for state in dict.fromkeys(sheet.settings.states) if state in every_state]
    states = chosen or list(every_state)
    labels = run_labels(runs)
    courses = [
        time_panel.course_of(sheet, run, len(states) * len(runs), f"Run {k}")
        for k, run in enumerate(runs, 1)
    ]
    arrange = _overlay if sheet.settings.arrangement == "overlay" else _side_by_side
    arrange(sheet, states, dict(zip(labels, courses, strict=True)))


def run_labels(runs: Sequence[Study]) -> list[str]:
    """Each run's own label, or else what sets it apart from the others. No two are the same."""
    labels = [plain(run.label) or _difference(run, runs) for run in runs]
    return [
        label if label and labels.count(label) == 1 else f"Run {k}{': ' * bool(label)}{label}"
        for k, label in enumerate(labels, 1)
    ]


def _difference(run: Study, runs: Sequence[Study]) -> str:
    if any(other.model != run.model for other in runs):
        return plain(run.model.name)
    values = run.current_values
    varied = [k for k in values if any(other.current_values[k] != values[k] for other in runs)]
    if len(varied) > _MOST_NAMED_VALUES:
        return f"Example {plain(run.example)}" if run.example else ""
    parts = [f"${name_latex(name)} = {number(values[name])}$" for name in varied]
    return ", ".join(parts + [say(run) for say in _SETTINGS if len(set(map(say, runs))) > 1])


def _side_by_side(sheet: Sheet, states: list[str], courses: dict[str, Course]) -> None:
    height = (0.6 if len(states) == 1 else 0.5) / max(len(courses), 2)
    grid = sheet.panels(len(states), len(courses), row_height=height, sharex="col")
    for column, (label, course) in zip(zip(*grid, strict=True), courses.items(), strict=True):
        for row, (axes, state) in enumerate(zip(column, states, strict=True)):
            if state in course.study.model.series_names:
                time_panel.draw_time_panel(sheet, axes, course, state, row)
            else:
                axes.set_yticks([])
        column[0].set_title(label)
        label_time(sheet, column[-1])
        mark_changes(sheet, column, course.study, course.trace)


def _overlay(sheet: Sheet, states: list[str], courses: dict[str, Course]) -> None:
    height = 0.42 if len(states) == 1 else 0.26
    column = [axes for (axes,) in sheet.panels(len(states), row_height=height, sharex=True)]
    for k, label in enumerate(courses):
        sheet.key(label, Line2D([], [], color=sheet.colour(k), linestyle=_dashes(sheet, k), lw=1.2))
    for axes, state in zip(column, states, strict=True):
        having = {
            k: c for k, c in enumerate(courses.values()) if state in c.study.model.series_names
        }
        scale = time_panel.prepare_axes(sheet, axes, list(having.values()), state)
        for k, course in having.items():
            _draw_run(sheet, axes, course, state, scale, k)
    label_time(sheet, column[-1])
    for course in courses.values():
        mark_changes(sheet, column, course.study, course.trace, named=False)


def _dashes(sheet: Sheet, k: int) -> Any:
    """The second of the sheet's line styles is passed over: it means "without noise" here."""
    return sheet.dashes(k + 1 if k else 0)


def _draw_run(sheet: Sheet, axes: Axes, course: Course, state: str, scale: Scale, k: int) -> None:
    ink, dashes = sheet.colour(k), _dashes(sheet, k)
    time_panel.draw_samples(axes, course, state, scale, ink, dashes)
    if course.bands is not None:
        band = time_panel.draw_band(sheet, axes, course, state, scale, ink, dashes)
        sheet.key(time_panel.BAND_LABEL, band)
        # One band hides another, so each has an outline above them all.
        times, low, _, high = time_panel.band_curves(course, state, scale)
        for edge in (low, high):
            axes.plot(times, edge, color=blend(ink, 0.4), linestyle=dashes, lw=0.4, zorder=1.5)
    if sheet.settings.noise_free:
        sheet.key("Without noise", time_panel.draw_noise_free(sheet, axes, course, state, scale))

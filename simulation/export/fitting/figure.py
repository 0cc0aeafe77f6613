"""A fit: for each state the data, the filtered band and the noise-free curve, and the residuals."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from preyscope.simulation.export.figures.observed import draw_points, label_time
from preyscope.simulation.export.figures.scales import Scale
from preyscope.simulation.export.figures.sheet import Sheet
from preyscope.simulation.export.figures.time_panel import NOISE_FREE_DASHES
from preyscope.simulation.export.palette import blend
from preyscope.simulation.fitting.result import Fit
from preyscope.simulation.views.data import Data, measurable


def draw(sheet: Sheet, fit: Fit) -> None:
    data, known = Data.of(sheet.study), list(measurable(sheet.study.model))
    names = [name for name in sheet.settings.states if name in fit.filtered.values]
    names = names or [name for name in known if name in data.names]
    grid = sheet.panels(len(names), 2, row_height=0.28, sharex="col", width_ratios=(1.9, 1))
    last = float(fit.filtered.times[-1])
    for axes in grid[0]:
        axes.set_xlim(-0.02 * last, 1.02 * last)
    for (left, right), name in zip(grid, names, strict=True):
        _draw_state(sheet, left, fit, name, sheet.colour(known.index(name)))
        _draw_residuals(sheet, right, fit, name)
    for axes in grid[-1]:
        label_time(sheet, axes)
    for warning in fit.warnings:
        sheet.notice(warning)


def _draw_state(sheet: Sheet, axes: Axes, fit: Fit, name: str, ink: str) -> None:
    times, values = Data.of(sheet.study).points(name)
    band, curve, width = (
        fit.filtered.values[name],
        fit.noise_free.values[name],
        sheet.settings.line_width,
    )
    plain = sheet.settings.noise_free or not fit.particles
    scale = Scale.of([values, band, curve[: None if plain else 0]], sheet.settings.is_log(name))
    scale.apply(axes, "y")
    axes.set_ylabel(sheet.state_label(name))
    draw_points(sheet, axes, times, scale.shown(values))
    if not fit.particles:
        [line] = axes.plot(fit.noise_free.times, scale.shown(curve), color=ink, lw=1.8 * width)
        sheet.key("Fitted", line)
        return
    low, median, high = scale.shown(band)
    tint = axes.fill_between(fit.filtered.times, low, high, color=blend(ink, 0.28), linewidth=0)
    [line] = axes.plot(fit.filtered.times, median, color=ink, lw=1.6 * width, zorder=2.4)
    sheet.key("Filtered: median and 95 %", [tint, line])
    if plain:
        [line] = axes.plot(fit.noise_free.times, scale.shown(curve), "k", lw=1.2 * width)
        line.set_linestyle(NOISE_FREE_DASHES)
        sheet.key("Without noise", line)


def _draw_residuals(sheet: Sheet, axes: Axes, fit: Fit, name: str) -> None:
    found = fit.residuals
    own = (np.array(found.names) == name) & np.isfinite(found.standardised)
    if not own.any():
        axes.set_axis_off()
        sheet.lettered.remove(axes)
        return
    reach = 1.1 * max(2.6, float(np.abs(found.standardised[own]).max()))
    axes.set(ylim=(-reach, reach), ylabel="Residual (sd)")
    axes.axhspan(-1.96, 1.96, color="#efefef", linewidth=0, zorder=0)
    axes.axhline(0, color="#808080", lw=sheet.settings.line_width)
    draw_points(sheet, axes, found.times[own], found.standardised[own], key="")

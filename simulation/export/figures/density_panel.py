"""One state's histogram, under its stationary density where that is known."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from preyscope.models.model import Model
from preyscope.simulation.analysis.densities import Density, stationary_densities
from preyscope.simulation.analysis.observed.histogram import Histogram, histogram
from preyscope.simulation.engine.results import Result
from preyscope.simulation.export.distributions import histogram_of, sample_of
from preyscope.simulation.export.figures.scales import Scale, number
from preyscope.simulation.export.figures.sheet import Sheet
from preyscope.simulation.export.figures.time_panel import note_failures
from preyscope.simulation.export.palette import blend
from preyscope.simulation.progress import Progress

_CURVE_POINTS = 300


def draw_density_panel(sheet: Sheet, axes: Axes, state: str) -> None:
    settings, result = sheet.settings, sheet.source.settled()
    note_failures(sheet, result.failures, sheet.study.settings.paths)
    counted = histogram_of(result, state, settings)
    axes.set_xlabel(sheet.state_label(state))
    if not counted.sd > 1e-12 * abs(counted.mean):
        _note_no_spread(axes, counted)
        return
    if counted.is_one_bar(sample := sample_of(result, state, settings)):
        counted = histogram(sample, bins=settings.bins, log=True)
    ink = "#6e6e6e" if settings.greyscale else sheet.colour(result.series.index(state))
    heights = counted.density_per_decade if counted.log else counted.density
    bars = axes.stairs(heights, counted.edges, fill=True, facecolor=blend(ink, 0.4), edgecolor=ink)
    bars.set_linewidth(0.8 * settings.line_width)
    sheet.key(f"Histogram, {sample_label(result, settings.histogram)}", bars)
    tallest = float(heights.max()) or 1.0
    if settings.theory:
        known = sheet.source.recall(_densities, sheet.study.model, sheet.study.current_values)
        if state in known:
            # A density may be infinite at zero, and must not flatten the bars.
            peak = _draw_density(sheet, axes, known[state], counted)
            tallest = max(tallest, min(peak, 1.5 * tallest))
    Scale.of([counted.edges], counted.log).apply(axes, "x")
    axes.set_ylim(0, 1.05 * tallest)
    axes.set_ylabel("Density per decade" if counted.log else "Density")
    _note_outside(axes, counted)


def sample_label(result: Result, kind: str) -> str:
    """Which values a distribution is of."""
    statistics = result.statistics
    if kind == "paths":
        return f"$t = {number(statistics.end)}$"
    return rf"${number(statistics.start)} < t \leq {number(statistics.end)}$"


def _densities(
    model: Model, values: Mapping[str, float], *, progress: Progress
) -> Mapping[str, Density]:
    progress.report(1.0, "Finding stationary densities")
    return stationary_densities(model, values)


def _draw_density(sheet: Sheet, axes: Axes, density: Density, counted: Histogram) -> float:
    spaced = np.geomspace if counted.log else np.linspace
    values = spaced(counted.edges[0], counted.edges[-1], _CURVE_POINTS)
    heights = density.pdf(values) * (values * math.log(10) if counted.log else 1.0)
    tallest_bar = (counted.density_per_decade if counted.log else counted.density).max()
    (line,) = axes.plot(
        values,
        np.minimum(heights, 3 * tallest_bar),
        color="black",
        linewidth=1.5 * sheet.settings.line_width,
        linestyle="-" if density.exact else (0, (5, 1.2, 1, 1.2)),
    )
    sheet.key(density.label.capitalize(), line)
    return float(np.nan_to_num(heights).max())


def _note_no_spread(axes: Axes, counted: Histogram) -> None:
    """A single value has no density, and a bar's height would tell only of its width."""
    text = f"All at ${number(counted.median)}$" if counted.total else "No path is left"
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center")
    axes.set(xticks=[], yticks=[])


def _note_outside(axes: Axes, counted: Histogram) -> None:
    if counted.share_outside >= 0.001:
        # Inside, above the bars: over a narrow panel it would meet the panel's letter.
        axes.set_ylim(0, 1.18 * axes.get_ylim()[1])
        text = f"{100 * counted.share_outside:.1f} % outside"
        axes.text(1, 1, text, transform=axes.transAxes, ha="right", va="top", fontsize="small")

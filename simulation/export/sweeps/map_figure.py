"""The two-parameter map: computed fates under the theorems' hatched regions."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Transform

from preyscope.models.latex import name_latex
from preyscope.simulation.engine.results import Array
from preyscope.simulation.export.bifurcation.figure import draw_loci
from preyscope.simulation.export.figures.sheet import Sheet, plain
from preyscope.simulation.export.sweeps.painting import Painting, paint
from preyscope.simulation.sweeps.bifurcation.diagram import Diagram
from preyscope.simulation.sweeps.parameter_map import ParameterMap

_DOTS = "......"
# Viewers smooth a small image, which would blur the cells' edges.
_LEAST_PIXELS = 512


def draw(sheet: Sheet, chart: ParameterMap, curves: Diagram | None = None) -> None:
    painting = paint(chart, sheet.settings.greyscale)
    x, y = chart.settings.x, chart.settings.y
    widths = [1] if painting.ramp is None else [30, 1]
    [[axes, *beside]] = sheet.panels(1, len(widths), row_height=0.78, width_ratios=widths)
    for bar in beside:
        sheet.lettered.remove(bar)
        _draw_colour_bar(sheet, bar, painting)
    places = Affine2D().scale(1 / (x.count - 1), 1 / (y.count - 1)) + axes.transAxes
    _draw_cells(axes, places, painting)
    _draw_outcomes(sheet, axes, places, painting)
    if chart.settings.theorems:
        _draw_theorems(sheet, axes, places, painting)
    if curves is not None:
        draw_loci(sheet, axes, curves, over_map=True)
    _mark_current_values(sheet, axes, chart)
    if x.log:
        axes.set_xscale("log")
    if y.log:
        axes.set_yscale("log")
    axes.set(xlim=(x.low, x.high), xlabel=f"${name_latex(x.name)}$")
    axes.set(ylim=(y.low, y.high), ylabel=f"${name_latex(y.name)}$")
    axes.spines[:].set_visible(True)
    for remark in (*chart.remarks(), *(curves.problems if curves else ())):
        sheet.footnote(remark)


def _draw_cells(axes: Axes, places: Transform, painting: Painting) -> None:
    columns, rows = painting.chart.shape
    image = painting.pixels
    image = image.repeat(-(-_LEAST_PIXELS // rows), 0).repeat(-(-_LEAST_PIXELS // columns), 1)
    extent = (-0.5, columns - 0.5, -0.5, rows - 0.5)
    axes.imshow(
        image, extent=extent, transform=places, origin="lower", aspect="auto", interpolation="none"
    )


def _draw_colour_bar(sheet: Sheet, axes: Axes, painting: Painting) -> None:
    ramp, chart = painting.ramp, painting.chart
    assert ramp is not None
    colours = LinearSegmentedColormap.from_list("", ramp.colours)
    bar = sheet.figure.colorbar(ScalarMappable(cmap=colours), cax=axes)
    ticks = ramp.ticks()
    labels = [f"{tick:g}".replace("-", "−") for tick in ticks]
    bar.set_ticks(ramp.share(np.array(ticks)).tolist(), labels=labels)
    bar.set_label(chart.quantity.format(f"${name_latex(chart.state)}$"))


def _draw_outcomes(sheet: Sheet, axes: Axes, places: Transform, painting: Painting) -> None:
    spelling = {state.name: f"${name_latex(state.name)}$" for state in sheet.study.model.series}
    for swatch in painting.swatches:
        title = swatch.outcome.describe(spelling)
        fill, edge = (swatch.colour, "#999999") if painting.ramp is None else ("none", "none")
        if swatch.dotted:
            _hatch(axes, places, painting.undecided, _DOTS, outline=0)
            sheet.key(title, Patch(facecolor=fill, edgecolor="black", hatch=_DOTS, linewidth=0))
        else:
            sheet.key(f"{swatch.numeral}: {title}", Patch(facecolor=fill, edgecolor=edge))
    box = {"boxstyle": "round,pad=0.25", "facecolor": "white", "linewidth": 0}
    for numeral, place in painting.numerals.items():
        axes.text(*place, numeral, transform=places, ha="center", va="center", bbox=box)
    if painting.ramp is not None:
        lines = LineCollection(painting.borders, transform=places, colors="#555555")
        lines.set(capstyle="projecting", linewidth=1.6 * sheet.settings.line_width)
        axes.add_collection(lines, autolim=False)


def _draw_theorems(sheet: Sheet, axes: Axes, places: Transform, painting: Painting) -> None:
    for region, hatch in painting.hatched:
        patch = _hatch(axes, places, region.rings, hatch * 3, sheet.settings.line_width)
        key = Patch(facecolor="none", edgecolor="black", hatch=patch.get_hatch() + hatch * 2)
        sheet.key(plain(region.theorem.title), key)


def _hatch(
    axes: Axes, places: Transform, rings: Sequence[Array], hatch: str, outline: float
) -> Patch:
    path = Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
    patch = PathPatch(
        path, transform=places, fill=False, edgecolor="black", hatch=hatch, linewidth=outline
    )
    axes.add_artist(patch)
    return patch


def _mark_current_values(sheet: Sheet, axes: Axes, chart: ParameterMap) -> None:
    x, y = chart.settings.x, chart.settings.y
    across, up = (sheet.study.current_values[axis.name] for axis in (x, y))
    if x.low <= across <= x.high and y.low <= up <= y.high:
        [marker] = axes.plot(
            across, up, "o", ms=5, mfc="white", mec="black", mew=1, clip_on=False, zorder=5
        )
        sheet.key("current values", marker)

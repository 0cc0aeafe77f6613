"""A bifurcation diagram: a panel for each state and one for the period, or a plane of curves."""

from __future__ import annotations

from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from preyscope.models.latex import name_latex
from preyscope.simulation.export.bifurcation import shapes
from preyscope.simulation.export.bifurcation.shapes import Line
from preyscope.simulation.export.figures.sheet import Sheet
from preyscope.simulation.export.palette import blend
from preyscope.simulation.sweeps.bifurcation.diagram import KINDS, Diagram, Point, share_of
from preyscope.simulation.views.axis import Axis

_GREY = "#6e6e6e"
_DASHES: dict[bool | None, Any] = {True: "-", False: (0, (3.5, 2)), None: (0, (1, 2))}
_CHANGES: dict[str, tuple[str, Any]] = {
    "fate": ("fate flips", (0, (6, 1.5, 1, 1.5))),
    "peaks": ("peaks of the density change", (0, (1, 1.5))),
}
_LOCUS_DASHES: dict[str, Any] = {"fold": "-", "hopf": (0, (5, 1.5)), "transcritical": (0, (1, 1.2))}


def draw(sheet: Sheet, diagram: Diagram) -> None:
    if len(diagram.axes) == 2:
        _draw_plane(sheet, diagram)
    else:
        _draw_panels(sheet, diagram)
    for problem in diagram.problems:
        sheet.footnote(problem)


def _set_axis(axes: Axes, side: str, axis: Axis) -> None:
    options = {"scale": "log" if axis.log else "linear", "lim": (axis.low, axis.high)}
    options["label"] = f"${name_latex(axis.name)}$"
    axes.set(**{side + key: value for key, value in options.items()})


def _draw_panels(sheet: Sheet, diagram: Diagram) -> None:
    shown = [s for s in sheet.settings.shown_states(sheet.study) if s in diagram.states] or [
        *diagram.states
    ]
    heights = [1.0] * len(shown) + [0.5] * bool(diagram.cycles)
    row = (0.6 if len(shown) == 1 else 0.4) * sum(heights) / len(heights)
    panels = [
        axes
        for [axes] in sheet.panels(len(heights), row_height=row, sharex=True, height_ratios=heights)
    ]
    _set_axis(panels[-1], "x", diagram.axis)
    for axes, state in zip(panels, shown, strict=False):
        _draw_state(sheet, axes, diagram, state)
    if diagram.cycles:
        _set_heights(panels[-1], diagram, None)
        for line in shapes.period_lines(diagram):
            _draw_line(sheet, panels[-1], line, _GREY)
        panels[-1].set_ylabel("Period")
    for change in diagram.changes:
        title, dashes = _CHANGES[change.kind]
        for axes, state in zip(panels, shown, strict=False):
            if state in change.states:
                sheet.key(
                    title, axes.axvline(change.value, color="#444444", linestyle=dashes, zorder=1.5)
                )


def _set_heights(axes: Axes, diagram: Diagram, state: str | None) -> tuple[float, float]:
    low, high = shapes.height_range(diagram, state)
    axes.set_ylim(low - 0.04 * (high - low), high + 0.08 * (high - low))
    return low, high


def _draw_state(sheet: Sheet, axes: Axes, diagram: Diagram, state: str) -> None:
    colour = sheet.colour(sheet.study.system.states.index(state))
    colour = _GREY if sheet.settings.greyscale else colour
    low, high = _set_heights(axes, diagram, state)
    if density := diagram.density:
        bins = (density.edges[diagram.states.index(state), [0, -1]]).tolist()
        half = 0.5 / (len(density.values) - 1)
        image = shapes.shades(diagram, state, colour, "#ffffff")
        options: dict[str, Any] = {"origin": "lower", "aspect": "auto"}
        options["extent"] = (-half, 1 + half, *bins)
        axes.imshow(
            image, transform=axes.get_yaxis_transform(), interpolation="bilinear", **options
        )
        _set_axis(axes, "x", diagram.axis)
        axes.label_outer()
        sheet.key(
            "stationary density" if density.exact else "simulated density",
            Patch(color=blend(_GREY, 0.4), linewidth=0),
        )
    for line in shapes.lines(diagram, state):
        _draw_line(sheet, axes, line, colour)
    for maxima, ink in ((False, "#8c8c8c"), (True, "black")):
        if len((dots := shapes.dots(diagram, state, maxima))[0]):
            size = 0.8 if len(dots[0]) > 6 * len(diagram.orbits) else 1.5
            axes.plot(*dots, ".", color=ink, ms=1.6 * size, mew=0, zorder=1.8)
            sheet.key(
                f"orbit's {'maxima' if maxima else 'minima'}",
                Line2D([], [], color=ink, marker=".", ms=3, linestyle=""),
            )
    places = [
        (point, point.parameters[diagram.axis.name], point.heights(state)[0])
        for point in diagram.points
    ]
    shares = [(p, float(share_of(diagram.axis, x)), (y - low) / (high - low)) for p, x, y in places]
    _draw_points(sheet, axes, places, shapes.labelled(shares, (0.09, 0.14)))
    axes.set_ylabel(sheet.state_label(state))


def _draw_line(sheet: Sheet, axes: Axes, line: Line, colour: str) -> None:
    width = (2.4 if line.cycle else 2.0) * (1.0 if line.stable else 0.6) * sheet.settings.line_width
    style = {"linestyle": _DASHES[line.stable], "linewidth": width}
    axes.plot(line.x, line.y, color=colour if line.cycle else "black", **style)
    sheet.key(
        line.title, Line2D([], [], color=blend(_GREY, 0.8) if line.cycle else "black", **style)
    )


def _draw_points(
    sheet: Sheet, axes: Axes, places: list[tuple[Point, float, float]], labelled: list[bool]
) -> None:
    halo = [withStroke(linewidth=1.6, foreground="white")]
    for (point, x, y), has_label in zip(places, labelled, strict=True):
        filled = point.criticality == "supercritical"
        style: dict[str, Any] = {
            "ms": 4.0 if point.high is None else 3.0,
            "mec": "black",
            "mew": 0.7,
            "zorder": 5,
        }
        [marker] = axes.plot(
            x, y, shapes.SYMBOLS[point.kind][0], mfc="black" if filled else "white", **style
        )
        sheet.key(
            f"{point.mark}: {' '.join(filter(None, (point.criticality, point.title)))}", marker
        )
        if has_label:
            options: dict[str, Any] = {
                "textcoords": "offset points",
                "ha": "right",
                "va": "bottom",
                "zorder": 6,
            }
            axes.annotate(
                point.mark, (x, y), (-2, 2.5), fontsize="small", path_effects=halo, **options
            )


def _draw_plane(sheet: Sheet, diagram: Diagram) -> None:
    [[axes]] = sheet.panels(row_height=0.78)
    draw_loci(sheet, axes, diagram)
    for side, axis in zip("xy", diagram.axes, strict=True):
        _set_axis(axes, side, axis)
    axes.spines[:].set_visible(True)


def draw_loci(sheet: Sheet, axes: Axes, diagram: Diagram, over_map: bool = False) -> None:
    """Over a map they are black, since its colours mean fates."""
    in_black = over_map or sheet.settings.greyscale
    for locus in diagram.loci:
        colour = "black" if in_black else sheet.colour(shapes.LOCUS_COLOURS[locus.kind])
        style = {"linestyle": _LOCUS_DASHES[locus.kind], "linewidth": 2 * sheet.settings.line_width}
        [line] = axes.plot(*locus.values.T, color=colour, zorder=4, **style)
        sheet.key(KINDS[locus.kind][1] + ", without noise" * over_map, line)
    places = [
        (p, p.parameters[diagram.axes[0].name], p.parameters[diagram.axes[1].name])
        for p in diagram.points
    ]
    shares = [
        (p, float(share_of(diagram.axes[0], x)), float(share_of(diagram.axes[1], y)))
        for p, x, y in places
    ]
    _draw_points(sheet, axes, places, shapes.labelled(shares, (0.05, 0.04)))

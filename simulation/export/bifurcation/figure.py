"""A bifurcation diagram: a panel for each state and one for the period, or a plane of curves."""

from __future__ import annotations

from typing import Any

from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from preyscope.models.latex import name_latex
from preyscope.simulation.export.bifurcation import shapes
from preyscope.simulation.export.bifurcation.shapes import Marker
from preyscope.simulation.export.figures.sheet import Sheet
from preyscope.simulation.export.palette import blend
from preyscope.simulation.sweeps.bifurcation.diagram import KINDS, Diagram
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
    colour = sheet.colour(sheet.study.system.states.index(shown[0]))
    for key in shapes.line_kinds(diagram):
        style = _line_style(sheet, *key, _GREY if sheet.settings.greyscale else colour)
        sheet.key(shapes.TITLES[key], Line2D([], [], **style))
    for axes, state in zip(panels, shown, strict=False):
        _draw_state(sheet, axes, diagram, state)
    if diagram.cycles:
        _set_heights(panels[-1], diagram, None)
        for line in shapes.period_lines(diagram):
            panels[-1].plot(line.x, line.y, **_line_style(sheet, True, line.stable, _GREY))
        panels[-1].set_ylabel("Period")
    for change in diagram.changes:
        title, dashes = _CHANGES[change.kind]
        for axes, state in zip(panels, shown, strict=False):
            if state in change.states:
                sheet.key(
                    title, axes.axvline(change.value, color="#444444", linestyle=dashes, zorder=1.5)
                )


def _set_heights(axes: Axes, diagram: Diagram, state: str | None) -> tuple[float, float]:
    heights = shapes.height_range(diagram, state)
    axes.set_ylim(shapes.padded(*heights))
    return heights


def _label_room(sheet: Sheet, axes: Axes) -> tuple[float, float]:
    points = 72 * sheet.figure.get_size_inches() * axes.get_position().size
    return 2.0 * sheet.settings.font_size / points[0], 1.5 * sheet.settings.font_size / points[1]


def _draw_state(sheet: Sheet, axes: Axes, diagram: Diagram, state: str) -> None:
    colour = sheet.colour(sheet.study.system.states.index(state))
    colour = _GREY if sheet.settings.greyscale else colour
    heights = _set_heights(axes, diagram, state)
    for line in shapes.lines(diagram, state):
        axes.plot(line.x, line.y, **_line_style(sheet, line.cycle, line.stable, colour))
    for maxima, ink in ((True, "black"), (False, "#8c8c8c")):
        if len((dots := shapes.dots(diagram, state, maxima))[0]):
            size = 1.3 if len(dots[0]) > 6 * len(diagram.orbits) else 2.4
            axes.plot(*dots, ".", color=ink, ms=size, mew=0, zorder=1.7 + 0.1 * maxima)
            sample = Line2D([], [], color=ink, marker=".", ms=3, linestyle="")
            sheet.key(f"orbit’s {'maxima' if maxima else 'minima'}", sample)
    _draw_markers(sheet, axes, shapes.markers(diagram, state, heights, _label_room(sheet, axes)))
    if density := diagram.density:
        bottom, top = density.edges[diagram.states.index(state), [0, -1]]
        half = 0.5 / (len(density.values) - 1)
        image = AxesImage(
            axes, origin="lower", interpolation="bilinear", extent=(-half, 1 + half, bottom, top)
        )
        image.set(
            data=shapes.shades(diagram, state, colour, "#ffffff"),
            transform=axes.get_yaxis_transform(),
        )
        image.set_clip_path(axes.patch)
        axes.add_image(image)
        sheet.key(density.title, Patch(color=blend(_GREY, 0.4), linewidth=0))
    axes.set_ylabel(sheet.state_label(state))


def _line_style(sheet: Sheet, cycle: bool, stable: bool | None, colour: str) -> dict[str, Any]:
    width = (2.4 if cycle else 2.0) * (1.0 if stable else 0.6) * sheet.settings.line_width
    return {"linestyle": _DASHES[stable], "linewidth": width, "color": colour if cycle else "black"}


def _draw_markers(sheet: Sheet, axes: Axes, markers: list[Marker]) -> None:
    halo = [withStroke(linewidth=1.6, foreground="white")]
    for marker in markers:
        point, place = marker.point, (marker.x, marker.y)
        style: dict[str, Any] = {"ms": 4 if point.high is None else 3, "mec": "black", "mew": 0.7}
        style["mfc"] = "black" if point.criticality == "supercritical" else "white"
        [drawn] = axes.plot(*place, shapes.SYMBOLS[point.kind][0], zorder=5, **style)
        title = " ".join(filter(None, (point.criticality, point.title)))
        sheet.key(f"{point.mark}: {title}", drawn)
        if marker.side is not None:
            across, up = marker.side
            gap = 2.5 if across and up else 4
            label = axes.annotate(
                point.mark, place, (gap * across, gap * up), textcoords="offset points"
            )
            label.set(ha=("center", "left", "right")[across], va=("center", "bottom", "top")[up])
            label.set(fontsize="small", path_effects=halo, zorder=6)


def _draw_plane(sheet: Sheet, diagram: Diagram) -> None:
    [[axes]] = sheet.panels(row_height=0.78)
    draw_loci(sheet, axes, diagram)
    for side, axis in zip("xy", diagram.axes, strict=True):
        _set_axis(axes, side, axis)
    axes.spines[:].set_visible(True)


def draw_loci(sheet: Sheet, axes: Axes, diagram: Diagram, over_map: bool = False) -> None:
    """Over a map they are black, since its colours mean fates."""
    in_black = over_map or sheet.settings.greyscale
    for kind, index in shapes.LOCUS_COLOURS.items():
        style = {"linestyle": _LOCUS_DASHES[kind], "linewidth": 2 * sheet.settings.line_width}
        style["color"] = "black" if in_black else sheet.colour(index)
        for locus in (locus for locus in diagram.loci if locus.kind == kind):
            [line] = axes.plot(*locus.values.T, zorder=4, **style)
            sheet.key(KINDS[kind][1] + ", without noise" * over_map, line)
    _draw_markers(sheet, axes, shapes.plane_markers(diagram, _label_room(sheet, axes)))

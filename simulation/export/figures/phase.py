"""The phase plane of two states: paths over the joint density, with equilibria and nullclines."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from scipy.ndimage import gaussian_filter

from preyscope.models.latex import name_latex
from preyscope.models.model import Model
from preyscope.models.text.errors import InputError
from preyscope.simulation.analysis.observed.histogram import histogram
from preyscope.simulation.analysis.skeleton.equilibria import Equilibrium, find_equilibria
from preyscope.simulation.analysis.skeleton.portrait import phase_portrait
from preyscope.simulation.engine.results import Array
from preyscope.simulation.export.distributions import sample_of
from preyscope.simulation.export.figures import traces
from preyscope.simulation.export.figures.scales import Scale
from preyscope.simulation.export.figures.sheet import Sheet
from preyscope.simulation.export.figures.time_panel import NOISE_FREE_DASHES, note_failures
from preyscope.simulation.export.palette import blend
from preyscope.simulation.progress import Progress
from preyscope.simulation.views.view import bare

_SHARES = (0.95, 0.8, 0.5)
_CELLS = 70
_FEWEST_VALUES = 200
# Past this many steps between kept points, a line would cut across the cycles that it follows.
_LONGEST_STRETCH = 100


@dataclass(frozen=True)
class _Plane:
    axes: Axes
    states: tuple[str, str]
    x: Scale
    y: Scale

    def plot(self, points: Array, **style: Any) -> Any:
        return self.axes.plot(self.x.shown(points[:, 0]), self.y.shown(points[:, 1]), **style)[0]


def draw(sheet: Sheet) -> None:
    settings, result = sheet.settings, sheet.source.result()
    if len(result.states) < 2:
        raise InputError("A phase plane needs two states, and this model has one.")
    chosen = [name for name in settings.shown_states(sheet.study) if name in result.states]
    x, y = list(dict.fromkeys((*chosen, *result.states)))[:2]
    note_failures(sheet, result.failures, sheet.study.settings.paths)
    *paths, noise_free = _orbits(sheet, (result.states.index(x), result.states.index(y)))
    cloud = np.column_stack([sample_of(result, state, settings) for state in (x, y)])
    curves = [*paths, noise_free]
    [[axes]] = sheet.panels(row_height=0.7)
    scales = (_scale(curves, cloud, k, settings.is_log(state)) for k, state in enumerate((x, y)))
    plane = _Plane(axes, (x, y), *scales)
    for which, scale, state in (("x", plane.x, x), ("y", plane.y, y)):
        scale.apply(axes, which)
        axes.set(**{f"{which}label": sheet.state_label(state)})
    _draw_paths(sheet, plane, paths, noise_free)
    _draw_cloud(sheet, plane, cloud)
    if settings.theory:
        _draw_flow(sheet, plane)
        _draw_equilibria(sheet, plane)


def _orbits(sheet: Sheet, pair: tuple[int, int]) -> list[Array]:
    run = bare(sheet.study)
    wanted = traces.Curves.of(run, sheet.settings)
    first, last = traces.span_of(run, sheet.settings)
    stretches = traces.POINT_BUDGET // (4 * (wanted.samples + 1))
    if last - first > stretches * _LONGEST_STRETCH:
        last = first + stretches * _LONGEST_STRETCH
        sheet.footnote(f"Paths are drawn for their first {last - first:,} steps.")
    stretch = 1 if last - first < 4 * stretches else -(-(last - first) // stretches)
    return sheet.source.recall(traces.orbits, run, wanted, (first, last), pair, stretch)


def _scale(curves: list[Array], cloud: Array, k: int, log: bool) -> Scale:
    bulk = histogram(cloud[:, k], log=log and bool((cloud[:, k] > 0).any()))
    return Scale.of(
        [*(curve[:, k] for curve in curves), bulk.edges[: None if bulk.total else 0]], log
    )


def _draw_paths(sheet: Sheet, plane: _Plane, paths: list[Array], noise_free: Array) -> None:
    width, ink = sheet.settings.line_width, _ink(sheet)
    for k, path in enumerate(paths):
        colour = blend(ink, 0.45 if k else 0.7)
        line = plane.plot(path, color=colour, lw=0.6 * width, zorder=2.0 if k else 2.1)
        sheet.key("Sample path" if len(paths) == 1 else "Sample paths", line)
    if sheet.settings.noise_free:
        style = {"color": "black", "linestyle": NOISE_FREE_DASHES, "lw": 1.4 * width}
        sheet.key("Without noise", plane.plot(noise_free, zorder=2.6, **style))


def _draw_cloud(sheet: Sheet, plane: _Plane, cloud: Array) -> None:
    """The smallest regions that hold each share of the values, from a smoothed histogram."""
    cloud = cloud[np.isfinite(cloud).all(axis=1)]
    bins = [
        histogram(cloud[:, k], bins=_CELLS, log=s.log) for k, s in enumerate((plane.x, plane.y))
    ]
    if len(cloud) < _FEWEST_VALUES or not all(b.sd > 1e-6 * abs(b.mean) for b in bins):
        return
    counts = np.histogram2d(cloud[:, 0], cloud[:, 1], [b.edges for b in bins])[0]
    # Scott's rule, for a histogram that spans about seven standard deviations.
    smooth = gaussian_filter(counts, _CELLS / 7 * len(cloud) ** (-1 / 6))
    ordered = np.sort(smooth, axis=None)[::-1]
    places = np.searchsorted(ordered.cumsum(), np.array(_SHARES) * len(cloud))
    if places[0] >= len(ordered) or len(set(ordered[places])) < len(_SHARES):
        return
    ink, levels = _ink(sheet), ordered[places]
    tints = [blend(ink, opacity) for opacity in (0.14, 0.26, 0.4)]
    x, y = ((b.edges[1:] + b.edges[:-1]) / 2 for b in bins)
    plane.axes.contourf(x, y, smooth.T, [*levels, 2 * ordered[0]], colors=tints, zorder=1)
    # A long path covers the fill, so the outlines lie above it.
    outline = blend(ink, 0.5, "#000000")
    plane.axes.contour(x, y, smooth.T, levels, colors=outline, linewidths=0.7, zorder=2.2)
    sheet.key("Joint density: 50, 80, 95 %", Patch(facecolor=tints[1], edgecolor=outline))


def _draw_flow(sheet: Sheet, plane: _Plane) -> None:
    portrait = phase_portrait(
        sheet.study.model,
        sheet.study.current_values,
        names=plane.states,
        ranges=((plane.x.low, plane.x.high), (plane.y.low, plane.y.high)),
        log=(plane.x.log, plane.y.log),
    )
    if portrait is None:
        return
    states = sheet.study.system.states
    plane.plot(portrait.arrows, color="#b4b4b4", lw=0.4, zorder=1.5)
    for k, (state, points) in enumerate(portrait.nullclines.items()):
        colour = "black" if sheet.settings.greyscale else sheet.colour(states.index(state))
        style = {"linestyle": sheet.dashes(k + 2), "lw": 1.5 * sheet.settings.line_width}
        if len(points):
            line = plane.plot(points, color=colour, zorder=2.4, **style)
            sheet.key(f"${name_latex(state)}$ nullcline", line)


def _draw_equilibria(sheet: Sheet, plane: _Plane) -> None:
    found = sheet.source.recall(_equilibria, sheet.study.model, sheet.study.current_values)
    kinds = {
        True: ("Stable equilibrium", "black"),
        False: ("Unstable equilibrium", "white"),
        None: ("Marginal equilibrium", "#a0a0a0"),
    }
    for equilibrium in found:
        x, y = (equilibrium.state[state] for state in plane.states)
        if plane.x.low <= x <= plane.x.high and plane.y.low <= y <= plane.y.high:
            label, fill = kinds[equilibrium.stable]
            style: dict[str, Any] = {"mfc": fill, "mec": "black", "mew": 0.7, "ms": 4.5}
            sheet.key(label, plane.axes.plot(x, y, "o", zorder=3, clip_on=False, **style))


def _equilibria(
    model: Model, values: Mapping[str, float], *, progress: Progress
) -> tuple[Equilibrium, ...]:
    progress.report(1.0, "Finding equilibria")
    return find_equilibria(model, values)


def _ink(sheet: Sheet) -> str:
    """A path in the plane belongs to neither species, so it has neither's colour."""
    return "#6e6e6e" if sheet.settings.greyscale else "#5b4a9e"

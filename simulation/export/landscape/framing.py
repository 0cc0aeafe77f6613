"""The paths that a phase figure draws, and the scales that hold them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from preyscope.models.text.errors import InputError
from preyscope.simulation.analysis.observed.histogram import histogram
from preyscope.simulation.engine.results import Array
from preyscope.simulation.export.figures import traces
from preyscope.simulation.export.figures.scales import Scale
from preyscope.simulation.views.data import Data
from preyscope.simulation.views.figure_settings import FigureSettings
from preyscope.simulation.views.view import bare

if TYPE_CHECKING:
    from preyscope.simulation.export.landscape.phase import PhaseDescription

# Past this many steps between kept points, a line would cut across the cycles that it follows.
_LONGEST_STRETCH = 100


@dataclass(frozen=True)
class Frame:
    """Paths are `[point, axis]`. `footnote` says so if they were cut short."""

    paths: list[Array]
    noise_free: Array
    scales: list[Scale]
    footnote: str = ""


def frame_of(phase: PhaseDescription) -> Frame:
    figure, kind, rows = FigureSettings.of(phase.study), phase.result.kind, phase.rows
    nothing = np.empty((0, len(rows)))
    if kind in ("contours", "surface") and phase.joint is not None:
        nodes = phase.joint.x, phase.joint.y
        logs = (
            figure.is_log(name) and row[0] > 0 for name, row in zip(phase.names, nodes, strict=True)
        )
        scales = [Scale(row[0], row[-1], bool(log)) for row, log in zip(nodes, logs, strict=True)]
        return Frame([], nothing, _limited(phase, scales) if kind == "contours" else scales)
    (*paths, noise_free), footnote = _paths(phase, figure)
    shown = [*paths, noise_free]
    if kind == "plane":
        shown.append(np.column_stack(Data.of(phase.study).pairs(*phase.names)))
    if figure.theory:
        features = phase.features
        shown.append(features.landmarks[:, rows])
        shown += [e.outline() for e in features.ellipses.values() if kind == "plane"]
    scales = [_scale(shown, phase.cloud, k, figure.is_log(n)) for k, n in enumerate(phase.names)]
    return Frame(paths, noise_free, _limited(phase, scales), footnote)


def _paths(phase: PhaseDescription, figure: FigureSettings) -> tuple[list[Array], str]:
    run, footnote = bare(phase.study), ""
    wanted = traces.Curves.of(run, figure)
    first, last = traces.span_of(run, figure)
    stretches = traces.POINT_BUDGET // (2 * len(phase.rows) * (wanted.samples + 1))
    if last - first > stretches * _LONGEST_STRETCH:
        last = first + stretches * _LONGEST_STRETCH
        footnote = f"Paths are drawn for their first {last - first:,} steps."
    stretch = 1 if last - first < 4 * stretches else -(-(last - first) // stretches)
    axes = tuple(phase.rows)
    return phase.source.recall(traces.orbits, run, wanted, (first, last), axes, stretch), footnote


def _scale(curves: list[Array], cloud: Array, k: int, log: bool) -> Scale:
    bulk = histogram(cloud[:, k], log=log and bool((cloud[:, k] > 0).any()))
    parts = [*(curve[:, k] for curve in curves), bulk.edges[: None if bulk.total else 0]]
    # An ellipse may reach below zero, where the run does not.
    return Scale.of(
        [p[p > 0] for p in parts] if log and not (cloud[:, k] < 0).any() else parts, log
    )


def _limited(phase: PhaseDescription, scales: list[Scale]) -> list[Scale]:
    for k, name in enumerate(phase.names):
        if name in phase.result.limits:
            low, high = phase.result.limits[name]
            if scales[k].log and high <= 0:
                raise InputError(f"The limits of {name} end at {high:g}, below any log axis.")
            low = low if low > 0 or not scales[k].log else min(scales[k].low, high / 10)
            scales[k] = Scale(low, high, scales[k].log)
    return scales

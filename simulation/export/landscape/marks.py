"""Paths, cycles, ellipses and equilibria, on a plane or in a projected box."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from preyscope.simulation.engine.results import Array
from preyscope.simulation.export.figures.scales import Scale
from preyscope.simulation.export.figures.sheet import Sheet
from preyscope.simulation.export.figures.time_panel import NOISE_FREE_DASHES
from preyscope.simulation.export.landscape.framing import Frame
from preyscope.simulation.export.palette import PHASE_COLOURS, blend
from preyscope.simulation.export.projection import Camera

if TYPE_CHECKING:
    from preyscope.simulation.export.landscape.phase import PhaseDescription

_EQUILIBRIA = {
    True: ("Stable equilibrium", "black"),
    False: ("Unstable equilibrium", "white"),
    None: ("Marginal equilibrium", "#a0a0a0"),
}


@dataclass(frozen=True)
class Stage:
    """Axes that take `[point, axis]` in the states' own units. With a camera there are three."""

    sheet: Sheet
    axes: Axes
    scales: list[Scale]
    camera: Camera | None = None

    def places(self, points: Array) -> Array:
        """From 0 to 1 along each scale."""
        with np.errstate(all="ignore"):
            logs = [scale.log for scale in self.scales]
            ends = np.array([[s.low for s in self.scales], [s.high for s in self.scales]])
            (low, high), along = (np.where(logs, np.log(each), each) for each in (ends, points))
            return np.asarray((along - low) / (high - low))

    def shows(self, points: Array) -> NDArray[np.bool_]:
        return np.asarray((np.abs(self.places(points) - 0.5) <= 0.5 + 1e-9).all(axis=1))

    def plot(self, points: Array, **style: Any) -> Line2D:
        if self.camera is None:
            x, y = (scale.shown(row) for scale, row in zip(self.scales, points.T, strict=True))
        else:
            inside = np.where(self.shows(points)[:, None], self.places(points), np.nan)
            x, y = self.camera.project(inside).T
        return self.axes.plot(x, y, **style)[0]

    def add(self, label: str, points: Array, **style: Any) -> None:
        """With an entry in the legend, if any of it is in sight."""
        if self.shows(points).any():
            self.sheet.key(label, self.plot(points, **style))


def ink(sheet: Sheet) -> str:
    """A path in the plane belongs to neither species, so it has neither's colour."""
    return "#6e6e6e" if sheet.settings.greyscale else "#5b4a9e"


def draw_paths(stage: Stage, frame: Frame) -> None:
    sheet, width = stage.sheet, stage.sheet.settings.line_width
    for k, path in enumerate(frame.paths):
        colour = blend(ink(sheet), 0.45 if k else 0.7)
        line = stage.plot(path, color=colour, lw=0.6 * width, zorder=2.0 if k else 2.1)
        sheet.key("Sample path" if len(frame.paths) == 1 else "Sample paths", line)
    if sheet.settings.noise_free:
        weight = 1.4 if stage.camera is None else 0.7
        style = {"color": "black", "linestyle": NOISE_FREE_DASHES, "lw": weight * width}
        sheet.key("Without noise", stage.plot(frame.noise_free, zorder=2.6, **style))
    if frame.footnote:
        sheet.footnote(frame.footnote)


def draw_theory(stage: Stage, phase: PhaseDescription) -> None:
    sheet, features, rows = stage.sheet, phase.features, phase.rows

    def line(kind: str, weight: float, dashes: Any = "-") -> dict[str, Any]:
        colour = "black" if sheet.settings.greyscale else PHASE_COLOURS[kind][0]
        return {
            "color": colour,
            "lw": weight * sheet.settings.line_width,
            "ls": dashes,
            "zorder": 2.7,
        }

    for orbit in features.orbits:
        _draw_orbit(stage, orbit[:, rows])
    for points in features.separatrices:
        stage.add("Separatrix", points[:, rows], **line("separatrix", 2, (0, (6, 1.2, 1, 1.2))))
    for cycle in features.stable_cycles:
        stage.add("Stable cycle", cycle.points[:, rows], **line("cycle", 2.6))
    for cycle in features.unstable_cycles:
        stage.add("Unstable cycle", cycle.points[:, rows], **line("cycle", 2.6, (0, (2.5, 1.5))))
    for ellipse in features.ellipses.values() if stage.camera is None else ():
        label = f"{100 * ellipse.confidence:g} % ellipse"
        stage.add(label, ellipse.outline(), **line("ellipse", 1.8, sheet.dashes(4)))
    for note in features.notes if features.structure.skeleton else ():
        sheet.notice(note)
    _draw_equilibria(stage, phase)


def _draw_orbit(stage: Stage, points: Array) -> None:
    colour = "#404040"
    stage.add(
        "Orbits without noise", points, color=colour, lw=stage.sheet.settings.line_width, zorder=2.5
    )
    if stage.shows(points[:1]).all():
        stage.plot(points[:1], marker="x", color=colour, ms=3, mew=0.7, zorder=2.5)


def _draw_equilibria(stage: Stage, phase: PhaseDescription) -> None:
    for each in phase.features.structure.equilibria:
        label, fill = _EQUILIBRIA[each.stable]
        point = np.array([[each.state[name] for name in phase.names]])
        style: dict[str, Any] = {"mfc": fill, "mec": "black", "mew": 0.7, "ms": 4.5, "ls": ""}
        stage.add(label, point, marker="o", zorder=3, clip_on=False, **style)

"""The layouts that a figure can have. A new one is a module with `draw(sheet)` and a line here."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Layout:
    """`module` lies under `preyscope.simulation.export`, and is imported only to draw.

    `options` names the content fields of the figure settings that the layout reads; the export
    dialog shows those alone.
    """

    title: str
    module: str
    options: tuple[str, ...] = ()


_PATHS = ("states", "samples", "band", "noise_free", "log", "start", "end")
_DENSITIES = ("states", "log", "histogram", "bins", "theory")
_PHASE = ("states", "samples", "noise_free", "log", "start", "end", "histogram", "theory")

LAYOUTS = {
    "paths-densities": Layout("Paths and densities", "figures.rows", _PATHS + _DENSITIES),
    "paths": Layout("Paths", "figures.paths", _PATHS),
    "histograms": Layout("Histograms", "figures.histograms", _DENSITIES),
    "phase": Layout("Phase plane", "figures.phase", _PHASE),
    "comparison": Layout("Pinned runs compared", "figures.comparison", (*_PATHS, "arrangement")),
    "map": Layout("Map of two parameters", "sweeps.map_figure"),
    "scan": Layout("Scan of one parameter", "sweeps.scan_figure", ("states",)),
    "risk": Layout("Extinction risk", "sweeps.risk_figure"),
}

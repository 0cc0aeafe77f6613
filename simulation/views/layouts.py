"""The layouts that a figure can have. That of an analysis names its table too."""

from __future__ import annotations

from enum import StrEnum
from typing import Self

_PATHS = ("states", "samples", "band", "noise_free", "log", "start", "end")
_DENSITIES = ("states", "log", "histogram", "bins", "theory")
_PHASE = ("states", "samples", "noise_free", "log", "start", "end", "histogram", "theory")


class Layout(StrEnum):
    """Each is its name in flags and files, its `caption`, its `home` and its `options`.

    `home` lies under `simulation.export`, and is imported only when needed: a module with
    `draw(sheet)`, or for an analysis `module:Class`, its `Description`. `options` names the
    content fields of the figure settings that it reads; the export dialog shows those alone.
    """

    caption: str
    home: str
    options: tuple[str, ...]

    PATHS_DENSITIES = "paths-densities", "Paths and densities", "figures.rows", _PATHS + _DENSITIES
    PATHS = "paths", "Paths", "figures.paths", _PATHS
    HISTOGRAMS = "histograms", "Histograms", "figures.histograms", _DENSITIES
    PHASE = "phase", "Phase plane", "landscape.phase:PhaseDescription", _PHASE
    COMPARISON = (
        "comparison",
        "Pinned runs compared",
        "figures.comparison",
        (*_PATHS, "arrangement"),
    )
    MAP = "map", "Map of two parameters", "sweeps.map:MapDescription"
    SCAN = "scan", "Scan of one parameter", "sweeps.scan:ScanDescription", ("states",)
    BIFURCATION = (
        "bifurcation",
        "Bifurcation diagram",
        "bifurcation.description:BifurcationDescription",
        ("states",),
    )
    RISK = "risk", "Extinction risk", "sweeps.risk:RiskDescription"
    FIT = (
        "fit",
        "Fit to data",
        "fitting.description:FitDescription",
        ("states", "noise_free", "log"),
    )
    TIPPING = "tipping", "Tipping times", "landscape.tipping:TippingDescription"

    def __new__(
        cls, name: str, caption: str = "", home: str = "", options: tuple[str, ...] = ()
    ) -> Self:
        layout = str.__new__(cls, name)
        layout._value_, layout.caption, layout.options = name, caption, options
        layout.home = f"preyscope.simulation.export.{home}"
        return layout

    @property
    def is_analysis(self) -> bool:
        return ":" in self.home


LAYOUTS = {layout.value: layout for layout in Layout}

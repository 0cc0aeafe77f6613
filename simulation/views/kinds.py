"""The tables that can be exported. A new one is a module with `table(source)` and a line here."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Kind:
    """`module` lies under `preyscope.simulation.export`, and is imported only to write.

    `options` names the settings that the table reads; the export dialog shows those alone.
    """

    title: str
    module: str
    options: tuple[str, ...] = ()


TABLES = {
    "paths": Kind("Paths", "tables.paths", ("paths", "every")),
    "statistics": Kind("Ensemble statistics over time", "tables.statistics", ("every",)),
    "histograms": Kind("Histograms", "tables.histograms", ("histogram", "bins", "log")),
    "map": Kind("Map of two parameters", "sweeps.map_table"),
    "scan": Kind("Scan of one parameter", "sweeps.scan_table"),
    "risk": Kind("Extinction risk", "sweeps.risk_table"),
}

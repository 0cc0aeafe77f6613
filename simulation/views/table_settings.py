"""What a CSV file holds, and in which dialect. A study keeps this as its view "table"."""

from __future__ import annotations

from dataclasses import dataclass

from preyscope.simulation import fields
from preyscope.simulation.study import MAX_STEPS
from preyscope.simulation.views.layouts import LAYOUTS
from preyscope.simulation.views.view import View


@dataclass(frozen=True)
class TableKind:
    """`options` names the settings that the table reads; the export dialog shows those alone."""

    caption: str
    options: tuple[str, ...] = ()


# A table of a run is the module of its name in `export.tables`, with `table(source)`.
TABLES = {
    "paths": TableKind("Paths", ("paths", "every")),
    "statistics": TableKind("Ensemble statistics over time", ("every",)),
    "histograms": TableKind("Histograms", ("histogram", "bins", "log")),
    **{name: TableKind(each.caption) for name, each in LAYOUTS.items() if each.is_analysis},
}


@dataclass(frozen=True)
class TableSettings(View):
    """`paths` counts the paths to write, from the first, and `every` the steps between rows.

    Where either is None it is chosen so that the file fits in a spreadsheet. Histograms take their
    kind, bins and scale from the figure's settings, so that table and figure agree.
    """

    KEY = "table"

    table: str = "paths"
    paths: int | None = None
    every: int | None = None
    decimal_comma: bool = False

    def __post_init__(self) -> None:
        fields.require_choice("table", self.table, TABLES)
        fields.require_flag("decimal_comma", self.decimal_comma)
        if self.paths is not None:
            fields.require_whole("The number of paths to write", self.paths, 1)
        if self.every is not None:
            fields.require_whole("The number of steps between rows", self.every, 1, MAX_STEPS)

"""What a CSV file holds, and in which dialect. A study keeps this as its view "table"."""

from __future__ import annotations

from dataclasses import dataclass

from preyscope.models.text.errors import InputError
from preyscope.simulation import fields
from preyscope.simulation.steps import steps_to, total_steps
from preyscope.simulation.study import MAX_STEPS, Study
from preyscope.simulation.views.layouts import LAYOUTS
from preyscope.simulation.views.view import View


@dataclass(frozen=True)
class TableKind:
    """`options` names the settings that the table reads; the export dialog shows those alone."""

    caption: str
    options: tuple[str, ...] = ()


# A table of a run is the module of its name in `export.tables`, with `table(source)`.
TABLES = {
    "paths": TableKind("Paths", ("paths", "every", "since")),
    "statistics": TableKind("Ensemble statistics over time", ("every", "since")),
    "histograms": TableKind("Histograms", ("histogram", "bins", "log")),
    **{name: TableKind(each.caption) for name, each in LAYOUTS.items() if each.is_analysis},
}


@dataclass(frozen=True)
class TableSettings(View):
    """`paths` counts the paths to write, from the first, and `every` the steps between rows.

    The rows begin at the time `since`. A count that is None is chosen so that the file fits in a
    spreadsheet. Histograms take their kind, bins and scale from the figure's settings, so that
    table and figure agree.
    """

    KEY = "table"

    table: str = "paths"
    paths: int | None = None
    every: int | None = None
    decimal_comma: bool = False
    since: float | None = None

    def __post_init__(self) -> None:
        fields.require_choice("table", self.table, TABLES)
        fields.require_flag("decimal_comma", self.decimal_comma)
        if self.paths is not None:
            fields.require_whole("The number of paths to write", self.paths, 1)
        if self.every is not None:
            fields.require_whole("The number of steps between rows", self.every, 1, MAX_STEPS)
        if self.since is not None:
            fields.require_number("The first time of the table", self.since, 0)

    def span(self, study: Study) -> tuple[int, int]:
        """The steps of the first row and of the last."""
        since, end, total = self.since or 0.0, study.settings.t_end, total_steps(study)
        if since >= end:
            raise InputError(f"The table begins at {since:g}, but the run ends at {end:g}.")
        return min(steps_to(study, since), total - 1), total

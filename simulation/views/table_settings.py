"""What a CSV file holds, and in which dialect. A study keeps this as its view "table"."""

from __future__ import annotations

from dataclasses import dataclass

from preyscope.simulation import fields
from preyscope.simulation.study import MAX_STEPS, Study
from preyscope.simulation.views.kinds import TABLES

VIEW = "table"


@dataclass(frozen=True)
class TableSettings:
    """`paths` counts the paths to write, from the first, and `every` the steps between rows.

    Where either is None it is chosen so that the file fits in a spreadsheet. Histograms take their
    kind, bins and scale from the figure's settings, so that table and figure agree.
    """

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

    @classmethod
    def of(cls, study: Study) -> TableSettings:
        return cls(**fields.known_fields(cls, study.views.get(VIEW, {})))

    def put_in(self, study: Study) -> Study:
        return study.with_view(VIEW, fields.to_table(self))

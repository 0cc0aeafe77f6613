"""One description of a result, from which its JSON, CSV, figure, command and function follow."""

from __future__ import annotations

import pkgutil
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

from preyscope.simulation.export.source import Source
from preyscope.simulation.export.tables.writer import Table
from preyscope.simulation.export.text import format_table
from preyscope.simulation.study import Study
from preyscope.simulation.views.layouts import Layout
from preyscope.simulation.views.view import View, bare

if TYPE_CHECKING:
    from preyscope.simulation.export.figures.sheet import Sheet

R = TypeVar("R")


class Description(ABC, Generic[R]):
    """A subclass names its `views`, and gives `compute` and `table`. The rest has defaults.

    `views` are the settings that the result depends on, its own first. It is computed once for
    these and the run, however often it is drawn or written.
    """

    views: ClassVar[tuple[type[View], ...]]

    def __init__(self, source: Source) -> None:
        self.source, self.study = source, source.study
        study = bare(source.study, *self.views)
        self.result = source.remembered((type(self).compute, study), lambda: self.compute(study))

    @abstractmethod
    def compute(self, study: Study) -> R:
        """`self.source` has the `progress`, `threads` and `backend` to do it with."""

    @abstractmethod
    def table(self) -> Table:
        """The CSV file, and the arrays that a script gets."""

    def json(self) -> dict[str, Any]:
        """What `--json` prints. It may hold arrays, dataclasses and NaN."""
        return {"rows": self.table().rows()}

    def summary(self) -> str:
        """What the command prints otherwise."""
        columns = self.table().columns()
        return format_table([[*columns], *zip(*columns.values(), strict=True)])

    def warnings(self) -> list[str]:
        """What the summary says and a script must not overlook, such as failed paths."""
        return []

    def draw(self, sheet: Sheet) -> None:
        """By default a panel for each column, against the first.

        Import matplotlib in here or in a module of the figure's own: it is slow to load.
        """
        (across, x), *columns = self.table().columns().items()
        panels = [axes for [axes] in sheet.panels(len(columns), row_height=0.35, sharex=True)]
        for index, (axes, (name, y)) in enumerate(zip(panels, columns, strict=True)):
            axes.plot(x, y, color=sheet.colour(index), linewidth=1.8 * sheet.settings.line_width)
            axes.set_ylabel(name)
        panels[-1].set_xlabel(across)


def describe(source: Source, layout: Layout) -> Description[Any]:
    """Compute the analysis that has this layout, unless the source remembers it."""
    description: Description[Any] = pkgutil.resolve_name(layout.home)(source)
    return description

"""Any analysis as a script sees it."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from preyscope.simulation import fields
from preyscope.simulation.api import arguments
from preyscope.simulation.export import saving
from preyscope.simulation.export.description import Description, describe
from preyscope.simulation.export.source import Source
from preyscope.simulation.storage.opening import typed_path
from preyscope.simulation.study import Study
from preyscope.simulation.views.figure_settings import FigureSettings
from preyscope.simulation.views.layouts import Layout
from preyscope.simulation.views.table_settings import TableSettings

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Analysis(dict[str, Any]):
    """The dictionary that the command prints with `--json`. Printed, it is the summary."""

    def __init__(self, description: Description[Any]) -> None:
        super().__init__(fields.plain(description.json(), strict=True))
        self._description = description

    def __str__(self) -> str:
        return self._description.summary()

    @property
    def study(self) -> Study:
        """With the settings of this analysis."""
        return self._description.study

    @property
    def table(self) -> dict[str, NDArray[Any]]:
        """The columns of the CSV file, with NaN for an empty cell."""
        columns = self._description.table().columns()
        return {name: _array(cells) for name, cells in columns.items()}

    def figure(self, **settings: Any) -> Figure:
        """As `preyscope.figure`, without computing again."""
        from preyscope.simulation.export.figures.drawing import draw_figure

        drawing = draw_figure(self._source(arguments.known(settings, FigureSettings)))
        arguments.warn(drawing.notices)
        return drawing.figure

    def save(self, path: str | os.PathLike[str], **settings: Any) -> None:
        """As `preyscope.save`, without computing again."""
        arguments.warn(saving.save(self._source(settings), typed_path(path)))

    def _source(self, settings: dict[str, Any]) -> Source:
        asked = arguments.source_of(self.study, (), settings)
        return replace(self._description.source, study=asked.study, new_labels=asked.new_labels)


def analyse(study: Study, layout: Layout, threads: int | None = None, **options: Any) -> Analysis:
    """Compute what the study's views ask for. `options` are further fields of `Source`."""
    source = Source(showing(study, layout), threads=arguments.thread_count(threads), **options)
    description = describe(source, layout)
    arguments.warn(description.warnings(), depth=4)
    return Analysis(description)


def showing(study: Study, layout: Layout) -> Study:
    """The study whose figure and table are those of this analysis."""
    return FigureSettings.changed_in(TableSettings.changed_in(study, table=layout), layout=layout)


def _array(cells: list[Any]) -> NDArray[Any]:
    numbers = None in cells and not any(isinstance(cell, str) for cell in cells)
    return np.array(cells, dtype=float if numbers else None)

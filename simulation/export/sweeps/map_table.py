"""A map as CSV: one row a cell, with the second parameter varying fastest."""

from __future__ import annotations

import numpy as np

from preyscope.simulation.export.source import Source
from preyscope.simulation.export.sweeps import cell_columns
from preyscope.simulation.export.sweeps.results import map_of
from preyscope.simulation.export.tables.writer import Table


def table(source: Source) -> Table:
    chart, states = map_of(source), [state.name for state in source.study.model.states]
    x, y = chart.settings.x, chart.settings.y
    order = list(np.ndindex(chart.shape))
    cells = [chart.cells[index] for index in order]
    measures = [chart.measures.get(index, {}) for index in order]
    columns: cell_columns.Columns = [
        (x.name, x.values.repeat(y.count)),
        (y.name, np.tile(y.values, x.count)),
        *cell_columns.fate_columns(cells, states),
        *((f"theorem_{region.theorem.id}", region.holds.ravel()) for region in chart.regions),
    ]
    if chart.settings.measure == "mean":
        columns += cell_columns.level_columns(measures, states)
    if chart.settings.measure == "risk":
        titles = {"risk": "risk", "low": "risk_low", "high": "risk_high"}
        columns += [(f"{t}_{chart.state}", [m.get(k) for m in measures]) for k, t in titles.items()]
    if chart.measures:
        columns += cell_columns.failure_column(measures)
    return cell_columns.as_table(columns + cell_columns.reason_column(cells))

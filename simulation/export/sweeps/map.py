"""A map as a table, as JSON and as text."""

from __future__ import annotations

import string
from typing import TYPE_CHECKING, Any

import numpy as np

from preyscope.simulation import fields
from preyscope.simulation.export.bifurcation.description import diagram_json
from preyscope.simulation.export.description import Description
from preyscope.simulation.export.sweeps import cell_columns
from preyscope.simulation.export.tables.writer import Columns, Table
from preyscope.simulation.export.text import format_table
from preyscope.simulation.study import Study
from preyscope.simulation.sweeps.bifurcation.diagram import Diagram
from preyscope.simulation.sweeps.bifurcation.stages import compute_loci
from preyscope.simulation.sweeps.mapping import compute_map
from preyscope.simulation.sweeps.parameter_map import ParameterMap
from preyscope.simulation.views.sweep_settings import MapSettings, RiskSettings
from preyscope.simulation.views.view import bare

if TYPE_CHECKING:
    from preyscope.simulation.export.figures.sheet import Sheet

_COLUMNS, _LINES = 64, 24


class MapDescription(Description[ParameterMap]):
    views = (MapSettings, RiskSettings)

    def compute(self, study: Study) -> ParameterMap:
        return compute_map(study, self.source.progress, self.source.backend)

    @property
    def curves(self) -> Diagram | None:
        """Of the noise-free model's bifurcations, if the map is to show them."""
        settings = self.result.settings
        if not settings.bifurcations:
            return None
        return self.source.recall(compute_loci, bare(self.study), (settings.x, settings.y))

    def table(self) -> Table:
        """One row a cell, with the second parameter varying fastest."""
        chart, states = self.result, [state.name for state in self.study.model.states]
        x, y = chart.settings.x, chart.settings.y
        order = list(np.ndindex(chart.shape))
        cells = [chart.cells[index] for index in order]
        measures = [chart.measures.get(index, {}) for index in order]
        columns: Columns = [
            (x.name, x.values.repeat(y.count)),
            (y.name, np.tile(y.values, x.count)),
            *cell_columns.fate_columns(cells, states),
            *((f"theorem_{region.theorem.id}", region.holds.ravel()) for region in chart.regions),
        ]
        if chart.settings.measure == "mean":
            columns += cell_columns.level_columns(measures, self.study.model.series_names)
        if chart.settings.measure == "risk":
            titles = {"risk": "risk", "low": "risk_low", "high": "risk_high"}
            columns += [
                (f"{t}_{chart.state}", [m.get(k) for m in measures]) for k, t in titles.items()
            ]
        if chart.measures:
            columns += cell_columns.failure_column(measures)
        columns += cell_columns.reason_column(cells)
        if any(cell.interpolated for cell in cells):
            columns.append(("interpolated", [cell.interpolated for cell in cells]))
        return Table.of(columns)

    def json(self) -> dict[str, Any]:
        chart = self.result
        return {
            "map": fields.to_table(chart.settings),
            "outcomes": {o.title: np.sum(chart.codes == k) for k, o in enumerate(chart.outcomes)},
            "theorems": {region.theorem.id: region.holds.sum() for region in chart.regions},
            **({"bifurcations": diagram_json(self.curves)} if self.curves else {}),
            **super().json(),
        }

    def summary(self) -> str:
        chart = self.result
        letters = iter(string.ascii_uppercase + string.ascii_lowercase + string.digits * 2)
        marks = [
            "." if outcome.kind == "undecided" else next(letters) for outcome in chart.outcomes
        ]
        legend = [
            (marks[k], o.title, np.sum(chart.codes == k)) for k, o in enumerate(chart.outcomes)
        ]
        legend += [("", f"{r.theorem.title} holds", r.holds.sum()) for r in chart.regions]
        counts = [(mark, what, f"{n:,} cell{'' if n == 1 else 's'}") for mark, what, n in legend]
        parts = [
            f"{self.study.model.name}: computed fate in {chart.shape[0]} x {chart.shape[1]} cells",
            "\n".join(_sketch(chart, marks)),
            format_table(counts, "  "),
        ]
        if np.isfinite(chart.numbers).any():
            least, most = np.nanmin(chart.numbers), np.nanmax(chart.numbers)
            parts.append(f"{chart.quantity.format(chart.state)}: {least:.4g} to {most:.4g}")
        return "\n\n".join(parts + self.warnings())

    def warnings(self) -> list[str]:
        return [*self.result.remarks(), *(self.curves.problems if self.curves else ())]

    def draw(self, sheet: Sheet) -> None:
        from preyscope.simulation.export.sweeps import map_figure

        map_figure.draw(sheet, self.result, self.curves)


def _sketch(chart: ParameterMap, marks: list[str]) -> list[str]:
    x, y = chart.settings.x, chart.settings.y
    columns = np.rint(np.linspace(0, x.count - 1, _COLUMNS)).astype(int)
    heights = np.rint(np.linspace(y.count - 1, 0, min(y.count, _LINES))).astype(int)
    labels = [f"{y.high:g}", *[""] * (len(heights) - 2), f"{y.low:g}"]
    margin = max(map(len, [*labels, y.name])) + 2
    low, high = f"{x.low:g}", f"{x.high:g}"
    return [
        y.name.rjust(margin),
        *(
            f"{label:>{margin}} " + "".join(marks[code] for code in chart.codes[columns, height])
            for label, height in zip(labels, heights, strict=True)
        ),
        " " * (margin + 1) + low + x.name.center(_COLUMNS - len(low) - len(high)) + high,
    ]

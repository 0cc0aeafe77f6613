"""A scan as a table, as JSON and as text."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from preyscope.models.theorems import where_holds
from preyscope.simulation.export.description import Description
from preyscope.simulation.export.sweeps import cell_columns
from preyscope.simulation.export.tables.writer import Columns, Table
from preyscope.simulation.export.text import format_table
from preyscope.simulation.study import Study
from preyscope.simulation.sweeps.scan import Scan, compute_scan
from preyscope.simulation.views.sweep_settings import ScanSettings

if TYPE_CHECKING:
    from preyscope.simulation.export.figures.sheet import Sheet


class ScanDescription(Description[Scan]):
    views = (ScanSettings,)

    def compute(self, study: Study) -> Scan:
        return compute_scan(study, self.source.progress, self.source.backend)

    def table(self) -> Table:
        """One row for each value of the parameter."""
        scan, model = self.result, self.study.model
        truths = where_holds(model, {**self.study.current_values, scan.axis.name: scan.values})
        columns: Columns = [
            (scan.axis.name, scan.values),
            *cell_columns.fate_columns(scan.cells, scan.states),
            *(
                (f"theorem_{theorem.id}", truths[theorem.id])
                for theorem in model.theorems
                if theorem.hypotheses
            ),
            *cell_columns.level_columns(scan.levels, scan.series),
            *cell_columns.failure_column(scan.levels),
        ]
        counts = {True: 0, False: 0}
        for branch in sorted(scan.branches(), key=lambda branch: not branch.stable):
            counts[branch.stable] += 1
            title = "equilibrium" if branch.stable else "unstable_equilibrium"
            title += "" if counts[branch.stable] == 1 else str(counts[branch.stable])
            columns += [
                (f"{title}_{n}", branch.states[:, row]) for row, n in enumerate(scan.states)
            ]
        notes: list[list[str]] = [[] for _ in scan.values]
        for threshold in scan.thresholds:
            row = min(int(np.searchsorted(scan.values, threshold.value)), len(notes) - 1)
            notes[row].append(
                f"at {threshold.value:.6g} (se {threshold.error:.1g}), {threshold.meaning}"
            )
        columns.append(("thresholds_since_last_row", ["; ".join(note) for note in notes]))
        return Table.of(columns + cell_columns.reason_column(scan.cells))

    def json(self) -> dict[str, Any]:
        return {"scan": self.result.axis, "thresholds": self.result.thresholds, **super().json()}

    def summary(self) -> str:
        scan = self.result
        columns = [[scan.axis.name, *(f"{value:.4g}" for value in scan.values)]]
        for state in scan.series:
            levels = zip(
                *(scan.level(state, which) for which in ("median", "low", "high")), strict=True
            )
            texts = (f"{median:.3g} ({low:.3g} to {high:.3g})" for median, low, high in levels)
            columns.append([f"{state}: median (5-95 %)", *texts])
        columns.append(["fate", *(cell.outcome.title for cell in scan.cells)])
        parts = [self.study.model.name, format_table(zip(*columns, strict=True), "  ")]
        if found := [[f"{scan.axis.name} = {t.place}", t.meaning] for t in scan.thresholds]:
            parts.append("Thresholds\n" + format_table(found, "  "))
        return "\n\n".join(parts + self.warnings())

    def warnings(self) -> list[str]:
        failed = sum(map(bool, self.result.failed))
        return [f"Paths failed at {failed:,} values."] if failed else []

    def draw(self, sheet: Sheet) -> None:
        from preyscope.simulation.export.sweeps import scan_figure

        scan_figure.draw(sheet, self.result)

"""A scan as CSV: one row for each value of the parameter."""

from __future__ import annotations

import numpy as np

from preyscope.models.theorems import where_holds
from preyscope.simulation.export.source import Source
from preyscope.simulation.export.sweeps import cell_columns
from preyscope.simulation.export.sweeps.results import scan_of
from preyscope.simulation.export.tables.writer import Table


def table(source: Source) -> Table:
    scan, model = scan_of(source), source.study.model
    truths = where_holds(model, {**source.study.current_values, scan.axis.name: scan.values})
    columns: cell_columns.Columns = [
        (scan.axis.name, scan.values),
        *cell_columns.fate_columns(scan.cells, scan.states),
        *(
            (f"theorem_{theorem.id}", truths[theorem.id])
            for theorem in model.theorems
            if theorem.hypotheses
        ),
        *cell_columns.level_columns(scan.levels, scan.states),
        *cell_columns.failure_column(scan.levels),
    ]
    counts = {True: 0, False: 0}
    for branch in sorted(scan.branches(), key=lambda branch: not branch.stable):
        counts[branch.stable] += 1
        title = "equilibrium" if branch.stable else "unstable_equilibrium"
        title += "" if counts[branch.stable] == 1 else str(counts[branch.stable])
        columns += [(f"{title}_{n}", branch.states[:, row]) for row, n in enumerate(scan.states)]
    notes: list[list[str]] = [[] for _ in scan.values]
    for threshold in scan.thresholds:
        row = min(int(np.searchsorted(scan.values, threshold.value)), len(notes) - 1)
        notes[row].append(
            f"at {threshold.value:.6g} (se {threshold.error:.1g}), {threshold.meaning}"
        )
    columns.append(("thresholds_since_last_row", ["; ".join(note) for note in notes]))
    return cell_columns.as_table(columns + cell_columns.reason_column(scan.cells))

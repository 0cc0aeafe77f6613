"""What `preyscope map` prints: a summary to read, and the same for `--json`."""

from __future__ import annotations

import string
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np

from preyscope.simulation.commands.common import format_table
from preyscope.simulation.export.source import Source
from preyscope.simulation.export.sweeps import map_table, results, risk_table, scan_table
from preyscope.simulation.sweeps.parameter_map import ParameterMap
from preyscope.simulation.views.table_settings import TableSettings

Report = tuple[str, dict[str, Any]]

_COLUMNS, _LINES = 64, 24
_TABLES = {"map": map_table, "scan": scan_table, "risk": risk_table}


def rows(source: Source) -> list[dict[str, Any]]:
    """The rows of the CSV file."""
    table = _TABLES[TableSettings.of(source.study).table].table(source)
    lines = (line for block in table.blocks for line in zip(*block, strict=True))
    return [dict(zip(table.header, line, strict=True)) for line in lines]


def _map_report(source: Source) -> Report:
    chart = results.map_of(source)
    letters = iter(string.ascii_uppercase + string.ascii_lowercase + string.digits * 2)
    marks = ["." if outcome.kind == "undecided" else next(letters) for outcome in chart.outcomes]
    counts = {o.title: int(np.sum(chart.codes == code)) for code, o in enumerate(chart.outcomes)}
    proved = {region.theorem.id: int(region.holds.sum()) for region in chart.regions}
    legend = [[mark, *pair] for mark, pair in zip(marks, counts.items(), strict=True)]
    legend += [["", f"{r.theorem.title} holds", proved[r.theorem.id]] for r in chart.regions]
    lines = [
        f"{source.study.model.name}: computed fate in {chart.shape[0]} x {chart.shape[1]} cells",
        "",
        *_sketch(chart, marks),
        "",
        format_table(
            [
                [str(m), str(what), f"{count:,} cell" + "s" * (count != 1)]
                for m, what, count in legend
            ],
            "  ",
        ),
    ]
    if np.isfinite(chart.numbers).any():
        least, most = np.nanmin(chart.numbers), np.nanmax(chart.numbers)
        lines += ["", f"{chart.quantity.format(chart.state)}: {least:.4g} to {most:.4g}"]
    lines += [f"\n{remark}" for remark in chart.remarks()]
    settings = chart.settings.table()
    return "\n".join(lines), {"map": settings, "outcomes": counts, "theorems": proved}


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


def _scan_report(source: Source) -> Report:
    scan = results.scan_of(source)
    columns = [[scan.axis.name, *(f"{value:.4g}" for value in scan.values)]]
    for state in scan.states:
        levels = zip(
            *(scan.level(state, which) for which in ("median", "low", "high")), strict=True
        )
        texts = (f"{median:.3g} ({low:.3g} to {high:.3g})" for median, low, high in levels)
        columns.append([f"{state}: median (5-95 %)", *texts])
    columns.append(["fate", *(cell.outcome.title for cell in scan.cells)])
    lines = [source.study.model.name, "", format_table(list(zip(*columns, strict=True)), "  ")]
    if scan.thresholds:
        found = [[f"{scan.axis.name} = {t.place}", t.meaning] for t in scan.thresholds]
        lines += ["", "Thresholds", format_table(found, "  ")]
    if any(scan.failed):
        lines += ["", f"Paths failed at {sum(map(bool, scan.failed)):,} values."]
    document = {"scan": asdict(scan.axis), "thresholds": [asdict(t) for t in scan.thresholds]}
    return "\n".join(lines), document


def _risk_report(source: Source) -> Report:
    risk = results.risk_of(source)
    document = {
        "state": risk.watch.state,
        "threshold": risk.watch.threshold,
        "t_end": risk.horizon,
        "paths": risk.watch.paths,
        "crossed": risk.crossed,
        "failed_paths": risk.failures.count,
        "risk": risk.curve.risk[-1],
        "risk_low": risk.curve.low[-1],
        "risk_high": risk.curve.high[-1],
        "median_time": risk.time_by_which(0.5),
    }
    return "\n".join(risk.describe()), document


REPORTS: dict[str, Callable[[Source], Report]] = {
    "map": _map_report,
    "scan": _scan_report,
    "risk": _risk_report,
}

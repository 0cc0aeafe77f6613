"""The columns that the tables of a map and of a scan share."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from preyscope.simulation.export.tables.writer import Columns
from preyscope.simulation.sweeps.cell import GridCell
from preyscope.simulation.workers.question import Answer


def fate_columns(cells: Sequence[GridCell], states: Sequence[str]) -> Columns:
    """Each state's fate, then its growth rate when rare, then the rate of every invasion."""
    columns: Columns = [(f"fate_{name}", [cell.fates[name] for cell in cells]) for name in states]
    for name in states:
        if any(name in cell.rates for cell in cells):
            columns += _with_errors(name, [cell.growth(name) for cell in cells])
    rates = [{(i.residents, i.invaders): (i.rate, i.se) for i in cell.invasions} for cell in cells]
    for key in sorted(set().union(*rates), key=lambda key: (len(key[0]), key)):
        residents, invaders = key
        label = f"{'_'.join(invaders)}_among_{'_'.join(residents) or 'none'}"
        columns += _with_errors(label, [found.get(key, (math.nan, math.nan)) for found in rates])
    return columns


def level_columns(answers: Sequence[Answer], states: Sequence[str]) -> Columns:
    titles = {"mean": "mean", "se": "se_mean", "low": "q05", "median": "median", "high": "q95"}
    levels: list[Mapping[str, Answer]] = [answer.get("levels", {}) for answer in answers]
    return [
        (f"{title}_{name}", [found.get(name, {}).get(which) for found in levels])
        for name in states
        for which, title in titles.items()
    ]


def failure_column(answers: Sequence[Answer]) -> Columns:
    return [("failed_paths", [answer.get("failed") for answer in answers])]


def reason_column(cells: Sequence[GridCell]) -> Columns:
    return [("why_undecided", [cell.reason for cell in cells])]


def _with_errors(label: str, pairs: Sequence[tuple[float, float]]) -> Columns:
    errors = [math.nan if math.isnan(rate) else se for rate, se in pairs]
    return [(f"rate_{label}", [rate for rate, _ in pairs]), (f"se_{label}", errors)]

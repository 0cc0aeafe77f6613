"""Risk as a life table: a row for each time at which a path crossed or was censored."""

from __future__ import annotations

from preyscope.simulation.export.source import Source
from preyscope.simulation.export.sweeps.cell_columns import as_table
from preyscope.simulation.export.sweeps.results import risk_of
from preyscope.simulation.export.tables.writer import Table


def table(source: Source) -> Table:
    risk = risk_of(source)
    curve = risk.curve
    return as_table(
        [
            ("t", risk.times),
            ("risk", curve.risk),
            ("risk_low", curve.low),
            ("risk_high", curve.high),
            ("at_risk", curve.at_risk),
            ("crossed", curve.crossed),
            ("censored", curve.censored),
        ],
        risk.describe()[-1] if risk.failures.count else "",
    )

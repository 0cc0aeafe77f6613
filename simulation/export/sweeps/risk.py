"""Extinction risk as a table, as JSON and as text."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from preyscope.simulation.export.description import Description
from preyscope.simulation.export.tables.writer import Table
from preyscope.simulation.study import Study
from preyscope.simulation.sweeps.risk import Risk, compute_risk
from preyscope.simulation.views.sweep_settings import RiskSettings

if TYPE_CHECKING:
    from preyscope.simulation.export.figures.sheet import Sheet


class RiskDescription(Description[Risk]):
    views = (RiskSettings,)

    def compute(self, study: Study) -> Risk:
        return compute_risk(study, self.source.progress)

    def table(self) -> Table:
        """A life table: a row for each time at which a path crossed or was censored."""
        risk = self.result
        curve = risk.curve
        return Table.of(
            [
                ("t", risk.times),
                ("risk", curve.risk),
                ("risk_low", curve.low),
                ("risk_high", curve.high),
                ("at_risk", curve.at_risk),
                ("crossed", curve.crossed),
                ("censored", curve.censored),
            ],
            " ".join(self.warnings()),
        )

    def json(self) -> dict[str, Any]:
        risk = self.result
        return {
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
            **super().json(),
        }

    def summary(self) -> str:
        return "\n".join(self.result.describe())

    def warnings(self) -> list[str]:
        return self.result.describe()[-1:] if self.result.failures.count else []

    def draw(self, sheet: Sheet) -> None:
        from preyscope.simulation.export.sweeps import risk_figure

        risk_figure.draw(sheet, self.result)

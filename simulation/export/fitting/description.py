"""A fit as JSON, as a table and as text."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from preyscope.models.text.numbers import format_number
from preyscope.simulation.export.description import Description
from preyscope.simulation.export.fitting import wording
from preyscope.simulation.export.source import Source
from preyscope.simulation.export.tables.writer import Table
from preyscope.simulation.export.text import format_table
from preyscope.simulation.fitting.result import Fit, Watcher
from preyscope.simulation.study import Settings, Study
from preyscope.simulation.views.data import Data
from preyscope.simulation.views.fit import FitSettings

if TYPE_CHECKING:
    from preyscope.simulation.export.figures.sheet import Sheet


def question(study: Study) -> Study:
    """All that a fit depends on. Taking its estimates leaves this as it was."""
    settings, run = FitSettings.of(study), study.settings
    kept = Settings(dt=run.dt, t_end=run.dt, seed=run.seed)
    asked = Study(study.model, settings.first_values(study), kept)
    return replace(settings, guesses=()).put_in(Data.of(study).put_in(asked))


def fit_of(source: Source, watcher: Watcher | None = None) -> Fit:
    # Imported late: it brings the compiler along, which the window must not wait for.
    from preyscope.simulation.fitting.fit import fit

    asked, threads = question(source.study), source.threads
    return source.remembered(
        (Fit, asked), lambda: fit(asked, threads=threads, progress=source.progress, watcher=watcher)
    )


def applied(study: Study, fit: Fit) -> Study:
    """The study at the estimates, which still names this fit."""
    settings = FitSettings.of(study)
    first = settings.first_values(study)
    guesses = tuple(first[name] for name in settings.estimate)
    return replace(settings, guesses=guesses).put_in(
        replace(study, values=dict(fit.values), changes=())
    )


class FitDescription(Description[Fit]):
    views = (FitSettings, Data)

    def compute(self, study: Study) -> Fit:
        return fit_of(self.source)

    def table(self) -> Table:
        fit = self.result
        rows: list[tuple[Any, ...]] = [
            (name, e.value, e.low, e.high, wording.status(e)) for name, e in fit.estimates.items()
        ]
        totals = {"log_likelihood": fit.log_likelihood, "se": fit.se, "aic": fit.aic}
        rows += [(name, value, None, None, "") for name, value in totals.items()]
        if fit.outlook is not None:
            for name, own in fit.outlook.species.items():
                note = f"{wording.fall(own, fit.outlook)}; {wording.fate(own, fit.outlook)}"
                rows.append((f"risk[{name}]", own.risk, own.low, own.high, note))
        rows += [("warning", None, None, None, warning) for warning in fit.warnings]
        rows.append(("methods", None, None, None, wording.methods(self.study, fit)))
        headings = ("name", "value", "low", "high", "note")
        table = Table.of(list(zip(headings, zip(*rows, strict=True), strict=True)))
        return replace(table, names=[row[0] + row[-1] for row in rows])

    def json(self) -> dict[str, Any]:
        fit, found = self.result, self.result.residuals
        columns = (found.names, found.times, found.observed, found.predicted, found.standardised)
        keys = ("name", "t", "observed", "predicted", "standardised")
        return {
            "log_likelihood": fit.log_likelihood,
            "se": fit.se,
            "aic": fit.aic,
            "estimates": {
                name: {"value": e.value, "low": e.low, "high": e.high}
                | {"identified": e.identified, "on_bound": e.on_bound}
                for name, e in fit.estimates.items()
            },
            "warnings": fit.warnings,
            "observations": len(found.times),
            "particles": fit.particles,
            "dt": fit.dt,
            "outlook": fit.outlook,
            "filtered": {
                "t": fit.filtered.times,
                "states": {
                    name: dict(zip(("low", "median", "high"), band, strict=True))
                    for name, band in fit.filtered.values.items()
                },
            },
            "residuals": [dict(zip(keys, row, strict=True)) for row in zip(*columns, strict=True)],
        }

    def summary(self) -> str:
        fit = self.result
        parts = [f"{wording.subject(self.study, fit)}\n{wording.totals(fit)}"]
        if fit.estimates:
            rows = [
                (name, format_number(e.value), wording.interval(e), wording.status(e))
                for name, e in fit.estimates.items()
            ]
            parts.append(format_table([("", "estimate", "95 % interval", ""), *rows]))
        if (outlook := fit.outlook) is not None and outlook.species:
            lines = [
                f"{name} {wording.fate(own, outlook)}. {wording.risk(own, outlook)}"
                for name, own in outlook.species.items()
            ]
            parts.append("\n".join([wording.sets(outlook), *lines]))
        return "\n\n".join(filter(None, [*parts, "\n".join(fit.warnings)]))

    def warnings(self) -> list[str]:
        return list(self.result.warnings)

    def draw(self, sheet: Sheet) -> None:
        from preyscope.simulation.export.fitting import figure

        figure.draw(sheet, self.result)

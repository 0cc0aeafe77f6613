"""Tipping times as a table, as JSON and as text."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from preyscope.simulation.analysis.skeleton import naming
from preyscope.simulation.analysis.tipping.result import (
    Tipping,
    compute_tipping,
    remark,
    route,
    time_in_words,
)
from preyscope.simulation.analysis.tipping.times import QUADRATURE, Transition
from preyscope.simulation.export.description import Description
from preyscope.simulation.export.tables.writer import Columns, Table
from preyscope.simulation.export.text import format_table
from preyscope.simulation.study import Study
from preyscope.simulation.views.tipping_settings import TippingSettings

if TYPE_CHECKING:
    from preyscope.simulation.export.figures.sheet import Sheet


class TippingDescription(Description[Tipping]):
    views = (TippingSettings,)

    def compute(self, study: Study) -> Tipping:
        return compute_tipping(study, self.source.progress)

    def table(self) -> Table:
        """A row for each transition: at the present values, and then along the noise."""
        result, axis = self.result, self.result.axis
        rows = [{"present": True, **_fields(each)} for each in result.transitions]
        columns: Columns = []
        if axis is not None:
            values = [self.study.current_values[axis.name]] * len(rows)
            for value, transitions in sorted(result.along.items()):
                rows += [{"present": False, **_fields(each)} for each in transitions]
                values += [value] * len(transitions)
            columns.append((axis.name, values))
        names = ["present", *_fields(Transition(0, 0, "", 0.0))]
        columns += [(name, [row[name] for row in rows]) for name in names]
        table = Table.of(columns, " ".join(result.cautions()))
        return replace(table, names=result.skeleton.states)

    def json(self) -> dict[str, Any]:
        result, skeleton = self.result, self.result.skeleton
        attractors = [
            naming.attractor_json(skeleton, k)
            | {"neighbourhood": region and naming.by_state(skeleton, region.reach)}
            for k, region in enumerate(result.neighbourhoods)
        ]
        points = [
            {"value": value, "transitions": list(map(_fields, transitions))}
            for value, transitions in sorted(result.along.items())
        ]
        return {
            "attractors": attractors,
            "transitions": list(map(_fields, result.transitions)),
            "curve": result.axis and {"parameter": result.axis.name, "points": points},
            "notes": result.cautions() + result.arrival_lines(),
        }

    def summary(self) -> str:
        result = self.result
        parts = [
            "\n".join(["Attractors without noise", *(f"  {a}" for a in result.attractor_lines())])
        ]
        if result.transitions:
            rows = [
                [route(t), time_in_words(t), f"by {t.method}", remark(t)]
                for t in result.transitions
            ]
            parts.append(f"Mean times\n{format_table(rows, '  ')}")
        if result.axis is not None and TippingSettings.of(self.study).curve:
            rows = [[f"{v:g}", *map(time_in_words, row)] for v, row in sorted(result.along.items())]
            header = [result.axis.name, *map(route, result.transitions)]
            parts.append(f"Along the noise\n{format_table([header, *rows], '  ')}")
        notes = result.cautions() + result.arrival_lines()
        if any(t.method != QUADRATURE and t.se > 0 for t in result.transitions):
            notes.append(f"± is one standard error. Paths were stepped at dt = {result.dt:g}.")
        return "\n\n".join(
            filter(None, [*parts[not result.skeleton.attractors :], "\n".join(notes)])
        )

    def warnings(self) -> list[str]:
        reasons = [f"{route(t)}: {t.reason}" for t in self.result.transitions if t.reason]
        return self.result.cautions() + reasons

    def draw(self, sheet: Sheet) -> None:
        from preyscope.simulation.export.landscape import tipping_figure

        tipping_figure.draw(sheet, self.result)


def _fields(transition: Transition) -> dict[str, Any]:
    return {
        "from": transition.source,
        "to": transition.target,
        "mean_time": transition.mean_time,
        "se": transition.se,
        "method": transition.method,
        "probability": transition.probability,
        "threshold_time": transition.threshold_time,
        "log10_mean_time": transition.log10_time,
        "reason": transition.reason,
    }

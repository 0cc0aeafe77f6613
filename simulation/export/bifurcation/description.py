"""A bifurcation diagram as a table, as JSON and as text."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from preyscope.simulation import fields
from preyscope.simulation.engine.results import Array
from preyscope.simulation.export.description import Description
from preyscope.simulation.export.tables.writer import Table
from preyscope.simulation.export.text import format_table
from preyscope.simulation.study import Study
from preyscope.simulation.sweeps.bifurcation.diagram import KINDS, Diagram
from preyscope.simulation.sweeps.bifurcation.stages import compute_diagram
from preyscope.simulation.views.bifurcation_settings import BifurcationSettings

if TYPE_CHECKING:
    from preyscope.simulation.export.figures.sheet import Sheet

_STABILITY = {True: "stable", False: "unstable", None: "undecided"}
_QUANTILES = {"5 %": 0.05, "median": 0.5, "95 %": 0.95}


class BifurcationDescription(Description[Diagram]):
    views = (BifurcationSettings,)

    def compute(self, study: Study) -> Diagram:
        return compute_diagram(study, self.source.progress, self.source.threads)

    def table(self) -> Table:
        """One row for each point of everything that is drawn. `curve` numbers the lines."""
        diagram = self.result
        header = ["kind", "curve", *(axis.name for axis in diagram.axes), *diagram.states]
        header += ["stable", "period", "multiplier", "remark"]
        columns = list(zip(*_rows(diagram), strict=True)) or [()] * len(header)
        return Table.of(list(zip(header, columns, strict=True)))

    def json(self) -> dict[str, Any]:
        diagram, names = self.result, [axis.name for axis in self.result.axes]

        def named(columns: Any) -> dict[str, Any]:
            return dict(zip(diagram.states, columns, strict=True))

        density = diagram.density
        return {
            "vary": diagram.axes,
            "points": [
                {k: v for k, v in fields.plain(p).items() if v is not None} for p in diagram.points
            ],
            "branches": [
                {"stable": b.stable, "parameters": {names[0]: b.values}, "state": named(b.states.T)}
                for b in diagram.branches
            ],
            "cycles": [
                {
                    "stable": c.stable,
                    "method": c.method,
                    "parameters": {names[0]: c.values},
                    "period": c.periods,
                }
                | {"low": named(c.low.T), "high": named(c.high.T), "multiplier": c.multipliers}
                for c in diagram.cycles
            ],
            "orbits": [
                {"parameters": {names[0]: o.value}, "motion": o.motion, "period": o.period}
                | ({"maxima": named(o.maxima), "minima": named(o.minima)} if o.maxima else {})
                for o in diagram.orbits
            ],
            "curves": [
                {
                    "kind": c.kind,
                    "parameters": dict(zip(names, c.values.T, strict=True)),
                    "state": named(c.states.T),
                }
                for c in diagram.loci
            ],
            "density": density
            and {
                "exact": density.exact,
                "method": density.method,
                "parameters": {names[0]: density.values},
            }
            | {"edges": named(density.edges), "shares": named(density.shares.round(6))},
            "changes": diagram.changes,
            "notes": diagram.notes,
            "problems": diagram.problems,
        }

    def summary(self) -> str:
        diagram, name = self.result, self.result.axis.name
        ranges = " and ".join(f"{a.name} from {a.low:g} to {a.high:g}" for a in diagram.axes)
        sections = {
            "Bifurcations, without noise": [
                [p.title, p.place, _listed(p.state), p.details] for p in diagram.points
            ],
            "Equilibria": [
                [_STABILITY[b.stable], _span(name, b.values), _present(diagram, b.states)]
                for b in diagram.branches
            ],
            "Limit cycles": [
                [
                    _STABILITY[c.stable],
                    _span(name, c.values),
                    _span("period", c.periods),
                    _present(diagram, c.high),
                ]
                for c in diagram.cycles
            ],
            "Simulated orbits": [
                [
                    motion,
                    f"{len(values)} of {diagram.axis.count} values",
                    _span(name, np.array(values)),
                ]
                for motion in ("rest", "periodic", "irregular", "unsettled", "failed")
                if (values := [orbit.value for orbit in diagram.orbits if orbit.motion == motion])
            ],
            "Curves": [
                [
                    KINDS[c.kind][1],
                    *(_span(a.name, v) for a, v in zip(diagram.axes, c.values.T, strict=True)),
                    _present(diagram, c.states),
                ]
                for c in diagram.loci
            ],
            "With noise": [
                [f"{name} = {change.place}", change.meaning] for change in diagram.changes
            ],
        }
        parts = [f"{self.study.model.name}: {ranges}"]
        if not diagram.points and diagram.branches:
            parts.append("No bifurcation was found in this range.")
        parts += [
            f"{title}\n{format_table(rows, '  ')}" for title, rows in sections.items() if rows
        ]
        return "\n\n".join(filter(None, [*parts, "\n".join(diagram.notes + diagram.problems)]))

    def warnings(self) -> list[str]:
        return list(self.result.problems)

    def draw(self, sheet: Sheet) -> None:
        from preyscope.simulation.export.bifurcation import figure

        figure.draw(sheet, self.result)


def _listed(state: Any) -> str:
    return ", ".join(f"{name} = {value:.7g}" for name, value in state.items())


def _span(name: str, values: Array) -> str:
    return f"{name} {values.min():.6g} to {values.max():.6g}"


def _present(diagram: Diagram, states: Array) -> str:
    names = [name for name, column in zip(diagram.states, states.T, strict=True) if column.any()]
    return f"with {', '.join(names)}" if names else "at zero"


def _rows(diagram: Diagram) -> Iterator[list[Any]]:
    def row(kind: str, curve: int | None, place: Any, states: Any, *rest: Any) -> list[Any]:
        numbers = np.r_[place, states].astype(float).tolist()
        return [kind, curve, *numbers, *rest, *(None, None, None, "")[len(rest) :]]

    curves = iter(range(1, 1_000_000))
    for p in diagram.points:
        yield row(
            p.kind,
            None,
            [*p.parameters.values()],
            [*p.state.values()],
            None,
            p.period,
            None,
            p.details,
        )
    for b, curve in zip(diagram.branches, curves, strict=False):
        yield from (
            row("equilibrium", curve, v, x, b.stable)
            for v, x in zip(b.values, b.states, strict=True)
        )
    for c in diagram.cycles:
        for (kind, ends), curve in zip(
            (("cycle maximum", c.high), ("cycle minimum", c.low)), curves, strict=False
        ):
            for value, x, period, multiplier in zip(
                c.values, ends, c.periods, c.multipliers, strict=True
            ):
                yield row(kind, curve, value, x, c.stable, period, multiplier, c.method)
    for locus, curve in zip(diagram.loci, curves, strict=False):
        yield from (
            row(f"{locus.kind} curve", curve, v, x)
            for v, x in zip(locus.values, locus.states, strict=True)
        )
    for o in diagram.orbits:
        for kind, extremes in (("orbit maximum", o.maxima), ("orbit minimum", o.minima)):
            for k in range(max(map(len, extremes), default=0)):
                states = [some[k] if k < len(some) else np.nan for some in extremes]
                yield row(kind, None, o.value, states, None, o.period, None, o.motion)
    if density := diagram.density:
        for (title, share), curve in zip(_QUANTILES.items(), curves, strict=False):
            for value, states in zip(density.values, density.quantile(share).T, strict=True):
                yield row(
                    f"density {title}", curve, value, states, None, None, None, density.method
                )
    for change in diagram.changes:
        remark = f"{change.meaning} ({change.place})" if change.error else change.meaning
        yield row(
            f"{change.kind} change",
            None,
            change.value,
            [np.nan] * len(diagram.states),
            None,
            None,
            None,
            remark,
        )

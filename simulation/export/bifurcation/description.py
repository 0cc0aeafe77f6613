"""A bifurcation diagram as a table, as JSON and as text."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from preyscope.simulation import fields
from preyscope.simulation.engine.results import Array
from preyscope.simulation.export.description import Description
from preyscope.simulation.export.tables.writer import Table
from preyscope.simulation.export.text import format_table
from preyscope.simulation.study import Study
from preyscope.simulation.sweeps.bifurcation.diagram import KINDS, Cycles, Density, Diagram, Orbit
from preyscope.simulation.sweeps.bifurcation.stages import compute_diagram
from preyscope.simulation.views.bifurcation_settings import BifurcationSettings

if TYPE_CHECKING:
    from preyscope.simulation.export.figures.sheet import Sheet

_STABILITY = {True: "stable", False: "unstable", None: "undecided"}
_EXTRAS = {"stable": None, "period": None, "multiplier": None, "remark": ""}
_QUANTILES = {"5 %": 0.05, "median": 0.5, "95 %": 0.95}


class BifurcationDescription(Description[Diagram]):
    views = (BifurcationSettings,)

    def compute(self, study: Study) -> Diagram:
        return compute_diagram(study, self.source.progress, self.source.threads)

    def table(self) -> Table:
        """One row for each point of everything that is drawn. `curve` numbers the lines."""
        diagram = self.result
        header = ["kind", "curve", *(axis.name for axis in diagram.axes), *diagram.states, *_EXTRAS]
        columns = list(zip(*_rows(diagram), strict=True)) or [()] * len(header)
        return Table.of(list(zip(header, columns, strict=True)))

    def json(self) -> dict[str, Any]:
        return diagram_json(self.result)

    def summary(self) -> str:
        diagram = self.result
        ranges = " and ".join(f"{a.name} from {a.low:g} to {a.high:g}" for a in diagram.axes)
        parts = [f"{self.study.model.name}: {ranges}"]
        if diagram.branches and not diagram.points:
            parts.append("No bifurcation was found in this range.")
        sections = _sections(diagram).items()
        parts += [f"{title}\n{format_table(rows, '  ')}" for title, rows in sections if rows]
        return "\n\n".join(filter(None, [*parts, "\n".join(diagram.notes + diagram.problems)]))

    def warnings(self) -> list[str]:
        return list(self.result.problems)

    def draw(self, sheet: Sheet) -> None:
        from preyscope.simulation.export.bifurcation import figure

        figure.draw(sheet, self.result)


def diagram_json(diagram: Diagram) -> dict[str, Any]:
    def by_state(**arrays: Any) -> dict[str, Any]:
        return {key: dict(zip(diagram.states, x, strict=False)) for key, x in arrays.items()}

    def at(*values: Any) -> dict[str, Any]:
        return {"parameters": {a.name: x for a, x in zip(diagram.axes, values, strict=True)}}

    def cycles(c: Cycles) -> dict[str, Any]:
        head = {"stable": c.stable, "method": c.method, **at(c.values), "period": c.periods}
        return head | by_state(low=c.low.T, high=c.high.T) | {"multiplier": c.multipliers}

    def orbit(o: Orbit) -> dict[str, Any]:
        head = {**at(o.value), "motion": o.motion, "period": o.period}
        return head | by_state(maxima=o.maxima, minima=o.minima)

    def density(d: Density) -> dict[str, Any]:
        head = {"exact": d.exact, "method": d.method, **at(d.values)}
        return head | by_state(edges=d.edges, shares=d.shares.round(6))

    points = map(fields.plain, diagram.points)
    return {
        "vary": diagram.axes,
        "points": [{key: x for key, x in point.items() if x is not None} for point in points],
        "branches": [
            {"stable": b.stable, **at(b.values), **by_state(state=b.states.T)}
            for b in diagram.branches
        ],
        "cycles": list(map(cycles, diagram.cycles)),
        "orbits": list(map(orbit, diagram.orbits)),
        "curves": [
            {"kind": c.kind, **at(*c.values.T), **by_state(state=c.states.T)} for c in diagram.loci
        ],
        "density": diagram.density and density(diagram.density),
        "changes": diagram.changes,
        "notes": diagram.notes,
        "problems": diagram.problems,
    }


def _sections(diagram: Diagram) -> dict[str, list[list[str]]]:
    def spans(*columns: Any) -> list[str]:
        names = [*(axis.name for axis in diagram.axes), "period"]
        return [f"{n} {min(x):.6g} to {max(x):.6g}" for n, x in zip(names, columns, strict=False)]

    def present(states: Array) -> str:
        names = [name for name, x in zip(diagram.states, states.T, strict=True) if x.any()]
        return f"with {', '.join(names)}" if names else "at zero"

    motions: dict[str, list[float]] = {}
    for orbit in diagram.orbits:
        motions.setdefault(orbit.motion, []).append(orbit.value)
    axis = diagram.axis
    return {
        "Bifurcations, without noise": [
            [p.title, p.place, p.state_text, p.details] for p in diagram.points
        ],
        "Equilibria": [
            [_STABILITY[b.stable], *spans(b.values), present(b.states)] for b in diagram.branches
        ],
        "Limit cycles": [
            [_STABILITY[c.stable], *spans(c.values, c.periods), present(c.high)]
            for c in diagram.cycles
        ],
        "Simulated orbits": [
            [motion, f"{len(x)} of {axis.count} values", *spans(x)] for motion, x in motions.items()
        ],
        "Curves": [
            [KINDS[c.kind][1], *spans(*c.values.T), present(c.states)] for c in diagram.loci
        ],
        "With noise": [[f"{axis.name} = {c.place}", c.meaning] for c in diagram.changes],
    }


def _rows(diagram: Diagram) -> Iterator[list[Any]]:
    def row(kind: str, curve: int | None, place: Any, states: Any, **rest: Any) -> list[Any]:
        numbers = np.r_[place, states].astype(float).tolist()
        return [kind, curve, *numbers, *(_EXTRAS | rest).values()]

    curves = itertools.count(1)
    for p in diagram.points:
        place, state = list(p.parameters.values()), list(p.state.values())
        yield row(p.kind, None, place, state, period=p.period, remark=p.details)
    for branch, curve in zip(diagram.branches, curves, strict=False):
        for value, x in zip(branch.values, branch.states, strict=True):
            yield row("equilibrium", curve, value, x, stable=branch.stable)
    for c in diagram.cycles:
        for kind, ends in (("cycle maximum", c.high), ("cycle minimum", c.low)):
            curve, same = next(curves), {"stable": c.stable, "remark": c.method}
            for value, x, period, size in zip(
                c.values, ends, c.periods, c.multipliers, strict=True
            ):
                yield row(kind, curve, value, x, period=period, multiplier=size, **same)
    for locus, curve in zip(diagram.loci, curves, strict=False):
        for values, x in zip(locus.values, locus.states, strict=True):
            yield row(f"{locus.kind} curve", curve, values, x)
    for o in diagram.orbits:
        for kind, extremes in (("orbit maximum", o.maxima), ("orbit minimum", o.minima)):
            for x in itertools.zip_longest(*extremes, fillvalue=np.nan):
                yield row(kind, None, o.value, x, period=o.period, remark=o.motion)
    if density := diagram.density:
        for (title, share), curve in zip(_QUANTILES.items(), curves, strict=False):
            for value, x in zip(density.values, density.quantile(share).T, strict=True):
                yield row(f"density {title}", curve, value, x, remark=density.method)
    for change in diagram.changes:
        remark = f"{change.meaning} ({change.place})"
        yield row(
            f"{change.kind} change",
            None,
            change.value,
            [np.nan] * len(diagram.states),
            remark=remark,
        )

"""Totals that the equations conserve."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import sympy

from preyscope.models.symbolic.structure import symbol
from preyscope.models.symbolic.system import System
from preyscope.simulation.analysis.assessment import OutsideTheory
from preyscope.simulation.analysis.boundary.flows import flows_of
from preyscope.simulation.analysis.boundary.reuse import all_but_noise, reused
from preyscope.simulation.analysis.boundary.trials import live_starts, suitable_step

PULL = "#pull"


@dataclass(frozen=True)
class Total:
    """The sum of each member times its weight stays at `level`."""

    weights: Mapping[str, float]
    level: float


def conserved_totals(system: System, values: Mapping[str, float]) -> tuple[Total, ...]:
    """Those above zero at the start."""
    if not _drift_keeps_a_total(system, values):
        return ()
    flows = flows_of(system, values)
    rows = flows.totals(reversed(range(len(flows.shapes))))
    starts = np.array([values[name] for name in flows.names])
    return tuple(
        Total({n: float(w) for n, w in zip(flows.names, row, strict=True) if w}, row @ starts)
        for row in {(row > 0).tobytes(): row for row in rows}.values()
        if row @ starts > 0
    )


@reused(all_but_noise)
def _drift_keeps_a_total(system: System, values: Mapping[str, float]) -> bool:
    flows = flows_of(system, values)
    return len(flows.totals(reversed(flows.in_drift()))) > 0


def drawn_to(
    system: System, values: Mapping[str, float], totals: tuple[Total, ...]
) -> tuple[System, dict[str, float]]:
    """Equations that are the same at these totals, and bring any other total back to them.

    Each member gains pull*x*(1 - total/level), so that a start may be chosen freely.
    """
    members = tuple(tuple(total.weights) for total in totals)
    if sum(map(len, members)) > len(set().union(*members)):
        raise OutsideTheory("it conserves several totals that have members in common")
    start = live_starts(system, values)
    constants = {PULL: 1 / suitable_step(system, start, system.start(start)[:, None], 1.0)}
    for total in totals:
        constants |= {share(name): w / total.level for name, w in total.weights.items()}
    return _drawn(system, members), {**values, **constants}


def share(name: str) -> str:
    """The parameter that turns a member into its share of the total."""
    return f"#per{name}"


@functools.lru_cache(maxsize=64)
def _drawn(system: System, members: tuple[tuple[str, ...], ...]) -> System:
    gaps = {
        name: 1 - sympy.Add(*(symbol(share(other)) * symbol(other) for other in group))
        for group in members
        for name in group
    }
    variables = tuple(
        replace(v, drift=v.drift + symbol(PULL) * v.symbol * gaps.get(v.name, 0))
        for v in system.variables
    )
    parameters = (*system.parameters, PULL, *map(share, gaps))
    return replace(system, variables=variables, parameters=parameters, written_drift=())

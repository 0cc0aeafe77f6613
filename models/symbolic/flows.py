"""Whether a system moves mass between its states, by its drift or by its noise."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy

from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.symbolic.signs import probe_points, split_drift
from preyscope.models.symbolic.structure import Variable
from preyscope.models.symbolic.system import TIME, System


@functools.lru_cache(maxsize=256)
def has_flows(system: System) -> bool:
    """Whether a population has an inflow, signed states feed one another, or a total is kept."""
    states = _states(system)
    signed = {v.symbol for v in states if not v.positive}
    if any(split_drift(v.drift, v.symbol)[0] != 0 for v in states if v.positive):
        return True
    if any(v.drift.free_symbols & (signed - {v.symbol}) for v in states if not v.positive):
        return True
    return _dependent(system, [(v.drift, *v.diffusion, *v.jumps) for v in states])


@functools.lru_cache(maxsize=256)
def transfers(system: System) -> tuple[int, ...]:
    """The noises that give to some states a fixed multiple of what they take from others."""
    states = _states(system)
    columns = ([(v.diffusion[k],) for v in states] for k in range(len(system.noises)))
    return tuple(k for k, column in enumerate(columns) if _dependent(system, column))


def _states(system: System) -> list[Variable]:
    return [variable for variable in system.variables if variable.memory is None]


def _dependent(system: System, rows: Sequence[Sequence[sympy.Expr]]) -> bool:
    """Whether a fixed combination of the rows that are not all 0 vanishes at random points."""
    rows = [row for row in rows if any(term != 0 for term in row)]
    if len(rows) < 2:
        return False
    point: dict[str, Any] = probe_points(system, {v.name for v in system.variables if v.positive})
    point |= {name: point[name][0] for name in system.parameters}
    everywhere = np.zeros_like(point[TIME.name])
    table = np.array([np.hstack([evaluate(t, point) + everywhere for t in row]) for row in rows])
    table = table[:, np.isfinite(table).all(axis=0)]
    table = table[np.any(table != 0, axis=1)][:, np.any(table != 0, axis=0)]
    if len(table) < 2:
        return False
    for axis in (1, 0, 1):  # so that neither units nor one large value decide
        table = table / np.abs(table).max(axis=axis, keepdims=True)
    return bool(np.linalg.matrix_rank(table, rtol=1e-11) < len(table))

"""The links of a memory chain, each solved exactly for a source that is linear over the step."""

from __future__ import annotations

import math

import sympy

from preyscope.models.symbolic.structure import Variable
from preyscope.models.symbolic.system import System
from preyscope.simulation.engine.codegen import elementary
from preyscope.simulation.engine.codegen.lanes import Lanes
from preyscope.simulation.engine.schemes.step import DT, Step


def remember(system: System, step: Step) -> dict[str, Lanes]:
    """Every link's next value, which `step.end` learns too. It must know the states already."""
    values = {}
    for link in system.variables:
        if link.memory is not None:
            values[link.name] = step.end.values[link.name] = _link(link, *link.memory, step)
    return values


def _link(link: Variable, rate: sympy.Expr, source: sympy.Expr, step: Step) -> Lanes:
    y = step.start(rate) * step.start(DT)
    kept = elementary.exp(-y)
    mean_kept = (1.0 - kept) / y
    short = abs(y) < 0.01  # here the closed forms cancel, and their series take over
    late, early = y.like(0.0), y.like(0.0)
    for k in range(6, 0, -1):
        late = y * (1 / math.factorial(k + 1) - late)
        early = y * (k / math.factorial(k + 1) - early)
    late, early = short.select(late, 1.0 - mean_kept), short.select(early, mean_kept - kept)
    return kept * step.start(link.symbol) + early * step.start(source) + late * step.end(source)

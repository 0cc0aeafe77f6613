"""Bifurcations of limit cycles: where a Floquet multiplier crosses the unit circle."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable

import numpy as np

from preyscope.simulation.sweeps.bifurcation import arclength
from preyscope.simulation.sweeps.bifurcation.diagram import Kind, Point
from preyscope.simulation.sweeps.bifurcation.periodic import Cycle, Periodic

_FOLD, _DOUBLING, _TORUS, _INVASION = range(4)


def within_step(
    problem: Periodic, before: Cycle, after: Cycle, at: Callable[[float], Cycle | None]
) -> list[tuple[Cycle, Point | None]]:
    """The bifurcations in order, with a plain cycle between each two, which tells its stability.

    `at` gives the cycle at a share of the step from `before` to `after`.
    """
    at = functools.cache(at)

    def test(number: int, share: float) -> float:
        cycle = at(share)
        return math.nan if cycle is None else _tests(cycle)[number]

    roots = []
    for number, (first, last) in enumerate(zip(_tests(before), _tests(after), strict=True)):
        if first * last < 0:
            share = arclength.root(functools.partial(test, number), 0, 1, first, last, 1e-7)
            roots += [] if share is None else [(share, number)]
    turns = before.direction.share * after.direction.share < 1e-10
    found, previous = list[tuple[Cycle, Point | None]](), 0.0
    for share, number in sorted(roots):
        if (cycle := at(share)) and (point := _point(problem, cycle, number, turns)):
            if found and (between := at((previous + share) / 2)):
                found.append((between, None))
            found.append((cycle, point))
            previous = share
    return found


def _tests(cycle: Cycle) -> list[float]:
    """Functions that change sign at a fold, a period doubling, a torus, and each invasion."""
    roots, own = cycle.multipliers, [math.nan] * _INVASION
    if len(roots) == 1 or np.abs(roots).max() < 1e11:  # or the rest are lost in its rounding
        pairs = np.outer(roots, roots)[np.triu_indices(len(roots), 1)]
        for number, some, critical in (
            (_FOLD, roots, 1),
            (_DOUBLING, roots, -1),
            (_TORUS, pairs, 1),
        ):
            own[number] = float(np.prod((some - critical) / (np.abs(some) + 1)).real)
    return [*own, *cycle.invasion.tolist()]


def _point(problem: Periodic, cycle: Cycle, test: int, turns: bool) -> Point | None:
    family, loop, roots, invaders = problem.family, cycle.loop, cycle.multipliers, None
    kind: Kind = "cycle-transcritical"
    if test == _FOLD and turns:
        kind = "cycle-fold"
    elif test == _DOUBLING:
        kind = "period-doubling"
    elif test == _TORUS:
        kind = "torus"
        if not ((np.abs(np.abs(roots) - 1) < 1e-3) & (roots.imag != 0)).any():
            return None  # two real multipliers whose product is 1
    elif test >= _INVASION:
        block = problem.absent[problem.blocks[test - _INVASION]]
        invaders = tuple(family.states[k] for k in block if k < family.size)
    ends = loop.extremes()
    peak = loop.at_peak(int(np.argmax(ends[1] - ends[0] > 1e-9)))
    state, low, high = (family.named(problem.variables(x)) for x in (peak, *ends))
    place, period = family.place(np.array([loop.share])), math.exp(loop.log_period)
    return Point(kind, place, state, period, invaders=invaders, low=low, high=high)

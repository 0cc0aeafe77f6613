"""Simulated growth rates between the cells of a fine map that have them already.

Every cell draws the same random numbers, so its simulated rate is nearly always a smooth function
of the axes, error and all. Where it is, a polynomial through its neighbours on a row or column
gives what its own simulation would. The cell is still assessed; only that number is borrowed.
"""

from __future__ import annotations

import bisect
import functools
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from preyscope.models.model import Model
from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.symbolic.system import NORMAL, UNIFORM
from preyscope.simulation.analysis.boundary.faces import terms_of
from preyscope.simulation.analysis.boundary.probes import scatter, seasons_of
from preyscope.simulation.engine.results import Array
from preyscope.simulation.sweeps.cell import GridCell
from preyscope.simulation.sweeps.refinement import Index
from preyscope.simulation.views.axis import Axis
from preyscope.simulation.views.sweep_settings import is_order

# The residents and the invaders of each simulated rate.
Subjects = tuple[tuple[tuple[str, ...], tuple[str, ...]], ...]

FEWEST_CELLS = 1000  # in a smaller map, too few would be spared
_SLACK = 0.3  # standard errors that interpolating may add, which widens one by 4 % at most
_CLEAR = 6.0  # a rate within this many standard errors of zero is simulated
_NODES = 6
_PROBES = 8
_SMOOTH = 1e-3


@dataclass(frozen=True)
class Rates:
    """`table` has three rows: the rates, their errors, and what interpolating has added to them."""

    subjects: Subjects
    table: Array

    @property
    def numbers(self) -> tuple[float, ...]:
        """Each rate, followed by its whole error."""
        columns = self.table.T.tolist()
        return tuple(x for rate, se, slack in columns for x in (rate, math.hypot(se, slack)))


def simulated_in(cell: GridCell) -> Rates:
    found = [i for i in cell.invasions if i.method == "monte-carlo" and math.isfinite(i.rate)]
    table = np.array([(i.rate, i.se, 0.0) for i in found]).reshape(-1, 3).T
    return Rates(tuple((i.residents, i.invaders) for i in found), table)


def suits(model: Model, values: Mapping[str, float], axes: Sequence[Axis]) -> bool:
    """Seasons, impulses and delays can resonate in a band so narrow that no neighbour shows it."""
    if len(axes) < 2 or math.prod(axis.count for axis in axes) < FEWEST_CELLS:
        return False
    system = model.system(values)
    resonant = system.delays or system.impulses or seasons_of(system, values).terms
    return not (resonant or any(is_order(model, axis.name) for axis in axes))


class Interpolation:
    """Is told the rates of each finished cell, and proposes those of another."""

    def __init__(self, model: Model, values: Mapping[str, float], axes: Sequence[Axis]) -> None:
        self._axes, self._system = axes, model.system(values)
        probes = scatter(self._system, values).items()
        self._probes = {name: x[:_PROBES] if np.ndim(x) else x for name, x in probes}
        self._probes |= {NORMAL.name: 0.3, UNIFORM.name: 0.3}
        self._rates: dict[Index, Rates] = {}
        self._lines: dict[tuple[int, int], list[int]] = defaultdict(list)
        self._terms: dict[tuple[int, int], Array] = {}

    def add(self, cell: Index, rates: Rates) -> None:
        self._rates[cell] = rates
        for axis in (0, 1):
            bisect.insort(self._lines[axis, cell[1 - axis]], cell[axis])

    def propose(self, cell: Index) -> Rates | None:
        """None if the cell needs a simulation of its own, or none at all."""
        return self._along(1, cell) or self._along(0, cell)

    def _along(self, axis: int, cell: Index) -> Rates | None:
        line, at = (axis, cell[1 - axis]), cell[axis]
        nodes = self._nodes(line, at)
        if len(nodes) < _NODES:
            return None
        weights, excess, linear = _weights(tuple(place - at for place in nodes))
        rates, errors, slacks = np.array([r.table for r in nodes.values()]).transpose(1, 0, 2)
        rate, se = weights @ rates, linear @ errors
        slack = np.abs(excess @ rates).max(axis=0) + np.abs(weights) @ slacks
        if not ((slack <= _SLACK * se) & (np.abs(rate) > _CLEAR * se)).all():
            return None
        # A step or a narrow peak in the equations may lie between the nodes.
        terms = self._terms_on(line)
        around = terms[list(nodes)]
        room = _SMOOTH * np.abs(around - terms[at]).max(axis=0) + 1e-12 * np.abs(terms[at])
        if not (np.abs(weights @ around - terms[at]) <= room).all():
            return None
        return Rates(next(iter(nodes.values())).subjects, np.array([rate, se, slack]))

    def _nodes(self, line: tuple[int, int], at: int) -> dict[int, Rates]:
        """The nearest cells on both sides, as far as they simulate the same rates."""
        (axis, other), places = line, self._lines[line]
        split = bisect.bisect(places, at)
        sides = (places[max(split - _NODES, 0) : split][::-1], places[split : split + _NODES])
        found: dict[int, Rates] = {}
        subjects = None
        for side in sides:
            for place in side:
                rates = self._rates[(other, place) if axis else (place, other)]
                subjects = subjects or rates.subjects
                if not subjects or rates.subjects != subjects:
                    break
                found[place] = rates
            if not side or side[0] not in found:
                return {}
        beside = (sides[0][0], sides[1][0])
        nearest = sorted(found, key=lambda place: (place not in beside, abs(place - at)))
        return {place: found[place] for place in nearest[:_NODES]}

    def _terms_on(self, line: tuple[int, int]) -> Array:
        """Every term of the equations at a few states, as `[place on the line, term]`."""
        if line not in self._terms:
            system, along, across = self._system, self._axes[line[0]], self._axes[1 - line[0]]
            varied = {along.name: along.values[:, None], across.name: across.values[line[1]]}
            point = self._probes | {k: v for k, v in varied.items() if k in system.parameters}
            terms = [term for v in system.variables for term in terms_of(v)]
            terms += [part for jump in system.jumps for part in (jump.rate, jump.size)]
            terms += [rate for row in system.generator for rate in row]
            shape = (along.count, _PROBES)
            self._terms[line] = np.hstack(
                [np.broadcast_to(evaluate(term, point), shape) for term in terms]
            )
        return self._terms[line]


@functools.lru_cache(maxsize=1024)
def _weights(offsets: tuple[int, ...]) -> tuple[Array, Array, Array]:
    """For the value at 0 by all the nodes, for a cubic's error, and for a line through two.

    The error is judged from each five nodes in a row, since one estimate can vanish by chance.
    """

    def lagrange(used: Sequence[int]) -> Array:
        return np.array(
            [(a in used) * math.prod(b / (b - a) for b in used if b != a) for a in offsets]
        )

    def difference(used: Sequence[int]) -> list[float]:
        return [(a in used) / math.prod(a - b for b in used if b != a) for a in offsets]

    ordered = sorted(offsets)
    fourth = [difference(ordered[k : k + 5]) for k in range(len(offsets) - 4)]
    return lagrange(offsets), np.array(fourth) * math.prod(offsets[:4]), lagrange(offsets[:2])

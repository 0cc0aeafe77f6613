"""What a scheme is given, what it returns, and the calculus that the schemes share."""

from __future__ import annotations

import functools
import operator
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import sympy

from preyscope.models.symbolic.structure import symbol
from preyscope.models.symbolic.switches import state_switches
from preyscope.models.symbolic.system import TIME, System
from preyscope.simulation.engine import layout
from preyscope.simulation.engine.codegen.lanes import Lanes
from preyscope.simulation.engine.codegen.scope import Scope

DT = symbol("#dt")
REACH, GRAIN, TOLERANCE = map(symbol, layout.CONTROLS)


def increment(noise: int) -> sympy.Symbol:
    return symbol(f"#dB{noise}")


@dataclass(frozen=True)
class Step:
    """Both scopes know DT and the increments. `end` knows no variable until a scheme sets it."""

    start: Scope
    end: Scope

    def at(self, system: System, share: float, state: Mapping[str, Lanes]) -> Scope:
        """The moment `share` of the way through the step, with the variables at `state`."""
        if share in (0, 1):
            return (self.end if share else self.start).moved(state)
        first, last = self.start.values, self.end.values
        names = [TIME.name, *(delay.name for delay in system.delays)]
        between = {name: first[name] + share * (last[name] - first[name]) for name in names}
        return self.start.moved({**between, **state})


@dataclass(frozen=True)
class Outcome:
    """Each variable's next value, and the lanes where the step is too long to be trusted."""

    values: dict[str, Lanes]
    too_long: dict[str, Lanes] = field(default_factory=dict)

    def unless(self, *too_long: Mapping[str, Lanes]) -> Outcome:
        """The same values, with more lanes in which the step is too long."""
        joined = dict(self.too_long)
        for name, lanes in (item for more in too_long for item in more.items()):
            joined[name] = joined[name] | lanes if name in joined else lanes
        return Outcome(self.values, joined)


def any_of(truths: Iterable[Lanes]) -> Lanes:
    return functools.reduce(operator.or_, truths)


def unless_switched(
    system: System, inexact: dict[str, Lanes], before: Scope, after: Scope
) -> dict[str, Lanes]:
    """`inexact`, but for steps that cross a switch and are short enough to locate it.

    A path that slides along a switch would otherwise be halved without end.
    """
    values = [(before(switch), after(switch)) for switch in state_switches(system)]
    if not values:
        return inexact
    excused = any_of(a.differs(b) for a, b in values) & (before(DT) <= before(GRAIN))
    return {name: lanes & ~excused for name, lanes in inexact.items()}


def shock(coefficients: Sequence[sympy.Expr]) -> sympy.Expr:
    """The sum of coefficients[k] dB_k."""
    return sympy.Add(*(term * increment(k) for k, term in enumerate(coefficients)))

"""The step for systems with flows: half of the drift f, all of the noise, and the other half.

    y  = x + f(x)*dt/2
    z  = y moved by the noise alone
    x* = z + f(x)*(z/y)*dt/2
    x' = z + f(x*)*dt/2

This is Euler's half step and, with x* as its predictor, its implicit mirror image. Without noise
it is Heun's method. It only ever adds values of f, so it keeps equilibria and linear invariants.
A step that would leave a population negative, or where x' is far from x*, is too long. Where the
drift is stiff, `implicit.py` takes the place of both halves.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from preyscope.models.symbolic.calculus import derivative
from preyscope.models.symbolic.signs import has_demographic_noise
from preyscope.models.symbolic.structure import Variable
from preyscope.models.symbolic.system import System
from preyscope.simulation.engine.codegen.lanes import Cell, Lanes
from preyscope.simulation.engine.schemes import drift, implicit
from preyscope.simulation.engine.schemes.drift import ByName
from preyscope.simulation.engine.schemes.kicks import kick
from preyscope.simulation.engine.schemes.memory import remember
from preyscope.simulation.engine.schemes.step import (
    DT,
    REACH,
    Outcome,
    Step,
    any_of,
    unless_switched,
)

# Shares of the time in which a state relaxes by itself. A longer step than the first is stiff.
# The second is the limit under demographic noise, whose variance a stiff step would lose.
_STIFF = 0.5
_DEMOGRAPHIC = 0.15
# The implicit step's error estimate is pessimistic, most of all for a state that noise has just
# pushed away from where a fast process holds it.
_TRUST, _TRUST_AFTER_NOISE = 1 / 4, 1 / 25


def advance(system: System, step: Step) -> Outcome:
    states = [v for v in system.variables if v.memory is None]
    x = {v.name: step.start(v.symbol) for v in system.variables}
    slopes, dt = drift.drifts(states, step.start), step.start(DT)
    too_fast, stiff = _speeds(states, step)
    if not implicit.is_affordable(system, x[states[0].name].width):
        too_fast, stiff = too_fast | stiff, {}

    half = x | {name: x[name] + (0.5 * dt) * slope for name, slope in slopes.items()}
    whole = {name: x[name] + dt * slope for name, slope in slopes.items()}
    first = Outcome(half, drift.negative(states, whole))
    solve = partial(implicit.advance, system, step)
    if not system.noises:
        last = _finish(system, step, slopes, half, half).unless(first.too_long)
        return _where(stiff, partial(solve, x, (0, 1), _TRUST), last).unless(too_fast)
    first = _where(stiff, partial(solve, x, (0, 0.5), _TRUST), first)
    kicked = kick(system, step, first.values)
    last = _finish(system, step, slopes, first.values, kicked.values)
    last = _where(stiff, partial(solve, kicked.values, (0.5, 1), _TRUST_AFTER_NOISE), last)
    return last.unless(first.too_long, kicked.too_long, too_fast)


def _speeds(states: Sequence[Variable], step: Step) -> tuple[dict[str, Lanes], dict[str, Lanes]]:
    """Where a state with demographic noise is too fast, and where any other is stiff."""
    too_fast, stiff = {}, {}
    pace = step.start(REACH) / step.start(DT)
    for v in states:
        if v.drift.has(v.symbol):
            slope = drift.finite(derivative(v.drift, v.symbol), step.start)
            if has_demographic_noise(v):
                too_fast[v.name] = abs(slope) > _DEMOGRAPHIC * pace
            else:
                stiff[v.name] = slope < -_STIFF * pace
    return too_fast, stiff


def _finish(system: System, step: Step, slopes: ByName, y: ByName, z: ByName) -> Outcome:
    states = [v for v in system.variables if v.memory is None]
    half, guess = 0.5 * step.start(DT), step.end.values
    for v in states:
        slope = slopes[v.name]
        if v.positive and any(term != 0 for term in v.diffusion):
            slope = slope * (y[v.name] > 0.0).select(z[v.name] / y[v.name], 1.0)
        guess[v.name] = z[v.name] + half * slope
    values = remember(system, step)
    values |= {name: z[name] + half * f for name, f in drift.drifts(states, step.end).items()}
    errors = {name: values[name] - guess[name] for name in slopes}
    inexact = drift.inexact(states, step.start, slopes, values, errors)
    inexact = unless_switched(system, inexact, step.start, step.end)
    return Outcome(values, inexact).unless(drift.negative(states, values))


def _where(stiff: ByName, solve: Callable[[], Outcome], usual: Outcome) -> Outcome:
    """`solve()` in the lanes where a state is stiff. It costs nothing while there is none."""
    if not stiff:
        return usual
    needed = any_of(stiff.values())
    width, never = max(value.width for value in usual.values.values()), needed.like(0)
    values = {name: Cell(value, width) for name, value in usual.values.items()}
    groups = [[name] for name in values] if width == 1 else [list(values)]  # a block needs no name

    def too_long_in(outcome: Outcome, names: list[str]) -> Lanes:
        return any_of(outcome.too_long.get(name, never) for name in names)

    too_long = {names[0]: Cell(too_long_in(usual, names), width) for names in groups}
    with needed.builder.if_then(needed.any(), likely=False):
        solved = solve()
        reasons = {names[0]: too_long_in(solved, names) for names in groups}
        for cells, found in ((values, solved.values), (too_long, reasons)):
            for name, cell in cells.items():
                cell.set(needed.choose(found[name], cell.get()))
    return Outcome(*({name: c.get() for name, c in cells.items()} for cells in (values, too_long)))

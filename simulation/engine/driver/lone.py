"""One path, taken out of its block: its next state, its extinction or its failure."""

from __future__ import annotations

import math

from preyscope.simulation.engine.driver.records import (
    EXPLODED,
    NEGATIVE,
    STIFF,
    UNDEFINED,
    Paths,
    Plan,
    Scratch,
    jitted,
)
from preyscope.simulation.engine.layout import CEILING, FLOOR

_REMNANT = 1e-100


@jitted
def accept(plan: Plan, paths: Paths, work: Scratch, block: int, lane: int, time: float) -> bool:
    """Move the lone path from its old state to its new one, unless that is a failure."""
    lone = work.lone
    culprit, cause = -1, UNDEFINED
    for row in range(plan.variables):
        if abs(lone[1, row]) >= CEILING:
            culprit, cause = row, EXPLODED
            break
        if plan.populations[row] and lone[1, row] < 0:
            culprit, cause = row, NEGATIVE
        elif culprit < 0 and math.isnan(lone[1, row]):
            culprit = row
    for row in range(plan.variables, lone.shape[1] if culprit < 0 else 0):
        if math.isnan(lone[1, row]):
            culprit = row
    if culprit >= 0:
        fail(paths, work, block, lane, time, culprit, cause)
        return False
    for row in range(lone.shape[1]):
        if plan.populations[row] and lone[1, row] < FLOOR:
            if lone[0, row] > 0:
                paths.gone[block, 0, row, lane] = time
                paths.gone[block, 1, row, lane] = lone[1, row] if lone[1, row] else lone[0, row]
            lone[1, row] = 0.0
        lone[0, row] = lone[1, row]
    return True


@jitted
def fail(
    paths: Paths, work: Scratch, block: int, lane: int, time: float, row: int, cause: int
) -> None:
    paths.failure[block, 0, lane] = time
    paths.failure[block, 1, lane] = row
    paths.failure[block, 2, lane] = cause
    for k in range(work.lone.shape[1]):
        work.lone[0, k] = math.nan


@jitted
def give_up(
    plan: Plan, paths: Paths, work: Scratch, block: int, lane: int, time: float, row: int
) -> bool:
    """No sub-step is short enough for `row`. Returns whether the path lives on.

    It does where a population is being taken to zero in finite time, as by a quota.
    """
    old, new = work.lone[0, row], work.lone[1, row]
    if plan.populations[row] and 0 < old < _REMNANT:
        paths.gone[block, 0, row, lane], paths.gone[block, 1, row, lane] = time, old
        work.lone[0, row] = 0.0
        return True
    cause = STIFF if math.isfinite(new) else UNDEFINED
    if plan.populations[row] and old == 0 and new < 0:
        cause = NEGATIVE
    fail(paths, work, block, lane, time, row, EXPLODED if abs(old) > 1e30 else cause)
    return False

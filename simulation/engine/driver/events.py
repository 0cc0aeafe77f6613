"""Jumps, changes of regime and impulses: when each is due, and applying it.

Each kind has a row of the state that falls to 0 when it is due. For a random event that is a clock,
which starts from a unit exponential and runs down at the event's rate.
"""

from __future__ import annotations

import math
from typing import Any

from preyscope.simulation.engine.codegen.machine import call
from preyscope.simulation.engine.driver.lone import accept
from preyscope.simulation.engine.driver.records import (
    MAX_WORK,
    Events,
    Paths,
    Plan,
    Scratch,
    address,
    jitted,
)

_CHANNEL = 1 << 28


@jitted
def _draws(
    plan: Plan, work: Scratch, path: int, kind: int, count: int
) -> tuple[float, float, float]:
    """An exponential, a uniform and a normal. They go by the event's number, not by its step."""
    out, channel = address(work.normals, 0), _CHANNEL | kind
    call(plan.lone_draw, (out, 1, plan.seed, path, count, 1, channel, count >> 32, 1.0))
    z = work.normals
    return 0.5 * (z[0] * z[0] + z[1] * z[1]), 0.5 * math.erfc(z[2] / math.sqrt(2)), z[3]


@jitted
def wind_clocks(plan: Plan, state: Any, events: Events, work: Scratch, block: int) -> None:
    events.wound[block], width = 1, state.shape[2]
    for kind in range(events.counts.shape[1]):
        for lane in range(width):
            path = plan.first_path + block * width + lane
            state[block, events.first_row + kind, lane] = _draws(plan, work, path, kind, 0)[0]


@jitted
def first_crossing(events: Events, work: Scratch) -> float:
    """The share of the tried sub-step after which an event is due, by a straight line; else 1."""
    share = 1.0
    for row in range(events.first_row + events.first_located, work.lone.shape[1]):
        old, new = work.lone[0, row], work.lone[1, row]
        if old > 0 >= new:
            share = min(share, old / (old - new))
    return share


@jitted
def note_conditions(events: Events, work: Scratch) -> None:
    """Mark the conditions that become true between the lone path's old state and its new one."""
    for kind in range(events.counts.shape[1], len(work.due)):
        if work.lone[0, events.first_row + kind] > 0 >= work.lone[1, events.first_row + kind]:
            work.due[kind] = 1


@jitted
def _next_due(events: Events, work: Scratch) -> int:
    for kind in range(len(work.due)):
        is_clock = kind < events.counts.shape[1]
        if work.due[kind] or (is_clock and work.lone[0, events.first_row + kind] <= 0):
            work.due[kind] = 0
            return kind
    return -1


@jitted
def fire(
    plan: Plan,
    paths: Paths,
    events: Events,
    work: Scratch,
    place: tuple[int, int, int],
    time: float,
    kind: int,
) -> tuple[int, int]:
    """Apply `kind`, unless it is negative, and then all that is due.

    `place` is the block, the lane, and the sub-step that has just ended. Returns how many events
    acted, and the last condition among them or -1.
    """
    block, lane, top = place
    rows, clocks = work.lone.shape[1], events.counts.shape[1]
    path = plan.first_path + block * paths.state.shape[2] + lane
    new, constants = address(work.lone, rows), address(work.constants, 0)
    inputs = address(work.pending, top * work.pending.shape[1])
    fired, condition = 0, -1
    kind = kind if kind >= 0 else _next_due(events, work)
    while kind >= 0 and fired < MAX_WORK:
        wait = uniform = normal = 0.0
        if kind < clocks:
            events.counts[block, kind, lane] += 1
            wait, uniform, normal = _draws(plan, work, path, kind, events.counts[block, kind, lane])
        elif kind < len(work.due):
            condition = kind
        for row in range(rows):
            work.lone[1, row] = work.lone[0, row]
        call(events.routine, (new, inputs, constants, kind, time, wait, uniform, normal, 0.0))
        note_conditions(events, work)
        fired += 1
        kind = _next_due(events, work) if accept(plan, paths, work, block, lane, time) else -1
    return fired, condition

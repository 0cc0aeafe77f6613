"""One step of one path, in sub-steps: between cuts, up to events, and halved where too long.

The sub-steps that wait form a stack, with the rest of the step at its foot.
"""

from __future__ import annotations

import math

from preyscope.simulation.engine.codegen.machine import call
from preyscope.simulation.engine.driver.brownian import split
from preyscope.simulation.engine.driver.events import fire, first_crossing, note_conditions
from preyscope.simulation.engine.driver.lone import accept, fail, give_up
from preyscope.simulation.engine.driver.records import (
    ENDLESS,
    MAX_DEPTH,
    MAX_WORK,
    NOTHING,
    STIFF,
    STOP,
    Cuts,
    Events,
    Paths,
    Plan,
    Scratch,
    address,
    jitted,
    time_of,
)
from preyscope.simulation.engine.layout import TOO_LONG

# Shares of a step.
_LOCATED = 1e-9  # an event acts at most this late
_HASTY = 2.0**-12  # conditions that keep coming true this close together never stop
# The error test eases in proportion for sub-steps below this share of a piece. A variable that
# grows from 0 as a power of time has the same relative error in a sub-step of any length.
_EASED = 2.0**-10
_SECANTS = 6  # after these, a crossing is sought by halving
_LADDER = 20  # halvings of the sub-step after an impulse, to see its condition turn false again
_MOST_HASTY = 4


@jitted
def refine(
    plan: Plan,
    paths: Paths,
    events: Events | None,
    cuts: Cuts,
    work: Scratch,
    place: tuple[int, int, int, int],
) -> None:
    """Take the lone path through a step. `place` is the block, lane, step and next cut.

    One function holds both loops, since numba compiles a callee again in each caller.
    """
    block, lane, step, cut = place
    path, whole = plan.first_path + block * paths.state.shape[2] + lane, 1 << plan.halvings
    work.nodes[0, 0], work.nodes[0, 1] = whole + step % whole, plan.halvings
    work.lengths[0] = plan.dt
    for k in range(len(work.due)):
        work.due[k] = 0
    time, end, is_cut = time_of(plan, step), time_of(plan, step + 1), cuts.steps[cut] == step
    # A step that every path cuts is no fair sample of its two ends, so its own area is tallied.
    by_area = block < len(paths.sums) and (is_cut or (events is None and plan.noises == 0))
    _tally(paths, work, block, lane, -0.5 * by_area)
    lone, flag = address(work.lone, 0), address(work.spare_sums, 0)
    constants, shortest = address(work.constants, 0), math.ldexp(plan.dt, plan.halvings - MAX_DEPTH)
    top, spent, fired, tries, hasty, last_impulse, kind = 0, 0, 0, 0, 0, -math.inf, NOTHING
    while kind != STOP and (top >= 0 or cuts.steps[cut] == step):
        until, kind, foot = end, NOTHING, 0
        if cuts.steps[cut] == step:
            until, kind, cut = min(cuts.times[cut], end), cuts.kinds[cut], cut + 1
            if until < end and top >= 0:
                foot = 1
                if until > time:
                    split(plan, work, 0, path, step, (until - time) / (end - time))
                    top = 1
        piece, act = work.lengths[max(top, 0)], kind
        while (top >= foot or act >= 0) and not plan.stop[0]:
            acting = NOTHING
            if top < foot:
                time, acting, act = until, act, NOTHING
            else:
                dt = work.lengths[top]
                work.allowance[0] -= 1
                if work.allowance[0] < 0:
                    fail(paths, work, block, lane, time, 0, STIFF)
                    return
                work.constants[-1] = plan.constants[-1] * max(1.0, _EASED * piece / dt)
                inputs = address(work.pending, top * work.pending.shape[1])
                at = min(time, until - dt) if is_cut else time
                given = (lone, inputs, flag + 8, flag, constants, at, 0.0, dt, 1)
                row = -1 if call(plan.lone_sweep, given) > 0 else int(work.spare_sums[0]) - TOO_LONG
                share, spent = 0.5 if row >= 0 else 1.0, spent + 1
                if events is not None:
                    crossing, slack = first_crossing(events, work), _LOCATED * plan.dt / dt
                    if 1.0 - crossing > slack:
                        share, tries = crossing + slack / 2 if tries < _SECANTS else 0.5, tries + 1
                if share < 1.0:
                    if spent < MAX_WORK and dt > shortest and top < MAX_DEPTH:
                        split(plan, work, top, path, step, share)
                        top += 1
                    elif not give_up(plan, paths, work, block, lane, time, max(row, 0)):
                        return
                    continue
                if events is not None:
                    note_conditions(events, work)
                time, top, weight = time + dt, top - 1, 0.5 * by_area * dt / plan.dt
                _tally(paths, work, block, lane, weight)
                if not accept(plan, paths, work, block, lane, time):
                    return
                _tally(paths, work, block, lane, weight)
            if events is not None:
                count, condition = fire(
                    plan, paths, events, work, (block, lane, top + 1), time, acting
                )
                if count:
                    fired, spent, tries = fired + count, max(spent - 2, 0), 0
                if math.isnan(work.lone[0, 0]):
                    return
                if condition >= 0:
                    hasty = hasty + 1 if time - last_impulse < _HASTY * plan.dt else 0
                    last_impulse = time
                    if hasty >= _MOST_HASTY or fired >= MAX_WORK:
                        fail(paths, work, block, lane, time, events.first_row + condition, ENDLESS)
                        return
                    for _ in range(_LADDER if foot <= top < MAX_DEPTH - _LADDER else 0):
                        split(plan, work, top, path, step, 0.5)
                        top += 1
                if fired >= MAX_WORK:
                    fail(paths, work, block, lane, time, 0, STIFF)
                    return
        if plan.stop[0]:
            return
        time = max(until, time_of(plan, step))
    _tally(paths, work, block, lane, -0.5 * by_area)


@jitted
def _tally(paths: Paths, work: Scratch, block: int, lane: int, weight: float) -> None:
    for row in range(paths.sums.shape[1] // 2 if weight else 0):
        value = work.lone[0, row]
        paths.sums[block, 2 * row, lane] += weight * value
        paths.sums[block, 2 * row + 1, lane] += weight * value * value

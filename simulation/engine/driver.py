"""The loop around the kernels, compiled once for all models.

It feeds a block of paths with noise and delayed values, lets the kernel sweep, and sees to the
few lanes that it flags: a step to halve, an event, an extinction or a failure.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from preyscope.simulation.engine.codegen.compiler import compile_cached
from preyscope.simulation.engine.codegen.machine import FLUSH_SUBNORMALS, call, swap_float_mode
from preyscope.simulation.engine.layout import CALM, CEILING, FLOOR, TOO_LONG

# Causes of failure, as stored. A sound path has 0, which takes no memory until it is written.
NEGATIVE, EXPLODED, UNDEFINED, STIFF = range(1, 5)

MAX_DEPTH = 600
MAX_WORK = 2**16  # sub-steps, or events, of one path in one step
_EVENT_CHANNEL = 1 << 28
_NODES = 4294967291  # the largest prime of 32 bits: a deep node's number keeps its whole ancestry


class Plan(NamedTuple):
    """What stays fixed through one call. Steps are those after halving, of length `dt`."""

    sweep: int
    draw: int
    lone_sweep: int
    lone_draw: int
    seed: int
    first_path: int
    halvings: int
    noises: int
    variables: int
    dt: float
    origin_time: float
    origin_step: int
    constants: Any
    populations: Any  # [row], 1 for a population
    stop: Any


class Paths(NamedTuple):
    """Every array is `[block, ..., lane]`."""

    state: Any
    sums: Any
    gone: Any  # [block, 0: time | 1: last value, state, lane]
    failure: Any  # [block, time | row | cause, lane]


class Events(NamedTuple):
    """Jumps and changes of regime. A system without any has None, which compiles sooner."""

    routine: int
    counts: Any  # [block, kind, lane]


class Delays(NamedTuple):
    """Likewise None for a system without delays."""

    rows: Any
    lags: Any  # in steps
    history: Any  # [block, step modulo its length, delay, lane]


class Recorder(NamedTuple):
    """`values[frame, k, path]` takes row `rows[k]` at steps `first`, `first + every`, ..."""

    values: Any
    rows: Any
    first: int
    every: int


class Scratch(NamedTuple):
    """One thread's working space."""

    tape: Any  # [slot, row, lane]
    inputs: Any  # [slot, column, lane]
    flags: Any
    normals: Any
    lone: Any  # [old | new, row]
    spare_sums: Any  # for paths that are not tallied; a lone path's flag comes first
    pending: Any  # [depth, column]: the inputs of sub-steps that wait
    nodes: Any  # [depth, node | its depth]


# Nothing here allocates, so reference counting is pure cost.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

Function = TypeVar("Function", bound=Callable[..., Any])


def _jitted(function: Function) -> Function:
    return cast(Function, register_jitable(**_OPTIONS)(function))


@_jitted
def _address(array: Any, offset: int) -> int:
    return np.int64(array.ctypes.data) + 8 * offset  # type: ignore[return-value]


@_jitted
def _time(plan: Plan, step: int) -> float:
    return plan.origin_time + (step - plan.origin_step) * plan.dt


@_jitted
def _draw_increments(plan: Plan, work: Scratch, path: int, first: int, count: int) -> None:
    """The batch that begins at step `first`. A halved step splits on a Brownian bridge."""
    columns, width = work.inputs.shape[1:]
    whole = 1 << plan.halvings
    quad, quads = first // (4 * whole), (count + 4 * whole - 1) // (4 * whole)
    for noise in range(plan.noises):
        out, stride = _address(work.inputs, noise * width), whole * columns * width
        call(plan.draw, (out, stride, plan.seed, path, quad, quads, noise, 0, plan.dt * whole))
        for node in range(1, whole):
            depth = math.frexp(node)[1] - 1
            span = whole >> depth
            out, channel = _address(work.normals, 0), noise | depth << 16
            call(
                plan.draw,
                (out, width, plan.seed, path, quad, quads, channel, node, plan.dt * span / 4),
            )
            for k in range(4 * quads):
                left = k * whole + (node - (1 << depth)) * span
                for lane in range(width):
                    half, bend = (
                        0.5 * work.inputs[left, noise, lane],
                        work.normals[k * width + lane],
                    )
                    work.inputs[left, noise, lane] = half + bend
                    work.inputs[left + span // 2, noise, lane] = half - bend


@_jitted
def _look_back(delays: Delays, inputs: Any, block: int, step: int, slot: int, count: int) -> int:
    """Fill in the delayed values of up to `count` steps. Returns for how many they are known."""
    history, length = delays.history, delays.history.shape[1]
    first_column = inputs.shape[1] - 2 * len(delays.lags)
    for lag in delays.lags:
        count = min(count, max(int(lag), 1))
    for delay in range(len(delays.lags)):
        for k in range(2 * count):
            behind = max(delays.lags[delay] - (k + 1) // 2, 0.0)
            at, share = (step - int(behind)) % length, behind - int(behind)
            before, column = (at - 1) % length, first_column + 2 * delay + k % 2
            for lane in range(history.shape[3]):
                later, earlier = (
                    history[block, at, delay, lane],
                    history[block, before, delay, lane],
                )
                inputs[slot + k // 2, column, lane] = (1 - share) * later + share * earlier
    return count


@_jitted
def _remember(delays: Delays, tape: Any, block: int, step: int, slot: int, count: int) -> None:
    for delay in range(len(delays.rows)):
        for k in range(1, count + 1):
            kept, row = (step + k) % delays.history.shape[1], delays.rows[delay]
            for lane in range(tape.shape[2]):
                delays.history[block, kept, delay, lane] = tape[slot + k, row, lane]


@_jitted
def _split(plan: Plan, work: Scratch, top: int, path: int, step: int, dt: float) -> None:
    """Replace the sub-step on top of the stack by its second half, and put its first above."""
    node, depth = work.nodes[top, 0], work.nodes[top, 1]
    whole_step, pending = step >> plan.halvings, work.pending
    out = _address(work.normals, 0)
    for noise in range(plan.noises):
        channel = noise | depth << 16
        call(plan.lone_draw, (out, 1, plan.seed, path, whole_step // 4, 1, channel, node, dt / 4))
        half, bend = 0.5 * pending[top, noise], work.normals[whole_step % 4]
        pending[top + 1, noise], pending[top, noise] = half + bend, half - bend
    for column in range(plan.noises, pending.shape[1], 2):
        middle = 0.5 * (pending[top, column] + pending[top, column + 1])
        pending[top + 1, column], pending[top + 1, column + 1] = pending[top, column], middle
        pending[top, column] = middle
    work.nodes[top + 1, 0], work.nodes[top, 0] = 2 * node % _NODES, (2 * node + 1) % _NODES
    work.nodes[top + 1, 1] = work.nodes[top, 1] = depth + 1


@_jitted
def _accept(plan: Plan, paths: Paths, work: Scratch, block: int, lane: int, time: float) -> bool:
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
    if culprit >= 0:
        _fail(paths, work, block, lane, time, culprit, cause)
        return False
    for row in range(lone.shape[1]):
        if plan.populations[row] and lone[1, row] < FLOOR:
            if lone[0, row] > 0:
                paths.gone[block, 0, row, lane] = time
                paths.gone[block, 1, row, lane] = lone[1, row] if lone[1, row] else lone[0, row]
            lone[1, row] = 0.0
        lone[0, row] = lone[1, row]
    return True


@_jitted
def _fail(
    paths: Paths, work: Scratch, block: int, lane: int, time: float, row: int, cause: int
) -> None:
    paths.failure[block, 0, lane] = time
    paths.failure[block, 1, lane] = row
    paths.failure[block, 2, lane] = cause
    for k in range(work.lone.shape[1]):
        work.lone[0, k] = math.nan


@_jitted
def _halve(
    plan: Plan, paths: Paths, work: Scratch, block: int, lane: int, path: int, step: int
) -> None:
    """Redo one step of the lone path in halves, and halves of those, on the same Brownian path."""
    whole, time = 1 << plan.halvings, _time(plan, step)
    work.nodes[0, 0], work.nodes[0, 1] = whole + step % whole, plan.halvings
    _split(plan, work, 0, path, step, plan.dt)
    top, spent = 1, 0
    lone, sums, constants = (
        _address(work.lone, 0),
        _address(work.spare_sums, 1),
        _address(plan.constants, 0),
    )
    while top >= 0 and not plan.stop[0]:
        dt = math.ldexp(plan.dt, plan.halvings - work.nodes[top, 1])
        inputs = _address(work.pending, top * work.pending.shape[1])
        taken = call(plan.lone_sweep, (lone, inputs, sums, sums - 8, constants, time, 0.0, dt, 1))
        row = int(work.spare_sums[0]) - TOO_LONG
        spent += 1
        if taken > 0 or row < 0:
            time, top = time + dt, top - 1
            if not _accept(plan, paths, work, block, lane, time):
                return
        elif spent < MAX_WORK and work.nodes[top, 1] < MAX_DEPTH:
            _split(plan, work, top, path, step, dt)
            top += 1
        else:
            cause = STIFF if math.isfinite(work.lone[1, row]) else UNDEFINED
            _fail(
                paths,
                work,
                block,
                lane,
                time,
                row,
                EXPLODED if abs(work.lone[0, row]) > 1e30 else cause,
            )
            return


@_jitted
def _event_draws(
    plan: Plan, work: Scratch, path: int, kind: int, count: int
) -> tuple[float, float, float]:
    """An exponential, a uniform and a normal. They go by the event's number, not by its step."""
    out, channel = _address(work.normals, 0), _EVENT_CHANNEL | kind
    call(plan.lone_draw, (out, 1, plan.seed, path, count, 1, channel, count >> 32, 1.0))
    z = work.normals
    return 0.5 * (z[0] * z[0] + z[1] * z[1]), 0.5 * math.erfc(z[2] / math.sqrt(2)), z[3]


@_jitted
def _wind_clocks(plan: Plan, state: Any, kinds: int, work: Scratch, block: int) -> None:
    rows, width = state.shape[1:]
    for kind in range(kinds):
        for lane in range(width):
            path = plan.first_path + block * width + lane
            state[block, rows - kinds + kind, lane] = _event_draws(plan, work, path, kind, 0)[0]


@_jitted
def _fire(
    plan: Plan,
    paths: Paths,
    events: Events,
    work: Scratch,
    block: int,
    lane: int,
    path: int,
    time: float,
) -> None:
    """Apply, at the end of the step, every event whose clock ran out in it."""
    rows, kinds = work.lone.shape[1], events.counts.shape[1]
    new, inputs, constants = (
        _address(work.lone, rows),
        _address(work.pending, 0),
        _address(plan.constants, 0),
    )
    for kind in range(kinds):
        spent = 0
        while work.lone[0, rows - kinds + kind] <= 0 and not plan.stop[0]:
            events.counts[block, kind, lane] += 1
            wait, uniform, normal = _event_draws(
                plan, work, path, kind, events.counts[block, kind, lane]
            )
            call(events.routine, (new, inputs, constants, kind, time, wait, uniform, normal, 0.0))
            spent += 1
            if _accept(plan, paths, work, block, lane, time) and spent == MAX_WORK:
                _fail(paths, work, block, lane, time, 0, STIFF)


@_jitted
def _attend(
    plan: Plan, paths: Paths, events: Events | None, work: Scratch, block: int, step: int, slot: int
) -> None:
    """Finish the step from `tape[slot]` for each lane that the kernel flagged."""
    rows, width = work.tape.shape[1:]
    for lane in range(width):
        if work.flags[lane] == CALM:
            continue
        path, time = plan.first_path + block * width + lane, _time(plan, step + 1)
        for row in range(rows):
            work.lone[0, row] = work.tape[slot, row, lane]
            work.lone[1, row] = work.tape[slot + 1, row, lane]
        for column in range(work.inputs.shape[1]):
            work.pending[0, column] = work.inputs[slot, column, lane]
        if work.flags[lane] >= TOO_LONG:
            _halve(plan, paths, work, block, lane, path, step)
        else:
            _accept(plan, paths, work, block, lane, time)
        if events is not None:
            _fire(plan, paths, events, work, block, lane, path, time)
        for row in range(rows):
            work.tape[slot + 1, row, lane] = work.lone[0, row]


@_jitted
def _record(recorder: Recorder, tape: Any, block: int, batch: int, since: int, until: int) -> None:
    """Copy out the frames that fall after step `since`, up to step `until`."""
    width = tape.shape[2]
    lanes = min(width, recorder.values.shape[2] - block * width)
    if lanes <= 0 or until < recorder.first:
        return
    first, every = recorder.first, recorder.every
    for frame in range((since - first) // every + 1, (until - first) // every + 1):
        slot = first + frame * every - batch
        for k in range(len(recorder.rows)):
            for lane in range(lanes):
                recorder.values[frame, k, block * width + lane] = tape[slot, recorder.rows[k], lane]


@_jitted
def _sweep(
    plan: Plan, sums: Any, work: Scratch, block: int, step: int, slot: int, count: int
) -> int:
    """The number of steps taken: negative if the last of them has flagged a lane."""
    rows, width = work.tape.shape[1:]
    tape = _address(work.tape, slot * rows * width)
    inputs = _address(work.inputs, slot * work.inputs.shape[1] * width)
    totals = _address(sums, block * sums.shape[1] * width)
    if block >= len(sums):
        totals = _address(work.spare_sums, 0)
    flags, constants = _address(work.flags, 0), _address(plan.constants, 0)
    origin, elapsed = plan.origin_time, float(step - plan.origin_step)
    arguments = (tape, inputs, totals, flags, constants, origin, elapsed, plan.dt, count)
    taken: int = call(plan.sweep, arguments)
    return taken


def _advance(
    plan: Plan,
    paths: Paths,
    events: Events | None,
    delays: Delays | None,
    frames: Recorder,
    samples: Recorder,
    work: Scratch,
    span: tuple[int, int, int, int],
) -> None:
    """One function holds all three loops, since numba compiles a callee again in each caller."""
    first_block, end_block, first_step, end_step = span
    mode = swap_float_mode(FLUSH_SUBNORMALS)
    for block in range(first_block, end_block):
        path, step = plan.first_path + block * work.tape.shape[2], first_step
        if events is not None and first_step == 0:
            _wind_clocks(plan, paths.state, events.counts.shape[1], work, block)
        while step < end_step and not plan.stop[0]:
            since, batch = step, step - step % (4 << plan.halvings)
            until = min(batch + len(work.inputs), end_step)
            _copy(paths.state, block, work.tape, step - batch)
            _draw_increments(plan, work, path, batch, until - batch)
            while step < until:
                slot, count = step - batch, until - step
                if delays is not None:
                    count = _look_back(delays, work.inputs, block, step, slot, count)
                taken = _sweep(plan, paths.sums, work, block, step, slot, count)
                if taken < 0:
                    taken = -taken
                    _attend(plan, paths, events, work, block, step + taken - 1, slot + taken - 1)
                if delays is not None:
                    _remember(delays, work.tape, block, step, slot, taken)
                step += taken
            _record(frames, work.tape, block, batch, since, until)
            _record(samples, work.tape, block, batch, since, until)
            _copy(work.tape, until - batch, paths.state, block)
    swap_float_mode(mode)


@_jitted
def _copy(source: Any, at: int, target: Any, to: int) -> None:
    for row in range(source.shape[1]):
        for lane in range(source.shape[2]):
            target[to, row, lane] = source[at, row, lane]


_compiled: dict[tuple[type, ...], Callable[..., None]] = {}


def advance_routine(*arguments: Any) -> Callable[..., None]:
    """The compiled `_advance`. The arguments show it their types."""
    variant = tuple(map(type, arguments))
    if variant not in _compiled:
        signature = tuple(map(numba.typeof, arguments))

        def build(cache: bool) -> Any:
            return numba.njit(signature, nogil=True, cache=cache, **_OPTIONS)(_advance)

        _compiled[variant] = compile_cached(f"_advance{signature}", build)
    return _compiled[variant]

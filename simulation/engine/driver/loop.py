"""Blocks of paths through a span of steps."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numba

from preyscope.simulation.engine.codegen.compiler import compile_cached
from preyscope.simulation.engine.codegen.machine import FLUSH_SUBNORMALS, call, swap_float_mode
from preyscope.simulation.engine.driver.brownian import draw_increments
from preyscope.simulation.engine.driver.events import wind_clocks
from preyscope.simulation.engine.driver.past import look_back, remember
from preyscope.simulation.engine.driver.records import (
    OPTIONS,
    Cuts,
    Delays,
    Events,
    Paths,
    Plan,
    Recorder,
    Scratch,
    address,
    jitted,
)
from preyscope.simulation.engine.driver.refining import refine
from preyscope.simulation.engine.layout import CALM


@jitted
def _attend(
    plan: Plan,
    paths: Paths,
    events: Events | None,
    cuts: Cuts,
    work: Scratch,
    place: tuple[int, int, int, int],
) -> None:
    """Redo the step from `tape[slot]` for each lane that the kernel flagged, or all at a cut."""
    block, slot, step, cut = place
    rows, width = work.tape.shape[1:]
    for lane in range(width):
        is_cut = cuts.steps[cut] == step
        if math.isnan(work.tape[slot, 0, lane]) or not (is_cut or work.flags[lane] != CALM):
            continue
        for row in range(rows):
            work.lone[0, row] = work.tape[slot, row, lane]
        for column in range(work.inputs.shape[1]):
            work.pending[0, column] = work.inputs[slot, column, lane]
        refine(plan, paths, events, cuts, work, (block, lane, step, cut))
        for row in range(rows):
            work.tape[slot + 1, row, lane] = work.lone[0, row]


@jitted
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


@jitted
def _sweep(
    plan: Plan, sums: Any, work: Scratch, block: int, step: int, slot: int, count: int
) -> int:
    """The number of steps taken: negative if the last of them has flagged a lane."""
    rows, width = work.tape.shape[1:]
    tape = address(work.tape, slot * rows * width)
    inputs = address(work.inputs, slot * work.inputs.shape[1] * width)
    totals = address(sums, block * sums.shape[1] * width)
    if block >= len(sums):
        totals = address(work.spare_sums, 0)
    flags, constants = address(work.flags, 0), address(plan.constants, 0)
    origin, elapsed = plan.origin_time, float(step - plan.origin_step)
    arguments = (tape, inputs, totals, flags, constants, origin, elapsed, plan.dt, count)
    taken: int = call(plan.sweep, arguments)
    return taken


def _advance(
    plan: Plan,
    paths: Paths,
    events: Events | None,
    delays: Delays | None,
    cuts: Cuts,
    frames: Recorder,
    samples: Recorder,
    work: Scratch,
    span: tuple[int, int, int, int],
) -> None:
    """One function holds all three loops, since numba compiles a callee again in each caller."""
    first_block, end_block, first_step, end_step = span
    mode = swap_float_mode(FLUSH_SUBNORMALS)
    for k in range(len(plan.constants)):
        work.constants[k] = plan.constants[k]
    for block in range(first_block, end_block):
        path, step = plan.first_path + block * work.tape.shape[2], first_step
        cut = 0
        if events is not None and not events.wound[block]:
            wind_clocks(plan, paths.state, events, work, block)
        while step < end_step and not plan.stop[0]:
            since, batch = step, step - step % (4 << plan.halvings)
            until = min(batch + len(work.inputs), end_step)
            _copy(paths.state, block, work.tape, step - batch)
            draw_increments(plan, work, path, batch, until - batch)
            while step < until:
                slot, count = step - batch, min(until, cuts.steps[cut] + 1) - step
                if delays is not None:
                    count = look_back(delays, work.inputs, block, step, slot, count)
                taken = _sweep(plan, paths.sums, work, block, step, slot, count)
                flagged, taken = taken < 0, abs(taken)
                last = step + taken - 1
                if flagged or cuts.steps[cut] == last:
                    _attend(plan, paths, events, cuts, work, (block, last - batch, last, cut))
                while cuts.steps[cut] == last:
                    cut += 1
                if delays is not None:
                    remember(delays, work.tape, block, step, slot, taken)
                step += taken
            _record(frames, work.tape, block, batch, since, until)
            _record(samples, work.tape, block, batch, since, until)
            _copy(work.tape, until - batch, paths.state, block)
    swap_float_mode(mode)


@jitted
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
            return numba.njit(signature, nogil=True, cache=cache, **OPTIONS)(_advance)

        _compiled[variant] = compile_cached(f"_advance{signature}", build)
    return _compiled[variant]

"""What the driver is given, and what all its parts use."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numba.extending import register_jitable

# Causes of failure, as stored. A sound path has 0, which takes no memory until it is written.
NEGATIVE, EXPLODED, UNDEFINED, STIFF, ENDLESS = range(1, 6)

MAX_DEPTH = 600
MAX_WORK = 2**16  # sub-steps, or events, of one path in one step

# What happens at a cut, unless it is an event.
NOTHING, STOP = -1, -2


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
    constants: Any  # in the order of `layout.constant_names`
    populations: Any  # [row], 1 for a population
    stop: Any


class Paths(NamedTuple):
    """Every array is `[block, ..., lane]`."""

    state: Any
    sums: Any
    gone: Any  # [block, 0: time | 1: last value, state, lane]
    failure: Any  # [block, time | row | cause, lane]


class Events(NamedTuple):
    """Jumps, changes of regime and impulses. A system without any has None, which compiles sooner.

    The kinds are numbered as in `layout.event_rows`, and impulses at fixed times come after them.
    """

    routine: int
    first_row: int
    first_located: int  # kinds before this one act at the end of their step
    counts: Any  # [block, clock, lane]
    wound: Any  # [block], 1 once its clocks are set


class Cuts(NamedTuple):
    """Moments at which every path ends a sub-step, in order. The last is never reached."""

    steps: Any
    times: Any
    kinds: Any


class Delays(NamedTuple):
    """None for a system without delays."""

    rows: Any
    lags: Any  # [step since `first_step`, delay], in steps; the last row holds from then on
    first_step: int
    leaps: Any  # [delay]: the start, less the history just before it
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
    lengths: Any  # [depth]
    constants: Any  # the plan's, with controls that suit the present sub-step
    due: Any  # [kind], 1 for a condition that has just become true
    allowance: Any  # [0]: the sub-steps left for all paths together, which a search may limit


# Nothing here allocates, so reference counting is pure cost.
OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

Function = TypeVar("Function", bound=Callable[..., Any])


def jitted(function: Function) -> Function:
    return cast(Function, register_jitable(**OPTIONS)(function))


@jitted
def address(array: Any, offset: int) -> int:
    return np.int64(array.ctypes.data) + 8 * offset  # type: ignore[return-value]


@jitted
def time_of(plan: Plan, step: int) -> float:
    return plan.origin_time + (step - plan.origin_step) * plan.dt

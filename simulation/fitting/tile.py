"""A few blocks of paths in the engine's driver: all that fitting knows of the engine.

A filter keeps its particles in a cloud, `[row, particle]`, and moves them a tile at a time. The
driver sees to sub-steps, events and delays as in any run, but takes its Brownian increments from
the tile's `noise`, plus a `shift` for each path, and so a filter can steer them.
"""

from __future__ import annotations

import functools
import hashlib
import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np
import sympy
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from preyscope.models.symbolic.outline import outline_of
from preyscope.models.symbolic.system import REGIME, TIME, System
from preyscope.simulation.engine import history, layout, plan, routines, workspace
from preyscope.simulation.engine.codegen import elementary
from preyscope.simulation.engine.codegen.compiler import compile_cached
from preyscope.simulation.engine.codegen.lanes import REAL, WHOLE, Lanes, repeat
from preyscope.simulation.engine.codegen.machine import call
from preyscope.simulation.engine.codegen.noise import DRAW_SIGNATURE, emit_draw
from preyscope.simulation.engine.codegen.processor import vector_width
from preyscope.simulation.engine.codegen.routine import routine
from preyscope.simulation.engine.codegen.scope import Scope
from preyscope.simulation.engine.driver.loop import advance_routine
from preyscope.simulation.engine.driver.records import (
    OPTIONS,
    Cuts,
    Plan,
    Recorder,
    address,
    jitted,
)
from preyscope.simulation.engine.schedule import NO_CUTS, Schedule
from preyscope.simulation.fitting.observations import Timetable
from preyscope.simulation.steps import ON_GRID

SCHEME = "positive"

# The driver's seed is the address of these, through which its draws reach the tile.
_SEED, _NOISE, _SHIFT, _FIRST_QUAD, _LENGTH, _NOISES = range(6)
_COMPILED = ("tile", "errors", "guide", "kalman", "particles", "observations")
_SOURCE = hashlib.sha256(
    b"".join(Path(__file__).with_stem(name).read_bytes() for name in _COMPILED)
).hexdigest()
_ROOM = 1024


class Tile(NamedTuple):
    """`noise` is `[block, step, noise, lane]`, from the start of the quad in which a leg begins."""

    leg: int
    driver: int
    arguments: int
    constants: Any  # those of what is observed
    cuts: Cuts
    first_cuts: Any  # [leg]
    cuts_due: Cuts  # the driver's: those of the present leg
    hook: Any
    noise: Any
    shift: Any
    state: Any
    past: Any  # [block, slot and delay, lane]
    renewed: Any  # the events' counts and whether their clocks are wound
    draw: int
    observe: int
    exp: int
    log: int
    allowance: Any  # the sub-steps that are left; a path that needs more fails
    stop: Any


class Tiles:
    """Makes the tile of one thread for any values, reusing its memory."""

    def __init__(
        self,
        system: System,
        observed: Sequence[sympy.Expr],
        table: Timetable,
        paths: int,
        stop: Any,
        halvings: int,
    ) -> None:
        self._strictness = plan.Strictness().halved(halvings)
        self._system, self._table, self._paths = outline_of(system), table, paths
        self._width = width = min(vector_width(), paths)
        blocks, noises, counts = paths // width, len(system.noises), np.diff(table.steps)
        self._dt = float(table.times[-1] / table.steps[-1])
        self._scratch = workspace.new_scratch(system, width, 0)
        self._events = plan.new_events(self._system, SCHEME, blocks, width)
        renewed = np.zeros(0, dtype=np.int64)
        if self._events is not None:
            renewed = np.zeros(blocks + self._events.counts.size, dtype=np.int64)
            tallies = renewed[blocks:].reshape(self._events.counts.shape)
            self._events = self._events._replace(wound=renewed[:blocks], counts=tallies)
        self._room = np.zeros(_ROOM)
        self._arguments: tuple[Any, ...] = ()  # keeps alive what `_room` points to
        noise = workspace.aligned(blocks, int(counts.max()) + 8, noises, width)
        shift = workspace.aligned(blocks, noises, width)
        hook = np.array([0, noise.ctypes.data, shift.ctypes.data, 0, noise.shape[1], noises])
        self._plan = Plan(
            sweep=0,
            draw=_routine(f"copy {width}", DRAW_SIGNATURE, _emit_copy, width),
            lone_sweep=0,
            lone_draw=_routine("lone draw", DRAW_SIGNATURE, _emit_lone_draw),
            seed=hook.ctypes.data,
            first_path=0,
            halvings=0,
            noises=noises,
            variables=len(system.variables),
            dt=self._dt,
            origin_time=0.0,
            origin_step=0,
            constants=None,
            populations=plan.population_rows(self._system),
            stop=stop,
        )
        named = sympy.srepr((*observed, *map(sympy.Symbol, layout.row_names(system))))
        identity = f"observe {width} {named}"
        used = {item.name for expression in observed for item in expression.free_symbols}
        self._used = sorted(used - {*layout.row_names(system), TIME.name, REGIME.name})
        observe = functools.partial(_emit_observe, system, observed, self._used, width)
        self._tile = Tile(
            leg=0,
            driver=0,
            arguments=self._room.ctypes.data,
            constants=None,
            cuts=NO_CUTS,
            first_cuts=None,
            cuts_due=NO_CUTS,
            hook=hook,
            noise=noise,
            shift=shift,
            state=None,
            past=np.zeros((blocks, 0, width)),
            renewed=renewed,
            draw=routines.draw_routine(width),
            observe=routine(f"{identity} {_SOURCE}", "iiiiiiiif", observe, self._system),
            exp=_routine("exp", "iiiiiiiii", _emit_each, elementary.exp),
            log=_routine("log", "iiiiiiiii", _emit_each, elementary.log),
            allowance=self._scratch.allowance,
            stop=stop,
        )

    def at(self, values: Mapping[str, float]) -> Tile:
        """Every path is at the start. The tile holds until the next call."""
        system, width, tile = self._system, self._width, self._tile
        tuned = plan.tuned(self._plan, system, values, SCHEME, width, self._strictness)
        paths = plan.new_paths(system, values, self._paths, width, 0)
        events, delays, past = self._events, None, tile.past
        if events is not None:
            events = events._replace(routine=plan.event_routine(system, values, self._dt))
        if system.delays:
            times = np.arange(self._table.steps[-1] + 1 if system.has_varying_lags else 1)
            lags = history.ring_lags(system, values, self._dt, times * self._dt)
            # No lag changes on the way, so the ring needs none of its usual room to spare.
            shape = (len(paths.state), width)
            delays = history.new_delays(system, values, lags, self._dt, shape, headroom=1)
            past = delays.history.reshape(len(past), -1, width)
        cuts = self._cuts(tuned, values)
        due = Cuts(*map(np.copy, cuts))
        arguments = (tuned, paths, events, delays, due, _NOTHING, _NOTHING, self._scratch)
        self._arguments = arguments
        if not tile.driver:
            self._tile = tile = tile._replace(driver=_driver_address(arguments))
        return tile._replace(
            leg=run(_pack, arguments, tile.arguments, variant=(events is None, delays is None)),
            constants=np.array([values[name] for name in self._used], dtype=np.float64),
            cuts=cuts,
            first_cuts=np.searchsorted(cuts.steps, self._table.steps),
            cuts_due=due,
            state=paths.state,
            past=past,
        )

    def _cuts(self, tuned: Plan, values: Mapping[str, float]) -> Cuts:
        """Those of an even grid, moved to the steps of the timetable."""
        table, system = self._table, self._system
        schedule = Schedule(system, system.constants(values), tuned, self._strictness.bend)
        last = int(table.steps[-1])
        spans = schedule.spans(0, last, last, (0, math.inf))
        found = [[part[cuts.steps < until] for part in cuts[1:]] for _, until, cuts in spans]
        times, kinds = map(np.concatenate, zip(*found, strict=True))
        if not len(times):
            return NO_CUTS
        grid = np.interp(np.arange(last + 1), table.steps, table.times)
        steps = np.clip(np.searchsorted(grid + ON_GRID * self._dt, times) - 1, 0, last - 1)
        return Cuts(*map(np.append, (steps, times, kinds), NO_CUTS))


_NOTHING = Recorder(np.empty((0, 0, 0)), np.zeros(0, dtype=np.int64), 0, 0)
_compiled: dict[tuple[Any, ...], Callable[..., Any]] = {}


def run(function: Callable[..., Any], *arguments: Any, variant: Any = None) -> Any:
    """Call a function that is compiled at its first use, and again for each `variant`."""
    if (function, variant) not in _compiled:
        signature = tuple(map(numba.typeof, arguments))

        def build(cache: bool) -> Any:
            return numba.njit(signature, nogil=True, cache=cache, **OPTIONS)(function)

        identity = f"{function.__name__}{signature}{_SOURCE}"
        _compiled[function, variant] = compile_cached(identity, build)
    return _compiled[function, variant](*arguments)


def _driver_address(arguments: tuple[Any, ...]) -> int:
    """Calling the driver by address spares each filter from compiling it again."""
    dispatcher: Any = advance_routine(*arguments, (0, 0, 0, 0))
    [compiled] = dispatcher.overloads.values()
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


def _routine(name: str, signature: str, emit: Callable[..., None], *fixed: Any) -> int:
    return routine(f"fitting {name} {_SOURCE}", signature, functools.partial(emit, *fixed))


def _emit_copy(width: int, *arguments: Lanes) -> None:
    """In the place of the driver's draw."""
    out, stride, hook, path, quad, quads, channel, _, _ = arguments
    noise, shift, first_quad, length, noises = (hook.load(k).bits() for k in range(_NOISE, 6))
    block = path >> width.bit_length() - 1
    moved = shift.load((block * noises + channel) * width, width)
    first = block * length + (quad + first_quad * -1) * 4
    with repeat(quads * 4) as (step, _):
        given = noise.load(((first + step) * noises + channel) * width, width)
        out.store(step * stride, given + moved, width)


def _emit_lone_draw(out: Lanes, stride: Lanes, hook: Lanes, *others: Lanes) -> None:
    emit_draw(1, out, stride, hook.load(_SEED).bits(), *others)


def _emit_observe(
    system: System,
    observed: Sequence[sympy.Expr],
    used: Sequence[str],
    width: int,
    *arguments: Lanes,
) -> None:
    state, constants, out, stride, blocks, _, _, _, time = arguments
    rows = layout.row_names(system)
    known = {name: constants.load(k) for k, name in enumerate(used)}
    known |= {TIME.name: time, REGIME.name: time * 0.0}
    with repeat(blocks) as (block, _):
        at = {
            name: state.load((block * len(rows) + k) * width, width) for k, name in enumerate(rows)
        }
        scope = Scope(time.builder, system, known | at)
        for k, expression in enumerate(observed):
            out.store(stride * k + block * width, scope(expression), width)


def _emit_each(function: Callable[[Lanes], Lanes], *arguments: Lanes) -> None:
    source, target, count = arguments[:3]
    with repeat(count, 8) as (index, _):
        target.store(index, function(source.load(index, 8)), 8)


def _typed_pack(_context: Any, arguments: Any, room: Any) -> Any:
    """Store the driver's arguments, and return a routine that calls it on them for one leg.

    So a filter is compiled once for all models, and hands one address around, not fifty arrays.
    """
    kinds = (*arguments, numba.types.UniTuple(numba.int64, 4))

    def generate(context: Any, outer: Any, _signature: Any, values: Any) -> Any:
        held = values[0].type.as_pointer()
        assert context.get_abi_sizeof(values[0].type) <= 8 * _ROOM
        outer.store(values[0], outer.inttoptr(values[1], held))
        shape = ir.FunctionType(WHOLE, [*[WHOLE] * 5, REAL, REAL])
        leg = ir.Function(outer.module, shape, outer.module.get_unique_name("leg"))
        leg.linkage, builder = "internal", ir.IRBuilder(leg.append_basic_block())
        driver, stored, blocks, first, end, time, dt = leg.args
        tuned, *others = cgutils.unpack_tuple(builder, builder.load(builder.inttoptr(stored, held)))
        for name, value in {"dt": dt, "origin_time": time, "origin_step": first}.items():
            tuned = builder.insert_value(tuned, value, Plan._fields.index(name))
        span = cgutils.pack_array(builder, [WHOLE(0), blocks, first, end])
        called = context.call_conv.get_function_type(numba.none, kinds)
        function = builder.inttoptr(driver, called.as_pointer())
        function.args = called.args
        context.call_conv.call_function(
            builder, function, numba.none, kinds, [tuned, *others, span]
        )
        builder.ret(WHOLE(0))
        return outer.ptrtoint(leg, WHOLE)

    return numba.int64(arguments, numba.int64), generate


_packed = intrinsic(_typed_pack)


def _pack(arguments: Any, room: int) -> Any:
    return _packed(arguments, room)


@jitted
def step_of(table: Timetable, leg: int) -> float:
    count = max(table.steps[leg + 1] - table.steps[leg], 1)
    return float((table.times[leg + 1] - table.times[leg]) / count)


@jitted
def draw(tile: Tile, table: Timetable, leg: int, blocks: int, seed: int) -> None:
    """Fresh increments for a leg. The seed also fixes its sub-steps and events."""
    _, length, noises, width = tile.noise.shape
    first, quads = table.steps[leg] % 4, (table.steps[leg + 1] - table.steps[leg] + 3) // 4
    dt, tile.hook[_SEED] = step_of(table, leg), seed
    for block in range(blocks if quads else 0):
        for noise in range(noises):
            out = address(tile.noise, ((block * length + first) * noises + noise) * width)
            call(tile.draw, (out, noises * width, seed, block * width, 0, quads, noise, 0, dt))


@jitted
def reseed(tile: Tile, seed: int) -> None:
    tile.hook[_SEED] = seed


@jitted
def advance(tile: Tile, table: Timetable, leg: int, blocks: int) -> None:
    """Every event's clock is wound anew, which its exponential law allows."""
    first, end = table.steps[leg], table.steps[leg + 1]
    tile.hook[_FIRST_QUAD] = first // 4
    for k in range(len(tile.renewed)):
        tile.renewed[k] = 0
    due, since = tile.cuts_due, tile.first_cuts[leg]
    # With one more, which lies beyond the leg.
    for k in range(tile.first_cuts[leg + 1] + 1 - since):
        due.steps[k], due.kinds[k] = tile.cuts.steps[since + k], tile.cuts.kinds[since + k]
        due.times[k] = tile.cuts.times[since + k]
    span = (np.int64(blocks), first, end, table.times[leg], step_of(table, leg))
    call(tile.leg, (tile.driver, tile.arguments, *span))


@jitted
def fill(array: Any, value: float) -> None:
    """Assignment to a slice takes numba far longer to compile."""
    for k in range(len(array)):
        array[k] = value


@jitted
def unshift(tile: Tile) -> None:
    blocks, noises, _ = tile.shift.shape
    for block in range(blocks):
        for noise in range(noises):
            fill(tile.shift[block, noise], 0.0)


@jitted
def observe(tile: Tile, time: float, blocks: int, out: Any) -> None:
    """Fill `out[series, path]`."""
    given = (address(tile.state, 0), address(tile.constants, 0), address(out, 0))
    call(tile.observe, (*given, out.shape[1], np.int64(blocks), 0, 0, 0, time))


@jitted
def each(function: int, source: Any, target: Any) -> None:
    """The tile's `exp` or `log` of a whole array, whose size is a multiple of 8."""
    call(function, (address(source, 0), address(target, 0), source.size, 0, 0, 0, 0, 0, 0))


@jitted
def load(tile: Tile, cloud: Any, chosen: Any, blocks: int) -> None:
    """The cloud has the state's rows, and then the ring of delayed values."""
    rows, width = tile.state.shape[1:]
    for block in range(blocks):
        picked = chosen[block * width :]
        for row in range(len(cloud)):
            source = cloud[row]
            target = tile.state[block, row] if row < rows else tile.past[block, row - rows]
            for lane in range(width):
                target[lane] = source[np.uint64(picked[lane])]


@jitted
def store(tile: Tile, cloud: Any, first: int) -> None:
    blocks, rows, width = tile.state.shape
    for block in range(blocks):
        for row in range(len(cloud)):
            source = tile.state[block, row] if row < rows else tile.past[block, row - rows]
            target = cloud[row, first + block * width :]
            for lane in range(width):
                target[lane] = source[lane]

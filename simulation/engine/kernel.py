"""The machine code of one system: a sweep of steps, and the effect of an event."""

from __future__ import annotations

import functools
import importlib
import math
import operator
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import sympy

from preyscope.models.symbolic.noise_forms import along_noise
from preyscope.models.symbolic.signs import has_demographic_noise
from preyscope.models.symbolic.structure import symbol
from preyscope.models.symbolic.system import NORMAL, REGIME, TIME, UNIFORM, System, by_regime
from preyscope.simulation.engine import layout
from preyscope.simulation.engine.codegen.lanes import Cell, Lanes, repeat
from preyscope.simulation.engine.codegen.scope import Scope
from preyscope.simulation.engine.schemes.step import DT, GRAIN, Outcome, Step, increment
from preyscope.simulation.schemes import SCHEMES


@functools.lru_cache(maxsize=64)
def blended(system: System, names: tuple[str, ...]) -> System:
    """The system in which these delayed values are a mix of the present and of one step ago.

    The step's end is not in the ring yet, so this is how a short lag keeps the scheme's order.
    The weights are added to the parameters.
    """
    if not names:
        return system
    weights = {name: symbol(layout.present_weight(name)) for name in names}
    mix = {
        symbol(d.name): weights[d.name] * symbol(d.variable)
        + (1 - weights[d.name]) * symbol(d.name)
        for d in system.delays
        if d.name in names
    }

    def mixed(terms: tuple[sympy.Expr, ...]) -> Any:
        return tuple(term.xreplace(mix) for term in terms)

    variables = tuple(
        replace(
            v,
            drift=v.drift.xreplace(mix),
            diffusion=mixed(v.diffusion),
            jumps=mixed(v.jumps),
            memory=v.memory and mixed(v.memory),
        )
        for v in system.variables
    )
    parameters = (*system.parameters, *(weight.name for weight in weights.values()))
    return replace(system, variables=variables, parameters=parameters)


def _event_rates(system: System) -> list[sympy.Expr]:
    rates = [jump.rate for jump in system.jumps]
    if system.switches:
        rates.append(by_regime([-row[k] for k, row in enumerate(system.generator)]))
    return rates


def _loaded(names: Sequence[str], address: Lanes, width: int = 1) -> dict[str, Lanes]:
    return {name: address.load(k * width, width) for k, name in enumerate(names)}


def _delayed(system: System, inputs: Sequence[Lanes], end: bool) -> dict[str, Lanes]:
    first = len(system.noises) + end
    return {delay.name: inputs[first + 2 * k] for k, delay in enumerate(system.delays)}


def emit_sweep(system: System, scheme: str, width: int, *arguments: Lanes) -> Lanes:
    """Take up to `steps` steps from `tape[0]`, writing each state to the next slot.

    Stops after a step in which a lane needs the driver, sets `flags`, and returns minus the
    steps taken; otherwise returns `steps`. `sums` gathers each state and its square, at the start
    of each step.
    """
    tape, inputs, sums, flags, constants, origin, elapsed, dt, steps = arguments
    rows, columns = layout.row_names(system), layout.column_count(system)
    parameters = _loaded(layout.constant_names(system), constants) | {DT.name: dt}
    state = {name: Cell(value, width) for name, value in _loaded(rows, tape, width).items()}
    totals = [Cell(sums.load(k * width, width), width) for k in range(2 * len(system.states))]
    taken = Cell(steps, 1)
    with repeat(steps) as (index, leave):
        old = {name: cell.get() for name, cell in state.items()}
        given = [inputs.load((index * columns + k) * width, width) for k in range(columns)]
        shared = parameters | {increment(k).name: given[k] for k in range(len(system.noises))}
        times = [origin + (elapsed + (index + end).real()) * dt for end in (0, 1)]
        outcome = _one_step(system, scheme, old, shared, given, times)
        for k, name in enumerate(rows):
            tape.store(((index + 1) * len(rows) + k) * width, outcome.values[name], width)
            state[name].set(outcome.values[name])
        for k, name in enumerate(system.states):
            totals[2 * k].set(totals[2 * k].get() + old[name])
            totals[2 * k + 1].set(totals[2 * k + 1].get() + old[name] * old[name])
        alive = old[rows[0]].equals(old[rows[0]])
        inspect = _needs_inspection(system, old, outcome.values)
        needed = alive & functools.reduce(operator.or_, outcome.too_long.values(), inspect)
        with dt.builder.if_then(needed.any(), likely=False):
            # A block's lanes are redone one by one, and only then does the reason matter.
            flag = needed.select(layout.INSPECT, layout.CALM)
            for name, too_long in outcome.too_long.items() if width == 1 else ():
                flag = too_long.select(layout.TOO_LONG + rows.index(name), flag)
            flags.store(0, flag, width)
            taken.set((index + 1) * -1)
            leave()
    for k, total in enumerate(totals):
        sums.store(k * width, total.get(), width)
    return taken.get()


def _one_step(
    system: System,
    scheme: str,
    old: Mapping[str, Lanes],
    shared: Mapping[str, Lanes],
    given: Sequence[Lanes],
    times: Sequence[Lanes],
) -> Outcome:
    regime = {REGIME.name: old[REGIME.name]} if system.switches else {}
    start, end = (
        Scope(
            time.builder,
            system,
            {**shared, **regime, **_delayed(system, given, bool(k)), TIME.name: time},
        )
        for k, time in enumerate(times)
    )
    start.values |= old
    module, function = SCHEMES[scheme].stepper.split(":")
    stepper = getattr(importlib.import_module(f"{__package__}.schemes.{module}"), function)
    outcome: Outcome = stepper(system, Step(start, end))
    after, timers, near = end.moved(outcome.values), {}, []
    for name, rate in zip(layout.clock_names(system), _event_rates(system), strict=True):
        pace = 0.5 * (start(rate) + after(rate)) if SCHEMES[scheme].careful else start(rate)
        timers[name] = old[name] - start(DT) * pace
        if not rate.is_number:  # a rate below 0 is no rate: the path fails
            timers[name] = (start(rate) >= 0.0).select(timers[name], math.nan)
    for name, margin in layout.margins(system).items():
        timers[name] = after(margin)
        if near_miss := _near_miss(system, margin, start, old[name] * timers[name]):
            near.append({system.names[0]: near_miss})
    return Outcome(outcome.values | regime | timers, outcome.too_long).unless(*near)


def _near_miss(system: System, margin: sympy.Expr, start: Scope, ends: Lanes) -> Lanes | None:
    """Where noise may have crossed a threshold and come back unseen, within a step.

    `ends` is the product of the margins at both ends. The chance is exp(-2*ends/variance).
    """
    noises = range(len(system.noises))
    intensity = sympy.Add(*(along_noise(margin, k, system.variables) ** 2 for k in noises))
    if intensity == 0:
        return None
    near = (ends > 0.0) & (ends < 4.0 * start(intensity) * start(DT))
    return near & (start(DT) > start(GRAIN) * 2.0**-8)


def _needs_inspection(system: System, old: Mapping[str, Lanes], new: Mapping[str, Lanes]) -> Lanes:
    populations = [v for v in system.variables if v.positive and v.memory is None]
    sizes = [new[v.name] if v in populations else abs(new[v.name]) for v in system.variables]
    needed = ~(functools.reduce(operator.add, sizes) < layout.CEILING)
    for variable in populations:
        x = new[variable.name]
        moved = x.differs(old[variable.name] if has_demographic_noise(variable) else 0.0)
        needed |= (x < layout.FLOOR) & moved
    for name in layout.clock_names(system):
        needed |= ~(new[name] > 0.0)
    for name in layout.margins(system):
        needed |= (old[name] > 0.0) & (new[name] <= 0.0)
    return needed


def emit_event(system: System, *arguments: Lanes) -> None:
    """Apply event `kind` to one path's `state`, and wind its clock, if any, up by `wait`."""
    state, inputs, constants, kind, time, wait, uniform, normal, _ = arguments
    rows = layout.row_names(system)
    given = [inputs.load(k) for k in range(layout.column_count(system))]
    values = _loaded(rows, state) | _loaded(layout.constant_names(system), constants)
    values |= {TIME.name: time, UNIFORM.name: uniform, NORMAL.name: normal}
    values |= _delayed(system, given, end=True)
    for k, clock in enumerate(layout.clock_names(system)):
        with time.builder.if_then(kind.equals(k).value):
            at = Scope(time.builder, system, values)
            overshoot = values[clock]
            if k < len(system.jumps):
                size = system.jumps[k].size
                changed = {
                    v.name: at(v.symbol + v.jumps[k] * size) for v in system.variables if v.jumps
                }
            else:
                changed = {REGIME.name: at(_next_regime(system))}
                # The rest of the step is spent in the new regime, whose clock has another pace.
                pace = _event_rates(system)[k]
                overshoot *= Scope(time.builder, system, values | changed)(pace) / at(pace)
            for name, value in (changed | {clock: wait + overshoot}).items():
                state.store(rows.index(name), value)
    for k, impulse in enumerate(system.impulses, len(layout.clock_names(system))):
        with time.builder.if_then(kind.equals(k).value):
            at = Scope(time.builder, system, values)
            for name, effect in impulse.effects:
                state.store(rows.index(name), at(effect))
    after = Scope(time.builder, system, values | _loaded(rows, state))
    for name, margin in layout.margins(system).items():
        state.store(rows.index(name), after(margin))


def _next_regime(system: System) -> sympy.Expr:
    def leaving(k: int, rates: Sequence[sympy.Expr]) -> sympy.Expr:
        exits = [j for j in range(len(rates)) if j != k and rates[j] != 0] or [k]
        drawn = UNIFORM * -rates[k]
        passed = [sympy.Add(*(rates[j] for j in exits[: n + 1])) for n in range(len(exits) - 1)]
        earlier = [(j, drawn < total) for j, total in zip(exits, passed, strict=False)]
        return sympy.Piecewise(*earlier, (exits[-1], True))

    return by_regime([leaving(k, rates) for k, rates in enumerate(system.generator)])

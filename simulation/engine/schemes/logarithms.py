"""Heun's method on the logarithm of each population, for systems without flows.

With the drift written as x*r and the noise as x*g dB, a step is

    x' = x*exp((u + u*)/2),      u = r~*dt + g*dB,

where a star marks the value at a predicted end point. Heun's method converges to the Stratonovich
solution, so r~ is r less Ito's corrections. Every factor is positive, and so is x'.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import sympy

from preyscope.models.symbolic.calculus import derivative
from preyscope.models.symbolic.noise_forms import along_noise
from preyscope.models.symbolic.signs import has_demographic_noise, split_drift
from preyscope.models.symbolic.structure import Variable
from preyscope.models.symbolic.system import System
from preyscope.simulation.engine.codegen import elementary
from preyscope.simulation.engine.codegen.lanes import Lanes
from preyscope.simulation.engine.codegen.scope import Scope
from preyscope.simulation.engine.schemes.demographic import never_negative
from preyscope.simulation.engine.schemes.memory import remember
from preyscope.simulation.engine.schemes.step import (
    DT,
    REACH,
    TOLERANCE,
    Outcome,
    Step,
    shock,
    unless_switched,
)

# A step is too long once it exceeds a rate's time scale, or this share of the time in which
# noise changes its own intensity.
NOISE_FEEDBACK = 0.04


@dataclass(frozen=True)
class _Form:
    """A state's equation in Stratonovich form: per capita for a population, else as it is.

    `speeds` are the rates, in 1/time, that a step must resolve.
    """

    variable: Variable
    rate: sympy.Expr
    noise: sympy.Expr
    speeds: tuple[sympy.Expr, ...]


def advance(system: System, step: Step) -> Outcome:
    states = [variable for variable in system.variables if variable.memory is None]
    smooth = [variable for variable in states if not has_demographic_noise(variable)]
    forms = [_population(v, smooth) if v.positive else _signed(v, smooth) for v in states]
    for form in forms:
        step.end.values[form.variable.name] = _predict(form, step.start)
    values = remember(system, step)
    values |= {form.variable.name: _correct(form, step) for form in forms}
    outcome = Outcome(values, {form.variable.name: _too_long(form, step.start) for form in forms})
    if system.noises:
        return outcome
    inexact = {f.variable.name: _inexact(f, values[f.variable.name], step) for f in forms}
    return outcome.unless(unless_switched(system, inexact, step.start, step.end))


def _feedback(noise: Sequence[sympy.Expr], smooth: Sequence[Variable]) -> sympy.Expr:
    return sympy.Add(*(along_noise(term, k, smooth) for k, term in enumerate(noise) if term != 0))


def _population(variable: Variable, smooth: Sequence[Variable]) -> _Form:
    x = variable.symbol
    per_capita = split_drift(variable.drift, x)[1]
    noise = [split_drift(term, x)[1] for term in variable.diffusion if variable in smooth]
    feedback = _feedback(noise, smooth)
    rate = per_capita - sympy.Add(*(term**2 / 2 for term in noise)) - feedback / 2
    speeds = (rate, x * derivative(per_capita, x), feedback / NOISE_FEEDBACK)
    return _Form(variable, rate, shock(noise), speeds)


def _signed(variable: Variable, smooth: Sequence[Variable]) -> _Form:
    x = variable.symbol
    rate = variable.drift - _feedback(variable.diffusion, smooth) / 2
    feedback = sympy.Add(*(derivative(term, x) ** 2 for term in variable.diffusion))
    speeds = (derivative(rate, x), feedback / NOISE_FEEDBACK)
    return _Form(variable, rate, shock(variable.diffusion), speeds)


def _change(form: _Form, scope: Scope) -> Lanes:
    """Euler's increment: of ln x for a population, else of x."""
    change = scope(form.noise) + scope(DT) * scope(form.rate)
    if form.variable.positive and scope.is_singular(form.rate + form.noise):
        return scope(form.variable.symbol).equals(0.0).select(0.0, change)
    return change


def _predict(form: _Form, start: Scope) -> Lanes:
    x, change = start(form.variable.symbol), _change(form, start)
    if not form.variable.positive:
        return x + change
    # 1 + u + u^2/2 is never below 1/2, and is as close to exp(u) as second order needs.
    return x + (x * change) * (1.0 + 0.5 * change)


def _correct(form: _Form, step: Step) -> Lanes:
    x = step.start(form.variable.symbol)
    change = 0.5 * _change(form, step.start) + 0.5 * _change(form, step.end)
    if not form.variable.positive:
        return x + change
    x = x * elementary.exp_near_zero(change)
    return _demographic(form.variable, x, step) if has_demographic_noise(form.variable) else x


def _demographic(variable: Variable, mean: Lanes, step: Step) -> Lanes:
    intensity = sympy.Add(*(term**2 for term in variable.diffusion))
    variance = 0.5 * step.start(DT) * (step.start(intensity) + step.end(intensity))
    # Any positive mix of the two ends' coefficients gives a standard normal, once it is scaled.
    from_start = step.start(intensity) > 0.0
    kick = from_start.select(*(at(shock(variable.diffusion)) for at in (step.start, step.end)))
    scale = from_start.select(step.start(intensity), step.end(intensity)).intrinsic("sqrt")
    return never_negative(mean, variance, kick / scale / step.start(DT).intrinsic("sqrt"))


def _inexact(form: _Form, value: Lanes, step: Step) -> Lanes:
    """Whether Euler's step and Heun's disagree. Brownian noise would drown this test."""
    gap = 0.5 * abs(_change(form, step.end) - _change(form, step.start))
    x, tolerance = step.start(form.variable.symbol), step.start(TOLERANCE)
    if form.variable.positive:
        return (gap > 2.0 * tolerance) & (x > 0.0)
    from_rest = x.equals(0.0) & step.start(form.rate).equals(0.0)
    return (gap > tolerance * (abs(x) + abs(value))) & ~from_rest


def _too_long(form: _Form, start: Scope) -> Lanes:
    dt = start(DT)
    load = dt.like(0.0)
    for speed in (speed for speed in form.speeds if speed != 0):
        value = start(speed)
        if start.is_singular(speed):
            present = start(form.variable.symbol).differs(0.0)
            value = (present & (abs(value) < math.inf)).select(value, 0.0)
        load = value * value + load
    return load > start(REACH) * start(REACH) / (dt * dt)

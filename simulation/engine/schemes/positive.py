"""The default scheme: Heun's method on the logarithm of each population.

With the drift written as I + x*r and the noise as x*g dB, a step is

    x' = exp((u + u*)/2)*(x + I*dt/2) + I* * dt/2,      u = r~*dt + g*dB,

where a star marks the value at a predicted end point. Heun's method converges to the Stratonovich
solution, so r~ is r less Ito's corrections. Every factor is positive, and so is x'.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import sympy

from preyscope.models.symbolic.evaluation import derivative
from preyscope.models.symbolic.signs import has_demographic_noise, split_drift
from preyscope.models.symbolic.system import System, Variable
from preyscope.simulation.engine.codegen import elementary
from preyscope.simulation.engine.codegen.lanes import Lanes, rarely
from preyscope.simulation.engine.codegen.scope import Scope
from preyscope.simulation.engine.schemes.step import DT, Outcome, Step, along_noise, shock

# A step is too long once it exceeds a rate's time scale, or this share of the time in which
# noise changes its own intensity.
NOISE_FEEDBACK = 0.04


@dataclass(frozen=True)
class _Form:
    """A state's equation in Stratonovich form: per capita for a population, else as it is.

    `speeds` are the rates, in 1/time, that a step must resolve.
    """

    variable: Variable
    inflow: sympy.Expr
    rate: sympy.Expr
    noise: sympy.Expr
    speeds: tuple[sympy.Expr, ...]


def advance(system: System, step: Step) -> Outcome:
    states = [variable for variable in system.variables if variable.memory is None]
    smooth = [variable for variable in states if not has_demographic_noise(variable)]
    forms = [_population(v, smooth) if v.positive else _signed(v, smooth) for v in states]
    for form in forms:
        step.end.values[form.variable.name] = _predict(form, step.start)
    values = {}
    for link in system.variables:
        if link.memory is not None:
            values[link.name] = step.end.values[link.name] = _remember(link, *link.memory, step)
    values |= {form.variable.name: _correct(form, step) for form in forms}
    return Outcome(values, {form.variable.name: _too_long(form, step.start) for form in forms})


def _feedback(noise: Sequence[sympy.Expr], smooth: Sequence[Variable]) -> sympy.Expr:
    return sympy.Add(*(along_noise(term, k, smooth) for k, term in enumerate(noise) if term != 0))


def _population(variable: Variable, smooth: Sequence[Variable]) -> _Form:
    x = variable.symbol
    inflow, per_capita = split_drift(variable.drift, x)
    noise = [split_drift(term, x)[1] for term in variable.diffusion if variable in smooth]
    feedback = _feedback(noise, smooth)
    rate = per_capita - sympy.Add(*(term**2 / 2 for term in noise)) - feedback / 2
    speeds = (rate, x * derivative(per_capita, x), feedback / NOISE_FEEDBACK)
    return _Form(variable, inflow, rate, shock(noise), (*speeds, derivative(inflow, x)))


def _signed(variable: Variable, smooth: Sequence[Variable]) -> _Form:
    x = variable.symbol
    rate = variable.drift - _feedback(variable.diffusion, smooth) / 2
    feedback = sympy.Add(*(derivative(term, x) ** 2 for term in variable.diffusion))
    speeds = (derivative(rate, x), feedback / NOISE_FEEDBACK)
    return _Form(variable, sympy.S.Zero, rate, shock(variable.diffusion), speeds)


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
    grown = x + (x * change) * (1.0 + 0.5 * change)
    return grown if form.inflow == 0 else grown + start(DT) * start(form.inflow)


def _correct(form: _Form, step: Step) -> Lanes:
    x = step.start(form.variable.symbol)
    change = 0.5 * _change(form, step.start) + 0.5 * _change(form, step.end)
    if not form.variable.positive:
        return x + change
    growth = elementary.exp_near_zero(change)
    if form.inflow == 0:
        x = x * growth
    else:
        half = 0.5 * step.start(DT)
        x = half * step.end(form.inflow) + growth * (x + half * step.start(form.inflow))
    return _demographic(form.variable, x, step) if has_demographic_noise(form.variable) else x


def _remember(link: Variable, rate: sympy.Expr, source: sympy.Expr, step: Step) -> Lanes:
    """Exact for a source that is linear over the step, and so stable at any rate."""
    y = step.start(rate) * step.start(DT)
    kept = elementary.exp(-y)
    mean_kept = (1.0 - kept) / y
    short = abs(y) < 0.01  # here the closed forms cancel, and their series take over
    late, early = y.like(0.0), y.like(0.0)
    for k in range(6, 0, -1):
        late = y * (1 / math.factorial(k + 1) - late)
        early = y * (k / math.factorial(k + 1) - early)
    late, early = short.select(late, 1.0 - mean_kept), short.select(early, mean_kept - kept)
    return kept * step.start(link.symbol) + early * step.start(source) + late * step.end(source)


def _demographic(variable: Variable, mean: Lanes, step: Step) -> Lanes:
    """A value that is never negative and has the step's mean and variance.

    Andersen's quadratic-exponential rule, from "Simple and efficient simulation of the Heston
    stochastic volatility model". Near zero it puts weight on 0 itself, as the true law does.
    """
    intensity = sympy.Add(*(term**2 for term in variable.diffusion))
    both = step.start(intensity) + step.end(intensity)
    spread = 0.5 * step.start(DT) * both / mean / mean
    # Any positive mix of the two ends' coefficients gives a standard normal, once it is scaled.
    from_start = step.start(intensity) > 0.0
    kick = from_start.select(*(at(shock(variable.diffusion)) for at in (step.start, step.end)))
    scale = from_start.select(step.start(intensity), step.end(intensity)).intrinsic("sqrt")
    normal = kick / scale / step.start(DT).intrinsic("sqrt")
    noisy = (both > 0.0) & (mean > 0.0)

    centre = (1.0 - 0.5 * spread).intrinsic("sqrt")
    root = centre.intrinsic("sqrt") + normal * (0.5 * spread / (1.0 + centre)).intrinsic("sqrt")
    quadratic = mean * root * root

    def exponential() -> Lanes:
        survival = 2.0 / (spread + 1.0)
        upper_tail = 0.5 * (normal * math.sqrt(0.5)).libm("erfc")
        size = mean / survival * elementary.log(survival / upper_tail)
        return (spread > 1.5).select((upper_tail < survival).select(size, 0.0), quadratic)

    return noisy.select(rarely(noisy & (spread > 1.5), exponential, quadratic), mean)


def _too_long(form: _Form, start: Scope) -> Lanes:
    dt = start(DT)
    load = dt.like(0.0)
    for speed in (speed for speed in form.speeds if speed != 0):
        value = start(speed)
        if start.is_singular(speed):
            present = start(form.variable.symbol).differs(0.0)
            value = (present & (abs(value) < math.inf)).select(value, 0.0)
        load = value * value + load
    return load > 1.0 / (dt * dt)

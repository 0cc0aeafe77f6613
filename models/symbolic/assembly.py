"""The System of a model: Ito equations, driven by independent noises."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import sympy

from preyscope.models.formula.dynamics import Dynamics, Impulsive
from preyscope.models.symbolic.algebra import checked, in_real_numbers
from preyscope.models.symbolic.calculus import derivative
from preyscope.models.symbolic.signs import with_signs
from preyscope.models.symbolic.structure import Impulse, Jump, Variable
from preyscope.models.symbolic.system import System
from preyscope.models.symbolic.translation import Translation
from preyscope.models.text.faults import Fault
from preyscope.models.text.limits import MAX_DRIVEN_REGIMES

_ZERO = sympy.S.Zero
Matrix = list[list[sympy.Expr]]


def assemble(dynamics: Dynamics, values: Mapping[str, float]) -> System:
    """The system at the kernel orders in `values`. Raises Fault."""
    with in_real_numbers(min(equation.at for equation in dynamics.equations.values())):
        system = with_signs(_system(dynamics, values), values)
        # Built now, since putting in each regime may reveal a division by zero.
        _ = system.noise_free
        return system


def _system(dynamics: Dynamics, values: Mapping[str, float]) -> System:
    translation = Translation(dynamics, {name: values[name] for name in dynamics.orders})
    mixing = _cholesky(dynamics, translation)
    states = [_state(name, dynamics, translation, mixing) for name in dynamics.equations]
    jumps = tuple(
        Jump(jump.name, translation.expression(jump.rate), translation.expression(jump.size))
        for jump in dynamics.jumps
    )
    no_noise, no_jumps = (_ZERO,) * len(dynamics.noises), (_ZERO,) * len(jumps)
    links = [replace(v, diffusion=no_noise, jumps=no_jumps) for v in translation.links.values()]
    written = tuple(v.drift for v in states + links) if dynamics.stratonovich else ()
    if dynamics.stratonovich:
        states = [_as_ito(state, states, dynamics.equations[state.name].at) for state in states]
    return System(
        variables=tuple(states + links),
        parameters=tuple(name for name in dynamics.parameters if name not in dynamics.orders),
        noises=dynamics.noises,
        jumps=jumps,
        delays=tuple(translation.delays.values()),
        generator=_generator(dynamics, translation),
        written_drift=written,
        impulses=tuple(
            sorted(
                (_impulse(i, translation) for i in dynamics.impulses),
                key=lambda i: i.margin is None,
            )
        ),
        histories=tuple(
            (name, translation.expression(node)) for name, node in dynamics.histories.items()
        ),
    )


def _impulse(written: Impulsive, translation: Translation) -> Impulse:
    every, first = (
        None if n is None else translation.expression(n) for n in (written.every, written.first)
    )
    return Impulse(
        written.name,
        tuple((name, translation.expression(node)) for name, node in written.effects.items()),
        tuple(map(translation.expression, written.at)),
        every,
        first,
        None if written.when is None else translation.margin(written.when),
    )


def _state(name: str, dynamics: Dynamics, translation: Translation, mixing: Matrix) -> Variable:
    equation = dynamics.equations[name]
    terms = translation.terms(equation)
    rows = [
        [terms[f"d{noise}"] * weight for weight in row]
        for noise, row in zip(dynamics.noises, mixing, strict=True)
        if f"d{noise}" in terms
    ]
    diffusion = (sympy.Add(*(row[k] for row in rows)) for k in range(len(mixing)))
    state = Variable(
        name,
        drift=terms.get("dt", _ZERO),
        diffusion=tuple(checked(entry, equation.at) for entry in diffusion),
        jumps=tuple(terms.get(f"d{jump.name}", _ZERO) for jump in dynamics.jumps),
    )
    return _from_logarithm(state, dynamics, translation) if name in dynamics.logarithmic else state


def _from_logarithm(logarithm: Variable, dynamics: Dynamics, translation: Translation) -> Variable:
    """The equation of x from that of ln x. By Ito's formula the drift gains half the variance."""
    x, at = logarithm.symbol, dynamics.equations[logarithm.name].at
    gain = [] if dynamics.stratonovich else [g**2 / 2 for g in logarithm.diffusion]
    jumps = []
    for effect, jump in zip(logarithm.jumps, dynamics.jumps, strict=True):
        size = translation.expression(jump.size)
        if effect != 0 and (not size.is_Number or size == 0):
            raise Fault(
                f"In the equation of a logarithm, the size of {jump.name} must be a number.", at
            )
        jumps.append(
            checked(x * (sympy.exp(effect * size) - 1) / size, at) if effect != 0 else effect
        )
    return replace(
        logarithm,
        drift=checked(x * sympy.Add(logarithm.drift, *gain), at),
        diffusion=tuple(x * g for g in logarithm.diffusion),
        jumps=tuple(jumps),
    )


def _cholesky(dynamics: Dynamics, translation: Translation) -> Matrix:
    """The lower triangle L for which L dW has the declared correlations, dW being independent."""
    count, index = len(dynamics.noises), dynamics.noises.index
    given = {}
    for pair in dynamics.correlations:
        column, row = sorted((index(pair.first), index(pair.second)))
        value = translation.expression(pair.value)
        # Exact fractions would grow into nested square roots.
        given[row, column] = sympy.Float(value) if value.is_Number else value
    at = dynamics.correlations[0].value.at if given else 0
    lower = [[_ZERO] * count for _ in range(count)]
    for i, own in enumerate(lower):
        for j in range(min((column for row, column in given if row == i), default=i), i):
            shared = sympy.Add(*(own[k] * lower[j][k] for k in range(j) if own[k] != 0))
            own[j] = checked((given.get((i, j), _ZERO) - shared) * _inverse(lower[j][j]), at)
        weights = [weight for weight in own[:i] if weight != 0]
        rest = 1 - sympy.Add(*(weight**2 for weight in weights))
        # Rounding can leave a singular matrix's remainder just below zero.
        if rest.is_Number or not all(weight.is_Symbol for weight in weights) or len(weights) > 1:
            rest = sympy.Max(_ZERO, rest, evaluate=rest.is_Number)
        own[i] = checked(sympy.sqrt(rest), at)
    return lower


def _inverse(pivot: sympy.Expr) -> sympy.Expr:
    """A pivot is 0 where earlier noises fix this one, and then what it divides is 0 too."""
    return 1 / sympy.Max(pivot, sympy.Float(1e-7), evaluate=pivot.is_Number)


def _as_ito(state: Variable, states: list[Variable], at: int) -> Variable:
    """Add half the sum over noises k and states j of g_jk * d(g_ik)/d(x_j) to the drift."""
    correction = [
        other.diffusion[k] * derivative(own, other.symbol) / 2
        for k, own in enumerate(state.diffusion)
        for other in states
        if own != 0 and other.diffusion[k] != 0
    ]
    return replace(state, drift=checked(sympy.Add(state.drift, *correction), at))


def _generator(dynamics: Dynamics, translation: Translation) -> tuple[tuple[sympy.Expr, ...], ...]:
    """The diagonal follows from the other rates, so that rows sum to zero under any slider."""
    rows = []
    for i, written in enumerate(dynamics.generator):
        row = [_ZERO if i == j else translation.expression(rate) for j, rate in enumerate(written)]
        row[i] = -sympy.Add(*row)
        rows.append(tuple(row))
        driven = any({"t", *dynamics.equations}.intersection(rate.names()) for rate in written)
        if driven and len(row) > MAX_DRIVEN_REGIMES:
            raise Fault(
                f"Rates that vary can join {MAX_DRIVEN_REGIMES} regimes at most.",
                written[0].at,
            )
    return tuple(rows)

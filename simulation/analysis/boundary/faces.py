"""The equations on a face of the boundary: the residents', and an invader's, linearised."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import sympy

from preyscope.models.symbolic.calculus import at_zero, derivative
from preyscope.models.symbolic.hashing import hashed_once
from preyscope.models.symbolic.structure import Delay, Variable, symbol
from preyscope.models.symbolic.system import System
from preyscope.simulation.analysis.boundary.probes import symbols_in, with_aliases

Names = frozenset[str]
Change = Callable[[sympy.Expr], sympy.Expr]


@hashed_once
@dataclass(frozen=True)
class Invader:
    """A block while it is rare. Its `variables` have equations that are linear in the block.

    `slopes` pairs each derivative of the full equations with its value on the face.
    """

    variables: tuple[Variable, ...]
    delays: tuple[Delay, ...]
    drift_slopes: tuple[tuple[sympy.Expr, sympy.Expr], ...]
    noise_slopes: tuple[tuple[sympy.Expr, sympy.Expr], ...]

    @functools.cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(variable.name for variable in self.variables)


def terms_of(variable: Variable) -> tuple[sympy.Expr, ...]:
    return (variable.drift, *variable.diffusion, *variable.jumps)


@functools.lru_cache(maxsize=20_000)
def slope(expression: sympy.Expr, name: str) -> sympy.Expr:
    return derivative(expression, symbol(name))


@functools.lru_cache(maxsize=2_000)
def restricted(system: System, present: Names) -> System:
    """The system of the variables `present`, with all others at zero."""
    if present >= set(system.names):
        return system
    absent = _absent(system, present)

    def on_face(expression: sympy.Expr) -> sympy.Expr:
        return _zeroed(expression, absent)

    kept = [k for k, name in enumerate(system.names) if name in present]
    return replace(
        system,
        variables=tuple(changed(system.variables[k], on_face) for k in kept),
        jumps=tuple(replace(jump, rate=on_face(jump.rate)) for jump in system.jumps),
        delays=tuple(delay for delay in system.delays if delay.variable in present),
        histories=tuple(pair for pair in system.histories if pair[0] in present),
        written_drift=tuple(on_face(system.written_drift[k]) for k in kept if system.written_drift),
    )


@functools.lru_cache(maxsize=4_000)
def invader(system: System, present: Names, block: Names) -> Invader:
    """The block's equations to first order in the block, with the other absent ones at zero."""
    variables = [variable for variable in system.variables if variable.name in block]
    own = with_aliases(system, [variable.name for variable in variables])
    others = _absent(system, present | block)

    def coefficient(term: sympy.Expr, name: str) -> sympy.Expr:
        return _zeroed(slope(_zeroed(term, others), name), own)

    def linear(term: sympy.Expr) -> sympy.Expr:
        return sympy.Add(*(coefficient(term, name) * symbol(name) for name in own))

    def slopes(terms: list[sympy.Expr]) -> tuple[tuple[sympy.Expr, sympy.Expr], ...]:
        pairs = ((term, name) for term in terms for name in own if name in symbols_in(term))
        return tuple((slope(term, name), coefficient(term, name)) for term, name in pairs)

    def linearised(variable: Variable) -> Variable:
        if variable.memory is None:
            return changed(variable, linear)
        rate, source = _zeroed(variable.memory[0], [*others, *own]), linear(variable.memory[1])
        drift = rate * (source - variable.symbol)
        return replace(variable, drift=drift, memory=(rate, source), start=sympy.S.One)

    return Invader(
        tuple(map(linearised, variables)),
        tuple(replace(delay, history=None) for delay in system.delays if delay.variable in block),
        slopes([term for variable in variables for term in (variable.drift, *variable.jumps)]),
        slopes([term for variable in variables for term in variable.diffusion]),
    )


def _absent(system: System, present: Names) -> list[str]:
    return with_aliases(system, [name for name in system.names if name not in present])


def _zeroed(expression: sympy.Expr, names: Sequence[str]) -> sympy.Expr:
    # One at a time, so that x*y/(x + y) becomes 0 and not 0/0.
    for name in names:
        if name in symbols_in(expression):
            expression = _limit_at_zero(expression, symbol(name))
    return expression


def _limit_at_zero(expression: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
    """Fractions within a divisor are cleared. For exp(-a/x), just above 0 stands in."""
    value = at_zero(expression, [x])
    if value.has(sympy.nan, sympy.zoo):
        divisors = (p for p in expression.atoms(sympy.Pow) if p.base.is_Add and p.exp.is_negative)
        cleared = {p: sympy.together(p.base) ** p.exp for p in divisors if p.has(x)}
        if not (plain := at_zero(expression.xreplace(cleared), [x])).has(sympy.nan, sympy.zoo):
            return plain
        inner = (part.args[0] for part in expression.atoms(sympy.exp, sympy.tanh))
        if any(at_zero(argument, [x]).has(sympy.zoo) for argument in inner):
            return expression.xreplace({x: sympy.Float(1e-150)})
    return value


def changed(variable: Variable, change: Change) -> Variable:
    return replace(
        variable,
        drift=change(variable.drift),
        diffusion=tuple(map(change, variable.diffusion)),
        jumps=tuple(map(change, variable.jumps)),
        memory=variable.memory and (change(variable.memory[0]), change(variable.memory[1])),
        start=None if variable.start is None else change(variable.start),
    )

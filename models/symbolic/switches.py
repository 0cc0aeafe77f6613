"""Where a system's equations jump, and the parts of them that depend on time alone."""

from __future__ import annotations

import functools
from collections.abc import Iterator

import sympy
from sympy.core.relational import Relational

from preyscope.models.symbolic.system import TIME, System

_STEPS = (Relational, sympy.floor, sympy.ceiling, sympy.sign, sympy.Heaviside)


def switches_in(expression: sympy.Basic) -> set[sympy.Basic]:
    """Parts that are constant but for jumps. While they all stay put, it is continuous."""
    cycles = (mod.args[0] / mod.args[1] for mod in expression.atoms(sympy.Mod))
    return {*expression.atoms(*_STEPS), *(sympy.floor(c, evaluate=False) for c in cycles)}


@functools.lru_cache(maxsize=256)
def state_switches(system: System) -> tuple[sympy.Basic, ...]:
    """The drift's switches that a variable can throw."""
    moving = {*system.names, *(delay.name for delay in system.delays)}
    found = {switch for variable in system.variables for switch in switches_in(variable.drift)}
    return _ordered({s for s in found if any(part.name in moving for part in s.free_symbols)})


@functools.lru_cache(maxsize=256)
def forcings(system: System) -> tuple[sympy.Basic, ...]:
    """The largest parts of the equations that hold the time, and else only parameters."""
    fixed = {TIME.name, *system.parameters}

    def within(part: sympy.Basic) -> Iterator[sympy.Basic]:
        if not part.has(TIME) or part == TIME:
            return
        is_pair = isinstance(part, sympy.Tuple)  # a case of a Piecewise, with its condition
        if not is_pair and all(s.name in fixed for s in part.free_symbols):
            yield part
            return
        for argument in part.args:
            yield from within(argument)

    terms = [term for v in system.variables for term in (v.drift, *v.diffusion)]
    terms += [jump.rate for jump in system.jumps]
    terms += [rate for row in system.generator for rate in row]
    return _ordered({forcing for term in terms for forcing in within(term)})


def _ordered(parts: set[sympy.Basic]) -> tuple[sympy.Basic, ...]:
    return tuple(sorted(parts, key=sympy.default_sort_key))

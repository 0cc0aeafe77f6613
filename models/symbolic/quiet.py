"""Whether a system has any noise at given values."""

from __future__ import annotations

from collections.abc import Mapping

import sympy

from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.symbolic.system import System


def is_quiet(system: System, values: Mapping[str, float]) -> bool:
    """Whether every noise is switched off by its parameters, whatever the state and the time."""
    constants = system.constants(values)

    def vanishes(term: sympy.Basic) -> bool:
        if all(s.name in constants for s in term.free_symbols):
            return bool(evaluate(term, constants) == 0)
        if term.is_Pow:
            return bool(term.exp.is_positive) and vanishes(term.base)
        if isinstance(term, sympy.Piecewise):
            return all(vanishes(value) for value, _ in term.args)
        return (term.is_Mul and any(map(vanishes, term.args))) or (
            term.is_Add and all(map(vanishes, term.args))
        )

    def is_idle(k: int) -> bool:
        jump, effects = system.jumps[k], [v.jumps[k] for v in system.variables if v.jumps]
        return vanishes(jump.rate) or vanishes(jump.size) or all(map(vanishes, effects))

    terms = (term for variable in system.variables for term in variable.diffusion)
    return (
        not system.switches
        and all(map(vanishes, terms))
        and all(map(is_idle, range(len(system.jumps))))
    )

"""Whether a system has any noise at given values."""

from __future__ import annotations

from collections.abc import Mapping

from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.symbolic.structure import Structure
from preyscope.models.symbolic.terms import Expression, as_term


def is_quiet(system: Structure, values: Mapping[str, float]) -> bool:
    """Whether every noise is switched off by its parameters, whatever the state and the time."""
    constants = system.constants(values)

    def vanishes(expression: Expression) -> bool:
        term = as_term(expression)
        if term.names <= constants.keys():
            return bool(evaluate(term, constants) == 0)
        if term.kind == "Pow":
            base, exponent = term.args
            return not exponent.names and evaluate(exponent, {}) > 0 and vanishes(base)
        if term.kind == "Piecewise":
            return all(vanishes(case.args[0]) for case in term.args)
        return (term.kind == "Mul" and any(map(vanishes, term.args))) or (
            term.kind == "Add" and all(map(vanishes, term.args))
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

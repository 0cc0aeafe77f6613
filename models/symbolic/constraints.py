"""What the equations ask of the parameters' values."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from preyscope.models.formula.dynamics import Dynamics, in_regime
from preyscope.models.formula.syntax import Node
from preyscope.models.formula.value import value_of
from preyscope.models.text.faults import Fault
from preyscope.models.text.limits import MAX_ORDER
from preyscope.models.text.numbers import format_number

_Rule = tuple[Callable[[float], bool], str]
_POSITIVE: _Rule = (lambda value: value > 0, "above 0")
_NOT_NEGATIVE: _Rule = (lambda value: value >= 0, "0 or more")
_CORRELATION: _Rule = (lambda value: abs(value) <= 1, "from -1 to 1")
_ORDER: _Rule = (
    lambda value: value.is_integer() and 1 <= value <= MAX_ORDER,
    f"a whole number from 1 to {MAX_ORDER}",
)


def check_values(dynamics: Dynamics, values: Mapping[str, float]) -> None:
    """Raise a Fault, at the formula concerned, for a value that it cannot take in some regime."""
    for regime in range(len(dynamics.generator) if dynamics.switching else 1):
        current = {name: values[in_regime(name, regime)] for name in dynamics.switching}
        known = {**values, **current, "t": 0.0}
        for node, what, (allows, demand) in _demands(dynamics):
            value = float(value_of(node, known))
            if not (math.isfinite(value) and allows(value)):
                subject = f"{what} ({', '.join(node.names())})" if node.names() else what
                raise Fault(f"{subject} is {format_number(value)}. It must be {demand}.", node.at)
        _check_correlations(dynamics, known)


def _demands(dynamics: Dynamics) -> Iterator[tuple[Node, str, _Rule]]:
    for function, index, what, rule in (
        ("memory", 1, "The rate of a memory", _POSITIVE),
        ("memory", 2, "The order of a memory", _ORDER),
        ("delay", 1, "The lag of a delay", _NOT_NEGATIVE),
        ("normal", 1, "The standard deviation of a jump", _NOT_NEGATIVE),
        ("lognormal", 1, "The standard deviation of a jump", _NOT_NEGATIVE),
    ):
        yield from ((node, what, rule) for node in dynamics.arguments(function, index))
    for state in dynamics.logarithmic:
        start = Node("name", at=dynamics.equations[state].at, text=state)
        yield start, "The start of a state whose logarithm is taken", _POSITIVE
    for jump in dynamics.jumps:
        yield jump.rate, f"The rate of {jump.name}", _NOT_NEGATIVE
    for impulse in dynamics.impulses:
        if impulse.every is not None:
            yield impulse.every, f"The period of {impulse.name}", _POSITIVE
        for time in filter(None, (*impulse.at, impulse.first)):
            yield time, f"A time of {impulse.name}", _NOT_NEGATIVE
    for state, history in dynamics.histories.items():
        yield history, f"The history of {state} at time 0", (lambda _: True, "a number")
    for pair in dynamics.correlations:
        yield pair.value, f"The correlation of {pair.first} and {pair.second}", _CORRELATION
    for i, row in enumerate(dynamics.generator):
        for j, rate in enumerate(row):
            if i != j:
                yield rate, f"The rate from regime {i + 1} to {j + 1}", _NOT_NEGATIVE


def _check_correlations(dynamics: Dynamics, values: Mapping[str, float]) -> None:
    if len(dynamics.correlations) < 2:
        return
    matrix = np.eye(len(dynamics.noises))
    for pair in dynamics.correlations:
        i, j = dynamics.noises.index(pair.first), dynamics.noises.index(pair.second)
        matrix[i, j] = matrix[j, i] = value_of(pair.value, values)
    if np.linalg.eigvalsh(matrix)[0] < -1e-12:
        raise Fault(
            "No noises can have these correlations together: their matrix is not positive "
            "semidefinite. Pairs that are not listed count as 0.",
            dynamics.correlations[0].value.at,
        )

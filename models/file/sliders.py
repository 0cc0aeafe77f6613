"""Each parameter's role and the span of its slider, where the file leaves them open."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import cast, get_args

from preyscope.models.file import fields
from preyscope.models.file.declarations import Declarations
from preyscope.models.formula.dynamics import Dynamics
from preyscope.models.formula.syntax import Node
from preyscope.models.model import Parameter, Role
from preyscope.models.text.faults import Fault


def read_parameters(declared: Declarations, dynamics: Dynamics) -> Iterator[Parameter]:
    roles = _roles(dynamics)
    correlations = {pair.value.text for pair in dynamics.correlations}
    for name, details in declared.details.items():
        role = roles.get(name, "rate")
        if "role" in details and role != "order":
            role = cast(Role, fields.choice(details["role"], "role", get_args(Role)[:-1]))
        values = declared.values[name]
        low, high = (-1.0, 1.0) if name in correlations else _span(values.values(), role)
        if "min" in details:
            low = fields.number(details["min"], "min")
            high = high if high > low else low + max(abs(low), 1.0)
        if "max" in details:
            high = fields.number(details["max"], "max")
            low = low if "min" in details or low < high else high - max(abs(high), 1.0)
        if not low < high:
            raise Fault(f"The min of {name} must be below its max.", declared.parameters[name].at)
        description = fields.prose(details.get("description"), "description")
        for regime, (own_name, value) in enumerate(values.items(), start=1):
            where = "" if own_name == name else f" in regime {regime}"
            own_role = "order" if own_name in dynamics.orders else role
            yield Parameter(own_name, value, low, high, own_role, (description + where).strip())


def _roles(dynamics: Dynamics) -> dict[str, Role]:
    """A parameter that acts only through chance is a noise."""
    chance = [
        *dynamics.formulas(),
        *(pair.value for pair in dynamics.correlations),
        *(rate for row in dynamics.generator for rate in row),
    ]
    drifts = [term for node in dynamics.equations.values() for term in _drift_terms(node, dynamics)]
    drifts += [node for impulse in dynamics.impulses for node in impulse.formulas()]
    memories = dynamics.arguments("memory", 1) + dynamics.arguments("delay", 1)
    roles: dict[str, Role] = {}
    for role, nodes in (("noise", chance), ("rate", drifts), ("memory", memories)):
        roles |= {name: cast(Role, role) for node in nodes for name in node.names()}
    return roles | dict.fromkeys(dynamics.orders, "order")


def _drift_terms(node: Node, dynamics: Dynamics) -> Iterator[Node]:
    """The parts of a right-hand side that multiply dt."""
    if "dt" in node.names():
        for part in node.parts:
            if any(dynamics.is_increment(name) for name in part.names()):
                yield from _drift_terms(part, dynamics)
            else:
                yield part


def _span(values: Iterable[float], role: Role) -> tuple[float, float]:
    values = list(values)
    size = min(max(abs(value) for value in values), 1e300)
    if role == "order":
        return 1.0, max(10.0, size)
    high = _round_up(2 * size) if size > 1e-300 else 1.0
    if role == "noise" and size >= 0.01:
        high = max(high, 1.0)
    if min(values) < 0:
        return -high, high
    # A memory cannot have the rate 0.
    return (min(high / 100, *values) if role == "memory" else 0.0), high


def _round_up(value: float) -> float:
    exponent = math.floor(math.log10(value))
    steps = (float(f"{step}e{exponent}") for step in (1, 2, 5, 10, 20))
    return next(step for step in steps if step >= value)

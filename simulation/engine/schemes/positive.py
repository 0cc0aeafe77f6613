"""The default scheme, which takes one of two steps by the structure of the system."""

from __future__ import annotations

from preyscope.models.symbolic.flows import has_flows
from preyscope.models.symbolic.system import System
from preyscope.simulation.engine.schemes import conserving, logarithms
from preyscope.simulation.engine.schemes.step import Outcome, Step


def advance(system: System, step: Step) -> Outcome:
    return (conserving.advance if has_flows(system) else logarithms.advance)(system, step)

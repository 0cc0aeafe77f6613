"""How a scheme converges on a given system, which depends on the structure of its noise."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Mapping

import numpy as np

from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.symbolic.quiet import is_quiet
from preyscope.models.symbolic.signs import has_demographic_noise, probe_points, split_drift
from preyscope.models.symbolic.system import System
from preyscope.models.text.errors import InputError
from preyscope.simulation.engine.schemes.step import along_noise
from preyscope.simulation.schemes import SCHEMES, Scheme


@functools.lru_cache(maxsize=64)
def noises_commute(system: System) -> bool:
    """Whether the order in which two noises act is immaterial, tried at random points."""
    point = probe_points(system, {v.name for v in system.variables if v.positive})
    for variable in system.variables:
        for j, k in itertools.combinations(range(len(variable.diffusion)), 2):
            if variable.diffusion[j] == 0 and variable.diffusion[k] == 0:
                continue
            one, other = (
                evaluate(along_noise(variable.diffusion[a], b, system.variables), point)
                for a, b in ((j, k), (k, j))
            )
            if np.any(np.abs(one - other) > 1e-9 * (np.abs(one) + np.abs(other))):
                return False
    return True


def require_suitable(system: System, scheme: str) -> None:
    if SCHEMES[scheme].needs_commuting_noise and not noises_commute(system):
        raise InputError(
            "Milstein's scheme needs noises that commute, and here one noise drives a state on "
            "which another's intensity depends. Use the scheme positive or euler."
        )


def _noise_is_linear(system: System) -> bool:
    """Whether it is constant on a population's logarithm, and on any other state itself."""
    moving = set(system.names) | {delay.name for delay in system.delays}
    intensities = [
        split_drift(term, v.symbol)[1] if v.positive else term
        for v in system.variables
        for term in v.diffusion
    ]
    return not any(s.name in moving for term in intensities for s in term.free_symbols)


def _strong_order_limit(system: System, scheme: Scheme) -> str:
    """What holds the strong order at 1/2, if anything."""
    if any(map(has_demographic_noise, system.variables)):
        return "demographic noise is not smooth at zero"
    if not noises_commute(system):
        return "the noises do not commute"
    delayed = {delay.name for delay in system.delays}
    terms = [term for variable in system.variables for term in variable.diffusion]
    if any(s.name in delayed for term in terms for s in term.free_symbols):
        return "a noise depends on a delayed state"
    if terms and (system.jumps or system.switches) and not scheme.careful:
        return "jumps and changes of regime act at the end of their step"
    return ""


def describe_order(system: System, values: Mapping[str, float], scheme: str) -> str:
    """One sentence on the orders of `scheme` for this system at these parameters."""
    record = SCHEMES[scheme]
    if is_quiet(system, values):
        return f"Order {record.order}: there is no noise."
    if record.strong_order < 1:
        return "Strong order 1/2, weak order 1."
    if record.needs_commuting_noise and not noises_commute(system):
        return "Not available: the noises do not commute."
    if limit := _strong_order_limit(system, record):
        return f"Strong order 1/2, weak order 1: {limit}."
    if record.order == 1:
        return "Strong order 1, weak order 1."
    if _noise_is_linear(system):
        return "Strong order 1, weak order 2."
    return "Strong order 1, weak order 1: the noise is nonlinear."

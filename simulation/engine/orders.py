"""How a scheme converges on a given system, which depends on the structure of its noise."""

from __future__ import annotations

from collections.abc import Mapping

from preyscope.models.symbolic.outline import Outline
from preyscope.models.symbolic.quiet import is_quiet
from preyscope.models.text.errors import InputError
from preyscope.simulation.schemes import SCHEMES, Scheme


def require_suitable(system: Outline, scheme: str) -> None:
    if SCHEMES[scheme].needs_commuting_noise and not system.noise_form.commutes:
        raise InputError(
            "Milstein's scheme needs noises that commute, and here one noise drives a state on "
            "which another's intensity depends. Use the scheme positive or euler."
        )


def _strong_order_limit(system: Outline, scheme: Scheme) -> str:
    """What holds the strong order at 1/2, if anything."""
    if system.noise_form.demographic:
        return "demographic noise is not smooth at zero"
    if not system.noise_form.commutes:
        return "the noises do not commute"
    if system.noise_form.delayed:
        return "a noise depends on a delayed state"
    if system.noises and (system.jumps or system.switches) and not scheme.careful:
        return "jumps and changes of regime act at the end of their step"
    return ""


def describe_order(system: Outline, values: Mapping[str, float], scheme: str) -> str:
    """One sentence on the orders of `scheme` for this system at these parameters."""
    record = SCHEMES[scheme]
    if is_quiet(system, values):
        return f"Order {record.order}: there is no noise."
    if record.strong_order < 1:
        return "Strong order 1/2, weak order 1."
    if record.needs_commuting_noise and not system.noise_form.commutes:
        return "Not available: the noises do not commute."
    if limit := _strong_order_limit(system, record):
        return f"Strong order 1/2, weak order 1: {limit}."
    if record.order == 1:
        return "Strong order 1, weak order 1."
    if system.noise_form.linear:
        return "Strong order 1, weak order 2."
    return "Strong order 1, weak order 1: the noise is nonlinear."

"""Work is done once for all the cells of a map that agree in the parameters it depends on."""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar, cast

import sympy

from preyscope.models.symbolic.system import System
from preyscope.simulation.analysis.boundary.probes import symbols_in, timed_terms

Work = TypeVar("Work", bound=Callable[..., Any])


def reused(depends_on: Callable[..., tuple[Any, ...]]) -> Callable[[Work], Work]:
    """For `work(*equations, values)`. `depends_on(*equations)` gives a system, then further terms.

    The work is given 1 for each of that system's parameters that stands in none of these, so its
    result never depends on which cell came first.
    """

    def decorate(work: Work) -> Work:
        @functools.lru_cache(maxsize=2048)
        def done(names: tuple[str, ...], numbers: tuple[float, ...], *equations: Any) -> Any:
            return work(*equations, dict(zip(names, numbers, strict=True)))

        @functools.wraps(work)
        def once(*arguments: Any) -> Any:
            *equations, values = arguments
            idle = _idle(depends_on, *equations)
            numbers = [1.0 if name in idle else value for name, value in values.items()]
            return done(tuple(values), tuple(numbers), *equations)

        return cast(Work, once)

    return decorate


def whole(*equations: Any) -> tuple[Any, ...]:
    return equations


def equations_of(system: System, names: Collection[str]) -> tuple[Any, ...]:
    """Those of some variables, and the seasons of all."""
    own = tuple(variable for variable in system.variables if variable.name in names)
    return replace(system, variables=own, written_drift=()), timed_terms(system)


def all_but_noise(system: System) -> tuple[Any, ...]:
    quiet = tuple(replace(variable, diffusion=()) for variable in system.variables)
    return replace(system, variables=quiet), timed_terms(system)


@functools.lru_cache(maxsize=4096)
def _idle(depends_on: Callable[..., tuple[Any, ...]], *equations: Any) -> frozenset[str]:
    parts = depends_on(*equations)
    return frozenset(parts[0].parameters) - _names_in(parts)


def _names_in(part: object) -> frozenset[str]:
    if isinstance(part, sympy.Basic):
        return symbols_in(part)
    if is_dataclass(part):
        part = tuple(getattr(part, field.name) for field in fields(part))
    return frozenset().union(*map(_names_in, part) if isinstance(part, tuple) else ())

"""Work on a face is done once for all the cells of a map that agree in the parameters it holds."""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable, Mapping
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar, cast

import sympy

from preyscope.models.symbolic.system import System

T = TypeVar("T")


def reused(
    work: Callable[..., T], system: System, *others: Hashable, values: Mapping[str, float]
) -> T:
    """`work(system, *others, values)`, where `others` are further equations.

    It is given 1 for each parameter that stands in none of them, and so cannot depend on it.
    """
    idle = _idle_parameters(system, *others)
    held = tuple((name, 1.0 if name in idle else value) for name, value in values.items())
    return cast(T, _done(work, held, system, *others))


@functools.lru_cache(maxsize=4096)
def _done(work: Callable[..., Any], values: tuple[tuple[str, float], ...], *equations: Any) -> Any:
    return work(*equations, dict(values))


@functools.lru_cache(maxsize=2048)
def _idle_parameters(system: System, *others: Hashable) -> frozenset[str]:
    return frozenset(system.parameters) - _names_in((system, *others))


def _names_in(part: object) -> set[str]:
    if isinstance(part, sympy.Basic):
        return {symbol.name for symbol in part.free_symbols}
    if is_dataclass(part):
        part = tuple(getattr(part, field.name) for field in fields(part))
    return set().union(*map(_names_in, part)) if isinstance(part, tuple) else set()

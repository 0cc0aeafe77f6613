"""All that a run needs of a system once its kernels exist, in a form that needs no sympy."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import TYPE_CHECKING, Any

from preyscope.models.symbolic.structure import TIME_NAME, Structure
from preyscope.models.symbolic.terms import as_term

if TYPE_CHECKING:
    from preyscope.models.symbolic.system import System


@dataclass(frozen=True)
class NoiseForm:
    """The states with `demographic` noise, and whether all noise is `linear` in its own state."""

    demographic: frozenset[str]
    commutes: bool
    delayed: bool
    linear: bool


@dataclass(frozen=True, kw_only=True, eq=False)
class Outline(Structure):
    """A system with a `Term` for each expression. `source` gives the system itself.

    Outlines of equal `identity` have the same kernels.
    """

    identity: str
    source: Callable[[], System]

    __eq__, __hash__ = object.__eq__, object.__hash__

    @cached_property
    def noise_free(self) -> Outline:
        return outlined(partial(_noise_free, self))

    @cached_property
    def noise_form(self) -> NoiseForm:
        from preyscope.models.symbolic.noise_forms import noise_form

        return noise_form(self.source())

    @cached_property
    def is_forced(self) -> bool:
        terms = [term for v in self.variables for term in (v.drift, *v.diffusion)]
        terms += [jump.rate for jump in self.jumps]
        terms += [rate for row in self.generator for rate in row]
        return any(TIME_NAME in term.names for term in terms)


def outlined(source: Callable[[], System]) -> Outline:
    """It can be pickled if `source` can."""
    system = source()
    parts = {field.name: _plain(getattr(system, field.name)) for field in fields(Structure)}
    return Outline(**parts, identity=_identity(system), source=source)


@lru_cache(maxsize=64)
def outline_of(system: System | Outline) -> Outline:
    return system if isinstance(system, Outline) else outlined(lambda: system)


def _noise_free(outline: Outline) -> System:
    return outline.source().noise_free


def _plain(part: Any) -> Any:
    if is_dataclass(part) and not isinstance(part, type):
        return replace(part, **{f.name: _plain(getattr(part, f.name)) for f in fields(part)})
    if isinstance(part, tuple):
        return tuple(map(_plain, part))
    return as_term(part) if hasattr(part, "free_symbols") else part


def _identity(system: System) -> str:
    import sympy

    def spelled(part: object) -> object:
        if isinstance(part, sympy.Basic):
            return (
                (type(part).__name__, *map(spelled, part.args)) if part.args else sympy.srepr(part)
            )
        return tuple(map(spelled, part)) if isinstance(part, tuple) else part

    variables = tuple(
        (v.name, v.drift, v.diffusion, v.jumps, v.positive, v.memory) for v in system.variables
    )
    jumps = tuple((jump.rate, jump.size) for jump in system.jumps)
    delays = tuple((delay.name, delay.variable) for delay in system.delays)
    impulses = tuple((impulse.name, impulse.effects, impulse.margin) for impulse in system.impulses)
    events = (jumps, system.generator, impulses)
    text = repr(spelled((variables, system.parameters, system.noises, delays, events)))
    return hashlib.sha256(text.encode()).hexdigest()

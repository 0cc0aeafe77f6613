"""Impulses as the analysis reads them: jumps that come at fixed times, and not at random."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace

import sympy

from preyscope.models.symbolic.structure import Impulse, Jump
from preyscope.models.symbolic.system import System


@dataclass(frozen=True)
class Pulse(Jump):
    """It comes at `first`, and then once in each 1/`rate`, unless it comes only `once`."""

    first: sympy.Expr | None = None
    once: bool = False


@functools.lru_cache(maxsize=64)
def with_pulses(system: System) -> System:
    """The impulses at fixed times become jumps, which faces and linear equations keep with them."""
    timed = [impulse for impulse in system.impulses if impulse.margin is None]
    if not timed:
        return system
    pulses = tuple(
        Pulse(
            i.name,
            sympy.S.One if i.every is None else 1 / i.every,
            sympy.S.One,
            first=i.first,
            once=i.every is None,
        )
        for i in timed
    )
    none = (sympy.S.Zero,) * len(system.jumps)
    variables = tuple(
        replace(
            v,
            jumps=(
                *(v.jumps or none),
                *(dict(i.effects).get(v.name, v.symbol) - v.symbol for i in timed),
            ),
        )
        if v.memory is None
        else v
        for v in system.variables
    )
    others = tuple(impulse for impulse in system.impulses if impulse.margin is not None)
    return replace(system, variables=variables, jumps=(*system.jumps, *pulses), impulses=others)


@functools.lru_cache(maxsize=64)
def without_passing(system: System) -> System:
    """Less the pulses that come a finite number of times."""
    return _keeping(system, [not (isinstance(j, Pulse) and j.once) for j in system.jumps])


def with_impulses(system: System) -> System:
    """For the integrator, the pulses become impulses again."""
    impulses = tuple(
        Impulse(jump.name, effects, every=1 / jump.rate, first=jump.first)
        for k, jump in enumerate(system.jumps)
        if isinstance(jump, Pulse)
        if (
            effects := tuple(
                (v.name, v.symbol + v.jumps[k])
                for v in system.variables
                if v.jumps and v.jumps[k] != 0
            )
        )
    )
    plain = _keeping(system, [not isinstance(jump, Pulse) for jump in system.jumps])
    return replace(plain, impulses=(*plain.impulses, *impulses)) if impulses else plain


def _keeping(system: System, kept: list[bool]) -> System:
    if all(kept):
        return system
    variables = tuple(
        replace(v, jumps=tuple(effect for effect, keep in zip(v.jumps, kept, strict=False) if keep))
        for v in system.variables
    )
    jumps = tuple(jump for jump, keep in zip(system.jumps, kept, strict=True) if keep)
    return replace(system, variables=variables, jumps=jumps)

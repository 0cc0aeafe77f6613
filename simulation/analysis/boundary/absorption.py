"""Which blocks can reach zero in a finite time: Feller's test of the boundary, by its powers."""

from __future__ import annotations

import functools
from typing import Literal

import numpy as np
import sympy
from numpy.typing import NDArray

from preyscope.models.symbolic.structure import Variable
from preyscope.models.symbolic.system import System
from preyscope.simulation.analysis.boundary.blocks import TOTAL, Boundary, inflow
from preyscope.simulation.analysis.boundary.faces import Names, restricted, terms_of
from preyscope.simulation.analysis.boundary.probes import Point, table, variables_in, with_aliases
from preyscope.simulation.engine.results import Array

Mask = NDArray[np.bool_]
Cause = Literal["noise", "loss"]

_ABRUPT = (sympy.Piecewise, sympy.Heaviside, sympy.sign, sympy.ceiling)
# A power of the size grows by more than this between the two sizes tried, and a logarithm by less.
_POWER = 5


def absorbed(boundary: Boundary, community: Names, point: Point) -> dict[Names, Cause]:
    """The blocks of a community that can hit zero, and then stay there."""
    found: dict[Names, Cause] = {}
    if boundary.is_mix(community):
        return found
    for block in (b for b in boundary.blocks if b <= community and b != TOTAL):
        if not _is_rough(boundary.system, block) or boundary.closure(community - block) & block:
            continue
        by_noise, by_loss = reaches_zero(restricted(boundary.system, community), block, point)
        enough = np.any if len(boundary.shown(block)) == 1 else np.all
        if enough(by_noise | by_loss):
            found[block] = "noise" if by_noise.any() else "loss"
    return found


def reaches_zero(system: System, block: Names, point: Point) -> tuple[Mask, Mask]:
    """At each point: whether noise can take the block's total to zero, and whether losses can."""
    states = [v for v in system.variables if v.name in block and v.memory is None]
    (growth, variance), (last_growth, last_variance) = (
        _per_capita(system, block, states, point, size) for size in (1e-50, 1e-100)
    )
    by_noise = (last_variance > _POWER * variance) & (2 * last_growth < last_variance)
    return by_noise, (last_growth < 0) & (last_growth < -_POWER * np.abs(growth))


def _per_capita(
    system: System, block: Names, states: list[Variable], point: Point, size: float
) -> tuple[Array, Array]:
    rare = {**point, **{name: size * point[name] for name in with_aliases(system, block)}}
    total = sum(rare[v.name] for v in states)
    rows = np.sum([table(_padded(system, v), rare) for v in states], axis=0) / total
    return rows[0], (rows[1:] ** 2).sum(axis=0)


def _padded(system: System, variable: Variable) -> tuple[sympy.Expr, ...]:
    return (variable.drift, *(variable.diffusion or (sympy.S.Zero,) * len(system.noises)))


@functools.lru_cache(maxsize=2_000)
def _is_rough(system: System, block: Names) -> bool:
    """Whether its equations have any of the forms that could take it there."""
    variables = [v for v in system.variables if v.name in block]
    terms = [term for v in variables for term in terms_of(v)]
    powers = (p for term in terms for p in term.atoms(sympy.Pow) if not p.exp.is_Integer)
    steps = (step for term in terms for step in term.atoms(*_ABRUPT))
    taken = len(variables) == 1 and inflow(variables[0]) != 0
    return taken or bool(variables_in(system, *powers, *steps) & block)

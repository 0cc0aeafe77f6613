"""What drives a model from outside: seasons, and the sizes of jumps."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from preyscope.models.symbolic.evaluation import OPERATIONS, evaluate
from preyscope.models.symbolic.system import NORMAL, TIME, UNIFORM, Jump, System
from preyscope.simulation.analysis.boundary.faces import slope, terms_of
from preyscope.simulation.analysis.boundary.probes import is_constant, symbols_in
from preyscope.simulation.engine.results import Array


def expressions_of(system: System) -> list[sympy.Expr]:
    terms = [term for variable in system.variables for term in terms_of(variable)]
    return terms + [part for jump in system.jumps for part in (jump.rate, jump.size)]


@functools.lru_cache(maxsize=512)
def waves(system: System, *terms: sympy.Expr) -> Mapping[sympy.Expr, sympy.Expr]:
    """Each periodic function of time in the equations or the further terms, with its frequency."""
    found = {}
    timed = [e for e in (*expressions_of(system), *terms) if TIME.name in symbols_in(e)]
    atoms = {atom for e in timed for atom in e.atoms(sympy.sin, sympy.cos, sympy.Mod)}
    for wave in sorted(atoms, key=str):
        period = wave.args[1] if isinstance(wave, sympy.Mod) else 2 * sympy.pi
        frequency = slope(wave.args[0], TIME.name) / period
        if frequency != 0 and is_constant(system, frequency):
            found[wave] = frequency
    return found


@functools.lru_cache(maxsize=512)
def trends(system: System) -> tuple[sympy.Expr, ...]:
    """The terms that depend on time other than periodically."""
    frozen = {wave: sympy.Dummy(real=True) for wave in waves(system)}
    return tuple(e for e in expressions_of(system) if e.xreplace(frozen).has(TIME))


def periods(system: System, values: Mapping[str, float], *terms: sympy.Expr) -> list[float]:
    frequencies = (abs(float(evaluate(f, values))) for f in waves(system, *terms).values())
    return [1 / frequency for frequency in frequencies if 0 < frequency < math.inf]


def common_period(system: System, values: Mapping[str, float], *terms: sympy.Expr) -> float | None:
    """The time after which every season repeats, or None where they never fall into step."""
    lengths = periods(system, values, *terms) or [1.0]
    longest, turns = max(lengths), 1
    for length in lengths:
        ratio = Fraction(longest / length).limit_denominator(12)
        if not math.isclose(ratio, longest / length, rel_tol=1e-12):
            return None
        turns = math.lcm(turns, ratio.denominator)
    return longest * turns


def jump_sizes(jump: Jump, values: Mapping[str, Any]) -> tuple[Array, Array]:
    """Sizes and their weights, for expectations over a jump's size."""
    draws = [draw.name for draw in (NORMAL, UNIFORM) if draw.name in symbols_in(jump.size)]
    nodes, weights = _nodes(tuple(draws))
    return np.broadcast_to(evaluate(jump.size, {**values, **nodes}), weights.shape), weights


@functools.cache
def _nodes(draws: tuple[str, ...]) -> tuple[dict[str, Array], Array]:
    # In terms of a normal draw even a uniform one's ends are smooth, so equal steps converge fast.
    grids = [z.ravel() for z in np.meshgrid(*[np.linspace(-7.5, 7.5, 121)] * len(draws))]
    weights = np.exp(-0.5 * sum((z**2 for z in grids), np.zeros(1)))
    nodes = {
        name: z if name == NORMAL.name else 0.5 * OPERATIONS["erfc"](z / math.sqrt(2))
        for name, z in zip(draws, grids, strict=True)
    }
    return nodes, weights / weights.sum()

"""Growth rates at the origin of populations that meet in ratios, where they settle into a mix."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import sympy

from preyscope.models.symbolic.structure import Variable, symbol
from preyscope.models.symbolic.system import TIME, System
from preyscope.simulation.analysis.assessment import Rate
from preyscope.simulation.analysis.boundary.blocks import TOTAL, Boundary
from preyscope.simulation.analysis.boundary.faces import (
    Invader,
    Names,
    changed,
    invader,
    restricted,
    terms_of,
)
from preyscope.simulation.analysis.boundary.probes import Point, symbols_in, table
from preyscope.simulation.analysis.boundary.trials import Budget
from preyscope.simulation.analysis.fate import watch
from preyscope.simulation.analysis.fate.averages import growth_of
from preyscope.simulation.analysis.fate.exact import exact_rate
from preyscope.simulation.analysis.fate.monte_carlo import simulated_rates
from preyscope.simulation.analysis.fate.outcomes import UNKNOWN
from preyscope.simulation.analysis.noise.stationary import stationary_law
from preyscope.simulation.engine.results import Array

_RATIO_SCAN = np.linspace(-60, 60, 481)


def rates_in_mix(
    boundary: Boundary, mix: Names, values: Mapping[str, float], budget: Budget
) -> dict[Names, Rate]:
    """Those of the total and of each absent block. A share's is its own rate less the total's."""
    residents, rare = rare_in_mix(boundary, mix)
    exact = _exact_rates(residents, rare, values)
    rates = {block: exact.get(block) or UNKNOWN for block in rare}
    if budget.effort and any(rate is UNKNOWN for rate in rates.values()):
        groups = watch.groups_in(boundary, mix - boundary.ratios)
        found = simulated_rates(residents, groups, tuple(rare.values()), values, budget)
        rates = {block: exact.get(block) or rate for block, rate in zip(rare, found, strict=True)}
    total = rates[TOTAL]
    return {
        block: combined(rate, total, -1) if block <= boundary.ratios else rate
        for block, rate in rates.items()
    }


def combined(rate: Rate, other: Rate, sign: int) -> Rate:
    method = next(
        m for m in ("monte-carlo", "quadrature", rate.method) if m in (rate.method, other.method)
    )
    return Rate(rate.value + sign * other.value, math.hypot(rate.se, other.se), method)


def rare_in_mix(boundary: Boundary, mix: Names) -> tuple[System, dict[Names, Invader]]:
    """The residents outside the ratios, and the equations of the mix and of each absent block."""
    near, inside = boundary.near_origin or boundary.system, mix & boundary.ratios
    residents, own = restricted(near, mix - inside), restricted(near, mix)
    variables = tuple(v for v in own.variables if v.name in inside)
    delays = tuple(replace(d, history=None) for d in own.delays if d.variable in inside)
    rare = {TOTAL: Invader(variables, delays, (), ())}
    rare |= {b: invader(near, mix, b) for b in boundary.absent_from(mix) if b != TOTAL}
    if len(inside) == 1 and not delays:
        rare = {block: _alone(found, min(inside)) for block, found in rare.items()}
    return residents, rare


@functools.lru_cache(maxsize=256)
def _alone(rare: Invader, name: str) -> Invader:
    """In a mix of one, that one's size does not matter."""
    unit = symbol(name) if name in rare.names else sympy.S.One

    def at_one(term: sympy.Expr) -> sympy.Expr:
        return term.xreplace({symbol(name): sympy.S.One}) * unit

    return replace(rare, variables=tuple(changed(v, at_one) for v in rare.variables))


def _exact_rates(
    residents: System, rare: dict[Names, Invader], values: Mapping[str, float]
) -> dict[Names, Rate | None]:
    members = rare[TOTAL].variables
    if len(members) == 1 and not rare[TOTAL].delays:
        return {block: exact_rate(residents, found, values) for block, found in rare.items()}
    fixed = {*residents.parameters, *rare[TOTAL].names}
    terms = [term for variable in members for term in terms_of(variable)]
    jumping = any(effect != 0 for variable in members for effect in variable.jumps)
    if len(members) != 2 or jumping or not symbols_in(*terms) <= fixed:
        return {}

    def at(u: Array) -> Point:
        shares = 1 / (1 + np.exp(u)), 1 / (1 + np.exp(-u))
        return {**values, **dict(zip(rare[TOTAL].names, shares, strict=True)), TIME.name: u}

    def of_log_ratio(u: Array) -> tuple[Array, Array]:
        (first, shocks), (second, others) = (_in_logs(residents, v, at(u)) for v in members)
        return second - first, others - shocks

    law = stationary_law(of_log_ratio, _RATIO_SCAN)
    if law is None:
        return {}
    point = at(law.points)
    # Both members grow alike in the long run, and the commoner one's rate has the lighter tails.
    commoner = members[int(law.mean(law.points) > 0)]
    means = {TOTAL: law.mean(_in_logs(residents, commoner, point)[0])}
    for block, found in rare.items():
        growth = growth_of(residents, found.variables[0]) if len(found.variables) == 1 else None
        if growth and symbols_in(*growth.terms) <= fixed:
            means[block] = law.mean(growth.at(point))
    return {b: Rate(mean, method="quadrature") for b, mean in means.items() if np.isfinite(mean)}


def _in_logs(system: System, variable: Variable, point: Point) -> tuple[Array, Array]:
    """The drift of its logarithm, and each noise."""
    noises = variable.diffusion or (sympy.S.Zero,) * len(system.noises)
    rows = table((variable.drift, *noises), point) / point[variable.name]
    return rows[0] - (rows[1:] ** 2).sum(axis=0) / 2, rows[1:]

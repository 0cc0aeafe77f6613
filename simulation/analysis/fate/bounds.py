"""Fates that follow from an inequality that holds in every state, where the criterion is silent."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy

from preyscope.models.symbolic.structure import Variable, symbol
from preyscope.models.symbolic.system import TIME, System
from preyscope.simulation.analysis.assessment import Fate, OutsideTheory
from preyscope.simulation.analysis.boundary.faces import restricted
from preyscope.simulation.analysis.boundary.flows import Flows, flows_of, transfers
from preyscope.simulation.analysis.boundary.populations import runnable
from preyscope.simulation.analysis.boundary.probes import (
    Point,
    scatter,
    seasons_of,
    size_of,
    symbols_in,
    table,
    variables_in,
    with_aliases,
)
from preyscope.simulation.analysis.boundary.trials import live_starts
from preyscope.simulation.analysis.fate.assumptions import is_noise_free
from preyscope.simulation.analysis.fate.averages import Growth, growth_of, has_impossible_means
from preyscope.simulation.analysis.fate.confinement import is_confined
from preyscope.simulation.analysis.fate.reading import Reading
from preyscope.simulation.analysis.wording import listed, number

_REPEATS = 12
_MARGIN = 1e-9
_HUGE = 1e100


def fates_by_bounds(reading: Reading) -> dict[str, Fate]:
    system, values = restricted(reading.late, reading.boundary.everything), reading.values
    if reading.obstacle or seasons_of(system, values).has_trend:
        return {}
    point = _everywhere(system, values)
    try:
        found = _by_growth(system, values, point)
    except OutsideTheory:
        found = {}
    # What fades slowly enough adds up to any amount, which these two arguments cannot bear.
    if not reading.faded and runnable(system) is system:
        found |= _burnt_out(system, flows_of(system, values), point) | _on_orbits(system, reading)
    return found


def _everywhere(system: System, values: Mapping[str, float]) -> dict[str, Any]:
    """Points around the start, far from it, and at the extremes."""
    near, random = scatter(system, values), np.random.default_rng(0)
    point = {name: np.tile(v, _REPEATS) if np.ndim(v) else v for name, v in near.items()}
    lively, count = live_starts(system, values), size_of(point)
    for variable in system.variables:
        for name in with_aliases(system, [variable.name]):
            decades = random.uniform(-1, 1, count) * random.choice([1, 3, 12], count)
            extremes = random.choice([-100, 100], count)
            size = 10 ** np.where(random.random(count) < 0.2, extremes, decades)
            usual = abs(lively.get(variable.name, 1.0)) or 1.0
            point[name] = np.sign(point[name]) * usual * size
    return point


def _highest(system: System, growth: Growth, point: Point, sign: int, held: set[str]) -> float:
    """The greatest of sign*growth, sought by moving the best points about."""
    random, best = np.random.default_rng(0), -np.inf
    for reach in (1.0, 0.3, 0.1, 0.02, 0.0):
        heights = np.nan_to_num(sign * growth.at(point), nan=-np.inf, posinf=np.inf, neginf=-np.inf)
        best = max(best, float(heights.max()))
        if best > -_MARGIN:
            break
        top = np.repeat(np.argsort(heights)[-32:], 16)
        point = {name: v[top] if np.ndim(v) else v for name, v in point.items()}
        free = with_aliases(system, [name for name in system.names if name not in held])
        point |= {name: point[name] * 10 ** random.normal(0, reach, len(top)) for name in free}
    return best if best > -np.inf else np.nan


def _by_growth(system: System, values: Mapping[str, float], point: Point) -> dict[str, Fate]:
    states = (v for v in system.variables if v.memory is None)
    growths = {v.name: growth for v in states if (growth := growth_of(system, v))}
    soaring = [n for n, g in growths.items() if _highest(system, g, point, -1, set()) < -_MARGIN]
    late = {**point, **{name: _HUGE * np.ones(size_of(point)) for name in soaring}}
    confined = is_confined(system, values) and not has_impossible_means(system, values)
    found = dict.fromkeys(soaring, Fate("undecided", "it grows without bound from every start"))
    for name in (name for name in growths if name not in soaring):
        rare = {**point, name: np.full(size_of(point), 1e-60)}
        if _highest(system, growths[name], point, 1, set()) < -_MARGIN:
            found[name] = Fate("extinct", "it declines whatever the state")
        elif soaring and _highest(system, growths[name], late, 1, {*soaring}) < -_MARGIN:
            found[name] = Fate(
                "extinct", f"it declines under the endless growth of {listed(soaring)}"
            )
        elif confined and (least := -_highest(system, growths[name], rare, -1, {name})) > _MARGIN:
            reason = f"it grows when rare whatever the others do, at rate {number(least)} or more"
            found[name] = Fate("persists", reason)
    return found


def _burnt_out(system: System, flows: Flows, point: Point) -> dict[str, Fate]:
    """A total that never gains can lose only so much, so what it loses by must die away."""
    drift = flows.in_drift()
    terms = table(flows.shapes, point)
    jumps = [k for k, part in enumerate(flows.parts) if part > len(system.noises)]
    signed = [k for k in drift if (terms[k] < 0).any()]
    totals = flows.totals([*jumps, *signed], drift)
    if not len(totals):
        return {}
    bounded = {name for name, w in zip(flows.names, totals.sum(axis=0), strict=True) if w}
    drains = {flows.shapes[k] for k in drift if flows.net(totals)[:, k].any()}
    spent = [name for name in flows.names if symbol(name) in drains and name in bounded]
    found = dict.fromkeys(spent, Fate("extinct", "it uses up a stock that nothing renews"))

    def passes(name: str, shape: sympy.Expr) -> bool:
        """Whether the term is at most a constant times the population and one that is spent."""
        if not variables_in(system, shape) <= bounded:
            return False
        usual = {other: np.ones(size_of(point)) for other in with_aliases(system, bounded)}
        rare = dict.fromkeys(with_aliases(system, spent), 1e-50) | {name: 1e-100}
        return bool((np.abs(table([shape], {**point, **usual, **rare})) < 1e-135).all())

    for name, amounts in zip(flows.names, flows.amounts, strict=True):
        risks = [
            k for k, a in enumerate(amounts) if a < 0 or (a and (k in signed or k not in drift))
        ]
        safe = all(k not in jumps and passes(name, flows.shapes[k]) for k in risks)
        if spent and name in bounded and name not in spent and safe:
            found[name] = Fate("persists", f"it loses nothing more without {listed(spent)}")
    return found


def _on_orbits(system: System, reading: Reading) -> dict[str, Fate]:
    """Volterra's function, a sum of x - x* ln x, is infinite at the boundary and may never rise."""
    values, names = reading.values, system.populations
    near = scatter(system, values)
    growths = [_plain_growth(system, variable) for variable in system.variables]
    if names != system.names or not all(growths) or not is_noise_free(system, near):
        return {}
    flows = flows_of(system, values)
    weights = flows.totals(transfers(system, flows)).sum(axis=0)
    for rest in (e.state for e in reading.equilibria if all(e.state[n] > 0 for n in names)):
        reach = np.geomspace(0.01, 4, size_of(near))
        point = {**near, **{name: rest[name] * near[name] ** reach for name in names}}
        pairs = zip(weights, names, filter(None, growths), strict=True)
        rises = np.array([w * (point[n] - rest[n]) * growth.at(point) for w, n, growth in pairs])
        if weights.all() and (rises.sum(axis=0) <= 1e-9 * np.abs(rises).sum(axis=0)).all():
            reason = "a quantity that is infinite at zero never rises along a path"
            return dict.fromkeys(names, Fate("persists", reason))
    return {}


def _plain_growth(system: System, variable: Variable) -> Growth | None:
    steady = TIME.name not in symbols_in(variable.drift) and not (system.delays or system.jumps)
    return growth_of(system, variable) if steady else None

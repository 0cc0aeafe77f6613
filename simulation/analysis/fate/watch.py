"""Runs of the full equations, for what growth rates when rare cannot see."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from preyscope.simulation.analysis.assessment import OutsideTheory, Unbounded
from preyscope.simulation.analysis.boundary.blocks import TOTAL, Boundary
from preyscope.simulation.analysis.boundary.faces import Names, restricted
from preyscope.simulation.analysis.boundary.trials import Budget, launch, live_starts, suitable_step
from preyscope.simulation.analysis.wording import listed
from preyscope.simulation.engine.results import Array

_LOOKS = 16
_LONGEST = 3  # the effort past which watching for unbounded growth gains nothing


def groups_in(boundary: Boundary, community: Names) -> list[Names]:
    """The community's positive variables, in the groups whose starts are spread together."""
    blocks = [block & community for block in boundary.blocks if block & community - TOTAL]
    rest = [name for name in boundary.shown(community) if not any(name in b for b in blocks)]
    return blocks + [frozenset([name]) for name in rest]


def require_bounded(
    boundary: Boundary, community: Names, values: Mapping[str, float], budget: Budget
) -> None:
    steps = budget.steps // 4 ** max(budget.effort - _LONGEST, 0) // 2
    looks = _looks(boundary, community, values, budget, [steps // _LOOKS] * _LOOKS)
    levels = np.log(np.maximum([sizes for _, sizes in looks], 1e-300))
    quarter = _LOOKS // 4
    rise = levels[-quarter:].mean(axis=0) - levels[quarter : 2 * quarter].mean(axis=0)
    # Some paths may run away while others die, so the top quarter is looked at too.
    highest = np.sort(levels, axis=2)[:, :, -budget.paths // 4 :].mean(axis=2)
    soaring = highest[-quarter:].min(axis=0) - highest[: 2 * quarter].max(axis=0) > 1
    steady = rise.mean(axis=1) - 4 * rise.std(axis=1) / np.sqrt(budget.paths) > 0.2
    for name, rising in zip(boundary.shown(community), soaring | steady, strict=True):
        if rising:
            reason = _unbounded(boundary, community, f"{name} seems to grow")
            raise Unbounded(reason, pending=budget.effort < _LONGEST)


def _unbounded(boundary: Boundary, community: Names, growing: str) -> str:
    missing = [other for other in boundary.populations if other not in community]
    where = f"in the absence of {listed(missing)}" if missing else "with all present"
    where = where if len(boundary.populations) > 1 else "left to itself"
    return f"{where}, {growing} without bound"


def _looks(
    boundary: Boundary,
    community: Names,
    values: Mapping[str, float],
    budget: Budget,
    stretches: list[int],
) -> Iterator[tuple[float, Array]]:
    """The time and `sizes[population, path]` after each stretch of steps."""
    system = restricted(boundary.system, community)
    start, populations = live_starts(system, values), boundary.shown(community)
    rows = [system.names.index(name) for name in populations]
    dt = suitable_step(system, start, system.start(start)[:, None], budget.stride)
    ensemble = launch(system, start, dt, budget, groups_in(boundary, community), (-2, 2))
    for steps in stretches:
        # Far starts are stiff, and what is calm now may not stay so: the step is set anew often.
        for part in (steps // 8, steps - steps // 8) if not ensemble.step else (steps,):
            dt = suitable_step(system, start, ensemble.state, budget.stride)
            ensemble.set_dt(min(dt, 8 * ensemble.dt))
            ensemble.advance(part)
        failures = ensemble.failures
        if failures.count and failures.cause == "exploded":
            raise Unbounded(_unbounded(boundary, community, f"{failures.state} grows"))
        if failures.count:
            told = failures.describe(budget.paths).rstrip(".")
            raise OutsideTheory(f"its simulation fails: {told}", pending=budget.effort < _LONGEST)
        yield ensemble.time, ensemble.state[rows]

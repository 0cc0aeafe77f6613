"""Fates where paths can run away to infinity, which the criterion itself does not cover."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from preyscope.models.symbolic.system import System
from preyscope.simulation.analysis.assessment import Fate
from preyscope.simulation.analysis.boundary.faces import invader, restricted, slope, terms_of
from preyscope.simulation.analysis.boundary.probes import Point, scatter, size_of, symbols_in, table
from preyscope.simulation.analysis.boundary.trials import live_starts
from preyscope.simulation.analysis.fate import assumptions, shelters
from preyscope.simulation.analysis.fate.exact import exact_rate
from preyscope.simulation.analysis.fate.outcomes import Outcomes
from preyscope.simulation.engine.results import Array

_FAR, _MARGIN = 1e40, 1e-9


def fates_with_escape(outcomes: Outcomes, values: Mapping[str, float]) -> dict[str, Fate]:
    """For diffusions of populations alone, without seasons."""
    system = outcomes.boundary.system
    terms = [term for variable in system.variables for term in terms_of(variable)]
    plain = symbols_in(*terms) <= {*system.populations, *system.parameters}
    if not plain or system.jumps or system.populations != system.names:
        return {}
    near, lively = scatter(system, values), live_starts(system, values)
    point = near | {name: near[name] * lively[name] for name in system.names}
    if _soar_together(system, point):
        reason = "it can die out when rare, and from large starts it grows without bound"
        return {n: Fate("depends-on-start", reason) for n in system.names if outcomes.can_lose(n)}
    if len(system.names) != 2 or assumptions.is_degenerate(system, near):
        return {}
    if shelters.noise_vanishes_inside(system, values):
        return {}
    found = ((k, _overrun(system, k, point, values)) for k in (0, 1))
    return {system.names[k]: fate for k, fate in found if fate}


def _growths(system: System, point: Point) -> Array:
    """The drift of each logarithm."""
    rows = [table((v.drift, *v.diffusion), point) / point[v.name] for v in system.variables]
    return np.array([row[0] - (row[1:] ** 2).sum(axis=0) / 2 for row in rows])


def _soar_together(system: System, point: Point) -> bool:
    """Where none harms another, a ray on which all grow holds up every path above it."""
    harms = [slope(v.drift, n) for v in system.variables for n in system.names if n != v.name]
    rays = [
        {**point, **{n: point[n] * size for n in system.names}} for size in (1, _FAR**0.5, _FAR)
    ]
    if any((table(harms, ray) < 0).any() for ray in rays):
        return False
    return bool(
        (np.minimum(*(_growths(system, ray) for ray in rays[1:])) > _MARGIN).all(axis=0).any()
    )


def _overrun(system: System, k: int, point: Point, values: Mapping[str, float]) -> Fate | None:
    """For a prey whose predator thrives without it, and is then too many for it to come back."""
    prey, predator = system.names[k], system.names[1 - k]
    sizes = np.geomspace(_FAR**-0.5, _FAR**0.5, size_of(point))

    def growths(name: str, size: float) -> Array:
        wide = {other: point[other] * sizes for other in system.names}
        return _growths(system, {**point, **wide, name: point[name] * size})

    if not (
        (growths(prey, 1 / _FAR)[1 - k] > _MARGIN).all()
        and all((growths(name, _FAR)[k] < -_MARGIN).all() for name in system.names)
    ):
        return None
    alone, other = frozenset([prey]), frozenset([predator])
    rate = exact_rate(restricted(system, alone), invader(system, alone, other), values)
    reason = f"{predator} thrives without it, and once that is numerous it cannot come back"
    return Fate("extinct", reason) if rate and rate.low > 0 else None

"""A quick sufficient test that populations stay bounded.

Some weighted total of them must shrink wherever it is large. Where none does, simulation decides.
"""

from __future__ import annotations

import functools
from collections.abc import Mapping

import numpy as np

from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.symbolic.system import System
from preyscope.simulation.analysis.boundary.flows import flows_of, transfers
from preyscope.simulation.analysis.boundary.jump_sizes import jump_sizes
from preyscope.simulation.analysis.boundary.probes import Point, scatter, size_of, table
from preyscope.simulation.analysis.boundary.reuse import all_but_noise, reused
from preyscope.simulation.analysis.fate.assumptions import FAR
from preyscope.simulation.analysis.fate.weights import weights_exist
from preyscope.simulation.engine.results import Array


@reused(all_but_noise)
def is_confined(system: System, values: Mapping[str, float]) -> bool:
    positive = [variable for variable in system.variables if variable.positive]
    if not positive:
        return True
    near = scatter(system, values)
    point = {**near, **_far_points(system, size_of(near))}
    drifts = table((variable.drift for variable in positive), point)
    for k, jump in enumerate(system.jumps):
        sizes, weights = jump_sizes(jump, values)
        pace = evaluate(jump.rate, point) * (sizes @ weights)
        for row, variable in enumerate(positive):
            if variable.jumps:
                drifts[row] += pace * evaluate(variable.jumps[k], point)
    if not np.isfinite(drifts).all():
        return False
    if weights_exist(-drifts.T):
        return True
    return weights_exist(-np.vstack([drifts, _of_totals(system, values, point)]).T)


def _of_totals(system: System, values: Mapping[str, float], point: Point) -> Array:
    """The drifts of totals in which meetings cancel. Summed as numbers, rounding hides them."""
    flows = flows_of(system, values)
    weights = flows.totals((), transfers(system, flows))
    gains, paces = flows.net(weights), [np.ones(1), *[np.zeros(1)] * len(system.noises)]
    for jump in system.jumps:
        sizes, shares = jump_sizes(jump, values)
        paces.append(evaluate(jump.rate, point) * (sizes @ shares))
    terms = table(flows.shapes, point)
    for row, part in enumerate(flows.parts):
        terms[row] *= paces[part]
    drifts = gains @ terms
    return np.asarray(drifts[np.isfinite(drifts).all(axis=1)])


@functools.lru_cache(maxsize=512)
def _far_points(system: System, count: int) -> Point:
    """In each, one variable is huge. Every other is all but absent, middling or huge too."""
    names = [variable.name for variable in system.variables if variable.positive]
    delayed = [delay.name for delay in system.delays if delay.variable in names]
    random, shape = np.random.default_rng(0), (len(names) + len(delayed), count)
    huge = FAR * 10 ** random.uniform(-1.5, 1.5, shape)
    kinds = [np.full(shape, 1e-30), 10 ** random.uniform(-3, 13, shape), huge]
    points: Array = np.choose(random.choice(3, shape, p=[0.3, 0.25, 0.45]), kinds)
    points[:, : len(names)] = 1e-30
    leading = (np.arange(count) % len(names), np.arange(count))
    points[leading] = huge[leading]
    return dict(zip(names + delayed, points, strict=True))

"""Expectations over the size of a jump."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from preyscope.models.symbolic.evaluation import OPERATIONS, evaluate
from preyscope.models.symbolic.structure import Jump
from preyscope.models.symbolic.system import NORMAL, UNIFORM
from preyscope.simulation.analysis.boundary.probes import symbols_in
from preyscope.simulation.engine.results import Array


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

"""Where on a map each theorem's hypotheses hold, as outlines finer than the cells."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import contourpy
import numpy as np
from numpy.typing import NDArray

from preyscope.models.model import Model, Theorem
from preyscope.models.theorems import where_holds
from preyscope.simulation.engine.results import Array
from preyscope.simulation.views.axis import Axis
from preyscope.simulation.views.sweep_settings import is_order

Truth = NDArray[np.bool_]
_SAMPLES = 256
_BISECTIONS = 12


@dataclass(frozen=True, eq=False)
class Region:
    """`holds[x, y]` is at the cells' centres. `rings` are closed, each as `[corner, (x, y)]`.

    Corners are positions along the axes. A hole runs the other way round than its outline.
    """

    theorem: Theorem
    holds: Truth
    rings: tuple[Array, ...]


def theorem_regions(
    model: Model, values: Mapping[str, float], x: Axis, y: Axis
) -> tuple[Region, ...]:
    """One for each theorem that has a hypothesis, also if it holds nowhere."""

    def truth(theorem: str, across: Array, up: Array) -> Truth:
        varied = {x.name: _values_at(model, x, across), y.name: _values_at(model, y, up)}
        return where_holds(model, {**values, **varied})[theorem]

    centres = np.arange(x.count, dtype=np.float64)[:, None], np.arange(y.count, dtype=np.float64)
    return tuple(
        Region(t, truth(t.id, *centres), _rings(partial(truth, t.id), x, y))
        for t in model.theorems
        if t.hypotheses
    )


def _values_at(model: Model, axis: Axis, positions: Array) -> Array:
    nearest = np.rint(positions)
    on_a_value = (positions == nearest) | is_order(model, axis.name)
    return np.where(on_a_value, axis.values[nearest.astype(np.intp)], axis.value_at(positions))


def _rings(truth: Callable[[Array, Array], Truth], x: Axis, y: Axis) -> tuple[Array, ...]:
    """Marching squares, with each corner then moved onto the true edge by bisection."""
    fineness = np.array([math.ceil(_SAMPLES / axis.count) for axis in (x, y)])
    across, up = (
        np.arange((a.count - 1) * k + 1) / k for a, k in zip((x, y), fineness, strict=True)
    )
    field = truth(across[None, :], up[:, None]).astype(np.float64)
    generator = contourpy.contour_generator(z=field, fill_type="ChunkCombinedOffset")
    [corners], [offsets] = generator.filled(0.5, 1.5)  # type: ignore[misc]
    if corners is None or offsets is None:
        return ()
    low, high = np.floor(corners + 1e-6) / fineness, np.ceil(corners - 1e-6) / fineness
    at_low = truth(*low.T)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        as_low = (truth(*middle.T) == at_low)[:, None]
        low, high = np.where(as_low, middle, low), np.where(as_low, high, middle)
    return tuple(np.split((low + high) / 2, offsets[1:-1]))

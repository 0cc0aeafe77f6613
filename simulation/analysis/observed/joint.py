"""The joint density of two states, as a smoothed histogram."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from preyscope.simulation.engine.results import Array

SHARES = (0.95, 0.8, 0.5, 0.2)

_CELLS = 72
_FEWEST_VALUES = 200


@dataclass(frozen=True, eq=False)
class Joint:
    """`density[row, column]` at `(x[column], y[row])`, per unit of each: on a log axis, per decade.

    `held` is the share of the values that lie on the grid.
    """

    x: Array
    y: Array
    density: Array
    held: float


def joint_density(cloud: Array, log: tuple[bool, bool]) -> Joint | None:
    """Of `cloud[value, axis]`. None if there are too few values, or one state does not vary."""
    from scipy.ndimage import gaussian_filter  # slow to import

    cloud = cloud[np.isfinite(cloud).all(axis=1)]
    with np.errstate(all="ignore"):
        places = np.where(log, np.log10(cloud), cloud)
    places = places[np.isfinite(places).all(axis=1)]
    if len(places) < _FEWEST_VALUES:
        return None
    low, high = np.quantile(places, (0.001, 0.999), axis=0)
    size = np.maximum(np.abs(low), np.abs(high))
    if not ((high - low > 1e-9 * size) & (size > 1e-100) & (size < 1e100)).all():
        return None
    floor = np.where((places.min(axis=0) >= 0) & ~np.array(log), 0, -np.inf)
    margin = 0.08 * (high - low)
    edges = np.linspace(np.maximum(low - margin, floor), high + margin, _CELLS + 1).T
    counts = np.histogram2d(places[:, 0], places[:, 1], list(edges))[0].T
    # Scott's rule, for a histogram that spans about seven standard deviations.
    smooth = gaussian_filter(counts, _CELLS / 7 * len(places) ** (-1 / 6))
    centres = (edges[:, 1:] + edges[:, :-1]) / 2
    x, y = (10**row if on else row for row, on in zip(centres, log, strict=True))
    area = np.prod(edges[:, 1] - edges[:, 0])
    return Joint(x, y, smooth / (len(cloud) * area), float(counts.sum() / len(cloud)))


def levels_holding(
    heights: Array, shares: Sequence[float], held: float = 1.0
) -> dict[float, float]:
    """The level of the smallest region that holds each share, where there is one of its own."""
    ordered = np.sort(heights, axis=None)[::-1]
    mass = held * ordered.cumsum() / (ordered.sum() or 1.0)
    places = {share: np.searchsorted(mass, share) for share in shares if share < mass[-1]}
    distinct = {float(ordered[place]): share for share, place in places.items() if place}
    return {share: level for level, share in sorted(distinct.items()) if level > 0}

"""Histograms whose range follows the data, and that account for every value."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from preyscope.simulation.engine.moments import mean_and_sd
from preyscope.simulation.engine.results import QUANTILES, Array

# A power-law tail would squeeze everything else into one bin. The range therefore ends a quarter
# of its width past the quantiles that leave out this share, and the rest is counted as outside.
_TAIL = 0.005
_MARGIN = 0.25
_NARROWEST = 1e-9
# Below this no linear axis can be drawn, and a density would overflow.
_VANISHED = 1e-250


@dataclass(frozen=True)
class Histogram:
    """`below` and `above` count the values outside `edges`, and `failed` those that are NaN.

    The last bin holds its upper edge. With `log` the bins are of equal width in log10, and values
    that are not positive count as `below`. The statistics are of all values that have not failed,
    inside the edges or not; `low` and `high` are the 5 % and 95 % quantiles.
    """

    edges: Array
    counts: NDArray[np.int64]
    below: int = 0
    above: int = 0
    failed: int = 0
    log: bool = False
    mean: float = math.nan
    sd: float = math.nan
    low: float = math.nan
    median: float = math.nan
    high: float = math.nan

    @property
    def total(self) -> int:
        """How many values there are, without the failed ones."""
        return int(self.counts.sum()) + self.below + self.above

    @property
    def share_outside(self) -> float:
        return (self.below + self.above) / max(self.total, 1)

    def is_one_bar(self, values: Array, share: float = 0.8) -> bool:
        """Whether that share of the `values` above zero crowds into a linear axis's first bar."""
        if self.log or self.edges[0] < 0 or self.low == self.high:
            return False
        living = values[values > 0]
        crowded = np.count_nonzero(living < self.edges[-1] / len(self.counts))
        return bool(crowded > share * len(living) > 0)

    @property
    def density(self) -> Array:
        """Per unit of the value. Its integral is the share inside, as a true density's would be."""
        with np.errstate(over="ignore"):
            return self.counts / max(self.total, 1) / np.diff(self.edges)

    @property
    def density_per_decade(self) -> Array:
        """Per unit of log10 of the value: the height to draw over a logarithmic axis."""
        return self.counts / max(self.total, 1) / np.diff(np.log10(self.edges))


def histogram(
    values: ArrayLike,
    *,
    bins: int | None = None,
    log: bool = False,
    span: tuple[float, float] | None = None,
) -> Histogram:
    """Count `values`, of any shape. `bins` and `span` follow the data unless they are given."""
    everything = np.asarray(values, dtype=np.float64).ravel()
    ordered = np.sort(everything[np.isfinite(everything)])
    edges = _edges(ordered, bins or bin_count(len(ordered)), log, span)
    places = np.searchsorted(ordered, edges)
    places[-1] = np.searchsorted(ordered, edges[-1], side="right")
    return Histogram(
        edges,
        np.diff(places).astype(np.int64),
        int(places[0]),
        len(ordered) - int(places[-1]),
        len(everything) - len(ordered),
        log,
        *mean_and_sd(ordered),
        *(_quantile(ordered, share) for share in QUANTILES),
    )


def bin_count(values: int) -> int:
    """Rice's rule, held to what a plot can show."""
    return min(max(round(2 * math.cbrt(values)), 8), 60)


def _quantile(ordered: Array, share: float) -> float:
    if not len(ordered):
        return math.nan
    place = share * (len(ordered) - 1)
    lower, upper = float(ordered[math.floor(place)]), float(ordered[math.ceil(place)])
    return lower + (upper - lower) * (place % 1)


def _edges(ordered: Array, bins: int, log: bool, span: tuple[float, float] | None) -> Array:
    if log:
        ordered = ordered[np.searchsorted(ordered, 0.0, side="right") :]
    if span is None and not len(ordered):
        span = (0.1, 1.0) if log else (0.0, 1.0)
    low, high = span or _span(ordered, log)
    if not log and max(abs(low), abs(high)) < _VANISHED:
        low, high = (-1.0 if low < 0 else 0.0), 1.0
    low, high = _widened(low, high)
    return np.geomspace(low, high, bins + 1) if log else np.linspace(low, high, bins + 1)


def _span(ordered: Array, log: bool) -> tuple[float, float]:
    least, most = float(ordered[0]), float(ordered[-1])
    left_out = int(_TAIL * len(ordered))
    low, high = float(ordered[left_out]), float(ordered[-1 - left_out])
    if low == high:
        return least, most
    if log:
        factor = 10 ** (_MARGIN * (math.log10(high) - math.log10(low)))
        return max(least, low / factor), min(most, high * factor)
    margin = _MARGIN * high - _MARGIN * low
    return max(least, low - margin), min(most, high + margin)


def _widened(low: float, high: float) -> tuple[float, float]:
    """A range that bins can divide, also when all values are the same."""
    size = max(abs(low), abs(high))
    if high - low > _NARROWEST * size:
        return low, high
    # Lopsided, so that the value does not lie on an edge, where rounding would split it in two.
    return low - 0.0503 * size, high + 0.0497 * size

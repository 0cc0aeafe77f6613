"""From values to the points of a plot."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray

from preyscope.simulation.engine.results import Array
from preyscope.simulation.live.picture import Lines, Range

# A path on its way to overflow would make the plot's own arithmetic overflow.
_LARGEST = 1e100


def on_axis(values: Array, log: bool) -> Array:
    """NaN for what a log axis cannot show."""
    if log:
        return np.log10(values, out=np.full(np.shape(values), np.nan), where=values > 0)
    return np.minimum(np.maximum(values, -_LARGEST), _LARGEST)


def place_on_axis(value: float, log: bool) -> float:
    return float(on_axis(np.array([value]), log)[0])


def off_axis(coordinate: float, log: bool) -> float:
    return float(10 ** min(coordinate, 300)) if log else coordinate


def points(x: Array, y: Array) -> Array:
    joined = np.empty((len(x), 2))
    joined[:, 0], joined[:, 1] = x, y
    return joined


def lines(x: Array, y: Array) -> Lines:
    """A curve, in pieces wherever a point is missing."""
    return _parted(points(x, y), np.isfinite(x + y))


def pieces(curve: Array) -> Lines:
    """As `lines`, from `[point, axis]` with any number of axes."""
    return _parted(curve, np.isfinite(curve @ np.ones(curve.shape[1])))


def _parted(joined: Array, drawn: NDArray[np.bool_]) -> Lines:
    if drawn.all():
        return (joined,) if len(joined) else ()
    edges = np.flatnonzero(np.diff(drawn, prepend=False, append=False))
    return tuple(joined[first:end] for first, end in edges.reshape(-1, 2))


def extent(parts: Iterable[Array]) -> Range | None:
    """The lowest and highest of all that is not NaN."""
    joined = np.concatenate([np.empty(0), *(part.ravel() for part in parts)])
    low = float(np.fmin.reduce(joined, initial=np.inf))
    return (low, float(np.fmax.reduce(joined))) if low < np.inf else None


def density_points(pdf: Callable[[Array], Array], span: Range, log: bool) -> Array:
    """A density across a range of the axis, as (place, height). On a log axis it is per decade."""
    places = np.linspace(*span, 241)
    with np.errstate(all="ignore"):
        values = 10**places if log else places
        heights = pdf(values) * (values * np.log(10) if log else 1)
    return np.asarray(points(places, on_axis(heights, False))[np.isfinite(heights)])

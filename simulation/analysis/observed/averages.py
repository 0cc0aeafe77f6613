"""What a run shows, with errors that allow for the correlation between successive samples."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from preyscope.simulation.analysis.observed.spectra import correlation_time
from preyscope.simulation.engine.moments import mean_and_se
from preyscope.simulation.engine.results import Array, Frames, PathStatistics

_BATCHES = 12  # with fewer paths than this, each is cut into batches
_FEWEST_FRAMES = 4
_PATHS_COMPARED = 256
# The error of a histogram's shares up to which it can be judged. Its halves differ by twice that.
_ROUGHEST = 0.04


@dataclass(frozen=True)
class Observation:
    """An error is NaN while the run is too short to know it.

    `declining` says that the logarithm has fallen clearly, `settled` that the two halves of the
    run give one histogram, and `lost` is the share of paths at zero.
    """

    state: str
    mean: float
    se: float
    log_slope: float
    log_slope_se: float
    declining: bool
    settled: bool
    lost: float


def observe(
    frames: Frames, states: Sequence[str], statistics: PathStatistics | None = None
) -> tuple[Observation, ...]:
    """From evenly spaced frames after the burn-in; empty while there are too few.

    `statistics` has every step in it, and is preferred where given.
    """
    alive = np.asarray(np.isfinite(frames.values).all(axis=0))
    if len(frames.times) < _FEWEST_FRAMES or not alive.any():
        return ()
    with np.errstate(all="ignore"):
        return tuple(
            _observe(state, frames.times, frames.values[:, k][:, alive[k]], statistics, k)
            for k, state in enumerate(states)
            if alive[k].any()
        )


def _observe(
    state: str, times: Array, series: Array, statistics: PathStatistics | None, row: int
) -> Observation:
    span, logs = float(times[-1] - times[0]), np.log(series)
    means = series.mean(axis=0) if statistics is None else statistics.time_average[row]
    slopes = (logs[-1] - logs[0]) / span if statistics is None else statistics.log_slope[row]
    mean, se = _across_paths(means)
    slope, slope_se = _across_paths(slopes)
    if len(means) < _BATCHES:
        se = _batch_error(series) if _batches_are_long(times, series) else se
        slope_se = _batch_error(np.diff(logs, axis=0)) * (len(times) - 1) / span
    declining = slope * span < -1 and not slope + 3 * slope_se > 0
    lost = float((series[-1] == 0).mean())
    settled = not declining and _is_settled(series[:, :_PATHS_COMPARED])
    return Observation(state, mean, se, slope, slope_se, declining, settled, lost)


def _across_paths(values: Array) -> tuple[float, float]:
    """Paths are independent, however correlated each is with its own past."""
    mean, se = mean_and_se(values)
    return mean, se if np.isfinite(values).sum() > 2 else math.nan


def _batch_means(series: Array) -> Array:
    count = min(math.ceil(_BATCHES / series.shape[1]), len(series))
    return np.concatenate([batch.mean(axis=0) for batch in np.array_split(series, count)])


def _batch_error(series: Array) -> float:
    return _across_paths(_batch_means(series))[1]


def _batches_are_long(times: Array, series: Array) -> bool:
    """Batches count as independent once each spans several correlation times."""
    length = (times[-1] - times[0]) / math.ceil(_BATCHES / series.shape[1])
    return bool(length > 8 * correlation_time(times, series))


def _is_settled(series: Array) -> bool:
    """Whether the halves agree on the share below each quartile, and are sure enough to tell."""
    low, *quartiles, high = np.quantile(series, (0, 0.25, 0.5, 0.75, 1))
    if high - low <= 1e-6 * abs(high):
        return True
    half = len(series) // 2
    for quartile in quartiles:
        below = (series <= quartile).astype(float)
        change, error = _across_paths(_batch_means(below[-half:] - below[:half]))
        if abs(change) > max(3.5 * error, 0.02) or not error < 2 * _ROUGHEST:
            return False
    return True

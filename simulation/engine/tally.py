"""From the kernel's running sums to each path's time averages and log slope."""

from __future__ import annotations

from typing import Any

import numpy as np

from preyscope.simulation.engine.results import Array, PathStatistics


class Tally:
    """Remembers where the statistics began. Arrays are `[state, path]`.

    `gone` holds the time and the last value of each population's latest extinction.
    """

    def __init__(self, populations: Any, first: Array, time: float, step: int) -> None:
        self._populations = populations[:, None]
        self._first, self._time, self._step = first, time, step
        self._earlier_slope: Array | float = np.nan

    def restart(self, now: Array, gone: Array, time: float, step: int) -> None:
        if np.any(now == 0):
            self._earlier_slope = np.where(now == 0, self._log_slope(now, gone, time), np.nan)
        self._first, self._time, self._step = now, time, step

    def forget_earlier(self) -> None:
        """The parameters changed, so how fast a population died before says nothing now."""
        self._earlier_slope = np.nan

    def statistics(
        self, now: Array, sums: Array, gone: Array, time: float, step: int
    ) -> PathStatistics:
        steps, first = step - self._step, self._first
        # The sums take each step's start; half the difference of the ends makes them trapezoids.
        mean = (sums[0::2] + (now - first) / 2) / steps if steps else now
        square = (sums[1::2] + (now**2 - first**2) / 2) / steps if steps else now**2
        since = np.where(self._populations & (now == 0), gone[0], np.nan)
        slope = self._log_slope(now, gone, time)
        return PathStatistics(self._time, time, now, mean, square, slope, since)

    def _log_slope(self, now: Array, gone: Array, time: float) -> Array:
        """It ends where a path died out. One that died before the start keeps its earlier slope."""
        dead = now == 0
        with np.errstate(all="ignore"):
            slope = np.log(np.where(dead, gone[1], now)) - np.log(self._first)
            slope /= np.where(dead, gone[0], time) - self._time
        slope = np.where(dead & (self._first == 0), self._earlier_slope, slope)
        slope[~(self._populations & np.isfinite(slope))] = np.nan
        return slope

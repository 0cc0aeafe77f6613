"""From the kernel's running sums to each path's time averages and log slope."""

from __future__ import annotations

from typing import Any

import numpy as np

from preyscope.simulation.engine.driver.records import Paths
from preyscope.simulation.engine.results import Array, PathStatistics
from preyscope.simulation.engine.workspace import by_path


class Tally:
    """Watches an ensemble's arrays, in their own `[block, state, lane]` order to spare copies."""

    def __init__(self, arrays: Paths, populations: Any, paths: int) -> None:
        blocks = len(arrays.sums)
        self._now = arrays.state[:blocks, : len(populations)]
        self._sums = arrays.sums
        self._gone_at, self._last_value = arrays.gone[:blocks, 0], arrays.gone[:blocks, 1]
        self._populations, self._paths = populations[:, None].astype(bool), paths
        self._first, self._time, self._step = self._now.copy(), 0.0, 0.0
        self._earlier_slope: Array | float = np.nan

    def restart(self, time: float, step: float) -> None:
        if np.any(self._now == 0):
            self._earlier_slope = self._log_slope(time)
        self._first[:], self._time, self._step = self._now, time, step
        self._sums[:] = 0.0

    def forget_earlier(self) -> None:
        """The parameters changed, so how fast a population died before says nothing now."""
        self._earlier_slope = np.nan

    def statistics(self, time: float, step: float) -> PathStatistics:
        dead = self._populations & (self._now == 0)
        return PathStatistics(
            start=self._time,
            end=time,
            extinct_since=by_path(np.where(dead, self._gone_at, np.nan), self._paths),
            log_slope=by_path(self._log_slope(time), self._paths),
            time_average=by_path(self._average(1, step - self._step), self._paths),
            mean_square=by_path(self._average(2, step - self._step), self._paths),
            final=by_path(self._now, self._paths),
        )

    @np.errstate(over="ignore", invalid="ignore")  # a start past the ceiling, about to fail
    def _average(self, power: int, steps: float) -> Array:
        """The sums take each step's start; half the ends' difference makes them trapezoids."""
        average: Array = self._now**power
        if steps:
            average -= self._first**power
            average /= 2
            average += self._sums[:, power - 1 :: 2]
            average /= steps
        return average

    def _log_slope(self, time: float) -> Array:
        """It ends where a path died out. One that died before the start keeps its earlier slope."""
        dead = self._now == 0
        with np.errstate(all="ignore"):
            slope: Array = np.log(np.where(dead, self._last_value, self._now))
            slope -= np.log(self._first)
            slope /= np.where(dead, self._gone_at, time) - self._time
        np.copyto(slope, self._earlier_slope, where=dead & (self._first == 0))
        slope[~(self._populations & np.isfinite(slope))] = np.nan
        return slope

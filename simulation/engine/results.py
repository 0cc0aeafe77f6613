"""What the engine hands back. Arrays index states in the order of `System.states`.

In what comes from a `Run`, the observables follow the states.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from preyscope.models.text.errors import InputError
from preyscope.simulation.study import Study

Array = NDArray[np.float64]
QUANTILES = (0.05, 0.5, 0.95)  # of every band: its low, median and high
Cause = Literal["negative", "exploded", "undefined", "stiff", "endless"]

_CAUSES = {
    "negative": "went below zero",
    "exploded": "grew without bound",
    "undefined": "became undefined",
    "stiff": "changed too fast for this dt",
    "endless": "kept firing without end",
}

MOST_CUTS_A_STEP = 64


class TooFast(InputError):
    """Something happens too many times in one step."""


@dataclass(frozen=True)
class Failures:
    """How many paths failed, and how the first one did. A failed path is NaN from then on."""

    count: int = 0
    time: float = np.nan
    state: str = ""
    cause: Cause = "undefined"

    def describe(self, paths: int) -> str:
        if not self.count:
            return "No path failed."
        first = f"{self.state} {_CAUSES[self.cause]} at t = {self.time:.6g}"
        return f"{self.count:,} of {paths:,} paths failed. The first: {first}."


@dataclass(frozen=True)
class Frames:
    """Some paths at some steps: `values[frame, state, path]`.

    `regimes[frame, path]` counts from 0, and is None for a model that does not switch.
    """

    steps: NDArray[np.int64]
    times: Array
    values: Array
    regimes: Array | None = None

    def take(self, frames: Any, paths: int | None = None) -> Frames:
        """A copy of the frames that a slice or mask picks, for the first `paths` paths."""
        regimes = None if self.regimes is None else self.regimes[frames, :paths].copy()
        values = self.values[frames, :, :paths].copy()
        return Frames(self.steps[frames], self.times[frames], values, regimes)


@dataclass(frozen=True)
class Chunk:
    """One stretch of a run, without the point at which it began.

    `frames` holds every path and `samples` the first few, each at the multiples of its stride.
    `noise_free[frame, state]` is at the times of `samples`, and None unless asked for.
    """

    frames: Frames
    samples: Frames
    noise_free: Array | None = None


@dataclass(frozen=True)
class Bands:
    """Statistics across the paths that have not failed, each as `[frame, state]`."""

    times: Array
    mean: Array
    sd: Array
    low: Array  # 5 %
    median: Array
    high: Array  # 95 %
    alive: NDArray[np.int64]  # [frame]


@dataclass(frozen=True)
class PathStatistics:
    """Each path from `start` to `end`, as `[state, path]`; NaN for a failed path.

    `extinct_since` is when a population became numerically extinct, 0 where it was absent from
    the start, and NaN where it lives.
    """

    start: float
    end: float
    final: Array
    time_average: Array
    mean_square: Array
    log_slope: Array
    extinct_since: Array


@dataclass(frozen=True)
class Result:
    """A whole run. `seconds` is the time spent integrating.

    `pooled[frame, state, path]` is an evenly spaced, bounded sample of the time after burn-in,
    for histograms over time. `change_times` has the time of each of the study's live changes.
    """

    study: Study
    states: tuple[str, ...]
    samples: Frames
    noise_free: Array
    bands: Bands
    pooled: Frames
    statistics: PathStatistics
    failures: Failures
    change_times: tuple[float, ...]
    seconds: float

    @property
    def series(self) -> tuple[str, ...]:
        """The name of each row: the states, then the observables."""
        return self.study.model.series_names


def join_frames(parts: Sequence[Frames]) -> Frames:
    """Stretches of the same paths, end to end."""
    if len(parts) == 1:
        return parts[0]
    regimes = [part.regimes for part in parts if part.regimes is not None]
    return Frames(
        np.concatenate([part.steps for part in parts]),
        np.concatenate([part.times for part in parts]),
        np.concatenate([part.values for part in parts]),
        np.concatenate(regimes) if regimes else None,
    )

"""What the window asks to see, and the answer: arrays that it only has to draw.

Points are `[point, (x, y)]` in plot coordinates, which on a log axis are log10 of the values.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from preyscope.simulation.analysis.observed.histogram import Histogram
from preyscope.simulation.engine.results import Array, Bands, Failures

Range = tuple[float, float]
Lines = tuple[Array, ...]


@dataclass(frozen=True)
class Viewport:
    """`log` applies to populations only. Without `times`, the time axis follows the run."""

    plot: Literal["paths", "distribution", "phase", "none"] = "paths"
    log: bool = False
    samples: int = 3
    times: Range | None = None
    histogram: Literal["time", "paths"] = "time"
    pair: tuple[int, int] = (0, 1)
    third: int | None = None

    @property
    def axes(self) -> tuple[int, ...]:
        """The states of the phase plane, or of its space."""
        return self.pair if self.third is None else (*self.pair, self.third)


@dataclass(frozen=True)
class Mark:
    """Live changes of one thing in quick succession. The label gives the last of them."""

    start: float
    end: float
    name: str
    label: str


@dataclass(frozen=True)
class Trace:
    """One state against time. `extent` is None where there is nothing to draw."""

    samples: Lines
    noise_free: Lines
    median: Lines
    band: Array
    extent: Range | None

    def sample_at(self, time: float) -> float:
        """The height of the first sample path, or NaN where it is not drawn."""
        for line in self.samples[:1]:
            return float(np.interp(time, line[:, 0], line[:, 1], left=np.nan, right=np.nan))
        return np.nan


@dataclass(frozen=True)
class Timeline:
    """`regimes[k]` holds the first path's spells in regime k, as `[spell, (start, end)]`."""

    span: Range
    traces: tuple[Trace, ...]
    bands: Bands | None
    marks: tuple[Mark, ...]
    regimes: tuple[Array, ...]


@dataclass(frozen=True)
class Bars:
    """A histogram, and the outline of its bars as points (value, height)."""

    histogram: Histogram
    outline: Array
    peak: float


@dataclass(frozen=True)
class JointDensity:
    """`shade[row, column]` runs from 0 to 1, with its rows from the bottom up."""

    shade: Array
    x_range: Range
    y_range: Range


@dataclass(frozen=True)
class Spread:
    """How the states are distributed. `losses` says of each whether it is absent or extinct."""

    caption: str
    bars: tuple[Bars, ...]
    joint: JointDensity | None
    losses: tuple[str, ...]


@dataclass(frozen=True)
class Portrait:
    """The phase plane. `tails` are the sample paths' last stretch, and `present` has a point for
    each path, up to some hundreds. Points have a column for each of the view's `axes`.
    """

    samples: Lines
    tails: Lines
    noise_free: Lines
    present: Array
    start: Array
    extents: tuple[Range | None, ...]


@dataclass(frozen=True)
class Picture:
    """`logs` says which states are on a log axis. `filled` is how far a replay's ensemble is."""

    view: Viewport
    logs: tuple[bool, ...]
    time: float
    failures: Failures
    spread: Spread
    timeline: Timeline | None = None
    portrait: Portrait | None = None
    filled: float = 1.0
    draft: bool = False  # made in haste, during a drag

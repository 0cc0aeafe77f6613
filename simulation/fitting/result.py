"""What a fit hands back."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

from preyscope.simulation.views.data import Array

Side = Literal["crossed", "open", "lost"]


@dataclass(frozen=True)
class Estimate:
    """With its 95 % profile interval.

    An "open" side ends at the limit of what the unknown can be, such as 0 or infinity. On a "lost"
    side the profile was still high at that end, and could not be followed further.
    """

    value: float
    low: float
    high: float
    sides: tuple[Side, Side] = ("crossed", "crossed")
    on_bound: bool = False
    is_error: bool = False

    @property
    def identified(self) -> bool:
        """Whether the data close the interval, or else a finite limit does on one side."""
        closed = math.isfinite(self.low) and math.isfinite(self.high)
        return closed and "crossed" in self.sides and "lost" not in self.sides


@dataclass(frozen=True, eq=False)
class Curves:
    """Each of `values` has a column for each of `times`; bands have rows low, median and high."""

    times: Array
    values: Mapping[str, Array]


# It is shown the values of the unknowns, and their curves, whenever the search has improved.
Watcher = Callable[[Mapping[str, float], Curves], None]


@dataclass(frozen=True, eq=False)
class Residuals:
    """For each observation: the median forecast from all earlier times, and how many standard
    deviations of that forecast and the error it lies from the forecast's mean.
    """

    names: tuple[str, ...]
    times: Array
    observed: Array
    predicted: Array
    standardised: Array


@dataclass(frozen=True)
class Prospect:
    """A population's future. `fates` counts the parameter sets by their verdict.

    `risk` is the chance at the estimate of falling to `threshold`, and spans `low` to `high` over
    the sets.
    """

    fate: str
    fates: Mapping[str, int]
    reason: str
    threshold: float
    risk: float
    low: float
    high: float


@dataclass(frozen=True)
class Outlook:
    sets: int
    horizon: float
    paths: int
    failed: int
    species: Mapping[str, Prospect]


@dataclass(frozen=True, eq=False)
class Fit:
    """`values` has all the model's, with the estimates put in. No `particles` means no noise."""

    values: Mapping[str, float]
    estimates: Mapping[str, Estimate]
    log_likelihood: float
    se: float
    particles: int
    runs: int
    dt: float
    filtered: Curves
    noise_free: Curves
    residuals: Residuals
    outlook: Outlook | None
    warnings: tuple[str, ...]

    @property
    def aic(self) -> float:
        return 2 * len(self.estimates) - 2 * self.log_likelihood

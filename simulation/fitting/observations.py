"""The data as a filter takes them: in legs of time, each ending in some observations."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from preyscope.models.text.errors import InputError
from preyscope.models.text.numbers import exact_number, format_number
from preyscope.simulation.views.data import Array, Data
from preyscope.simulation.views.fit import ERRORS

LOGNORMAL, NORMAL, POISSON, NEGATIVE_BINOMIAL = range(len(ERRORS))
MAX_STEPS = 2_000_000
_LONGEST_LEG = 512  # steps: a leg's noise is held in memory


class Timetable(NamedTuple):
    """Leg k takes the steps from `steps[k]` to `steps[k + 1]` and the time from `times[k]` to
    `times[k + 1]`. It ends in the observations from `seen[k]` to `seen[k + 1]`.

    A lognormal error has logarithms for `values`, and the limit in the place of a `censored` one.
    """

    times: Any
    steps: Any
    seen: Any
    series: Any
    values: Any
    censored: Any
    family: int


@dataclass(frozen=True, eq=False)
class Observations:
    """In order of time. `series` indexes `names`. `limits` are their least positive values."""

    names: tuple[str, ...]
    times: Array
    series: Any
    values: Array
    family: int
    limits: Array

    @classmethod
    def of(cls, data: Data, error: str) -> Observations:
        if not data.names:
            raise InputError(_unmatched(data))
        points = [data.points(name) for name in data.names]
        for name, (times, values) in zip(data.names, points, strict=True):
            _require_possible(data, name, times, values, error)
        times, values = (np.concatenate(part) for part in zip(*points, strict=True))
        series = np.repeat(np.arange(len(points)), [len(own) for own, _ in points])
        order = np.lexsort((values, series, times))
        limits = np.array([own[own > 0].min(initial=math.inf) for _, own in points])
        family = list(ERRORS).index(error)
        return cls(data.names, times[order], series[order], values[order], family, limits)

    @property
    def censored(self) -> Any:
        """A lognormal error cannot give 0, so a zero counts as below the least value seen."""
        return (self.values == 0) & (self.family == LOGNORMAL)

    @property
    def linked(self) -> Array:
        """The values on the scale of the error."""
        if self.family != LOGNORMAL:
            return self.values
        return np.log(np.where(self.censored, self.limits[self.series], self.values))

    @property
    def gap(self) -> float:
        """The usual time between observations."""
        gaps = np.diff(np.unique(np.append(self.times, 0.0)))
        return float(max(np.median(gaps), gaps.mean() / 4))

    def timetable(self, dt: float, even: bool, extra: Any = (), halvings: int = 0) -> Timetable:
        """Steps of at most `dt`, then halved. If `even`, all are `dt`, and times move onto them.

        Legs also end at the `extra` times.
        """
        times, extra = (np.round(t / dt) * dt if even else t for t in (self.times, np.array(extra)))
        last = max(times[-1], extra.max(initial=0.0))
        if last / dt * 2**halvings > MAX_STEPS:
            raise InputError(
                f"The data reach to the model's time {format_number(last)}, past the limit of "
                f"{MAX_STEPS:,} steps. If the model should start later, say when time 0 is."
            )
        ends = np.unique(np.concatenate([times, extra]))
        counts = np.ceil(np.diff(ends, prepend=0.0) / dt - 1e-6).astype(np.int64)
        counts = np.maximum(counts, np.diff(ends, prepend=0.0) > 0)
        steps = np.cumsum(counts)
        # A long leg is cut from its end, so that the part before the observation is a whole one.
        longest = _LONGEST_LEG
        cuts = [np.arange(s - longest, s - n, -longest) for s, n in zip(steps, counts, strict=True)]
        every = np.sort(np.concatenate([steps, *cuts]))
        reached = np.interp(every, np.append(0, steps), np.append(0.0, ends))
        reached[np.searchsorted(every, steps)] = ends
        seen = np.searchsorted(times, reached, side="right")
        return Timetable(
            np.append(0.0, reached),
            np.append(0, every) << halvings,
            np.append(0, seen),
            self.series,
            self.linked,
            self.censored,
            self.family,
        )


def _unmatched(data: Data) -> str:
    if not data.series:
        return "There are no data to fit."
    headings = ", ".join(item.heading for item in data.series)
    return f"None of the columns ({headings}) is matched to a state of the model."


def _require_possible(data: Data, name: str, times: Array, values: Array, error: str) -> None:
    def refuse(wrong: Any, why: str) -> None:
        if wrong.any():
            k = int(np.argmax(wrong))
            value, time = exact_number(values[k]), data.spell(times[k])
            raise InputError(f"{name} is {value} at the time {time}, {why}")

    refuse(times < 0, f"before the model starts at {data.spell(0)}. Set an earlier time 0.")
    if error != "normal":
        refuse(
            values < 0,
            f"which a {ERRORS[error].lower()} error cannot give. If it is a code for a missing "
            "value, say so; otherwise use a normal error.",
        )
    if error in ("poisson", "negative-binomial"):
        refuse(values % 1 != 0, "which is no whole count. Use a lognormal or a normal error.")
    if error == "lognormal" and not (values > 0).any():
        raise InputError(f"{name} is 0 throughout, which a lognormal error cannot give.")

"""Ticks for an axis of the model's time, at round values of the data's own."""

from __future__ import annotations

import math

import numpy as np

from preyscope.simulation.views.data import DAYS_IN, Data

_LATEST_DAY = 2_900_000
# The days that a unit of the calendar lasts, and the round numbers of it.
_CALENDAR = (
    ("m", 1 / 1440, (1, 5, 15, 30, 60, 180, 360, 720)),
    ("D", 1.0, (1, 2, 7, 14)),
    ("M", 30.44, (1, 2, 3, 6)),
    ("Y", 365.25, (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 5000)),
)


def clock_label(data: Data) -> str:
    heading = data.time_heading
    if heading.startswith("column ") or len(heading) < 2:
        return "Date" if data.unit else "Time"
    return "Date" if data.unit else heading[0].upper() + heading[1:]


def clock_ticks(data: Data, low: float, high: float, most: int) -> list[tuple[float, str]]:
    """At most about `most` times of the model from `low` to `high`, each with its label."""
    first, last, most = data.own_time(low), data.own_time(high), max(most, 2)
    if not 0 < last - first < math.inf:
        return []
    if data.unit and max(abs(first), abs(last)) < _LATEST_DAY:
        return _dates(data, first, last, max(most * 2 // 3, 2))
    scale = DAYS_IN.get(data.unit, 1.0)
    power = 10.0 ** math.floor(math.log10((last - first) / most))
    step = next(k * power for k in (1, 2, 5, 10) if (last - first) / (k * power) <= most * 1.001)
    own = np.arange(math.ceil(first / step - 1e-9), math.floor(last / step + 1e-9) + 1) * step
    return [(time, data.spell(time)) for time in ((own - data.t0) / scale).tolist()]


def _dates(data: Data, first: float, last: float, most: int) -> list[tuple[float, str]]:
    choices = [(unit, count, days * count) for unit, days, counts in _CALENDAR for count in counts]
    unit, count, _ = next((c for c in choices if (last - first) / c[2] <= most), choices[-1])
    minutes = (np.array([first, last]) * 1440).astype(np.int64).astype("M8[m]")
    shift = 1970 * (unit == "Y")
    since, until = minutes.astype(f"M8[{unit}]").astype(np.int64) + shift
    marks = (np.arange(since - since % count, until + 1, count) - shift).astype(f"M8[{unit}]")
    days = marks.astype("M8[m]").astype(np.int64) / 1440
    return [
        ((day - data.t0) / DAYS_IN[data.unit], str(mark).replace("T", "\n"))
        for day, mark in zip(days.tolist(), marks, strict=True)
        if first <= day <= last
    ]

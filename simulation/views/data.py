"""The observations that a study keeps, and the clock that they were made by."""

from __future__ import annotations

import datetime
import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from preyscope.models.model import Model
from preyscope.models.text.errors import InputError
from preyscope.models.text.numbers import exact_number, format_number
from preyscope.simulation import fields
from preyscope.simulation.study import Study
from preyscope.simulation.views.view import View

Array = NDArray[np.float64]
DAYS_IN = {"hour": 1 / 24, "day": 1.0, "week": 7.0, "month": 365.25 / 12, "year": 365.25}

_EPOCH = datetime.datetime(1970, 1, 1)


def packed(values: Array) -> str:
    """Numbers as one text, which is quick to store and to compare, NaN and all."""
    return " ".join(map(exact_number, values.tolist()))


@functools.lru_cache(maxsize=256)
def unpacked(text: str) -> Array:
    try:
        values = np.array(text.split(), dtype=np.float64)
    except ValueError as error:
        raise InputError(f"The study's data are damaged: {error}.") from None
    values.flags.writeable = False
    return values


def measurable(model: Model) -> dict[str, str]:
    """What data can observe, each with its description."""
    return {series.name: series.description for series in model.series}


@dataclass(frozen=True)
class Series:
    """One column. `name` is the state or observable that it observes, if any."""

    heading: str
    name: str
    values: str


@dataclass(frozen=True)
class Data(View):
    """`times` and `t0` are the data's own. With a `unit` they are dates, as days since 1970.

    Rows of one time, and series of one name, are replicates.
    """

    KEY = "data"

    source: str = ""
    time_heading: str = "t"
    times: str = ""
    t0: float = 0.0
    unit: str = ""
    series: tuple[Series, ...] = ()

    def __post_init__(self) -> None:
        texts = [text for item in self.series for text in (item.heading, item.name, item.values)]
        fields.require_texts("The data", (self.source, self.time_heading, self.times, *texts))
        fields.require_number("Time 0 of the data", self.t0, -1e300, 1e300)
        fields.require_choice("unit of time", self.unit or "day", DAYS_IN)
        times = unpacked(self.times)
        columns = [unpacked(item.values) for item in self.series]
        if not np.isfinite(times).all() or any(
            len(values) != len(times) or np.isinf(values).any() for values in columns
        ):
            raise InputError("The study's data are damaged: each time needs a value, or nan.")

    @classmethod
    def _completed(cls, study: Study, table: dict[str, Any]) -> dict[str, Any]:
        """A column stays, unmatched, when the model no longer has its state."""
        names = measurable(study.model)
        try:
            series = [Series(**fields.known_fields(Series, s)) for s in table.get("series", ())]
            kept = (Series(s.heading, s.name if s.name in names else "", s.values) for s in series)
            return table | {"series": tuple(kept)}
        except (TypeError, AttributeError):
            raise InputError("The study's data are damaged: a series is incomplete.") from None

    @property
    def names(self) -> tuple[str, ...]:
        """What is observed, in an order that the columns' own does not change."""
        return tuple(sorted({item.name for item in self.series if item.name}))

    @property
    def model_times(self) -> Array:
        return (unpacked(self.times) - self.t0) / DAYS_IN.get(self.unit, 1.0)

    def points(self, name: str) -> tuple[Array, Array]:
        """The model's times and the values of all observations of `name`, in order of time."""
        columns = [unpacked(item.values) for item in self.series if item.name == name]
        values = np.array(columns).T.ravel()
        times, seen = np.repeat(self.model_times, len(columns)), ~np.isnan(values)
        order = np.argsort(times[seen], kind="stable")
        return times[seen][order], values[seen][order]

    def pairs(self, across: str, up: str) -> tuple[Array, Array]:
        """Points of a phase plane: at each time when both were observed, the mean of each."""
        means = []
        for name in (across, up):
            times, values = self.points(name)
            distinct, place = np.unique(times, return_inverse=True)
            means.append((distinct, np.bincount(place, values) / np.bincount(place)))
        _, first, second = np.intersect1d(means[0][0], means[1][0], return_indices=True)
        return means[0][1][first], means[1][1][second]

    @property
    def has_own_clock(self) -> bool:
        """Whether an axis of the data's times differs from one of the model's."""
        return bool(self.names) and bool(self.t0 or self.unit)

    def own_time(self, time: float) -> float:
        return self.t0 + time * DAYS_IN.get(self.unit, 1.0)

    def spell(self, time: float) -> str:
        """A time of the model, as the data would write it."""
        own = self.own_time(time)
        if not self.unit:
            return format_number(own, 10)
        try:
            moment = _EPOCH + datetime.timedelta(minutes=round(own * 1440))
        except OverflowError:
            return f"{self.unit} {format_number(time)}"
        return moment.isoformat(" ", "minutes").removesuffix(" 00:00")

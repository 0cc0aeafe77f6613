"""The values that one parameter takes across a map or a scan."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from preyscope.models.text.errors import InputError
from preyscope.models.text.numbers import parse_number
from preyscope.simulation import fields
from preyscope.simulation.engine.results import Array

MAX_POINTS = 512
_LARGEST = 1e100


@dataclass(frozen=True)
class Axis:
    """`count` values from `low` to `high`, both included. Each is the centre of its cell.

    A position counts cells: 0 at `low`, 1 at the next value, and evenly between.
    """

    name: str
    low: float
    high: float
    count: int
    log: bool = False

    def __post_init__(self) -> None:
        span = f"The range of {self.name} is {self.low:g} to {self.high:g}."
        if not self.low < self.high:
            raise InputError(f"{span} It must run from a lower number to a higher one.")
        if self.log and self.low <= 0:
            raise InputError(f"{span} A log axis must start above 0.")
        if max(-self.low, self.high, 1 / self.low if self.log else 0) > _LARGEST:
            raise InputError(f"{span} That is past the limit of 100 powers of ten from 1.")
        if not 2 <= self.count <= MAX_POINTS:
            raise InputError(
                f"The number of values of {self.name} is {self.count:,}. "
                f"It must be from 2 to {MAX_POINTS}."
            )
        if not np.all(np.diff(self.values) > 0):
            raise InputError(f"{span} That is too narrow for {self.count} distinct values.")

    @cached_property
    def values(self) -> Array:
        # Rounded, so that a tenth reads 0.1 in a table and is the same number on every machine.
        exact = self.value_at(np.arange(1, self.count - 1))
        if not self.log:
            exact[np.abs(exact) < 1e-14 * (self.high - self.low)] = 0.0
        return np.array([self.low, *(float(f"{value:.12g}") for value in exact), self.high])

    @property
    def edges(self) -> Array:
        return self.value_at(np.arange(self.count + 1) - 0.5)

    def value_at(self, position: ArrayLike) -> Array:
        share = np.asarray(position, dtype=np.float64) / (self.count - 1)
        low, high = self.scaled([self.low, self.high])
        scaled: Array = low + share * (high - low)
        return 10.0**scaled if self.log else scaled

    def position_of(self, value: ArrayLike) -> Array:
        """Not finite for a value that a log axis cannot show."""
        low, high = self.scaled([self.low, self.high])
        position: Array = (self.scaled(value) - low) / (high - low) * (self.count - 1)
        return position

    def nearest(self, value: float, scaled: bool = False) -> int:
        """The cell nearest to a value, or to a `scaled` coordinate."""
        coordinate = value if scaled else np.nan_to_num(self.scaled(value), nan=-math.inf)
        return int(np.searchsorted(self.scaled(self.edges[1:-1]), coordinate))

    def scaled(self, value: ArrayLike) -> Array:
        """The coordinate in which the cells are evenly spaced."""
        numbers = np.asarray(value, dtype=np.float64)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.log10(numbers) if self.log else numbers


def parse_axis(text: str) -> Axis:
    """Read `NAME=LO:HI:N`, with `:log` after it for a log axis."""
    name, _, span = (part.strip() for part in text.partition("="))
    parts = [part.strip() for part in span.split(":")]
    if not name or len(parts) < 3 or parts[3:] not in ([], ["log"]):
        raise InputError(
            f"{text!r} is not a range. Write NAME=LO:HI:N, as in alpha1=0:1:64, "
            "and add :log for a log axis."
        )
    low, high, count = map(parse_number, parts[:3])
    if not count.is_integer():
        raise InputError(f"The number of values of {name} is {parts[2]}. It must be whole.")
    return Axis(name, low, high, int(count), log=len(parts) == 4)


def axis_of(given: object) -> Axis:
    """From a script: a text for `parse_axis`, or (name, low, high, count) and perhaps "log"."""
    if isinstance(given, str):
        return parse_axis(given)
    parts = fields.plain(given)
    if isinstance(parts, list) and len(parts) >= 4 and parts[4:] in ([], ["log"]):
        parts = dict(
            zip(("name", "low", "high", "count"), parts, strict=False), log=len(parts) == 5
        )
    elif not isinstance(parts, dict):
        raise InputError(f'{given!r} is not a range. Write "a=0:1:64" or ("a", 0, 1, 64).')
    return read_axis(parts)


def read_axis(table: object) -> Axis:
    """From the table that a study keeps."""
    if not isinstance(table, Mapping):
        raise InputError(f"An axis is {table!r}. It must be a table of name, low, high and count.")
    name, log = table.get("name"), table.get("log", False)
    fields.require_texts("The name of an axis", (name,))
    for end in ("low", "high"):
        fields.require_number(f"The {end} end of {name}", table.get(end), -1e300, 1e300)
    fields.require_whole(f"The number of values of {name}", table.get("count"), 2)
    fields.require_flag("log", log)
    return Axis(str(name), float(table["low"]), float(table["high"]), table["count"], log)

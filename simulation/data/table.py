"""A file's table as numbers, with what the reader should know about them."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

import numpy as np

from preyscope.models.text.errors import InputError
from preyscope.models.text.numbers import exact_number
from preyscope.simulation import fields
from preyscope.simulation.data import spelling
from preyscope.simulation.data.cells import Grid
from preyscope.simulation.data.frame import Frame, find_frame
from preyscope.simulation.data.spelling import Ambiguous, Cell
from preyscope.simulation.views.data import Array

DECIMALS = {"point": ".", "comma": ","}
DATE_ORDERS = ("dmy", "mdy")

_SERIAL_OF_1970 = 25569
_DATE_HEADING = re.compile("date|datum|fecha", re.IGNORECASE)
_NINES = re.compile(r"-9+(\.9+)?|9{3,}(\.9+)?|99\.9+|-(8{3,}|7{3,})")


@dataclass(frozen=True)
class Reading:
    """The user's answers to what a file leaves open. `missing` lists codes such as -99.9."""

    time: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    missing: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        fields.require_choice("decimal mark", self.decimal or "point", DECIMALS)
        fields.require_choice("date order", self.date_order or "dmy", DATE_ORDERS)
        for code in self.missing:
            fields.require_number("A code for missing", code, -1e300, 1e300)


@dataclass(frozen=True, eq=False)
class Column:
    """NaN marks a missing value. A `fault` matters only if the column is used.

    `suspects` are values that look like a code for missing.
    """

    heading: str
    values: Array
    fault: InputError | None = None
    suspects: tuple[float, ...] = ()


@dataclass(frozen=True, eq=False)
class DataTable:
    """Rows are in the order of `times`, which are days since 1970 if `dated`."""

    time_heading: str
    times: Array
    dated: bool
    columns: tuple[Column, ...]
    headings: tuple[str, ...]
    notes: tuple[str, ...] = ()


def read_table(grid: Grid, reading: Reading | None = None) -> DataTable:
    reading = reading or Reading()
    frame = find_frame(grid, reading.time)
    if len(frame.headings) < 2 or not frame.rows:
        raise InputError("The table needs a column of times and at least one of numbers.")
    numbers = _Numbers(frame, grid.separator, reading)
    dated = any(map(spelling.is_date, frame.column(frame.time)))
    times = _days(frame, reading) if dated else numbers.column(frame.time)
    heading, notes = frame.headings[frame.time], frame.notes
    if not dated and _DATE_HEADING.match(heading) and (days := _coded_days(times)) is not None:
        dated, times = True, days
        notes = (f"The numbers under {heading} are read as dates.", *notes)
    order = np.argsort(times, kind="stable")
    columns = []
    for k, name in enumerate(frame.headings):
        if k == frame.time:
            continue
        try:
            values = numbers.column(k)[order]
            values[np.isin(values, reading.missing)] = math.nan
            columns.append(Column(name, values, suspects=_suspects(values)))
        except InputError as fault:
            columns.append(Column(name, np.full(len(times), math.nan), fault))
    if len(grid.sheets) > 1:
        notes = (f"This is the sheet {grid.sheet!r}, one of {len(grid.sheets)}.", *notes)
    return DataTable(heading, times[order], dated, tuple(columns), frame.headings, notes)


class _Numbers:
    def __init__(self, frame: Frame, separator: str, reading: Reading) -> None:
        self._frame, self._separator, self._chosen = frame, separator, reading.decimal
        self._marks = [spelling.decimal_marks(frame.column(k)) for k in range(len(frame.headings))]

    def column(self, index: int) -> Array:
        heading, mark = self._frame.headings[index], self._mark(index)
        values = []
        for row in self._frame.rows:
            cell = row.cells[index]
            if spelling.is_missing(cell):
                values.append(math.nan)
            elif spelling.is_number(cell) and math.isfinite(
                value := spelling.number_of(cell, mark)
            ):
                values.append(value)
            else:
                raise InputError(
                    f"Line {row.line} has {str(cell)[:40]!r} under {heading}. Write a number, or "
                    "leave the cell empty if the value is missing."
                )
        return np.array(values)

    def _mark(self, index: int) -> str:
        if self._chosen is not None:
            return DECIMALS[self._chosen]
        marks = self._marks[index] or set().union(*self._marks)
        rows = [row for row in self._frame.rows if spelling.depends_on_mark(row.cells[index])]
        if len(marks) == 1 or not rows:
            return min(marks, default=".")
        cell = str(rows[0].cells[index])
        # Where the point is the decimal mark, 1.250 is common; where the comma is, so is ";".
        if not marks and "." in cell and self._separator != ";":
            return "."
        readings = (exact_number(spelling.number_of(cell, mark)) for mark in ".,")
        raise Ambiguous(
            f"{cell} on line {rows[0].line} is ambiguous: it may be {' or '.join(readings)}. "
            "Say whether the decimal mark is the point or the comma.",
            "decimal",
        )


def _days(frame: Frame, reading: Reading) -> Array:
    cells: list[Cell] = frame.column(frame.time)
    orders = spelling.date_orders(cells)
    if not orders:
        raise InputError("Some dates have the day first, and some the month. Write 2020-03-31.")
    if len(orders) > 1 and reading.date_order is None:
        row = next(r for r in frame.rows if len(spelling.date_orders([r.cells[frame.time]])) > 1)
        raise Ambiguous(
            f"The date {row.cells[frame.time]} on line {row.line} is ambiguous. Say whether the "
            "day or the month comes first.",
            "date_order",
        )
    order = min(orders) if len(orders) == 1 else str(reading.date_order)
    days = []
    for row, cell in zip(frame.rows, cells, strict=True):
        try:
            if not spelling.is_date(cell):
                raise InputError(f"{cell!r} is no date, as the other times are.")
            days.append(spelling.day_of(str(cell), order))
        except InputError as error:
            raise InputError(f"Line {row.line}: {error}") from None
    return np.array(days)


def _coded_days(numbers: Array) -> Array | None:
    """Dates written as 20200331, or as a spreadsheet counts them from 1900."""
    if numbers.min() >= 10_000 and numbers.max() < 80_000:
        return numbers - _SERIAL_OF_1970
    written = [re.fullmatch(r"([12]\d{3})(\d\d)(\d\d)", exact_number(n)) for n in numbers]
    days = [spelling.day_of("-".join(parts.groups())) for parts in written if parts]
    return np.array(days) if len(days) == len(numbers) else None


def _suspects(values: Array) -> tuple[float, ...]:
    """A row of nines far from the other values, or the one negative value among counts."""
    distinct = np.unique(values[~np.isnan(values)])
    nines = np.array([bool(_NINES.fullmatch(exact_number(v))) for v in distinct], dtype=bool)
    rest = distinct[~nines]
    if not rest.size:
        return ()
    reach = 2 * (rest[-1] - rest[0])
    low = 0.0 if rest[0] >= 0 else rest[0] - reach
    odd = nines & ((distinct < low) | (distinct > rest[-1] + reach))
    if rest.size > 3 and rest[0] == -1 and rest[1] >= 0:
        odd |= distinct == -1
    return tuple(distinct[odd].tolist())

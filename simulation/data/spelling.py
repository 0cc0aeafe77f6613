"""What a cell says: a number, a date, or that the value is missing.

One cell can be ambiguous, as 1,250 and 01/02/2020 are. Its column, then its file, settles that.
"""

from __future__ import annotations

import datetime
import math
import re
import unicodedata
from collections.abc import Iterable

from dateutil import parser as dates

from preyscope.models.text.errors import InputError
from preyscope.models.text.spelling import plain_signs

Cell = str | float
EPOCH = datetime.datetime(1970, 1, 1)

_MISSING = {
    *("", "na", "n/a", "n.a.", "nan", "null", "none", "nil", "missing", "nd", "n.d.", "no data"),
    *("-", "--", "---", ".", "..", "...", "?", "*", "<na>", "\\n", "k.a.", "#n/a", "#nv", "#na"),
    *("#div/0!", "#value!", "#num!", "#ref!"),
}
_EXPONENT = r"(?:[eEdD][+-]?\d+)?"
_WITH_MARK = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:(?:[{group} '’_]\d{{3}})+|"
        rf"(?:[{group}]\d\d)+[{group}]\d{{3}}))"
        rf"(?:[{mark}]\d{'*' if mark == '.' else '+'})?|[{mark}]\d+){_EXPONENT}",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}
_CLOCK = (
    r"(?:[T ,]+\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[AaPp][Mm])? ?(?:Z|UTC|[+-]\d\d:?\d\d)?)?"
)
_YEAR_FIRST = re.compile(rf"\d{{4}}(?:[-/]\d\d?|([-/.])\d\d?\1\d\d?{_CLOCK})")
_YEAR_LAST = re.compile(rf"(\d\d?)([-/.]) ?(\d\d?)\2 ?(?:\d{{4}}|\d\d){_CLOCK}")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_IN_WORDS = re.compile(
    rf"(?:[a-z]{{3,9}},? )?(?:\d\d?(?:st|nd|rd|th|\.)?[ -]?{_MONTH},?[ -]?(?:\d{{4}}|\d\d)"
    rf"|{_MONTH}[ -](?:\d\d?(?:st|nd|rd|th)?,? )?\d{{4}}){_CLOCK}",
    re.IGNORECASE,
)


class Ambiguous(InputError):
    """The file has two readings. `option` is the field of `Reading` that chooses one."""

    def __init__(self, message: str, option: str) -> None:
        super().__init__(message)
        self.option = option


def plain(text: str) -> str:
    """A cell without the marks that typing and pasting add."""
    if not text.isascii():
        shown = "".join(c for c in text if unicodedata.category(c) != "Cf")
        normal = plain_signs(unicodedata.normalize("NFKC", shown)).strip().replace("—", "-")
        lifted = any(unicodedata.decomposition(c).startswith("<super>") for c in shown)
        text = normal if not lifted and (is_value(normal) or is_missing(normal)) else shown
    text = " ".join(text.split())
    # A spreadsheet's ways to keep a number as text.
    if kept := re.fullmatch(r"""='?"(.*)"|'([^']*)'|'([-+.,\d]+)""", text):
        return kept[kept.lastindex or 0]
    return text


def is_missing(cell: Cell) -> bool:
    return cell.casefold() in _MISSING if isinstance(cell, str) else math.isnan(cell)


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or any(form.fullmatch(cell) for form in _WITH_MARK.values())


def is_date(cell: Cell) -> bool:
    forms = (_YEAR_FIRST, _YEAR_LAST, _IN_WORDS)
    return isinstance(cell, str) and any(form.fullmatch(cell) for form in forms)


def is_value(cell: Cell) -> bool:
    return is_number(cell) or is_date(cell)


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks of those cells that can be read in one way only."""
    readings = (_marks_of(cell) for cell in cells if isinstance(cell, str))
    return {marks[0] for marks in readings if len(marks) == 1}


def depends_on_mark(cell: Cell) -> bool:
    return isinstance(cell, str) and len(_marks_of(cell)) == 2 and bool(re.search("[.,]", cell))


def number_of(cell: Cell, mark: str) -> float:
    """`mark` is the decimal mark where the cell itself leaves that open."""
    if not isinstance(cell, str):
        return cell
    marks = _marks_of(cell)
    mark = mark if mark in marks else marks[0]
    digits = re.sub(f"[^-+0-9eEdD{mark}]", "", cell).replace(mark, ".")
    return float(digits.lower().replace("d", "e"))


def date_orders(cells: Iterable[Cell]) -> set[str]:
    """Those of "dmy" and "mdy" that all the dates allow. One alone, if it makes no difference."""
    orders, matters = {"dmy", "mdy"}, False
    for cell in cells:
        if isinstance(cell, str) and (parts := _YEAR_LAST.fullmatch(cell)):
            first, second = int(parts[1]), int(parts[3])
            matters |= first != second
            if first > 12 or parts[2] == ".":
                orders.discard("mdy")
            if second > 12:
                orders.discard("dmy")
    return orders if matters else {"dmy"}


def day_of(cell: str, order: str = "dmy") -> float:
    """Days since 1970 began. A year of two digits lies from 1950 to 2049."""
    day_first = order == "dmy" and not _YEAR_FIRST.fullmatch(cell)
    try:
        moment = dates.parse(cell, _Calendar(dayfirst=day_first), default=EPOCH)
    except (ValueError, OverflowError):
        raise InputError(f"{cell!r} is no date of the calendar.") from None
    if offset := moment.utcoffset():
        moment -= offset
    return (moment.replace(tzinfo=None) - EPOCH) / datetime.timedelta(days=1)


class _Calendar(dates.parserinfo):
    def convertyear(self, year: int, century_specified: bool = False) -> int:
        """dateutil's own rule moves with today's date."""
        return year if year >= 100 or century_specified else 1950 + (year - 50) % 100


def _marks_of(cell: str) -> list[str]:
    return [mark for mark, form in _WITH_MARK.items() if form.fullmatch(cell)]

"""Which column observes which state, and where the data's clock starts."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping

import numpy as np

from preyscope.models.model import Model
from preyscope.models.text.errors import InputError
from preyscope.models.text.numbers import exact_number, parse_number
from preyscope.simulation import fields
from preyscope.simulation.data import spelling
from preyscope.simulation.data.frame import index_of
from preyscope.simulation.data.table import Column, DataTable
from preyscope.simulation.views.data import Data, Series, measurable, packed, unpacked

_REPLICATE = re.compile(r"[ _.-]*(?:rep(?:licate)?[ _.-]*)?\d+$|[ _.-]+[a-d]$", re.IGNORECASE)
_FILLERS = {"obs", "observed", "count", "density", "abundance", "number", "of", "the", "population"}
_OTHER_UNIT = re.compile(r"\b(?:days?|d|hours?|h|min\w*|sec\w*|s|weeks?|generations?)\b", re.I)


def match_columns(
    table: DataTable, model: Model, chosen: Mapping[str, str] | None = None
) -> dict[str, str]:
    """For each heading, the state or observable that it observes, or "". `chosen` comes first.

    Names decide, then descriptions. The order of the columns never does.
    """
    described = measurable(model)
    headings = tuple(column.heading for column in table.columns)
    found = {}
    for heading, name in (chosen or {}).items():
        if name:
            fields.require_choice("state or observable", name, described)
        heading = table.headings[index_of(heading, table.headings)]
        if heading not in headings:
            raise InputError(f"The column {heading} holds the times.")
        found[heading] = name
    free = {name: words for name, words in described.items() if name not in found.values()}
    for by_description in (False, True):
        matched = {h: _match(h, free, by_description) for h in headings if h not in found}
        found |= {heading: name for heading, name in matched.items() if name}
        free = {name: words for name, words in free.items() if name not in found.values()}
    return {heading: found.get(heading, "") for heading in headings}


def _match(heading: str, described: Mapping[str, str], by_description: bool) -> str:
    bare = unicodedata.normalize("NFKC", re.sub(r"\s*[(\[].*", "", heading)).strip()
    if bare in described:
        return bare
    known = {name: _words(text if by_description else name) for name, text in described.items()}
    # x2 is no replicate of x: it is more likely a state that this model lacks.
    stem = _REPLICATE.sub("", bare)
    for words in (_words(bare), _words(stem) if len(stem) > 2 or "rep" in bare.lower() else set()):
        fits = [name for name, own in known.items() if words and words == own]
        if by_description and not fits:
            fits = [name for name, own in known.items() if words and words <= own]
        if len(fits) == 1:
            return fits[0]
    return ""


def _words(text: str) -> set[str]:
    words = re.findall(r"[^\W_]+", re.sub(r"_(?=\d)", "", text).casefold())
    singular = (re.sub(r"(?<=\w\w\w)s$|(?<=\w\wx)es$", "", word) for word in words)
    return set(singular) - _FILLERS


def first_time(table: DataTable) -> float:
    """The data's time at which the model starts: the first of years or dates, and otherwise 0."""
    first, last = float(table.times[0]), float(table.times[-1])
    named = re.search("year|yr|jahr|ann[eéo]|año", table.time_heading, re.IGNORECASE)
    calendar = first >= 1500 and last <= 2200 and not _OTHER_UNIT.search(table.time_heading)
    return first if table.dated or calendar or (named and first >= 1000) else 0.0


def parse_time(text: str, dated: bool) -> float:
    if not dated:
        return parse_number(text)
    cell = spelling.plain(text)
    if not spelling.is_date(cell) or len(spelling.date_orders([cell])) != 1:
        raise InputError(
            f"The times are dates, so time 0 must be one such as 2020-03-31, not {text}."
        )
    return spelling.day_of(cell, min(spelling.date_orders([cell])))


def data_of(
    table: DataTable,
    matches: Mapping[str, str],
    source: str,
    t0: float | None = None,
    unit: str | None = None,
) -> Data:
    """What a study keeps. Unmatched columns stay, so that they can be matched later."""
    for column in table.columns:
        if matches.get(column.heading) and column.fault is not None:
            raise column.fault
    if unit is not None and not table.dated:
        raise InputError(
            "A unit of time is for dates. These times are numbers, and stay as they are."
        )
    series = tuple(
        Series(column.heading, matches.get(column.heading, ""), packed(column.values))
        for column in table.columns
        if not np.isnan(column.values).all()
    )
    return Data(
        source=source,
        time_heading=table.time_heading,
        times=packed(table.times),
        t0=first_time(table) if t0 is None else t0,
        unit=(unit or "day") if table.dated else "",
        series=series,
    )


def table_of(data: Data) -> DataTable:
    """The way back, to match the columns anew."""
    columns = tuple(Column(series.heading, unpacked(series.values)) for series in data.series)
    headings = (data.time_heading, *(column.heading for column in columns))
    return DataTable(data.time_heading, unpacked(data.times), bool(data.unit), columns, headings)


def remarks(table: DataTable, matches: Mapping[str, str]) -> list[str]:
    """What may be wrong with the columns in use."""
    notes = list(table.notes)
    for column in table.columns:
        if not matches.get(column.heading):
            continue
        for code in column.suspects:
            count = int((column.values == code).sum())
            notes.append(
                f"{column.heading} holds {exact_number(code)} "
                f"{'once' if count == 1 else f'{count} times'}, which looks like a code for a "
                "missing value."
            )
    return notes

"""Finding the table among a file's rows: its header, its body, and what stands around them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from preyscope.models.text.errors import InputError
from preyscope.models.text.numbers import exact_number
from preyscope.simulation.data.cells import MAX_COLUMNS, Grid, Row
from preyscope.simulation.data.spelling import Cell, is_date, is_missing, is_number, is_value

_CLOCKS = (
    "t|time|times|date|dates|datetime|timestamp|year|years|yr|month|months|week|weeks|day|days|"
    "hour|hours|generation|generations|zeit|datum|jahr|tag|temps|année|annee|jour|tiempo|fecha|"
    "año|día|tempo|anno|ano|jaar|år|rok|год|время|дата|年|年份|时间|日期"
)
_TIME_HEADING = re.compile(rf"(?:{_CLOCKS})(?![^\W\d_])", re.IGNORECASE)
_TIME_WORD = re.compile(rf"(?<![^\W\d_])(?:{_CLOCKS[2:]})(?![^\W\d_])", re.IGNORECASE)
_SPECIES_HEADING = re.compile(
    "species|taxon|taxa|variable|state|name|series|population|organism|key", re.IGNORECASE
)
_SUMMARY = re.compile(r"(?:grand )?(?:total|sum|mean|average|median|sd|min|max)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Frame:
    """Each of `rows` has a cell for each heading. `time` indexes the column of times."""

    headings: tuple[str, ...]
    rows: tuple[Row, ...]
    time: int
    notes: tuple[str, ...] = ()

    def column(self, index: int) -> list[Cell]:
        return [row.cells[index] for row in self.rows]


def find_frame(grid: Grid, time: str | None = None) -> Frame:
    """`time` is the heading of the times, where the user has chosen it."""
    first = _first_of_body(grid.rows)
    if _is_sideways(grid.rows[first]):
        raise InputError("The times run along a row. Transpose the table: a row for each time.")
    body = [row for row in grid.rows[first:] if not row.comment]
    width = Counter(len(row.cells) for row in body if _is_body(row)).most_common(1)[0][0]
    headings = _headings(grid.rows[:first], body, width, grid.separator)
    body = [_padded(row, len(headings), grid.separator) for row in body]
    used = [k for k in range(len(headings)) if any(row.cells[k] != "" for row in body)]
    names = _distinct([headings[k] or f"column {k + 1}" for k in used])
    rows = tuple(Row(row.line, tuple(row.cells[k] for k in used)) for row in body)
    frame = Frame(names, rows, _time_column(names, rows, time))
    return _widened(_timed(_dated(frame) if time is None else frame))


def _is_body(row: Row) -> bool:
    values = sum(map(is_value, row.cells))
    return not row.comment and values > 0 and values + sum(map(is_missing, row.cells)) > 1


def _first_of_body(rows: tuple[Row, ...]) -> int:
    """The first row that has numbers where the rows below it have them."""
    sample = [row for row in rows if _is_body(row)][:200]
    if not sample:
        raise InputError(
            "No table was found. It needs a column of times and at least one of numbers."
        )
    counts = Counter(k for row in sample for k, cell in enumerate(row.cells) if is_value(cell))
    numeric = [k for k, count in counts.items() if 2 * count > len(sample)]
    lead = min(numeric, default=0)
    for index, row in enumerate(rows):
        cells = [row.cells[k] if k < len(row.cells) else "" for k in numeric]
        opens = lead < len(row.cells) and is_value(row.cells[lead])
        titled = index + 1 < len(rows) and not _is_body(rows[index + 1]) and len(sample) > 2
        lone = sum(map(is_value, row.cells)) == 1
        if _is_body(row) and opens and not (lone and titled and any(map(is_missing, cells))):
            return index
    return rows.index(sample[0])


def _is_sideways(row: Row) -> bool:
    times = [cell for cell in row.cells[1:] if cell != ""]
    named = _TIME_HEADING.match(_text(row.cells[0]))
    return bool(named) and len(times) > 2 and all(map(is_value, times))


def _headings(above: tuple[Row, ...], body: list[Row], width: int, separator: str) -> list[str]:
    """The last full row above the body, or the one before it if the last holds units."""
    filled = max(sum(cell != "" for cell in row.cells) for row in body[:200] if _is_body(row))

    def is_header(row: Row) -> bool:
        named = [cell for cell in row.cells if re.search(r"\w", _text(cell))]
        return len(named) >= max(2, min(filled, width) - 1) or len(named) == filled - 1 == 1

    written = [row for row in above if not row.comment and re.search(r"\w", str(row.cells))]
    candidates = [row for row in written if is_header(row)]
    candidates = candidates or [r for r in above[-1:] if is_header(r) and len(r.cells) == width]
    if not candidates:
        return [""] * width
    header = [_text(cell) for cell in candidates[-1].cells]
    if len(candidates) > 1 and _are_units(header, candidates[-2]):
        names = map(_text, candidates[-2].cells)
        units = (unit.strip("()[]") for unit in header)
        header = [f"{n} ({u})" if u else n for n, u in zip(names, units, strict=True)]
    counted = [_text(row.cells[0]) for row in body] == [str(k + 1) for k in range(len(body))]
    if len(header) == width - 1 and counted and separator != "," and _TIME_HEADING.match(header[0]):
        header.insert(0, "")  # R leaves the column of row names without a heading
    return header


def _are_units(cells: list[str], before: Row) -> bool:
    if len(before.cells) != len(cells) or any(map(is_value, before.cells)):
        return False
    bracketed = all(cell[:1] in "([" for cell in cells)
    return bracketed or any(_TIME_HEADING.match(_text(cell)) for cell in before.cells)


def _padded(row: Row, width: int, separator: str) -> Row:
    if any(map(is_value, row.cells[width:])) and _is_body(row) and separator:
        causes = {
            ",": " If the commas are decimal marks, save the file with semicolons.",
            " ": " Headings and numbers must hold no spaces, where spaces part the columns.",
        }
        raise InputError(
            f"Line {row.line} has {len(row.cells)} cells, but the table has {width} columns."
            + causes.get(separator, "")
        )
    if separator == " " and len(row.cells) < width and _is_body(row):
        raise InputError(
            f"Line {row.line} has {len(row.cells)} cells, but the table has {width} columns. "
            "Spaces cannot show which is missing: write NA there, or use commas or tabs."
        )
    return Row(row.line, (row.cells + ("",) * width)[:width])


def _distinct(headings: list[str]) -> tuple[str, ...]:
    seen: Counter[str] = Counter()
    named = []
    for heading in headings:
        seen[heading] += 1
        named.append(heading if seen[heading] == 1 else f"{heading} ({seen[heading]})")
    return tuple(named)


def _time_column(headings: tuple[str, ...], rows: tuple[Row, ...], chosen: str | None) -> int:
    if chosen is not None:
        return index_of(chosen, headings)

    def mostly(test: Callable[[Cell], bool], k: int) -> bool:
        return 2 * sum(test(row.cells[k]) for row in rows[:200]) >= len(rows[:200])

    usable = [k for k in range(len(headings)) if mostly(is_value, k)]
    if not usable:
        raise InputError("No column holds times. They must be numbers, or dates like 2020-03-31.")
    named = [k for k in usable if _TIME_HEADING.match(headings[k])]
    named = named or [k for k in usable if _TIME_WORD.search(headings[k])]
    unread = [k for k, heading in enumerate(headings) if _TIME_HEADING.match(heading)]
    dated = [k for k in usable if mostly(is_date, k)]
    if unread and not named and not dated:
        row = next(row for row in rows if not is_value(row.cells[unread[0]]))
        raise _no_time(row, unread[0])
    return (named or dated or usable)[0]


def index_of(heading: str, headings: tuple[str, ...]) -> int:
    """The column of that heading, of that beginning, or of that number."""
    wanted = heading.strip().casefold()
    folded = [name.casefold() for name in headings]
    for found in (
        [k for k, name in enumerate(headings) if name == heading],
        [k for k, name in enumerate(folded) if name == wanted],
        [k for k in range(len(headings)) if str(k + 1) == wanted],
        [k for k, name in enumerate(folded) if wanted and name.startswith(wanted)],
    ):
        if len(found) == 1:
            return found[0]
    raise InputError(f"The data have no column {heading!r}. They have {', '.join(headings)}.")


def _dated(frame: Frame) -> Frame:
    """Columns of years, months and perhaps days become one of dates."""
    folded = [heading.casefold() for heading in frame.headings]
    parts = [folded.index(name) for name in ("year", "month", "day") if name in folded]
    if frame.time not in parts or not {"year", "month"} <= set(folded):
        return frame
    others = [k for k in range(len(folded)) if k not in parts]
    rows = []
    for row in frame.rows:
        date = [_text(row.cells[k]) for k in parts]
        joined = "-".join(date) if is_number(date[1]) else " ".join(date[::-1])
        rows.append(Row(row.line, (joined.strip("- "), *(row.cells[k] for k in others))))
    return Frame(("date", *(frame.headings[k] for k in others)), tuple(rows), 0)


def _timed(frame: Frame) -> Frame:
    """Without the rows that have no time: repeated headers, totals and footnotes."""
    rows, notes = [], []
    for row in frame.rows:
        time = row.cells[frame.time]
        if is_value(time):
            rows.append(row)
        elif _SUMMARY.match(_text(row.cells[0])):
            notes.append(f"Line {row.line} ({row.cells[0]}) is left out.")
        elif is_missing(time) and any(map(is_value, row.cells)):
            notes.append(f"Line {row.line} has no time, and is left out.")
        elif sum(map(is_value, row.cells)) and sum(cell != "" for cell in row.cells) > 1:
            raise _no_time(row, frame.time)
    if len(notes) > 3:
        notes = [*notes[:2], f"So are {len(notes) - 2} more lines."]
    return Frame(frame.headings, tuple(rows), frame.time, tuple(notes))


def _no_time(row: Row, column: int) -> InputError:
    return InputError(
        f"Line {row.line} has the time {row.cells[column]!r}. A time must be a number, or a date "
        "such as 2020-03-31."
    )


def _widened(frame: Frame) -> Frame:
    """A long table, with a row for each time and species, gets a column for each species."""
    others = [k for k in range(len(frame.headings)) if k != frame.time]
    numeric = [k for k in others if any(map(is_number, frame.column(k)))]
    labels = [
        k for k in others if k not in numeric and _SPECIES_HEADING.fullmatch(frame.headings[k])
    ]
    numeric = [k for k in numeric if not re.match(r"column 1$|rep", frame.headings[k], re.I)]
    if len(labels) != 1 or len(numeric) != 1:
        return frame
    label, value = labels[0], numeric[0]
    species = [name for name in dict.fromkeys(map(_text, frame.column(label))) if name]
    if len(species) >= MAX_COLUMNS:
        raise InputError(f"The table names more than the limit of {MAX_COLUMNS - 1} species.")
    rows = tuple(
        Row(
            row.line,
            (
                row.cells[frame.time],
                *(row.cells[value] if row.cells[label] == name else "" for name in species),
            ),
        )
        for row in frame.rows
    )
    return Frame((frame.headings[frame.time], *species), rows, 0, frame.notes)


def _text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else exact_number(cell)

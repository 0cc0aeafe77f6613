"""From a file or pasted text to rows of cells, whatever the format and the separator."""

from __future__ import annotations

import csv
import datetime
import io
import re
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from preyscope.models.text.encodings import decode, tidy
from preyscope.models.text.errors import InputError
from preyscope.simulation.data.spelling import Cell, is_missing, is_value, plain

MAX_BYTES = 10_000_000
MAX_ROWS = 20_000
MAX_COLUMNS = 100
WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".tab", *WORKBOOKS)

_MAX_UNPACKED_BYTES = 200_000_000
_MAX_SHEET_AREA = 30_000_000
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SEPARATORS = "\t;,| "
_SAMPLE_LINES = 300
_COMMENT = re.compile(r"\s*\"?(?:#(?!N/A|DIV/0!|VALUE!|NUM!|REF!)|%|//)")
_LAST_CELL = re.compile(rb'<dimension ref="(?:[A-Z]+\d+:)?([A-Z]+)(\d+)"')


@dataclass(frozen=True)
class Row:
    """`line` counts from 1, as an editor or a spreadsheet does."""

    line: int
    cells: tuple[Cell, ...]
    comment: bool = False


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty. `sheets` lists a workbook's, of which `sheet` was read."""

    rows: tuple[Row, ...]
    separator: str = ""
    sheet: str = ""
    sheets: tuple[str, ...] = ()


def file_cells(path: Path, sheet: str | None = None) -> Grid:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from error
    if len(content) > MAX_BYTES:
        raise InputError(f"{path.name} is larger than the limit of {MAX_BYTES:,} bytes.")
    if content.startswith(_WORKBOOK_MARKS):
        return _workbook_cells(content, path.name, sheet)
    return text_cells(decode(content))


def text_cells(text: str) -> Grid:
    if len(text) > MAX_BYTES:
        raise InputError(f"The text is longer than the limit of {MAX_BYTES:,} characters.")
    lines = tidy(text).split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE):
        separator, lines[0] = declared[1], ""
    else:
        sample = [line for line in lines if line.strip()][:_SAMPLE_LINES]
        separator = max(_SEPARATORS, key=lambda tried: _tidiness(_split(sample, tried)))
    return Grid(_within_limits(_split(lines, separator)), separator)


def _split(lines: list[str], separator: str) -> list[Row]:
    comments = {
        k: line[mark.end() :] for k, line in enumerate(lines) if (mark := _COMMENT.match(line))
    }
    between = None if separator == " " else separator
    rows = [
        Row(k + 1, tuple(map(plain, line.replace('"', "").split(between))), True)
        for k, line in comments.items()
    ]
    kept = ["" if k in comments else _without_remark(line) for k, line in enumerate(lines)]
    if separator == " ":
        kept = [line.replace("\t", " ").strip() for line in kept]
    reader = csv.reader((f"{line}\n" for line in kept), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            if any(cells) and len(rows) <= 2 * MAX_ROWS + len(comments):
                rows.append(Row(reader.line_num, tuple(map(plain, cells))))
    except csv.Error:
        raise InputError(
            f"Line {reader.line_num} ends a cell that is far too long. Look for a quotation mark "
            "that is never closed."
        ) from None
    return sorted(rows, key=lambda row: row.line)


def _without_remark(line: str) -> str:
    return line if '"' in line else re.sub(r"(?<=\d)\s+# .*", "", line)


def _tidiness(rows: list[Row]) -> float:
    """The share of values among the cells of each row, summed: highest for the true separator."""
    total = 0.0
    for row in rows:
        filled = [cell for cell in row.cells if not is_missing(cell)]
        if len(row.cells) > 1 and filled and not row.comment:
            total += sum(map(is_value, filled)) / len(filled)
    return total


def _workbook_cells(content: bytes, name: str, sheet: str | None) -> Grid:
    import python_calamine

    try:
        _require_small(content, name)
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = tuple(book.sheet_names)
        if sheet is not None and sheet not in sheets:
            raise InputError(f"{name} has no sheet {sheet!r}. It has {', '.join(sheets)}.")
        for tried in sheets if sheet is None else (sheet,):
            cells = book.get_sheet_by_name(tried).to_python(skip_empty_area=False)
            rows = _within_limits([_sheet_row(k + 1, row) for k, row in enumerate(cells)])
            if sheet is not None or sum(sum(map(is_value, row.cells)) > 1 for row in rows) > 1:
                return Grid(rows, sheet=tried, sheets=sheets)
    except (python_calamine.CalamineError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{name} cannot be read as a workbook ({error}). If it has a password, save it "
            "again without one."
        ) from None
    raise InputError(f"No sheet of {name} holds a table of numbers.")


def _require_small(content: bytes, name: str) -> None:
    """The reader holds every cell up to the last one used, so one stray cell can fill memory."""
    if not content.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > _MAX_UNPACKED_BYTES:
            raise InputError(f"{name} unpacks to over the limit of {_MAX_UNPACKED_BYTES:,} bytes.")
        for part in archive.namelist():
            with archive.open(part) as file:
                last = _LAST_CELL.search(file.read(4096))
            if last and 26 ** len(last[1]) * int(last[2]) > _MAX_SHEET_AREA:
                raise InputError(
                    f"A sheet of {name} reaches to cell {(last[1] + last[2]).decode()}. The limit "
                    f"is {MAX_ROWS:,} rows and {MAX_COLUMNS} columns."
                )


def _sheet_row(line: int, cells: Sequence[object]) -> Row:
    def read(cell: object) -> Cell:
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            return float(cell)
        if isinstance(cell, datetime.date):
            return cell.isoformat()
        return plain(str(cell))

    first = cells[0] if cells else None
    if isinstance(first, str) and (mark := _COMMENT.match(first)):
        return Row(line, tuple(map(read, [first[mark.end() :], *cells[1:]])), True)
    return Row(line, tuple(map(read, cells)))


def _within_limits(rows: list[Row]) -> tuple[Row, ...]:
    rows = [row for row in rows if any(cell != "" for cell in row.cells)]
    if (
        sum(not row.comment and any(map(is_value, row.cells)) for row in rows[: 2 * MAX_ROWS])
        > MAX_ROWS
    ):
        raise InputError(f"The table has more than the limit of {MAX_ROWS:,} rows.")
    for row in rows:
        if not row.comment and any(map(is_value, row.cells[MAX_COLUMNS:])):
            raise InputError(f"Line {row.line} has more than the limit of {MAX_COLUMNS} columns.")
    return tuple(Row(row.line, row.cells[:MAX_COLUMNS], row.comment) for row in rows)

"""CSV that reads back exactly and opens as it is in pandas, R and a spreadsheet."""

from __future__ import annotations

import codecs
import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

from preyscope.simulation.progress import Progress
from preyscope.simulation.storage import atomic

Column = NDArray[Any] | Sequence[Any]
Columns = list[tuple[str, Column]]

# Few enough for Cancel to answer at once, and for the window's thread to get its turns.
_ROWS_AT_ONCE = 4000
_DECIMAL_COMMA = bytes.maketrans(b",.", b";,")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@dataclass(frozen=True)
class Table:
    """`blocks` yields some rows at a time, as one column for each name in `header`.

    A column holds numbers, truth values or texts; None, NaN and masked cells stay empty. `notice`
    tells the user of anything that was left out. `names` are the user's names that stand in cells.
    """

    header: Sequence[str]
    blocks: Iterable[Sequence[Column]]
    notice: str = ""
    names: Sequence[str] = ()

    @classmethod
    def of(cls, columns: Columns, notice: str = "") -> Table:
        """A table that fits in memory, from its headings and columns."""
        return cls([name for name, _ in columns], [[column for _, column in columns]], notice)

    def columns(self) -> dict[str, list[Any]]:
        blocks = list(self.blocks)
        headings = enumerate(_distinct(self.header))
        return {name: [cell for block in blocks for cell in block[k]] for k, name in headings}

    def rows(self) -> list[dict[str, Any]]:
        columns = self.columns()
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def write_table(
    table: Table, path: Path, *, decimal_comma: bool = False, progress: Progress | None = None
) -> None:
    """Stream a table to disk. With `decimal_comma`, semicolons part the cells."""
    lines = _lines(table, decimal_comma)
    with atomic.replacing(path) as stream:
        opening = b"".join(itertools.islice(lines, 2))
        # Excel needs the mark to read Greek names. Older R stumbles on it, so ASCII goes without.
        is_ascii = opening.isascii() and all(name.isascii() for name in table.names)
        stream.write((b"" if is_ascii else codecs.BOM_UTF8) + opening)
        for text in lines:
            if progress is not None:
                progress.check()
            stream.write(text)
        if progress is not None:
            progress.check()


def _lines(table: Table, decimal_comma: bool) -> Iterator[bytes]:
    separator = ";" if decimal_comma else ","
    yield (separator.join(map(_text, _distinct(table.header))) + "\n").encode()
    for block in table.blocks:
        for start in range(0, len(block[0]), _ROWS_AT_ONCE):
            columns = [column[start : start + _ROWS_AT_ONCE] for column in block]
            if (lines := _lines_of_numbers(columns, decimal_comma)) is None:
                rows = zip(*(_cells(column, decimal_comma) for column in columns), strict=True)
                lines = ("\n".join(map(separator.join, rows)) + "\n").encode()
            yield lines


def _lines_of_numbers(columns: Sequence[Column], decimal_comma: bool) -> bytes | None:
    """orjson finds the shortest digits some 20 times as fast as repr. Its list is cut into rows.

    None for what it cannot spell: texts, infinities, and whole numbers that need an exponent.
    """
    arrays = [c for c in columns if isinstance(c, np.ndarray) and c.dtype.kind in "fiu"]
    if len(arrays) < len(columns):
        return None
    numbers = np.empty((len(arrays[0]), len(arrays)))
    for k, array in enumerate(arrays):
        numbers[:, k] = np.ma.filled(array.astype(float, copy=False), np.nan)
    whole = [k for k, array in enumerate(arrays) if array.dtype.kind != "f"]
    if np.isinf(numbers).any() or (np.abs(numbers[:, whole]) >= 1e15).any():
        return None
    text = bytearray(orjson.dumps(numbers.ravel(), option=orjson.OPT_SERIALIZE_NUMPY))
    text[-1:] = b","
    signs = np.frombuffer(text, np.uint8)
    ends = np.flatnonzero(signs == ord(",")).reshape(numbers.shape)
    signs[ends[:, -1]] = ord("\n")
    signs[ends[:, whole] - 1] = signs[ends[:, whole] - 2] = 0  # the ".0" of a whole number
    return bytes(text).translate(_DECIMAL_COMMA if decimal_comma else None, b"\0[nul")


def _distinct(names: Sequence[str]) -> list[str]:
    """A user's state may be called `path` too. The later column then gains an underscore."""
    taken: list[str] = []
    for name in names:
        while name in taken:
            name += "_"
        taken.append(name)
    return taken


def _cells(column: Column, decimal_comma: bool) -> list[str]:
    if not (isinstance(column, np.ndarray) and column.dtype.kind in "fiu"):
        return [_cell(value, decimal_comma) for value in column]
    # repr gives the shortest digits that read back as the same number.
    cells = "\n".join(map(repr, column.tolist())).replace("nan", "").replace("None", "")
    return (cells.replace(".", ",") if decimal_comma else cells).split("\n")


def _cell(value: object, decimal_comma: bool) -> str:
    if value is None:
        return ""
    if isinstance(value, bool | np.bool_):
        return "TRUE" if value else "FALSE"
    if isinstance(value, str):
        return _text(value)
    return _cells(np.array([value]), decimal_comma)[0]


def _text(text: str) -> str:
    # A spreadsheet would run a cell that begins like a formula; the apostrophe keeps it text.
    if text.startswith(_FORMULA_STARTS) or text.lstrip().startswith(_FORMULA_STARTS):
        text = "'" + text
    if any(mark in text for mark in ',;"\t\r\n'):
        return '"' + text.replace('"', '""') + '"'
    return text

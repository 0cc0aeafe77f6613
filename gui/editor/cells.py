"""What the editor's tables share: a sheet, and the way between a file's entries and cells.

What is no number is kept as text, so that the reader can say what is wrong with it.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from preyscope.models.text.errors import InputError
from preyscope.models.text.numbers import exact_number, parse_number

Rows = list[list[str]]
File = Mapping[str, Any]


@dataclass(frozen=True)
class Sheet:
    """`columns` gives each heading its width in characters, or 0 to take what room is left.

    A sheet that `grows` has a blank last row. In one that does not, the names are fixed.
    The sheets of one `group` share a tab.
    """

    title: str
    headings: tuple[str, ...]
    columns: Mapping[str, int]
    hint: str
    rows: Callable[[File], Rows]
    put: Callable[[str, Rows], str]
    grows: bool = True
    group: str = ""


def table_of(file: File, heading: str) -> dict[str, Any]:
    table = file.get(heading)
    return table if isinstance(table, dict) else {}


def entries_of(file: File, heading: str, main: str) -> dict[str, dict[str, Any]]:
    return {
        k: dict(v) if isinstance(v, dict) else {main: v} for k, v in table_of(file, heading).items()
    }


def shortened(entries: Mapping[str, dict[str, Any]], main: str) -> dict[str, Any]:
    return {
        name: entry[main] if list(entry) == [main] else entry for name, entry in entries.items()
    }


def cell_of(value: Any) -> str:
    if isinstance(value, list):
        return "; ".join(map(cell_of, value))
    return exact_number(value) if isinstance(value, float) else " ".join(str(value).split())


def number_or_text(cell: str) -> float | str:
    try:
        return parse_number(cell)
    except InputError:
        return cell


def filled(entry: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in entry.items() if value not in ("", [], {})}


def by_name(rows: Rows, stem: str) -> dict[str, list[str]]:
    """A row without a name of its own is numbered."""
    named: dict[str, list[str]] = {}
    for name, *cells in rows:
        taken = {*named, *(row[0] for row in rows)}
        free = (f"{stem}{k}" for k in range(1, 2 * len(rows) + 2) if f"{stem}{k}" not in taken)
        named[name if name and name not in named else next(free)] = cells
    return named

"""The tables of a model file as rows of text, and back.

What is no number is kept as text, so that the reader can say what is wrong with it.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

from preyscope.models.file.edits import with_table
from preyscope.models.file.toml import parse_toml
from preyscope.models.text.errors import InputError
from preyscope.models.text.numbers import exact_number, parse_number
from preyscope.models.text.spelling import plain_name
from preyscope.simulation.study import Settings, Study

Rows = list[list[str]]
File = Mapping[str, Any]


@dataclass(frozen=True)
class Sheet:
    """`columns` gives each heading its width in characters, or 0 to take what room is left.

    A sheet that `grows` has a blank last row. In one that does not, the names are fixed.
    """

    title: str
    headings: tuple[str, ...]
    columns: Mapping[str, int]
    hint: str
    rows: Callable[[File], Rows]
    put: Callable[[str, Rows], str]
    grows: bool = True


def with_study(text: str, study: Study) -> str:
    """The text with the study's values and run settings as the model's own."""
    file, values = parse_toml(text), study.current_values
    for heading in ("initial", "parameters"):
        entries = _entries(file, heading, "value")
        for key, entry in entries.items():
            name = plain_name(key)
            if name in values:
                entry["value"] = values[name]
            elif isinstance(listed := entry.get("by_regime"), list):
                entry["by_regime"] = [
                    values.get(f"{name}[{k}]", v) for k, v in enumerate(listed, 1)
                ]
        text = with_table(text, heading, _short(entries, "value"))
    usual, given = asdict(Settings()), _table(file, "run")
    run = {k: v for k, v in asdict(study.settings).items() if v != usual[k] or k in given}
    return with_table(text, "run", {key: value for key, value in run.items() if value is not None})


def _table(file: File, heading: str) -> dict[str, Any]:
    table = file.get(heading)
    return table if isinstance(table, dict) else {}


def _entries(file: File, heading: str, main: str) -> dict[str, dict[str, Any]]:
    return {
        k: dict(v) if isinstance(v, dict) else {main: v} for k, v in _table(file, heading).items()
    }


def _short(entries: Mapping[str, dict[str, Any]], main: str) -> dict[str, Any]:
    return {
        name: entry[main] if list(entry) == [main] else entry for name, entry in entries.items()
    }


def _cell(value: Any) -> str:
    if isinstance(value, list):
        return "; ".join(map(_cell, value))
    return exact_number(value) if isinstance(value, float) else " ".join(str(value).split())


def _number(cell: str) -> float | str:
    try:
        return parse_number(cell)
    except InputError:
        return cell


def _filled(entry: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in entry.items() if value not in ("", [], {})}


def _value_rows(file: File) -> Rows:
    return [
        [name + suffix, _cell(entry.get("value", entry.get("by_regime", "")))]
        + [_cell(entry.get(key, "")) for key in ("min", "max", "description")]
        for heading, suffix in (("initial", "(0)"), ("parameters", ""))
        for name, entry in _entries(file, heading, "value").items()
    ]


def _put_values(text: str, rows: Rows) -> str:
    file = parse_toml(text)
    before = _value_rows(file)
    changed = {row[0]: row[1:] for row in rows if row not in before}
    for heading, suffix in (("initial", "(0)"), ("parameters", "")):
        entries = _entries(file, heading, "value")
        for name in [name for name in entries if name + suffix in changed]:
            value, low, high, description = changed[name + suffix]
            numbers = [_number(part) for part in value.split(";")]
            entry = {"value": numbers[0]} if len(numbers) == 1 else {"by_regime": numbers}
            span = {} if suffix else {"min": _number(low), "max": _number(high)}
            others = span | {"description": description, "role": entries[name].get("role", "")}
            entries[name] = entry | _filled(others)
        text = with_table(text, heading, _short(entries, "value"))
    return text


def _by_name(rows: Rows, stem: str) -> dict[str, list[str]]:
    """A row without a name of its own is numbered."""
    named: dict[str, list[str]] = {}
    for name, *cells in rows:
        taken = {*named, *(row[0] for row in rows)}
        free = (f"{stem}{k}" for k in range(1, 2 * len(rows) + 2) if f"{stem}{k}" not in taken)
        named[name if name and name not in named else next(free)] = cells
    return named


def _formula_rows(heading: str, file: File) -> Rows:
    return [
        [name, _cell(entry.get("formula", "")), _cell(entry.get("description", ""))]
        for name, entry in _entries(file, heading, "formula").items()
    ]


def _put_formulas(heading: str, stem: str, text: str, rows: Rows) -> str:
    entries = {
        name: {"formula": formula} | _filled({"description": description})
        for name, (formula, description) in _by_name(rows, stem).items()
    }
    return with_table(text, heading, _short(entries, "formula"))


def _theorem_rows(file: File) -> Rows:
    def with_fate(entry: File, fate: str) -> str:
        return ", ".join(name for name, own in _table(entry, "fates").items() if own == fate)

    return [
        [
            name,
            _cell(entry.get("hypotheses", "")),
            with_fate(entry, "persists"),
            with_fate(entry, "extinct"),
            _cell(entry.get("conclusion", "")),
        ]
        for name, entry in _entries(file, "theorems", "conclusion").items()
    ]


def _put_theorems(text: str, rows: Rows) -> str:
    before = _entries(parse_toml(text), "theorems", "conclusion")
    entries = {}
    for name, (hypotheses, persist, die, conclusion) in _by_name(rows, "").items():
        listed = {"persists": persist, "extinct": die}
        entry = {
            "kind": before.get(name, {}).get("kind", ""),
            "hypotheses": [part.strip() for part in hypotheses.split(";") if part.strip()],
            "conclusion": conclusion,
            "fates": {s: fate for fate, cell in listed.items() for s in re.findall(r"\w+", cell)},
        }
        entries[name] = _filled(entry)
    return with_table(text, "theorems", entries, nested=True)


SHEETS = (
    Sheet(
        "Values",
        ("initial", "parameters"),
        {"Name": 12, "Value": 14, "Slider from": 12, "Slider to": 12, "Description": 0},
        "Double-click a cell to change it. The sliders set these values too.",
        _value_rows,
        _put_values,
        grows=False,
    ),
    Sheet(
        "Observables",
        ("observables",),
        {"Name": 12, "Formula": 0, "Description": 0},
        "Formulas in the states, such as total = x + y, to plot and export beside them.",
        partial(_formula_rows, "observables"),
        partial(_put_formulas, "observables", "Y"),
    ),
    Sheet(
        "Quantities",
        ("quantities",),
        {"Name": 12, "Formula": 0, "Description": 0},
        "Formulas in the parameters, such as R0 = c*r/(b*d). Empty a row to remove it.",
        partial(_formula_rows, "quantities"),
        partial(_put_formulas, "quantities", "Q"),
    ),
    Sheet(
        "Theorems",
        ("theorems", "assumptions"),
        {"Number": 10, "If": 0, "These persist": 14, "These die out": 14, "In words": 0},
        "Separate hypotheses with semicolons: r > sigma1^2/2; R0 > 1. Empty a row to remove it.",
        _theorem_rows,
        _put_theorems,
    ),
)

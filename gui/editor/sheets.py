"""The tables of a model file as rows of text, and back."""

from __future__ import annotations

import re
from dataclasses import asdict
from functools import partial

from preyscope.gui.editor.cells import (
    File,
    Rows,
    Sheet,
    by_name,
    cell_of,
    entries_of,
    filled,
    number_or_text,
    shortened,
    table_of,
)
from preyscope.gui.editor.dynamics import DYNAMICS
from preyscope.models.file.edits import with_table
from preyscope.models.file.toml import parse_toml
from preyscope.models.text.spelling import plain_name
from preyscope.simulation.study import Settings, Study


def with_study(text: str, study: Study) -> str:
    """The text with the study's values and run settings as the model's own."""
    file, values = parse_toml(text), study.current_values
    for heading in ("initial", "parameters"):
        entries = entries_of(file, heading, "value")
        for key, entry in entries.items():
            name = plain_name(key)
            if name in values:
                entry["value"] = values[name]
            elif isinstance(listed := entry.get("by_regime"), list):
                entry["by_regime"] = [
                    values.get(f"{name}[{k}]", v) for k, v in enumerate(listed, 1)
                ]
        text = with_table(text, heading, shortened(entries, "value"))
    usual, given = asdict(Settings()), table_of(file, "run")
    run = {k: v for k, v in asdict(study.settings).items() if v != usual[k] or k in given}
    return with_table(text, "run", {key: value for key, value in run.items() if value is not None})


def _value_rows(file: File) -> Rows:
    return [
        [name + suffix, cell_of(entry.get("value", entry.get("by_regime", "")))]
        + [cell_of(entry.get(key, "")) for key in ("min", "max", "description")]
        for heading, suffix in (("initial", "(0)"), ("parameters", ""))
        for name, entry in entries_of(file, heading, "value").items()
    ]


def _put_values(text: str, rows: Rows) -> str:
    file = parse_toml(text)
    before = _value_rows(file)
    changed = {row[0]: row[1:] for row in rows if row not in before}
    for heading, suffix in (("initial", "(0)"), ("parameters", "")):
        entries = entries_of(file, heading, "value")
        for name in [name for name in entries if name + suffix in changed]:
            value, low, high, description = changed[name + suffix]
            numbers = [number_or_text(part) for part in value.split(";")]
            entry = {"value": numbers[0]} if len(numbers) == 1 else {"by_regime": numbers}
            span = {} if suffix else {"min": number_or_text(low), "max": number_or_text(high)}
            others = span | {"description": description, "role": entries[name].get("role", "")}
            entries[name] = entry | filled(others)
        text = with_table(text, heading, shortened(entries, "value"))
    return text


def _formula_rows(heading: str, file: File) -> Rows:
    return [
        [name, cell_of(entry.get("formula", "")), cell_of(entry.get("description", ""))]
        for name, entry in entries_of(file, heading, "formula").items()
    ]


def _put_formulas(heading: str, stem: str, text: str, rows: Rows) -> str:
    entries = {
        name: {"formula": formula} | filled({"description": description})
        for name, (formula, description) in by_name(rows, stem).items()
    }
    return with_table(text, heading, shortened(entries, "formula"))


def _theorem_rows(file: File) -> Rows:
    def with_fate(entry: File, fate: str) -> str:
        return ", ".join(name for name, own in table_of(entry, "fates").items() if own == fate)

    return [
        [
            name,
            cell_of(entry.get("hypotheses", "")),
            with_fate(entry, "persists"),
            with_fate(entry, "extinct"),
            cell_of(entry.get("conclusion", "")),
        ]
        for name, entry in entries_of(file, "theorems", "conclusion").items()
    ]


def _put_theorems(text: str, rows: Rows) -> str:
    before = entries_of(parse_toml(text), "theorems", "conclusion")
    entries = {}
    for name, (hypotheses, persist, die, conclusion) in by_name(rows, "").items():
        listed = {"persists": persist, "extinct": die}
        entry = {
            "kind": before.get(name, {}).get("kind", ""),
            "hypotheses": [part.strip() for part in hypotheses.split(";") if part.strip()],
            "conclusion": conclusion,
            "fates": {s: fate for fate, cell in listed.items() for s in re.findall(r"\w+", cell)},
        }
        entries[name] = filled(entry)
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
    *DYNAMICS,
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

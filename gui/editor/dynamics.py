"""The sheets for jumps, regimes, correlations and impulses. A half-filled row waits."""

from __future__ import annotations

import re
from typing import Any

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
from preyscope.models.file.edits import with_table
from preyscope.models.file.toml import parse_toml
from preyscope.models.text.limits import MAX_REGIMES

_TIMINGS = ("every", "first", "at", "when")
_NEXT_EFFECT = re.compile(r";|,(?= *\w+ *=(?!=))")


def _jump_rows(file: File) -> Rows:
    return [
        [name, cell_of(entry.get("rate", "")), cell_of(entry.get("size", 1))]
        for name, entry in entries_of(file, "jumps", "rate").items()
    ]


def _put_jumps(text: str, rows: Rows) -> str:
    entries = {
        name: {"rate": number_or_text(rate)}
        | ({} if size in ("", "1") else {"size": number_or_text(size)})
        for name, rate, size in rows
    }
    return with_table(text, "jumps", entries)


def _correlation_rows(file: File) -> Rows:
    pairs = table_of(file, "correlations").items()
    return [[*[*re.findall(r"\w+", key), "", ""][:2], cell_of(value)] for key, value in pairs]


def _put_correlations(text: str, rows: Rows) -> str:
    entries = {f"{row[0]} {row[1]}": number_or_text(row[2]) for row in rows if all(row)}
    return with_table(text, "correlations", entries)


def _regime_rows(file: File) -> Rows:
    rates = table_of(file, "regimes").get("rates")
    rows = [row for row in rates if isinstance(row, list)] if isinstance(rates, list) else []
    return [
        [str(i), str(j), cell_of(rate)]
        for i, row in enumerate(rows, 1)
        for j, rate in enumerate(row, 1)
        if i != j and (cell_of(rate) != "0" or (i, j) == (len(rows), 1))
    ]


def _put_regimes(text: str, rows: Rows) -> str:
    """The diagonal follows, and so does the number of values of each switching parameter."""
    numbers = [str(k) for k in range(1, MAX_REGIMES + 1)]
    given = {
        (int(i), int(j)): rate
        for i, j, rate in rows
        if i in numbers and j in numbers and i != j and rate
    }
    regimes = range(1, max(map(max, given), default=0) + 1)
    rates = [[number_or_text(given.get((i, j), "0")) for j in regimes] for i in regimes]
    for k, row in enumerate(rates):
        row[k] = _less_than_nothing([rate for rate in row if rate != 0])
    parameters = entries_of(parse_toml(text), "parameters", "value")
    for name, entry in parameters.items():
        if isinstance(listed := entry.get("by_regime"), list) and listed:
            others = {key: value for key, value in entry.items() if key != "by_regime"}
            values = [listed[min(k, len(listed)) - 1] for k in regimes]
            parameters[name] = ({"by_regime": values} if rates else {"value": listed[0]}) | others
    text = with_table(text, "parameters", shortened(parameters, "value"))
    return with_table(text, "regimes", {"rates": rates} if rates else {})


def _less_than_nothing(rates: list[float | str]) -> float | str:
    if all(isinstance(rate, float) for rate in rates):
        return float(f"{0.0 - sum(map(float, rates)):.15g}")
    terms = (cell if re.fullmatch(r"[\w.]+", cell) else f"({cell})" for cell in map(cell_of, rates))
    return "-" + " - ".join(terms)


def _impulse_rows(file: File) -> Rows:
    return [
        [
            name,
            "; ".join(
                f"{state} = {cell_of(value)}" for state, value in table_of(entry, "set").items()
            ),
            *(cell_of(entry.get(key, "")) for key in _TIMINGS),
        ]
        for name, entry in entries_of(file, "impulses", "every").items()
    ]


def _put_impulses(text: str, rows: Rows) -> str:
    before = entries_of(parse_toml(text), "impulses", "every")
    entries: dict[str, Any] = {}
    for name, (effects, every, first, at, when) in by_name(rows, "impulse").items():
        sides = (effect.partition("=") for effect in _NEXT_EFFECT.split(effects) if effect.strip())
        entry = {
            "description": before.get(name, {}).get("description", ""),
            "every": number_or_text(every),
            "first": number_or_text(first),
            "at": [number_or_text(time.strip()) for time in re.split(";|, ", at) if time.strip()],
            "when": when,
        }
        entries[name] = filled(entry) | {
            "set": {state.strip(): number_or_text(value.strip()) for state, _, value in sides}
        }
    return with_table(text, "impulses", entries, nested=True)


DYNAMICS = (
    Sheet(
        "Jumps",
        ("jumps",),
        {"Name": 12, "Rate": 0, "Size": 0},
        "A term such as - g*x*dN1, typed or from Add noise, gets a row here. "
        "A size may be random: uniform(0, 0.5), normal, lognormal or exponential.",
        _jump_rows,
        _put_jumps,
        grows=False,
        group="Noise",
    ),
    Sheet(
        "Regimes",
        ("regimes",),
        {"From regime": 14, "To regime": 14, "Rate": 0},
        "Number the regimes from 1. Under Values, give a parameter one value for each: 0.5; -0.4.",
        _regime_rows,
        _put_regimes,
        group="Noise",
    ),
    Sheet(
        "Correlations",
        ("correlations",),
        {"Noise": 14, "With noise": 14, "Correlation": 0},
        "For example B1, B2 and 0.5, or rho for a slider. Other pairs are independent.",
        _correlation_rows,
        _put_correlations,
        group="Noise",
    ),
    Sheet(
        "Impulses",
        ("impulses",),
        {"Name": 10, "Sets": 0, "Every": 8, "First at": 9, "Or at times": 12, "Or when": 14},
        "For example x = (1 - p)*x; y = y + q. Every: T. At times: 5; 12.5. When: x >= h.",
        _impulse_rows,
        _put_impulses,
    ),
)

"""Declares what typed equations call for: states, parameters and jumps."""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from preyscope.models.file.edits import with_table
from preyscope.models.file.toml import Item, read_document
from preyscope.models.formula.grammar import parse_statements
from preyscope.models.formula.namespace import CONSTANTS
from preyscope.models.formula.suggestions import as_product
from preyscope.models.formula.syntax import Statement, is_brownian
from preyscope.models.formula.tokens import tokenize
from preyscope.models.text.spelling import is_name, plain_name

_NOISE_TABLES = ("jumps", "regimes", "correlations")
_CLAIMS = ("quantities", "assumptions", "theorems", "examples")
_PROSE = ("description", "conclusion", "title", "notes", "kind", "fates", "reported")
_JUMP = re.compile("dN([0-9]+)")


@dataclass(frozen=True)
class Completion:
    """`shelf` keeps each entry that fell out of use, by heading and name, in case it returns.

    `added` are the new parameters. `unclear` are names left undeclared, since they look like
    products.
    """

    text: str
    shelf: Mapping[tuple[str, str], Any]
    added: tuple[str, ...] = ()
    unclear: tuple[str, ...] = ()


def complete(text: str, shelf: Mapping[tuple[str, str], Any], meant: Collection[str]) -> Completion:
    """The text with every name declared and none left over. Raises Fault.

    `meant` are names that the user has confirmed, however much they look like products.
    """
    document = read_document(text)
    file = document.plain()
    source = document.value.get("equations", Item("", 0))
    tables = {key: file.get(key, {}) for key in ("initial", "parameters", "jumps", "quantities")}
    if not isinstance(source.value, str) or not all(isinstance(t, dict) for t in tables.values()):
        return Completion(text, shelf)
    old = {key: {plain_name(k): k for k in table} for key, table in tables.items()}
    kept = {**shelf, **{(h, n): tables[h][k] for h, names in old.items() for n, k in names.items()}}
    statements = parse_statements(source.value, source.offsets)
    used = _used(statements)
    states = _states(statements, used, old["initial"])
    defined = {"t", "dt", *states, *old["quantities"], *(line.name for line in statements)}
    jumps = {name: kept["jumps", name] for name in old["jumps"] if f"d{name}" in used}
    for name in used:
        if (found := _JUMP.fullmatch(name)) and name not in {*defined, *old["parameters"]}:
            jumps[name[1:]] = kept.get(("jumps", name[1:]), {"rate": f"nu{found[1]}"})
    defined |= {f"d{name}" for name in jumps}
    noise = {key: file.get(key) for key in _NOISE_TABLES} | {"jumps": jumps}
    free = [n for n in dict.fromkeys([*used, *_names_in(noise)]) if n not in defined]
    needed = {*free, *_names_in({key: file.get(key) for key in _CLAIMS})} - defined
    new = [n for n in free if n not in {*old["parameters"], *CONSTANTS} and not is_brownian(n)]
    known = {*states, *old["parameters"], *free, *(line.name for line in statements)}
    unclear = [n for n in new if n not in meant and _is_unclear(n, known, states, statements)]
    added = [name for name in new if name not in unclear]
    declared = {
        "initial": states,
        "parameters": [name for name in old["parameters"] if name in needed] + added,
        "jumps": list(jumps),
    }
    kept |= {("jumps", name): jump for name, jump in jumps.items()}
    for heading, names in declared.items():
        entries = {old[heading].get(name, name): kept.get((heading, name), 1) for name in names}
        text = with_table(text, heading, entries)
    fresh = tuple(name for name in added if ("parameters", name) not in kept)
    return Completion(text, kept, fresh, tuple(unclear))


def _used(statements: tuple[Statement, ...]) -> dict[str, None]:
    return {
        name.partition("[")[0]: None
        for line in statements
        for name in line.formula.names()
        if name not in line.arguments
    }


def _states(
    statements: tuple[Statement, ...], used: Collection[str], before: Collection[str]
) -> list[str]:
    """A line dNAME is an equation if it holds an increment, or if NAME is used as a value."""
    defined = {line.name for line in statements}
    states = []
    for line in statements:
        name, names = line.name[1:], line.formula.names()
        if line.name[0] != "d" or not is_name(name) or name in {"t", *defined}:
            continue
        moves = "dt" in names or any(map(is_brownian, names))
        if (
            name in before
            or (name in used and line.name not in used)
            or (moves and (line.name not in used or is_brownian(line.name)))
        ):
            states.append(name)
    return list(dict.fromkeys(states))


def _names_in(value: Any) -> Iterator[str]:
    """Every name in the formulas of a table, and those that its examples set."""
    if isinstance(value, str):
        tokens = list(tokenize(value))
        for token, following in itertools.pairwise(tokens):
            if token.kind == "name" and following.text != "(":
                yield token.text.partition("[")[0]
    elif isinstance(value, list):
        for item in value:
            yield from _names_in(item)
    elif isinstance(value, dict):
        for key, item in value.items():
            if key not in _PROSE:
                yield from _names_in(
                    list(item) if key == "values" and isinstance(item, dict) else item
                )


def _is_unclear(
    name: str, known: set[str], states: list[str], statements: tuple[Statement, ...]
) -> bool:
    if name == "e":
        nodes = (node for line in statements for node in line.formula.walk())
        return any(node.kind == "power" and node.parts[0].text == "e" for node in nodes)
    is_differential = name[0] == "d" and name[1:] in states
    return is_differential or as_product(name, known - {name}, states) is not None

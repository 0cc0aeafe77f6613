"""Declares what typed equations call for: states, parameters and jumps."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from preyscope.models.file.edits import with_table, with_value
from preyscope.models.file.lifting import entry_with, values_to_lift, without
from preyscope.models.file.stated import declared_in
from preyscope.models.file.toml import Item, read_document
from preyscope.models.formula.namespace import CONSTANTS
from preyscope.models.formula.suggestions import as_product
from preyscope.models.formula.syntax import Statement, is_brownian
from preyscope.models.formula.tokens import tokenize
from preyscope.models.notation.reading import Reading, read_equations, read_formula
from preyscope.models.notation.vocabulary import Declared, compensated, is_symbol, is_white_name
from preyscope.models.text.faults import Fault
from preyscope.models.text.spelling import plain_name

_NOISE_TABLES = ("jumps", "regimes", "correlations")
_CLAIMS = ("quantities", "assumptions", "theorems", "examples")
_PROSE = ("description", "conclusion", "title", "notes", "kind", "fates", "reported")


@dataclass(frozen=True)
class Completion:
    """`shelf` keeps each entry that fell out of use, by heading and name, in case it returns.

    `added` are the new parameters. `unclear` are names left undeclared, since they look like
    products. `lifted` are the names whose values were taken out of the equations.
    """

    text: str
    shelf: Mapping[tuple[str, str], Any]
    added: tuple[str, ...] = ()
    unclear: tuple[str, ...] = ()
    lifted: tuple[str, ...] = ()


@dataclass(frozen=True)
class Intent:
    """What the editor knows of the user's names, beyond the text.

    `meant` names are confirmed, however much they look like products. `passing` ones were
    declared only because they stood in half-typed text. `fixed` ones are numbers that the
    equations named before this edit, and that stay there.
    """

    meant: frozenset[str] = frozenset()
    passing: frozenset[str] = frozenset()
    fixed: frozenset[str] = frozenset()


def complete(
    text: str, shelf: Mapping[tuple[str, str], Any], intent: Intent | None = None
) -> Completion:
    """The text with every name declared and none left over. Raises Fault."""
    document, intent = read_document(text), intent or Intent()
    file = document.plain()
    source = document.value.get("equations", Item("", 0))
    tables = {key: file.get(key, {}) for key in ("initial", "parameters", "jumps", "quantities")}
    if not isinstance(source.value, str) or not all(isinstance(t, dict) for t in tables.values()):
        return Completion(text, shelf)
    old = {key: {plain_name(k): k for k in table} for key, table in tables.items()}
    kept = {**shelf, **{(h, n): tables[h][k] for h, names in old.items() for n, k in names.items()}}
    known = declared_in(document.value)
    passing = {name for name in intent.passing if _has_own_meaning(name)}
    known = replace(known, values=(known.values - passing) | intent.meant, open=True)
    reading = read_equations(source.value, known, source.offsets)
    used = _used(reading)
    tabled = {key: file.get(key) for key in (*_NOISE_TABLES, "observables")}
    lifted = values_to_lift(reading, {*used, *_names_in(tabled)}, intent.fixed)
    given = {(("parameters", "initial")[v.index == 0], v.name): v for v in lifted}
    for key in given:
        own = [v for v in lifted if v.name == key[1] and (v.index == 0) == (key[0] == "initial")]
        kept[key] = entry_with(kept.get(key), own, source.value)
    for name in reading.switching:
        if not isinstance(entry := kept.get(("parameters", name), 1), dict):
            kept["parameters", name] = {"by_regime": [entry] * max(len(reading.generator), 2)}
    valued = {name for heading, name in given if heading == "parameters"}
    statements = tuple(line for line in reading.statements if line.name not in valued)
    states = list(dict.fromkeys([*reading.states, *(v.name for v in lifted if v.index == 0)]))
    defined = {"t", "dt", *states, *old["quantities"], *(line.name for line in statements)}
    jumps = {
        name: kept.get(("jumps", name), {"rate": f"nu{name[1:]}"})
        for name in reading.noisy
        if all(jump.name != name for jump in reading.jumps)
    }
    defined |= {own for name in reading.noisy for own in (f"d{name}", compensated(name))}
    text = _without_restated(text, file, reading)
    noise = {key: read_document(text).plain().get(key) for key in _NOISE_TABLES} | {"jumps": jumps}
    observed = file.get("observables")
    observed = observed if isinstance(observed, dict) else {}
    defined |= set(map(plain_name, observed)) - set(used)
    # An observable of a state that is gone is a fault, and no call for a parameter.
    scope = replace(known, values=known.values | {*states, *used}, states=frozenset(states))
    shown = [n for n in _shown(observed, scope, statements) if ("initial", n) not in kept]
    free = [n for n in dict.fromkeys([*used, *_names_in(noise), *shown]) if n not in defined]
    needed = {*free, *_names_in({key: file.get(key) for key in _CLAIMS})} - defined
    usual = {*old["parameters"], *(CONSTANTS.keys() - valued)}
    new = [name for name in free if name not in usual and not is_brownian(name)]
    names = {*states, *old["parameters"], *free, *(line.name for line in statements)}
    unclear = [
        n for n in new if n not in {*intent.meant, *valued} and _is_unclear(n, names, states)
    ]
    added = [name for name in new if name not in unclear]
    declared = {
        "initial": states,
        "parameters": [name for name in old["parameters"] if name in needed] + added,
        "jumps": list(jumps),
    }
    kept |= {("jumps", name): jump for name, jump in jumps.items()}
    if old["initial"].keys() != set(states) and states[: len(old["initial"])] != [*old["initial"]]:
        text = with_table(text, "initial", {})  # A new system brings its own order.
    for heading, listed in declared.items():
        entries = {old[heading].get(name, name): kept.get((heading, name), 1) for name in listed}
        text = with_table(text, heading, entries)
    if lifted:
        text = with_value(text, "equations", without(source.value, lifted))
    fresh = tuple(name for name in added if ("parameters", name) not in kept)
    return Completion(text, kept, fresh, tuple(unclear), tuple(name for _, name in given))


def _has_own_meaning(name: str) -> bool:
    """Undeclared, e^x is the exponential, xi(t) is white noise and dN a jump."""
    return name == "e" or is_white_name(name) or (len(name) > 1 and name[0] == "d")


def _without_restated(text: str, file: Mapping[str, Any], reading: Reading) -> str:
    """What the equations say of the noise takes the place of what the tables said."""
    if reading.generator:
        text = with_table(text, "regimes", {})
    if reading.correlations and "correlations" in file:
        text = with_table(text, "correlations", {})
    return text if reading.stratonovich is None else with_value(text, "calculus", "stratonovich")


def _used(reading: Reading) -> dict[str, None]:
    laws = [
        *(node for jump in reading.jumps for node in (jump.rate, jump.size)),
        *(pair.value for pair in reading.correlations),
        *(rate for row in reading.generator for rate in row),
    ]
    return {
        name.partition("[")[0]: None
        for line in (*reading.statements, *(Statement("", node, 0) for node in laws))
        for name in line.formula.names()
        if name not in line.arguments
    }


def _shown(
    observables: Mapping[str, Any], known: Declared, statements: tuple[Statement, ...]
) -> Iterator[str]:
    for entry in observables.values():
        formula = entry.get("formula") if isinstance(entry, dict) else entry
        with contextlib.suppress(Fault):
            names = read_formula(str(formula), known, statements)[0].names()
            yield from (name.partition("[")[0] for name in names if isinstance(formula, str))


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


def _is_unclear(name: str, known: set[str], states: list[str]) -> bool:
    is_differential = name[0] == "d" and name[1:] in states
    is_product = not is_symbol(name) and as_product(name, known - {name}, states) is not None
    return is_differential or is_product

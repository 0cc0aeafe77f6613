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
from preyscope.models.notation.sheet import Value
from preyscope.models.notation.vocabulary import compensated, is_symbol, is_white_name
from preyscope.models.text.faults import Fault
from preyscope.models.text.spelling import plain_name

_DECLARED = ("initial", "parameters", "jumps", "quantities")
_TABLED = ("jumps", "regimes", "correlations", "impulses", "history", "observables")
_CLAIMS = ("quantities", "assumptions", "theorems", "examples")
_PROSE = ("description", "conclusion", "title", "notes", "kind", "fates", "reported")


@dataclass(frozen=True)
class Completion:
    """`shelf` keeps each entry that fell out of use, by heading and name, in case it returns.

    `added` are the new parameters. `unclear` are names left undeclared, since they look like
    products of the `factors`. The values of the `lifted` names were taken out of the equations.
    """

    text: str
    shelf: Mapping[tuple[str, str], Any]
    added: tuple[str, ...] = ()
    unclear: tuple[str, ...] = ()
    lifted: tuple[str, ...] = ()
    factors: tuple[str, ...] = ()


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
    document = read_document(text)
    file = document.plain()
    tables = (file.get(key, {}) for key in (*_DECLARED, *_TABLED))
    if not isinstance(file.get("equations", ""), str) or not all(
        isinstance(t, dict) for t in tables
    ):
        return Completion(text, shelf)
    return _Completing(document, shelf, intent or Intent()).of(text)


class _Completing:
    def __init__(
        self, document: Item, shelf: Mapping[tuple[str, str], Any], intent: Intent
    ) -> None:
        self._file, self._intent = document.plain(), intent
        source = document.value.get("equations", Item("", 0))
        tables = {heading: self._file.get(heading, {}) for heading in _DECLARED}
        self._old = {key: {plain_name(k): k for k in table} for key, table in tables.items()}
        self._kept = {
            **shelf,
            **{(h, plain_name(k)): v for h in tables for k, v in tables[h].items()},
        }
        known = declared_in(document.value)
        passing = {name for name in intent.passing if _has_own_meaning(name)}
        self._known = replace(known, values=(known.values - passing) | intent.meant, open=True)
        self._equations = source.value
        self._reading = read_equations(source.value, self._known, source.offsets)
        self._used = _used(self._reading)

    def of(self, text: str) -> Completion:
        reading, old, kept = self._reading, self._old, self._kept
        text = _without_restated(text, self._file, reading)
        if reading.switching and not reading.generator and not self._file.get("regimes"):
            text = with_table(text, "regimes", {"rates": [["-q12", "q12"], ["q21", "-q21"]]})
        jumps = {
            name: kept.setdefault(("jumps", name), {"rate": f"nu{name[1:]}"})
            for name in reading.noisy
            if all(jump.name != name for jump in reading.jumps)
        }
        used = [*self._used, *self._tabled(read_document(text).plain() | {"jumps": jumps})]
        lifted = values_to_lift(reading, set(used), self._intent.fixed)
        self._take_values(lifted)
        valued = {value.name for value in lifted if value.index != 0}
        states = list(dict.fromkeys([*reading.states, *(v.name for v in lifted if v.index == 0)]))
        defined = self._defined().union(states) - valued
        free = [name for name in dict.fromkeys(used) if name not in defined]
        needed = {*free, *_names_in({key: self._file.get(key) for key in _CLAIMS})} - defined
        usual = {*old["parameters"], *(CONSTANTS.keys() - valued)}
        new = [name for name in free if name not in usual and not is_brownian(name)]
        names = {*states, *old["parameters"], *free, *(line.name for line in reading.statements)}
        sure = {*self._intent.meant, *valued}
        unclear = [name for name in new if name not in sure and _is_unclear(name, names, states)]
        added = [name for name in new if name not in unclear]
        parameters = [name for name in old["parameters"] if name in needed] + added
        text = self._declared(
            text, {"initial": states, "parameters": parameters, "jumps": [*jumps]}
        )
        if lifted:
            text = with_value(text, "equations", without(self._equations, lifted))
        fresh = tuple(name for name in added if ("parameters", name) not in kept)
        taken = tuple(dict.fromkeys(value.name for value in lifted))
        products = (as_product(name, names - {name}, states) or "" for name in unclear)
        factors = {factor for product in products for factor in product.split("*")}
        factors = {name for name in factors - defined if name and not is_brownian(name)}
        return Completion(text, kept, fresh, tuple(unclear), taken, tuple(sorted(factors)))

    def _defined(self) -> set[str]:
        reading = self._reading
        shown = set(map(plain_name, self._file.get("observables", {}))) - self._used.keys()
        increments = {own for name in reading.noisy for own in (f"d{name}", compensated(name))}
        lines = {line.name for line in reading.statements}
        return {"t", "dt", *self._old["quantities"], *lines, *increments, *shown}

    def _tabled(self, file: Mapping[str, Any]) -> Iterator[str]:
        """The names in the tables' formulas. A state that is gone must not become a parameter."""
        states = frozenset(self._reading.states)
        known = replace(
            self._known, values=self._known.values.union(states, self._used), states=states
        )
        for formula in _formulas_in([file.get(heading) for heading in _TABLED]):
            with contextlib.suppress(Fault):
                for name in read_formula(formula, known, self._reading.statements)[0].names():
                    if ("initial", name) not in self._kept or ("parameters", name) in self._kept:
                        yield name.partition("[")[0]

    def _take_values(self, lifted: list[Value]) -> None:
        given: dict[tuple[str, str], list[Value]] = {}
        for value in lifted:
            given.setdefault(
                ("initial" if value.index == 0 else "parameters", value.name), []
            ).append(value)
        for key, values in given.items():
            self._kept[key] = entry_with(self._kept.get(key), values, self._equations)
        rates = self._reading.generator or self._file.get("regimes", {}).get("rates")
        regimes = max(len(rates), 2) if isinstance(rates, list | tuple) else 2
        for name in self._reading.switching:
            entry = self._kept.get(("parameters", name), 1)
            details = dict(entry) if isinstance(entry, dict) else {"value": entry}
            if "value" in details:
                listed = [details.pop("value")] * regimes
                self._kept["parameters", name] = {"by_regime": listed, **details}

    def _declared(self, text: str, names: Mapping[str, list[str]]) -> str:
        before, states = list(self._old["initial"]), names["initial"]
        if set(before) != set(states) and states[: len(before)] != before:
            text = with_table(text, "initial", {})  # A new system brings its own order.
        for heading, listed in names.items():
            keys = self._old[heading]
            entries = {keys.get(name, name): self._kept.get((heading, name), 1) for name in listed}
            text = with_table(text, heading, entries)
        return text


def _has_own_meaning(name: str) -> bool:
    """Undeclared, e^x is the exponential, xi(t) is white noise and dN a jump."""
    return name == "e" or is_white_name(name) or (len(name) > 1 and name[0] == "d")


def _without_restated(text: str, file: Mapping[str, Any], reading: Reading) -> str:
    """What the equations state takes the place of what the tables said of the same thing."""
    restated = [set(impulse.effects) for impulse in reading.impulses]
    impulses = {
        name: entry
        for name, entry in file.get("impulses", {}).items()
        if not isinstance(entry, dict)
        or not any(states == set(_keys(entry.get("set"))) for states in restated)
    }
    histories = {k: v for k, v in file.get("history", {}).items() if k not in reading.histories}
    text = with_table(with_table(text, "history", histories), "impulses", impulses, nested=True)
    if reading.generator:
        text = with_table(text, "regimes", {})
    if reading.correlations and "correlations" in file:
        text = with_table(text, "correlations", {})
    return text if reading.stratonovich is None else with_value(text, "calculus", "stratonovich")


def _keys(table: Any) -> list[str]:
    return list(table) if isinstance(table, dict) else []


def _used(reading: Reading) -> dict[str, None]:
    laws = [
        *(node for jump in reading.jumps for node in (jump.rate, jump.size)),
        *(node for impulse in reading.impulses for node in impulse.formulas()),
        *reading.histories.values(),
        *(pair.value for pair in reading.correlations),
        *(rate for row in reading.generator for rate in row),
    ]
    return {
        name.partition("[")[0]: None
        for line in (*reading.statements, *(Statement("", node, 0) for node in laws))
        for name in line.formula.names()
        if name not in line.arguments
    }


def _formulas_in(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, list | dict):
        items = value.items() if isinstance(value, dict) else enumerate(value)
        for key, item in items:
            yield from _formulas_in(None if key == "description" else item)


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

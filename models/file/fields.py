"""The values of a model file, each checked to be of the kind that its key asks for."""

from __future__ import annotations

from collections.abc import Collection

from preyscope.models.file.toml import Item
from preyscope.models.formula.grammar import parse_expression
from preyscope.models.formula.syntax import Node
from preyscope.models.text.errors import InputError
from preyscope.models.text.faults import Fault, did_you_mean
from preyscope.models.text.numbers import parse_number
from preyscope.models.text.spelling import is_name, plain_name

Table = dict[str, Item]


def table(item: Item | None, what: str, keys: Collection[str] | None = None) -> Table:
    """A table, empty if it is missing. With `keys`, any other key is refused."""
    if item is None:
        return {}
    if not isinstance(item.value, dict):
        raise Fault(f"{what} must be a table of names and values.", item.at)
    for key, entry in item.value.items():
        if keys is not None and key not in keys:
            hint = did_you_mean(key, keys) or f" It takes {', '.join(keys)}."
            raise Fault(f"{what} has no entry called {key}.{hint}", entry.key_at)
    return item.value


def named(item: Item | None, what: str) -> Table:
    """A table whose keys are names for use in formulas, each in its plain spelling."""
    entries: Table = {}
    for key, entry in table(item, what).items():
        name = plain_name(key)
        if not is_name(name):
            raise Fault(
                f"{key[:80]!r} cannot be a name. Use a letter, then letters, digits or _.",
                entry.key_at,
            )
        if name in entries:
            raise Fault(f"{name} is given twice.", entry.key_at)
        entries[name] = entry
    return entries


def long_form(item: Item, what: str, keys: tuple[str, ...]) -> Table:
    """`name = v` is short for a table in which the first of `keys` is v."""
    return table(item, what, keys) if isinstance(item.value, dict) else {keys[0]: item}


def required(entries: Table, key: str, owner: Item, what: str) -> Item:
    if key not in entries:
        raise Fault(f"{what} needs an entry {key}.", owner.key_at)
    return entries[key]


def text(item: Item | None, what: str, default: str = "") -> str:
    if item is None:
        return default
    if not isinstance(item.value, str):
        raise Fault(f"{what} must be text in quotes.", item.at)
    return item.value


def prose(item: Item | None, what: str, default: str = "") -> str:
    """Text whose line breaks only served the width of the file."""
    return " ".join(text(item, what, default).split())


def choice(item: Item | None, what: str, choices: tuple[str, ...]) -> str:
    """One of `choices`, by default the first."""
    word = text(item, what, choices[0]).strip().lower().replace("ô", "o").replace("ō", "o")
    if item is not None and word not in choices:
        raise Fault(f"{what} must be one of: {', '.join(choices)}.", item.at)
    return word


def items(item: Item | None) -> list[Item]:
    """A list. One value alone is a list of one."""
    if item is None:
        return []
    return item.value if isinstance(item.value, list) else [item]


def number(item: Item, what: str) -> float:
    if isinstance(item.value, str):
        try:
            return parse_number(item.value)
        except InputError as error:
            raise Fault(f"{what}: {error}", item.at) from None
    if isinstance(item.value, bool) or not isinstance(item.value, int | float):
        raise Fault(f"{what} must be a number.", item.at)
    return float(item.value)


def whole(item: Item, what: str) -> int:
    value = number(item, what)
    if not value.is_integer():
        raise Fault(f"{what} must be a whole number.", item.at)
    return item.value if isinstance(item.value, int) else int(value)


def formula(item: Item, what: str) -> Node:
    """A number, or a formula in quotes, in the plain grammar."""
    if isinstance(item.value, Node):
        return item.value
    if isinstance(item.value, str):
        return parse_expression(item.value, item.offsets)
    return Node("number", at=item.at, value=number(item, what))

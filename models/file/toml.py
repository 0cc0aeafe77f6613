"""TOML, with the place of every value.

The standard library's reader keeps no positions, and it refuses what people paste: Greek keys,
curly quotes, non-breaking spaces, a decimal comma. This one takes those too. It leaves out dates.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from preyscope.models.file.escapes import is_pasted_latex, unescaped
from preyscope.models.text.encodings import tidy
from preyscope.models.text.errors import InputError
from preyscope.models.text.faults import Fault, located
from preyscope.models.text.limits import MAX_NESTING
from preyscope.models.text.numbers import parse_number
from preyscope.models.text.spelling import INVISIBLE, SPACES

_DOUBLE, _SINGLE = '"“”„‟', "'‘’‚"
_BLANK = re.compile(f"[{SPACES}{INVISIBLE}]*")
_GAP = re.compile(f"(?:[\n{SPACES}{INVISIBLE}]+|#.*|(?:```|~~~).*)*")
_KEY = re.compile(r"[\w\u0300-\u036f-]+(?:\[[0-9]+\])?")
_TO_LINE_END = re.compile(r"[^#\n]*")
_IN_LIST = re.compile(r"[^#\n,\]}]*")
# No key of an inline table is a bare number, so a comma between digits is a decimal mark there.
_IN_TABLE = re.compile(r"(?:[^#\n,\]}]|(?<=[0-9]),(?=[0-9]+(?:[eE][+-]?[0-9]+)?\s*[,}]))*")
_INTEGER = re.compile(r"[+-]?[0-9](?:_?[0-9]){0,30}")
_PROSE = frozenset({"name", "title", "description", "citation", "notes", "conclusion"})
# What stands before = is defined there: u, du, or u(x).
_DEFINED = re.compile(r"(?:\\[ntrf]|(?<![\w\\]))(\w++)[\"']?(?:\([\w, ]*\))? *=")


@dataclass
class Item:
    """A value at offset `at`, under a key at `key_at`. Lists and tables hold further items.

    For a text, `offsets` gives the place in the file of each character, and of its end.
    """

    value: Any
    at: int
    key_at: int = 0
    offsets: Sequence[int] = ()

    def plain(self) -> Any:
        """The value without places, as tomllib would give it."""
        if isinstance(self.value, dict):
            return {key: item.plain() for key, item in self.value.items()}
        if isinstance(self.value, list):
            return [item.plain() for item in self.value]
        return self.value


@dataclass(frozen=True)
class Span:
    """Where a heading or a line `key = value` stands. `path` holds the keys from the top down."""

    path: tuple[str, ...]
    start: int
    value_at: int
    end: int
    is_heading: bool


def read_document(text: str) -> Item:
    """The table that a text with plain line ends holds. Raises Fault."""
    return read_layout(text)[0]


def read_layout(text: str) -> tuple[Item, list[Span]]:
    """The table, and the place of each of its statements. Raises Fault."""
    return _Reader(text).document()


def parse_toml(text: str) -> dict[str, Any]:
    """The plain values of a TOML text. Raises ModelError, with the line and column of the fault."""
    text = tidy(text)
    with located(text):
        return dict(read_document(text).plain())


class _Reader:
    def __init__(self, text: str) -> None:
        self.text = text
        self.at = 0
        self.key = ""

    def document(self) -> tuple[Item, list[Span]]:
        root = table = Item({}, 0)
        headed: set[int] = set()
        heading: list[str] = []
        spans = []
        while sign := self._next(_GAP):
            start = self.at
            if sign == "[":
                heading, table = self._header(root, headed)
                spans.append(Span(tuple(heading), start, start, self.at, is_heading=True))
            else:
                keys, item = self._pair(table, _TO_LINE_END, len(heading))
                end = start + len(self.text[start : self.at].rstrip())
                spans.append(Span((*heading, *keys), start, item.at, end, is_heading=False))
            if self._next() not in ("", "\n", "#"):
                raise Fault("The line should end here. Start a comment with #.", self.at)
        return root, spans

    def _match(self, pattern: re.Pattern[str]) -> str:
        found = pattern.match(self.text, self.at)
        self.at = found.end() if found else self.at
        return found[0] if found else ""

    def _next(self, skipping: re.Pattern[str] = _BLANK) -> str:
        self._match(skipping)
        return self.text[self.at : self.at + 1]

    def _take(self, sign: str, skipping: re.Pattern[str] = _BLANK) -> bool:
        found = self._next(skipping) == sign
        self.at += found
        return found

    def _header(self, root: Item, headed: set[int]) -> tuple[list[str], Item]:
        start = self.at
        self._take("[")
        repeats = self._take("[")
        *path, last = self._keys()
        if not self._take("]") or (repeats and not self._take("]")):
            raise Fault("This heading needs its closing ].", self.at)
        if repeats:
            parent = _descend(root, path, start)
            tables = parent.value.setdefault(last, Item([], start, start))
            if not isinstance(tables.value, list):
                raise Fault(f"{last} is given twice.", start)
            tables.value.append(Item({}, start, start))
        table = _descend(root, [*path, last], start)
        if id(table) in headed:
            raise Fault(f"The heading [{last}] appears twice. Join the two parts.", start)
        headed.add(id(table))
        return [*path, last], table

    def _keys(self) -> list[str]:
        keys: list[str] = []
        while not keys or self._take("."):
            if (sign := self._next()) and sign in _DOUBLE + _SINGLE:
                keys.append(self._string().value)
            elif key := self._match(_KEY):
                keys.append(key)
            else:
                raise Fault("A name should stand here, as in: rate = 0.5", self.at)
            _check_depth(len(keys), self.at)
        return keys

    def _pair(self, table: Item, bare: re.Pattern[str], depth: int) -> tuple[list[str], Item]:
        start = self.at
        *path, key = self._keys()
        if not self._take("="):
            raise Fault(f"{key} needs = and a value. A name with spaces needs quotes.", self.at)
        entries = _descend(table, path, start).value
        if key in entries:
            raise Fault(f"{key} is given twice.", start)
        self.key = key
        entries[key] = self._value(bare, depth + len(path))
        entries[key].key_at = start
        return [*path, key], entries[key]

    def _value(self, bare: re.Pattern[str], depth: int) -> Item:
        _check_depth(depth, self.at)
        sign, start = self._next(), self.at
        if sign and sign in _DOUBLE + _SINGLE:
            return self._string()
        if sign in ("[", "{"):
            return self._collection(sign, depth + 1)
        return Item(_bare_value(self._match(bare).strip(), start), start, start)

    def _collection(self, opening: str, depth: int) -> Item:
        closing = "]" if opening == "[" else "}"
        item = Item([] if opening == "[" else {}, self.at, self.at)
        self.at += 1
        while not self._take(closing, _GAP):
            if not self._next():
                raise Fault(f"This {opening} is never closed.", item.at)
            if opening == "[":
                item.value.append(self._value(_IN_LIST, depth))
            else:
                self._pair(item, _IN_TABLE, depth)
            end = self.at
            if not self._take(",", _GAP) and self._next() != closing:
                raise Fault(f"A comma or {closing} should follow here.", end)
        return item

    def _string(self) -> Item:
        start = self.at
        quotes = _DOUBLE if self.text[start] in _DOUBLE else _SINGLE
        is_straight = self.text[start] == quotes[0]
        opening = quotes[0] if is_straight else quotes
        long = bool(re.fullmatch(f"[{opening}]{{3}}", self.text[start : start + 3]))
        first = start + (3 if long else 1)
        first += long and self.text.startswith("\n", first)
        # Curly quotes inside straight ones are part of the text, unless nothing else closes it.
        for closers in (quotes[0], quotes) if is_straight else (quotes,):
            if found := _string_pattern(closers, long).match(self.text, first):
                self.at = found.end()
                if quotes == _SINGLE:
                    return Item(found[1], start, start, range(first, found.end(1) + 1))
                is_latex = self.key == "equations" and is_pasted_latex(found[1])
                value, offsets = unescaped(found[1], first, self._is_name, is_latex)
                return Item(value, start, start, offsets)
        raise Fault("The text that starts here has no closing quote.", start)

    def _is_name(self, word: str) -> bool:
        """Whether the text being read may be a formula, and the file defines this word."""
        return self.key not in _PROSE and not self._defined.isdisjoint((word, f"d{word}"))

    @cached_property
    def _defined(self) -> frozenset[str]:
        return frozenset(_DEFINED.findall(self.text))


def _string_pattern(closers: str, long: bool) -> re.Pattern[str]:
    escape = r"\\[\s\S]|" if closers[0] == '"' else ""
    if long:
        ending = f"[{closers}]{{3}}(?![{closers}])"
        return re.compile(rf"((?:{escape}(?!{ending})[\s\S])*+){ending}")
    return re.compile(rf"((?:{escape}[^{closers}\n])*+)[{closers}]")


def _bare_value(word: str, at: int) -> bool | int | float:
    if word.lower() in ("true", "false"):
        return word.lower() == "true"
    if _INTEGER.fullmatch(word):
        return int(word)
    if not word:
        raise Fault("A value is missing here.", at)
    try:
        return parse_number(re.sub("(?<=[0-9])_(?=[0-9])", "", word))
    except InputError as error:
        hint = " Text and formulas need quotes." if re.search("[a-df-zA-DF-Z]", word) else ""
        raise Fault(f"{error}{hint}", at) from None


def _descend(table: Item, path: list[str], at: int) -> Item:
    for key in path:
        table = table.value.setdefault(key, Item({}, at, at))
        if isinstance(table.value, list) and table.value:
            table = table.value[-1]
        if not isinstance(table.value, dict):
            raise Fault(f"{key} is given twice.", at)
    return table


def _check_depth(depth: int, at: int) -> None:
    if depth > MAX_NESTING:
        raise Fault(f"This is nested more than {MAX_NESTING} deep, which is the limit.", at)

"""What an .ode file declares. Names ignore case, so every key here is in lower case."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from preyscope.models.formula.syntax import Node, Statement
from preyscope.models.text.faults import Fault
from preyscope.models.text.limits import MAX_REGIMES
from preyscope.models.text.spelling import NAME, plain_name
from preyscope.models.xppaut.formulas import parse_formula
from preyscope.models.xppaut.lines import Line, read_lines
from preyscope.models.xppaut.tables import Table, read_table

_NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_KEYWORD = re.compile(r"((?i:bdry|bndry)|[A-Za-z]+(?= +[^ =('])) +(?=[^ ='])")
_ENTRY = re.compile(rf"({NAME})(?: *= *((?:\[[^\]]{{0,80}}\]|[^ ,;\[])+)?)?|[^ ,;]")
_VALUE = re.compile(rf"({_NUMBER})(?:\[ *({_NUMBER}) *, *({_NUMBER}) *\])?")
_EQUATION = re.compile(rf"({NAME})'|[dD]({NAME})/[dD][tT]|({NAME})\([tT]\+1\)")
_EVENT = re.compile(r"([+-]?[01]) +(?:\{([^{}]+)\}|([^{}]+)) *\{([^{}]*)\}")
_HEAD = re.compile(rf"!?({NAME})(?:\((.*)\))?")
# Keywords go by their first letters.
_REFUSED = {
    "v": "volterra (an integral equation)",
    "sp": "special",
    "so": "solve (an algebraic equation)",
    "op": "options (another file)",
    "e": "export",
}


@dataclass(frozen=True)
class Setting:
    """An entry `name=value` of a list."""

    name: str
    value: str
    at: int

    def numbers(self) -> list[float]:
        """The value, then the range in `g=1.0[0,2]` if there is one."""
        found = _VALUE.fullmatch(self.value or "0")
        numbers = [float(text) for text in found.groups() if text] if found else []
        if not numbers or not all(map(math.isfinite, numbers)):
            raise Fault(
                f"{self.name}={self.value[:40]} is not a plain number, which XPPAUT needs here.",
                self.at,
            )
        return numbers

    @property
    def number(self) -> float:
        return self.numbers()[0]


@dataclass(frozen=True)
class Markov:
    name: str
    rates: list[list[Node]]
    at: int


@dataclass(frozen=True)
class Event:
    """A global: `effects` act where `condition` passes 0, upwards for the `sign` 1."""

    sign: int
    condition: Node
    effects: tuple[Statement, ...]
    at: int


@dataclass
class Contents:
    """`spellings` holds every declared name as it was first written.

    `numbers` are those of the `definitions` that XPPAUT keeps among its parameters.
    """

    spellings: dict[str, str] = field(default_factory=dict)
    parameters: dict[str, Setting] = field(default_factory=dict)
    starts: dict[str, Setting] = field(default_factory=dict)
    histories: dict[str, Node] = field(default_factory=dict)
    equations: dict[str, Statement] = field(default_factory=dict)
    definitions: dict[str, Statement] = field(default_factory=dict)
    auxiliaries: list[Statement] = field(default_factory=list)
    wieners: list[str] = field(default_factory=list)
    markovs: dict[str, Markov] = field(default_factory=dict)
    options: dict[str, Setting] = field(default_factory=dict)
    sets: dict[str, list[Setting]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    numbers: set[str] = field(default_factory=set)
    tables: dict[str, Table] = field(default_factory=dict)
    events: list[Event] = field(default_factory=list)
    is_map: bool = False
    folder: Path | None = None

    def declare(self, name: str, at: int) -> str:
        key = name.lower()
        if key in self.spellings or key in ("t", "pi"):
            raise Fault(f"The name {name} is already in use. XPPAUT ignores case.", at)
        self.spellings[key] = name
        return key


def read_contents(text: str, folder: Path | None) -> Contents:
    """`folder` holds the files of its tables."""
    contents = Contents(folder=folder)
    lines = read_lines(text)
    for line in lines:
        if line.text.startswith("@"):
            for option in _settings(line.part(1), strict=False):
                contents.options[
                    "meth" if option.name[:4].lower() == "meth" else option.name.lower()
                ] = option
        elif keyword := _KEYWORD.match(line.text):
            _read_keyword(contents, keyword[1].lower(), line, line.part(keyword.end()), lines)
        else:
            _read_assignment(contents, line)
    method = contents.options.get("meth")
    contents.is_map |= method is not None and method.value[:1].lower() == "d"
    contents.notes = list(dict.fromkeys(contents.notes))
    if not contents.equations:
        raise Fault("The file has no differential equation, such as x'=r*x.")
    for key, start in contents.starts.items():
        if key not in contents.equations and key not in contents.markovs:
            raise Fault(f"{start.name} is given a start, but it has no equation.", start.at)
    return contents


def _read_keyword(
    contents: Contents, keyword: str, line: Line, rest: Line, lines: Iterator[Line]
) -> None:
    for start, what in _REFUSED.items():
        if keyword.startswith(start):
            raise Fault(f"{what} cannot be imported.", line.at)
    if keyword[0] == "p":
        contents.parameters |= {contents.declare(s.name, s.at): s for s in _settings(rest)}
    elif keyword[0] == "i":
        contents.starts |= {s.name.lower(): s for s in _settings(rest)}
    elif keyword[0] == "w":
        contents.wieners += [contents.declare(s.name, s.at) for s in _settings(rest)]
    elif keyword[0] == "n":
        for s in _settings(rest):
            value = parse_formula(Line(repr(s.number), (s.at,) * 40))
            contents.definitions[contents.declare(s.name, s.at)] = Statement(s.name, value, s.at)
            contents.numbers.add(s.name.lower())
    elif keyword[0] == "t":
        table = read_table(rest, contents.folder)
        contents.tables[contents.declare(table.name, rest.at)] = table
    elif keyword[0] == "g":
        contents.events.append(_event(rest))
    elif keyword[0] == "b":
        contents.notes.append("bdry is skipped: a boundary condition does not affect a run.")
    elif keyword[0] == "a":
        name, formula = _sides(rest)
        contents.auxiliaries.append(Statement(name, parse_formula(formula), rest.at))
    elif keyword == "m" or keyword.startswith("ma"):
        _read_markov(contents, rest, lines)
    elif keyword.startswith("se") and (found := re.fullmatch(r"(\S+) *\{(.*)\}", rest.text)):
        contents.sets[found[1]] = list(_settings(rest.part(*found.span(2)), strict=False))
    elif not keyword.startswith("on"):
        raise Fault(f"XPPAUT has no statement {keyword}.", line.at)


def _event(line: Line) -> Event:
    found = _EVENT.fullmatch(line.text)
    if found is None:
        raise Fault("Write global SIGN CONDITION {x=...;y=...}, with the sign 1, -1 or 0.", line.at)
    effects = []
    for part in re.compile("[^; ][^;]*").finditer(line.text, *found.span(4)):
        name, formula = _sides(line.part(*part.span()))
        effects.append(Statement(name, parse_formula(formula), line.offsets[part.start()]))
    condition = parse_formula(line.part(*found.span(2 if found[2] else 3)))
    return Event(int(found[1]), condition, tuple(effects), line.at)


def _settings(line: Line, strict: bool = True) -> Iterator[Setting]:
    for found in _ENTRY.finditer(line.text):
        at = line.offsets[found.start()]
        if found[1]:
            yield Setting(plain_name(found[1]), found[2] or "", at)
        elif strict:
            is_comma = re.fullmatch("[0-9],[0-9]", line.text[found.start() - 2 : found.end()])
            hint = " The decimal mark is a point." if is_comma else ""
            raise Fault(f"A list of name=value should go on here.{hint}", at)


def _sides(line: Line) -> tuple[str, Line]:
    left, sign, _ = line.text.partition("=")
    if not sign:
        raise Fault("This line is neither an equation nor a statement of XPPAUT.", line.at)
    return plain_name(left.replace(" ", "")), line.part(len(left) + 1)


def _read_assignment(contents: Contents, line: Line) -> None:
    left, right = _sides(line)
    if equation := _EQUATION.fullmatch(left):
        name = equation[1] or equation[2] or equation[3]
        contents.is_map |= bool(equation[3])
        statement = Statement(name, parse_formula(right), line.at)
        contents.equations[contents.declare(name, line.at)] = statement
        return
    head = _HEAD.fullmatch(left)
    inside = (head[2] or "").lower() if head else ""
    if left == "0":
        raise Fault("An algebraic equation, 0=..., cannot be imported.", line.at)
    arguments = tuple(head[2].split(",")) if head and inside else ()
    if head and inside == "0":
        _read_start(contents, head[1], right.stripped())
    elif head and all(re.fullmatch(NAME, argument) for argument in arguments):
        statement = Statement(head[1], parse_formula(right), line.at, arguments)
        contents.definitions[contents.declare(head[1], line.at)] = statement
        contents.numbers |= {head[1].lower()} if left[0] == "!" else set()
    else:
        raise Fault(f"{left[:40]}= is neither an equation nor a definition.", line.at)


def _read_start(contents: Contents, name: str, right: Line) -> None:
    """XPPAUT starts from the number that the text begins with. The whole of it is the history."""
    if ranged := _VALUE.fullmatch(right.text):
        right = right.part(*ranged.span(1))
    contents.histories[name.lower()] = parse_formula(right)
    number = re.match(_NUMBER, right.text)
    start = contents.starts[name.lower()] = Setting(name, number[0] if number else "0", right.at)
    if start.value != right.text:
        contents.notes.append(
            f"XPPAUT does not work out {name}(0)={right.text} for the start, but takes "
            f"{start.value}. So does this model."
        )


def _read_markov(contents: Contents, rest: Line, lines: Iterator[Line]) -> None:
    found = re.fullmatch(rf"({NAME}) +([0-9]{{1,4}})", rest.text)
    if not found or not 2 <= int(found[2]) <= MAX_REGIMES:
        raise Fault(f"markov needs a name and from 2 to {MAX_REGIMES} states.", rest.at)
    name, count = plain_name(found[1]), int(found[2])
    rates = []
    for _ in range(count):
        row = next(lines, rest)
        cells = list(re.finditer(r"\{([^{}]*)\}", row.text))
        if len(cells) != count:
            raise Fault(f"markov {name} needs {count} rows of {count} rates in braces.", row.at)
        rates.append([parse_formula(row.part(*cell.span(1))) for cell in cells])
    contents.markovs[contents.declare(name, rest.at)] = Markov(name, rates, rest.at)

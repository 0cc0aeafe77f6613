"""XPPAUT's tables: values at evenly spaced points, joined by lines that go on beyond the ends."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from pathlib import Path

from preyscope.models.formula.syntax import Node
from preyscope.models.notation import trees
from preyscope.models.text.encodings import read_text
from preyscope.models.text.errors import InputError
from preyscope.models.text.faults import Fault
from preyscope.models.text.numbers import parse_number
from preyscope.models.text.spelling import NAME, plain_name
from preyscope.models.xppaut.formulas import parse_formula
from preyscope.models.xppaut.lines import Line

MAX_POINTS = 1_000  # of a table from a file, where its argument varies
_FORMULA = re.compile(rf"({NAME}) +% *(\S+) +(\S+) +(\S+) +(.+)")
_FILE = re.compile(rf"({NAME}) +(\S+)")


@dataclass(frozen=True)
class Table:
    """It has either a `formula` in t, or `values` from a file. A `stepped` one holds each value
    up to the next point.
    """

    name: str
    count: int
    low: float
    high: float
    at: int
    formula: Node | None = None
    values: tuple[float, ...] = ()
    stepped: bool = False

    @property
    def spacing(self) -> float:
        return (self.high - self.low) / (self.count - 1)

    def value_at(self, place: float) -> float:
        position = (place - self.low) / self.spacing
        k = int(min(max(position + 1e-9, 0), self.count - 2))
        is_held = self.stepped and -1 < position < self.count - 1 - 1e-9
        share = 0.0 if is_held else position - k
        return self.values[k] + (self.values[k + 1] - self.values[k]) * share

    def lookup(self, place: Node) -> Node:
        """The table at a place that varies."""
        if self.formula is not None:
            return self._between_points(self.formula, place)
        if self.count > MAX_POINTS:
            raise Fault(
                f"The table {self.name} is past the limit of {MAX_POINTS:,} points.", self.at
            )
        position = _product(_sum(place, signed(-self.low)), signed(1 / self.spacing))
        return self._steps(position) if self.stepped else self._ramps(position)

    def _between_points(self, formula: Node, place: Node) -> Node:
        position = _product(_sum(place, signed(-self.low)), signed(1 / self.spacing))
        whole = trees.call("max", trees.call("flr", position), signed(0))
        k = trees.call("min", whole, signed(self.count - 2))
        ends = (
            _sum(_product(k, signed(self.spacing)), signed(self.low + n * self.spacing))
            for n in (0, 1)
        )
        left, right = (put(formula, {"t": end}) for end in ends)
        share = _sum(position, Node("minus", (k,)))
        return _sum(left, _product(_sum(right, Node("minus", (left,))), share))

    def _rises(self) -> list[float]:
        return [b - a for a, b in zip(self.values, self.values[1:], strict=False)]

    def _ramps(self, position: Node) -> Node:
        rises = self._rises()
        terms = [signed(self.values[0]), _product(signed(rises[0]), position)]
        for k in range(1, len(rises)):
            if bend := rises[k] - rises[k - 1]:
                terms.append(_product(signed(bend), _beyond(position, k)))
        return _sum(*terms)

    def _steps(self, position: Node) -> Node:
        rises = self._rises()
        before = Node("compare", (position, signed(-1)), text="<=")
        terms = [signed(self.values[0]), _product(signed(rises[0]), position, before)]
        for k, rise in enumerate(rises, 1):
            terms.append(_product(signed(rise), Node("compare", (position, signed(k)), text=">=")))
        return _sum(*terms, _product(signed(rises[-1]), _beyond(position, len(rises))))


def read_table(line: Line, folder: Path | None) -> Table:
    """`table f % points low high formula`, or `table f file` for a file in `folder`."""
    if found := _FORMULA.fullmatch(line.text):
        count, low, high = _extent(list(found.groups()[1:4]), line.at)
        formula = parse_formula(line.part(found.start(5)))
        return Table(plain_name(found[1]), count, low, high, line.at, formula)
    found = _FILE.fullmatch(line.text)
    if found is None:
        raise Fault("Write table NAME % POINTS LOW HIGH FORMULA, or table NAME FILE.", line.at)
    words = _words_of(found[2], folder, line.at)
    kind = words[0][0] if words and words[0][0] in "is" else ""
    if kind == "s":
        raise Fault(f"{found[2]} asks for a spline, which cannot be imported.", line.at)
    count, low, high = _extent([word.removeprefix(kind) for word in words[:3]], line.at)
    if len(words) < 3 + count:
        raise Fault(f"{found[2]} has {len(words) - 3} values, but announces {count}.", line.at)
    values = tuple(_number(word, line.at) for word in words[3 : 3 + count])
    return Table(plain_name(found[1]), count, low, high, line.at, None, values, kind == "i")


def _words_of(name: str, folder: Path | None, at: int) -> list[str]:
    """The first word of each line. A model from a stranger may not read files elsewhere."""
    path = None if folder is None else folder / name
    if path is None or Path(name).name != name or path.is_symlink() or not path.is_file():
        raise Fault(f"The table's file {name[:80]} must lie beside the .ode file.", at)
    try:
        return [line.split()[0] for line in read_text(path).split("\n") if line.split()]
    except InputError as error:
        raise Fault(str(error), at) from error


def _extent(words: list[str], at: int) -> tuple[int, float, float]:
    count, low, high = [*(_number(word, at) for word in words), 0.0, 0.0, 0.0][:3]
    if not (count.is_integer() and 2 <= count < 1e9 and 1e-290 < high - low < math.inf):
        raise Fault("A table needs 2 or more points, and then its low and its high end.", at)
    return int(count), low, high


def _number(word: str, at: int) -> float:
    try:
        return parse_number(word)
    except InputError:
        raise Fault("A table holds numbers only, one to a line.", at) from None


def signed(value: float) -> Node:
    size = Node("number", value=abs(value))
    return Node("minus", (size,)) if value < 0 else size


def put(formula: Node, values: dict[str, Node]) -> Node:
    """The formula with values in place of names, which are in lower case."""
    return trees.rewritten(
        formula, lambda node: values.get(node.text.lower(), node) if node.kind == "name" else node
    )


def _sum(*terms: Node) -> Node:
    return Node.flat(
        "sum", [term for term in terms if term.kind != "number" or term.value] or [signed(0)]
    )


def _product(*factors: Node) -> Node:
    return Node("product", factors)


def _beyond(position: Node, k: int) -> Node:
    return trees.call("max", _sum(position, signed(-k)), signed(0))

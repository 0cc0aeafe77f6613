"""Sums, shifts and tables written out, so that only plain formulas remain."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

from preyscope.models.formula.syntax import Node, Statement
from preyscope.models.formula.value import FUNCTIONS, value_of
from preyscope.models.notation import trees
from preyscope.models.text.faults import Fault
from preyscope.models.text.limits import MAX_NESTING, MAX_TERMS
from preyscope.models.xppaut.contents import Contents
from preyscope.models.xppaut.formulas import INDEX, SUM
from preyscope.models.xppaut.tables import Table, put, signed

_SHIFTS = ("shift", "del_shft")
_RENAMED = {"flr": "floor"}


def unroll(contents: Contents) -> None:
    """A parameter that counts terms or places becomes a number, which no slider can change."""
    unrolling = _Unrolling(contents)

    def done(line: Statement) -> Statement:
        own = {name.lower(): trees.name(name, line.at) for name in line.arguments}
        return replace(line, formula=unrolling.formula(line.formula, own))

    kept = {k: done(line) for k, line in contents.definitions.items() if k not in unrolling.inlined}
    contents.equations = {key: done(line) for key, line in contents.equations.items()}
    contents.histories = {key: unrolling.formula(node) for key, node in contents.histories.items()}
    contents.events = [
        replace(e, condition=unrolling.formula(e.condition), effects=tuple(map(done, e.effects)))
        for e in contents.events
    ]
    for markov in contents.markovs.values():
        markov.rates[:] = [[unrolling.formula(rate) for rate in row] for row in markov.rates]
    auxiliaries, contents.auxiliaries = contents.auxiliaries, []
    for line in auxiliaries:
        try:
            contents.auxiliaries.append(done(line))
        except Fault as fault:
            contents.notes.append(f"aux {line.name} is left out. {fault}")
    contents.definitions = kept | unrolling.lookups()
    for key in unrolling.counting:
        setting = contents.parameters.pop(key)
        contents.definitions[key] = Statement(setting.name, signed(setting.number), setting.at)
        contents.notes.append(f"{setting.name} shapes a sum or a shift, so it has no slider.")


def users_of(contents: Contents, words: Collection[str]) -> set[str]:
    """The definitions that hold one of the words, at first hand or through others."""
    uses = {
        key: {n.text.lower() for n in line.formula.walk()} - {a.lower() for a in line.arguments}
        for key, line in contents.definitions.items()
    }
    found: set[str] = set()
    for _ in range(MAX_NESTING):
        more = (
            {key for key, used in uses.items() if not used.isdisjoint({*words} | found)}
            if found or words
            else set()
        )
        if more <= found:
            break
        found |= more
    return found


def written_out(formula: Node, contents: Contents, keys: Collection[str]) -> Node:
    """The formula with those definitions put in."""

    def change(node: Node) -> Node:
        key = node.text.lower()
        if key not in keys or node.kind not in ("name", "call"):
            return node
        line = contents.definitions[key]
        if len(line.arguments) != len(node.parts):
            raise Fault(f"{node.text} takes {len(line.arguments)} values.", node.at)
        return put(line.formula, dict(zip(map(str.lower, line.arguments), node.parts, strict=True)))

    for _ in range(MAX_NESTING):
        formula, before = trees.rewritten(formula, change), formula
        if formula is before:
            return formula
    raise _circular(formula)


def _circular(node: Node) -> Fault:
    return Fault("The definitions are circular, or too large when written out.", node.at)


class _Unrolling:
    def __init__(self, contents: Contents) -> None:
        self._contents = contents
        indexed = users_of(contents, [*_SHIFTS, SUM, *contents.tables])
        # What such a function comes to depends on the values that it is given.
        self.inlined = {key for key in indexed if contents.definitions[key].arguments}
        self.counting: dict[str, None] = {}
        self._looked_up: dict[str, Table] = {}
        self._steps = 0
        constants = {*contents.parameters, *contents.numbers}
        fixed = {k for k, line in contents.definitions.items() if not line.arguments} - constants
        kinds = (contents.equations, constants, fixed)
        self._rows = [[key for key in contents.spellings if key in kind] for kind in kinds]

    def lookups(self) -> dict[str, Statement]:
        """A function for each table that is read at a place that varies."""
        contents, functions = self._contents, {}
        while waiting := [key for key in self._looked_up if key not in functions]:
            table = self._looked_up[waiting[0]]
            place = next(n for k in range(1, 9) if (n := "u" * k) not in contents.spellings)
            if table.formula is not None:
                formula = self.formula(table.formula)
                formula = written_out(formula, contents, users_of(contents, ["t"]))
                moving = {*contents.equations, *users_of(contents, contents.equations)}
                if any(node.text.lower() in moving for node in formula.walk()):
                    raise Fault("A table cannot depend on a state.", table.at)
                table = replace(table, formula=formula)
            lookup = table.lookup(trees.name(place, table.at))
            functions[waiting[0]] = Statement(table.name, lookup, table.at, (place,))
        return functions

    def formula(self, node: Node, own: Mapping[str, Node] | None = None, depth: int = 0) -> Node:
        own, key = own or {}, node.text.lower()
        self._steps += 1
        if self._steps > 4 * MAX_TERMS or depth > 2 * MAX_NESTING:
            raise _circular(node)
        if node.kind == "name":
            return own.get(key, node)
        if node.kind == "call" and key == SUM:
            first, last = (self._whole(self.formula(p, own, depth + 1)) for p in node.parts[:2])
            indices = ({**own, INDEX: signed(k)} for k in range(first, last + 1))
            terms = [self.formula(node.parts[2], given, depth + 1) for given in indices]
            return Node.flat("sum", terms or [signed(0)])
        if node.kind == "if" and INDEX in own:
            condition = self._value(self.formula(node.parts[1], own, depth + 1), None)
            if math.isfinite(condition):
                return self.formula(node.parts[0 if condition else 2], own, depth + 1)
        parts = tuple([self.formula(part, own, depth + 1) for part in node.parts])
        if sum(part.size for part in parts) > MAX_TERMS or any(
            p.depth > 2 * MAX_NESTING for p in parts
        ):
            raise _circular(node)
        node = replace(node, parts=parts)
        return self._call(node, depth) if node.kind == "call" else node

    def _call(self, node: Node, depth: int) -> Node:
        key, parts = node.text.lower(), node.parts
        function, table = self._contents.definitions.get(key), self._contents.tables.get(key)
        if key in _SHIFTS and function is None:
            return self._shifted(node)
        if function is not None and key in self.inlined:
            if len(parts) != len(function.arguments):
                raise Fault(f"{node.text} takes {len(function.arguments)} values.", node.at)
            given = dict(zip(map(str.lower, function.arguments), parts, strict=True))
            return self.formula(function.formula, given, depth + 1)
        if table is not None:
            place = self._value(parts[0], None) if table.values else math.nan
            if math.isfinite(place) and len(parts) == 1:
                return signed(table.value_at(place))
            self._looked_up[key] = table
        return node

    def _shifted(self, node: Node) -> Node:
        """shift(x, k) is the k-th name of its kind that was declared after x."""
        is_delayed = node.text.lower() != "shift"
        key = node.parts[0].text.lower()
        row = next((row for row in self._rows if key in row), None)
        if len(node.parts) != 2 + is_delayed or row is None or node.parts[0].kind != "name":
            usage = "del_shft(x, k, lag)" if is_delayed else "shift(x, k)"
            raise Fault(
                f"Write {usage}, for a state, a parameter or a named expression x.", node.at
            )
        place = row.index(key) + self._whole(node.parts[1])
        if not 0 <= place < len(row):
            raise Fault(
                f"This shifts {node.parts[0].text} past the last name of its kind.", node.at
            )
        name = trees.name(self._contents.spellings[row[place]], node.at)
        return trees.call("delay", name, node.parts[2], at=node.at) if is_delayed else name

    def _whole(self, node: Node) -> int:
        used: dict[str, None] = {}
        value = self._value(node, used)
        if not abs(value) < 1e9:
            raise Fault("The ends of a sum and the size of a shift must be constant.", node.at)
        self.counting |= used
        return int(value)

    def _value(self, node: Node, used: dict[str, None] | None, depth: int = 0) -> float:
        """NaN unless it is constant. Parameters count as constant only if `used` collects them."""
        self._steps += 1
        key, contents = node.text.lower(), self._contents
        if self._steps > 4 * MAX_TERMS or depth > 2 * MAX_NESTING:
            return math.nan
        if node.kind == "name":
            if used is not None and key in contents.parameters:
                used[key] = None
                return contents.parameters[key].number
            line = contents.definitions.get(key)
            return (
                self._value(line.formula, used, depth + 1)
                if line and not line.arguments
                else math.nan
            )
        parts = []
        for part in node.parts:
            inner = part.parts[0] if part.kind == "over" else part
            value = trees.number(self._value(inner, used, depth + 1))
            parts.append(value if inner is part else replace(part, parts=(value,)))
        name = _RENAMED.get(key, key)
        arity = 2 if name in ("mod", "min", "max", "atan2") else 1
        if node.kind == "call" and (
            name not in FUNCTIONS or len(parts) != arity or key in contents.definitions
        ):
            return math.nan
        return float(value_of(replace(node, parts=tuple(parts), text=name), {}))

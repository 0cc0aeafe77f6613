"""What each name stands for, and formulas with their definitions written out."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from preyscope.models.formula.suggestions import unknown_function, unknown_name
from preyscope.models.formula.syntax import Node, Statement, is_brownian
from preyscope.models.formula.value import FUNCTIONS, value_of
from preyscope.models.text.faults import Fault
from preyscope.models.text.limits import MAX_NESTING, MAX_TERMS

CONSTANTS = {"pi": math.pi, "π": math.pi}
DISTRIBUTIONS = {"normal": 2, "uniform": 2, "lognormal": 2, "exponential": 1}
# The least and the most arguments of every function that a model may call.
ARGUMENTS = {
    **dict.fromkeys([*FUNCTIONS, "sqrt", "log10", "heaviside"], (1, 1)),
    **{name: (count, count) for name, count in DISTRIBUTIONS.items()},
    **{"atan2": (2, 2), "mod": (2, 2), "min": (2, 20), "max": (2, 20)},
    **{"memory": (3, 3), "delay": (2, 3)},
}
_USAGE = {"memory": "memory(x, rate, order)", "delay": "delay(x, lag)"}


class Namespace:
    """`values` are the names that stand for themselves: parameters, states and increments."""

    def __init__(
        self, values: Collection[str], states: Collection[str], definitions: Iterable[Statement]
    ) -> None:
        self._values = {*values, "t", "dt"}
        self._states = states
        self._definitions = {definition.name: definition for definition in definitions}
        self._written: dict[str, Node] = {}
        self._open: list[str] = []
        self._terms = 0
        self._steps = 0

    def write_out(self, node: Node) -> Node:
        """The formula without brackets, definitions or constant parts. Raises Fault."""
        written = self._expand(node, {}, 0)
        self._terms += written.size
        if self._terms > MAX_TERMS:
            raise _too_long(node)
        return written

    def check_definitions(self) -> None:
        """Find the faults of definitions that nothing uses, too."""
        for definition in self._definitions.values():
            own = {name: Node("name", text=name) for name in definition.arguments}
            self._definition(definition, own, definition.at, 0)

    def _expand(self, node: Node, arguments: Mapping[str, Node], depth: int) -> Node:
        self._steps += 1
        if self._steps > 2 * MAX_TERMS:
            raise _too_long(node)
        if depth > 4 * MAX_NESTING:
            raise _too_deep(node)
        node = node.ungrouped
        if node.kind == "name":
            return arguments.get(node.text) or self._name(node, depth)
        if node.kind == "number":
            return node
        if node.kind == "call":
            self._check_call(node, arguments)
        parts = tuple([self._expand(part, arguments, depth + 1) for part in node.parts])
        if node.kind == "call" and (function := self._function(node.text)):
            given = dict(zip(function.arguments, parts, strict=True))
            return self._definition(function, given, node.at, depth)
        written = _folded(_in_basic_terms(replace(node, parts=parts)))
        if written.size > MAX_TERMS:
            raise _too_long(node)
        if written.depth > MAX_NESTING:
            raise _too_deep(node)
        return written

    def _function(self, name: str) -> Statement | None:
        definition = self._definitions.get(name)
        return definition if definition and definition.arguments else None

    def _name(self, node: Node, depth: int) -> Node:
        name = node.text
        if name in self._values or is_brownian(name):
            return node
        if function := self._function(name):
            raise Fault(
                f"Give {name} its values: {name}({', '.join(function.arguments)}).", node.at
            )
        if name in self._definitions:
            if name not in self._written:
                self._written[name] = self._definition(self._definitions[name], {}, node.at, depth)
            return self._written[name]
        if name in CONSTANTS:
            return Node("number", at=node.at, value=CONSTANTS[name])
        raise unknown_name(node, {*self._values, *self._definitions} - {"t", "dt"}, self._states)

    def _definition(
        self, definition: Statement, arguments: Mapping[str, Node], at: int, depth: int
    ) -> Node:
        name = definition.name
        if name in self._open:
            circle = " → ".join([*self._open[self._open.index(name) :], name])
            raise Fault(f"{name} is defined in terms of itself: {circle}.", at)
        self._open.append(name)
        written = self._expand(definition.formula, arguments, depth + 1)
        self._open.pop()
        return written

    def _check_call(self, node: Node, arguments: Mapping[str, Node]) -> None:
        name = node.text
        if function := self._function(name):
            least = most = len(function.arguments)
        elif name in ARGUMENTS:
            least, most = ARGUMENTS[name]
        else:
            is_value = name in self._values or name in self._definitions or name in arguments
            raise unknown_function(node, ARGUMENTS, is_value)
        if not least <= len(node.parts) <= most:
            count = f"{least}" if least == most else f"{least} to {most}"
            usage = f" Write {_USAGE[name]}." if name in _USAGE else ""
            noun = "value" if most == 1 else "values"
            raise Fault(f"{name} takes {count} {noun}, not {len(node.parts)}.{usage}", node.at)


def _in_basic_terms(node: Node) -> Node:
    def number(value: float) -> Node:
        return Node("number", at=node.at, value=value)

    if node.kind == "call" and node.text == "sqrt":
        return Node("power", (*node.parts, number(0.5)), node.at)
    if node.kind == "call" and node.text == "heaviside":
        return Node("compare", (*node.parts, number(0)), node.at, ">=")
    if node.kind == "call" and node.text == "log10":
        logarithm = _folded(replace(node, text="log"))
        return Node("product", (logarithm, Node("over", (number(math.log(10)),))), node.at)
    return node


def _folded(node: Node) -> Node:
    """Work out constants in floating point, where 9^9^9^9 overflows at once."""
    if node.kind == "over":
        if node.parts[0].kind == "number" and node.parts[0].value == 0:
            raise Fault("This divides by zero.", node.at)
        return node
    operands = [part.parts[0] if part.kind == "over" else part for part in node.parts]
    is_arithmetic = node.kind != "call" or node.text in FUNCTIONS
    if not is_arithmetic or any(operand.kind != "number" for operand in operands):
        return node
    value = float(value_of(node, {}))
    if not math.isfinite(value):
        problem = "is not a real number" if math.isnan(value) else "is too large a number"
        raise Fault(f"This {problem}.", node.at)
    return Node("number", at=node.at, value=value)


def _too_long(node: Node) -> Fault:
    return Fault(
        f"With its definitions written out, the model is past the limit of {MAX_TERMS:,} terms.",
        node.at,
    )


def _too_deep(node: Node) -> Fault:
    return Fault(
        f"With its definitions written out, this is nested past the limit of {MAX_NESTING} levels.",
        node.at,
    )

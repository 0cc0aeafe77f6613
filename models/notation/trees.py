"""Building and changing formulas, with brackets kept wherever their text needs them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from preyscope.models.formula.syntax import Node
from preyscope.models.text.faults import Fault
from preyscope.models.text.limits import MAX_NESTING, MAX_TERMS

_BINDING = {"if": 0, "or": 1, "and": 2, "not": 3, "compare": 4, "sum": 5, "minus": 6, "product": 7}


def name(text: str, at: int = 0) -> Node:
    return Node("name", at=at, text=text)


def number(value: float, at: int = 0) -> Node:
    return Node("number", at=at, value=value)


def call(function: str, *parts: Node, at: int = 0) -> Node:
    return Node("call", parts, at, function)


def grouped(node: Node) -> Node:
    """The node as something that a sign or a power can act on."""
    is_tight = node.kind in ("name", "call", "group") or (node.kind == "number" and node.value >= 0)
    return node if is_tight else Node("group", (node,), node.at)


def over(node: Node) -> Node:
    return Node("over", (node if node.kind == "power" else grouped(node),), node.at)


def power(base: Node, exponent: Node) -> Node:
    return Node("power", (grouped(base), grouped(exponent)), base.at)


def negated(node: Node) -> Node:
    if node.kind == "minus":
        return node.parts[0]
    return Node("minus", (node if node.kind in ("product", "power") else grouped(node),), node.at)


def product(factors: Iterable[Node], at: int = 0) -> Node:
    parts: list[Node] = []
    for factor in factors:
        if factor.kind == "product":
            parts += factor.parts
        elif not (factor.kind == "number" and factor.value == 1):
            parts.append(factor if factor.kind in ("over", "power") else grouped(factor))
    if not parts or parts[0].kind == "over":
        parts.insert(0, number(1, at))
    return Node.flat("product", parts)


def total(terms: Iterable[Node], at: int = 0) -> Node:
    parts = [part for term in terms for part in (term.parts if term.kind == "sum" else [term])]
    parts = [grouped(p) if p.kind == "if" or p.is_condition else p for p in parts]
    return Node.flat("sum", parts or [number(0, at)])


def factors_of(node: Node, divides: bool = False) -> Iterator[tuple[Node, bool]]:
    """Each factor of nested products and quotients, and whether it divides. A minus is -1."""
    node = node.ungrouped
    if node.kind == "minus":
        yield number(-1, node.at), False
    if node.kind in ("product", "over", "minus"):
        for part in node.parts:
            yield from factors_of(part, divides ^ (node.kind == "over"))
    else:
        yield node, divides


def from_factors(factors: Iterable[tuple[Node, bool]], at: int = 0) -> Node:
    factors = list(factors)
    signs = [node for node, _ in factors if node.kind == "number" and node.value == -1]
    kept = [over(n) if divides else n for n, divides in factors if n not in signs]
    return negated(product(kept, at)) if len(signs) % 2 else product(kept, at)


def bracketed(node: Node) -> Node:
    """A formula without groups, with the brackets that the grammar needs to read it so."""
    if node.kind == "call" or not node.parts:
        return replace(node, parts=tuple(map(bracketed, node.parts)))
    own = _BINDING.get(node.kind, 8)
    parts = []
    for part in map(bracketed, node.parts):
        is_loose = _BINDING.get(part.kind, 9) <= own or node.kind == part.kind == "power"
        parts.append(Node("group", (part,)) if is_loose else part)
    return replace(node, parts=tuple(parts))


def rewritten(node: Node, change: Callable[[Node], Node]) -> Node:
    """The formula with `change` made to each node, from the leaves up."""
    parts = tuple([rewritten(part, change) for part in _within_limits(node).parts])
    return _within_limits(change(node if parts == node.parts else replace(node, parts=parts)))


def _within_limits(node: Node) -> Node:
    if node.size > MAX_TERMS:
        raise Fault(f"The model is past the limit of {MAX_TERMS:,} terms.", node.at)
    if node.depth > 4 * MAX_NESTING:
        raise Fault(f"This is nested past the limit of {MAX_NESTING} levels.", node.at)
    return node


def substituted(node: Node, values: dict[str, Node]) -> Node:
    def put(part: Node) -> Node:
        return grouped(values[part.text]) if part.kind == "name" and part.text in values else part

    return rewritten(node, put)

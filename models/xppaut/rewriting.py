"""XPPAUT's formulas in our names and functions, with white noise turned into increments."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import replace

from preyscope.models.formula.namespace import ARGUMENTS
from preyscope.models.formula.syntax import Node, is_brownian
from preyscope.models.text.faults import Fault
from preyscope.models.text.limits import MAX_NESTING, MAX_TERMS
from preyscope.models.text.spelling import KEYWORDS
from preyscope.models.xppaut.contents import Contents
from preyscope.models.xppaut.unrolling import users_of

_RENAMED = {"heav": "heaviside", "flr": "floor"}
_FUNCTIONS = {*ARGUMENTS, *_RENAMED} - {"memory", "normal", "uniform", "lognormal", "exponential"}
_ZERO, _ONE = Node("number"), Node("number", value=1)


class Rewriting:
    """`names` holds our name for each of the file's: the same, unless it means something here."""

    def __init__(self, contents: Contents) -> None:
        self._contents = contents
        self.names = {"t": "t", "pi": "pi"}
        for key, spelling in contents.spellings.items():
            self.names[key] = self.free_name(spelling, key)
        states = {self.names[key] for key in contents.equations}
        free = (f"dW{k}" for k in itertools.count(1) if f"W{k}" not in states)
        self.names |= dict(zip(contents.wieners, free, strict=False))
        self._noisy = {*contents.wieners, *users_of(contents, contents.wieners)}
        self._steps = 0

    def free_name(self, spelling: str, key: str = "") -> str:
        name = spelling.lower() if is_brownian(spelling) else spelling
        contents = self._contents
        while (
            name in (*KEYWORDS, "dt", "heaviside", "floor")
            or (name[0] == "d" and name[1:].lower() in contents.equations)
            or (name.lower() != key and name.lower() in contents.spellings)
        ):
            name += "_"
        return name

    def is_noisy(self, node: Node, arguments: tuple[str, ...] = ()) -> bool:
        words = {part.text.lower() for part in node.walk()} - {name.lower() for name in arguments}
        return not words.isdisjoint(self._noisy)

    def formula(self, node: Node, arguments: tuple[str, ...] = ()) -> Node:
        """A formula that holds no white noise."""
        own = {name.lower(): Node("name", text=self.argument(name)) for name in arguments}
        return self._rewrite(node, own, 0)

    def argument(self, name: str) -> str:
        return self.free_name(name, name.lower())

    def right_side(self, node: Node) -> Node:
        """f*dt + g*dW for f + g*w."""
        terms = []
        for increment, factor in _linear(self.formula(node)).items():
            is_negative = factor.kind == "minus"
            factor = factor.parts[0] if is_negative else factor
            term = _product([factor, Node("name", text=increment)])
            terms.append(Node("minus", (term,)) if is_negative else term)
        return Node.flat("sum", terms)

    def _rewrite(self, node: Node, arguments: Mapping[str, Node], depth: int) -> Node:
        self._steps += 1
        if self._steps > 2 * MAX_TERMS or depth > 2 * MAX_NESTING:
            raise Fault("The definitions are circular, or too large when written out.", node.at)
        key = node.text.lower()
        if node.kind == "name" and key in arguments:
            return arguments[key]
        parts = tuple([self._rewrite(part, arguments, depth + 1) for part in node.parts])
        if sum(part.size for part in parts) > MAX_TERMS or any(
            p.depth > MAX_NESTING for p in parts
        ):
            raise Fault("The definitions are too large when written out.", node.at)
        if node.kind not in ("name", "call"):
            return replace(node, parts=parts)
        definition = self._contents.definitions.get(key)
        if definition and (key in self._noisy or any(map(_noise_in, parts))):
            # Noise has to come out into the open to be told from the drift.
            if len(parts) != len(definition.arguments):
                raise Fault(f"{node.text} takes {len(definition.arguments)} values.", node.at)
            given = dict(zip(map(str.lower, definition.arguments), parts, strict=True))
            return self._rewrite(definition.formula, given, depth + 1)
        if node.kind == "name":
            return self._name(node)
        return (
            replace(node, parts=parts, text=self.names[key])
            if definition
            else self._call(node, parts)
        )

    def _name(self, node: Node) -> Node:
        key, start = node.text.lower(), self._contents.options.get("t0")
        if key not in self.names:
            raise Fault(f"{node.text} is not defined.", node.at)
        name = replace(node, text=self.names[key])
        if key == "t" and start and start.number:
            offset = Node("number", value=abs(start.number))
            return Node("sum", (name, offset if start.number > 0 else Node("minus", (offset,))))
        return name

    def _call(self, node: Node, parts: tuple[Node, ...]) -> Node:
        key = node.text.lower()
        if key == "not" and len(parts) == 1:
            return Node("not", parts, node.at)
        if key not in _FUNCTIONS:
            hint = " Declare white noise with wiener." if key in ("ran", "normal") else ""
            raise Fault(f"The function {node.text} cannot be imported.{hint}", node.at)
        if key == "delay" and len(parts) == 2:
            history = self._contents.histories.get(node.parts[0].text.lower(), _ZERO)
            if any(part.text.lower() == "delay" for part in history.walk()):
                raise Fault("A history cannot hold a delay.", history.at)
            parts = (*parts, self._rewrite(history, {}, MAX_NESTING))
        return replace(node, parts=parts, text=_RENAMED.get(key, key))


def _noise_in(node: Node) -> Node | None:
    return next((n for n in node.walk() if n.kind == "name" and is_brownian(n.text)), None)


def _linear(node: Node) -> dict[str, Node]:
    """The factor of dt and of each noise, in a formula that is linear in its noises."""
    noise = _noise_in(node)
    if noise is None:
        return {"dt": node}
    if node.kind == "name":
        return {node.text: _ONE}
    noisy = [k for k, part in enumerate(node.parts) if _noise_in(part)]
    if node.kind == "minus":
        return {key: Node("minus", (part,)) for key, part in _linear(node.parts[0]).items()}
    if node.kind == "product" and len(noisy) == 1:
        before, after = node.parts[: noisy[0]], node.parts[noisy[0] + 1 :]
        inner = _linear(node.parts[noisy[0]])
        return {key: _product([*before, part, *after]) for key, part in inner.items()}
    if node.kind == "sum" or (node.kind == "if" and 1 not in noisy):
        forms = [_linear(part) for part in node.parts]
        keys = sorted({key for form in forms for key in form}, key=lambda k: (k != "dt", len(k), k))
        if node.kind == "sum":
            return {key: Node.flat("sum", [f[key] for f in forms if key in f]) for key in keys}
        first, condition, second = forms[0], node.parts[1], forms[2]
        return {k: Node("if", (first.get(k, _ZERO), condition, second.get(k, _ZERO))) for k in keys}
    raise Fault(
        "A wiener variable can only be added or multiply a term. In a function, a power or a "
        "divisor it has no limit as dt shrinks.",
        noise.at,
    )


def _product(factors: list[Node]) -> Node:
    flat = [part for f in factors for part in (f.parts if f.kind == "product" else (f,))]
    kept = [factor for factor in flat if factor is not _ONE]
    return Node.flat("product", kept if kept and kept[0].kind != "over" else [_ONE, *kept])

"""The tree of a formula, as it was written."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

from preyscope.models.text.numbers import exact_number

Kind = Literal[
    "number", "name", "call", "group", "sum", "minus", "product", "over", "power",
    "compare", "and", "or", "not", "if",
]  # fmt: skip


@dataclass(frozen=True, eq=False)
class Node:
    """One operation on `parts`, written at offset `at`.

    Sums and products are flat: a - b is sum(a, minus(b)), and a/b is product(a, over(b)).
    `text` is a name, a function's name, or the signs of a comparison with spaces between them.
    The parts of "if" are the value, the condition and the other value.
    """

    kind: Kind
    parts: tuple[Node, ...] = ()
    at: int = 0
    text: str = ""
    value: float = 0.0
    size: int = field(init=False)
    depth: int = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "size", 1 + sum(part.size for part in self.parts))
        object.__setattr__(self, "depth", 1 + max((p.depth for p in self.parts), default=0))

    @staticmethod
    def flat(kind: Kind, parts: list[Node]) -> Node:
        """A sum, product or the like of `parts`, or the only part itself."""
        return Node(kind, tuple(parts), parts[0].at) if len(parts) > 1 else parts[0]

    @property
    def is_condition(self) -> bool:
        return self.kind in ("compare", "and", "or", "not")

    @property
    def ungrouped(self) -> Node:
        return self.parts[0].ungrouped if self.kind == "group" else self

    def walk(self) -> Iterator[Node]:
        """This node and all below it, in the order of the text."""
        waiting = [self]
        while waiting:
            node = waiting.pop()
            yield node
            waiting += reversed(node.parts)

    def names(self) -> list[str]:
        return list(dict.fromkeys(node.text for node in self.walk() if node.kind == "name"))

    def __str__(self) -> str:
        parts = [str(part) for part in self.parts]
        match self.kind:
            case "number":
                return exact_number(self.value)
            case "name":
                return self.text
            case "call" | "group":
                return f"{self.text}({', '.join(parts)})"
            case "sum":
                return parts[0] + "".join(
                    f" - {text[1:]}" if part.kind == "minus" else f" + {text}"
                    for part, text in zip(self.parts[1:], parts[1:], strict=True)
                )
            case "product":
                return "*".join(parts).replace("*/", "/")
            case "minus" | "over" | "not":
                return {"minus": "-", "over": "/", "not": "not "}[self.kind] + parts[0]
            case "power":
                return "^".join(parts)
            case "compare":
                signs = zip(self.text.split(), parts[1:], strict=True)
                return parts[0] + "".join(f" {sign} {side}" for sign, side in signs)
            case "if":
                return "{} if {} else {}".format(*parts)
        return f" {self.kind} ".join(parts)


@dataclass(frozen=True)
class Statement:
    """A line `name = formula`, or `name(arguments) = formula` for a function.

    A `logarithmic` equation dx gives the change of ln x.
    """

    name: str
    formula: Node
    at: int
    arguments: tuple[str, ...] = ()
    logarithmic: bool = False


def is_brownian(name: str) -> bool:
    return name.startswith(("dB", "dW"))

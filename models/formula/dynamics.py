"""A model's dynamics as its file declares them, with every definition written out."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from preyscope.models.formula.syntax import Node, is_brownian


@dataclass(frozen=True)
class Poisson:
    name: str
    rate: Node
    size: Node


@dataclass(frozen=True)
class Impulsive:
    """An impulse. It has `at`, or `every` and perhaps `first`, or `when`."""

    name: str
    effects: Mapping[str, Node]
    at: tuple[Node, ...] = ()
    every: Node | None = None
    first: Node | None = None
    when: Node | None = None

    def formulas(self) -> Iterator[Node]:
        yield from (*self.effects.values(), *self.at)
        yield from (node for node in (self.every, self.first, self.when) if node is not None)


@dataclass(frozen=True)
class Correlation:
    first: str
    second: str
    value: Node


@dataclass(frozen=True, eq=False)
class Dynamics:
    """`equations` holds each state's right-hand side. `switching` names the parameters that
    have one value a regime, and `parameters` lists those values singly: r[1], r[2]. For a
    `logarithmic` state, the right-hand side is the change of its logarithm.
    """

    equations: Mapping[str, Node]
    parameters: tuple[str, ...]
    switching: frozenset[str] = frozenset()
    generator: tuple[tuple[Node, ...], ...] = ()
    jumps: tuple[Poisson, ...] = ()
    correlations: tuple[Correlation, ...] = ()
    stratonovich: bool = False
    logarithmic: frozenset[str] = frozenset()
    impulses: tuple[Impulsive, ...] = ()
    histories: Mapping[str, Node] = field(default_factory=dict)

    @property
    def is_format_2(self) -> bool:
        """Whether it has impulses or histories, or a rate or lag that is not constant."""
        rates = [*(jump.rate for jump in self.jumps), *(r for row in self.generator for r in row)]
        rates += [part for call in self.calls if call.text == "delay" for part in call.parts[1:]]
        varies = any({"t", *self.equations}.intersection(rate.names()) for rate in rates)
        return bool(self.impulses or self.histories) or varies

    def formulas(self) -> Iterator[Node]:
        yield from self.equations.values()
        for jump in self.jumps:
            yield from (jump.rate, jump.size)

    @cached_property
    def calls(self) -> tuple[Node, ...]:
        nodes = (node for formula in self.formulas() for node in formula.walk())
        return tuple(dict.fromkeys(node for node in nodes if node.kind == "call"))

    def arguments(self, function: str, index: int) -> list[Node]:
        """That argument of every call of a function."""
        return [call.parts[index] for call in self.calls if call.text == function]

    @cached_property
    def orders(self) -> tuple[str, ...]:
        """The parameters that set the order of a kernel."""
        names = (name for order in self.arguments("memory", 2) for name in order.names())
        return tuple(dict.fromkeys(names))

    @cached_property
    def noises(self) -> tuple[str, ...]:
        """The Brownian motions, in the order of their first use."""
        names = (name for formula in self.equations.values() for name in formula.names())
        return tuple(dict.fromkeys(name[1:] for name in names if is_brownian(name)))

    def is_increment(self, name: str) -> bool:
        return name == "dt" or is_brownian(name) or any(name == f"d{j.name}" for j in self.jumps)


def in_regime(name: str, regime: int) -> str:
    """The name of a parameter's value in a regime, which is counted from 0."""
    return f"{name}[{regime + 1}]"

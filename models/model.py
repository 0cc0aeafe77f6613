"""A model: everything that its file declares."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from preyscope.models.system import System

Role = Literal["noise", "rate", "memory", "order"]


@dataclass(frozen=True)
class State:
    name: str
    value: float
    description: str = ""


@dataclass(frozen=True)
class Parameter:
    """`low` and `high` span the slider; a typed value may lie outside them.

    A parameter with one value a regime appears once for each, as `r[1]`, `r[2]` and so on.
    The role "order" marks a memory kernel's order: a whole number that shapes the system.
    """

    name: str
    value: float
    low: float
    high: float
    role: Role = "rate"
    description: str = ""


@dataclass(frozen=True)
class Example:
    """`values` and `run` hold what differs from the model's own.

    `published` records the paper's own run settings, in the keys of `run`.
    """

    id: str
    title: str = ""
    description: str = ""
    values: Mapping[str, float] = field(default_factory=dict)
    run: Mapping[str, float | int | str] = field(default_factory=dict)
    published: Mapping[str, float | int | str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Model:
    """Two models are equal when their texts are. `run` has the keys of the run settings."""

    text: str
    name: str = field(compare=False)
    states: tuple[State, ...] = field(compare=False)
    parameters: tuple[Parameter, ...] = field(compare=False)
    family: str = field(default="", compare=False)
    description: str = field(default="", compare=False)
    citation: str = field(default="", compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)
    examples: tuple[Example, ...] = field(default=(), compare=False)
    run: Mapping[str, float | int | str] = field(default_factory=dict, compare=False)

    def example(self, example_id: str) -> Example:
        """The example of that id, or an InputError that lists the ids."""
        raise NotImplementedError

    def values(self, example_id: str | None = None) -> dict[str, float]:
        """Every parameter and initial value by name: the file's own, or an example's."""
        raise NotImplementedError

    def validate(self, values: Mapping[str, float]) -> None:
        """Raise InputError for an unknown name or a value that the equations cannot take."""
        raise NotImplementedError

    def system(self, values: Mapping[str, float]) -> System:
        """The dynamics. Only kernel orders matter in `values`; equal orders give one object."""
        raise NotImplementedError

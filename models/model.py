"""A model: everything that its file declares."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from preyscope.models.formula.dynamics import Dynamics, in_regime
from preyscope.models.formula.syntax import Node, Statement
from preyscope.models.formula.value import value_of
from preyscope.models.notation.remarks import Remark
from preyscope.models.symbolic.constraints import check_values
from preyscope.models.symbolic.outline import Outline, outlined
from preyscope.models.text.errors import InputError
from preyscope.models.text.faults import did_you_mean

if TYPE_CHECKING:
    from preyscope.models.symbolic.system import System

RUN_KEYS = ("dt", "t_end", "burn_in", "paths", "seed", "scheme")

Role = Literal["noise", "rate", "memory", "order"]
Fate = Literal["persists", "extinct"]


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

    `published` records the paper's own run settings, in the keys of `run`. `printed` holds the
    numbers that the paper prints, for quantities and, under a state's name, for the equilibrium.
    `reported` holds the fates that it reports.
    """

    id: str
    title: str = ""
    description: str = ""
    values: Mapping[str, float] = field(default_factory=dict)
    run: Mapping[str, float | int | str] = field(default_factory=dict)
    published: Mapping[str, float | int | str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    printed: Mapping[str, float] = field(default_factory=dict)
    reported: Mapping[str, Fate] = field(default_factory=dict)


@dataclass(frozen=True)
class Quantity:
    """A number derived from the parameters. `formula` is `written` with definitions put in."""

    name: str
    written: Node
    formula: Node
    description: str = ""


@dataclass(frozen=True)
class Observable:
    """A formula in the states that is shown like one. `formula` is `written` in full."""

    name: str
    written: Node
    formula: Node
    description: str = ""


@dataclass(frozen=True)
class Hypothesis:
    """A condition on the parameters. `sides` are the formulas that it compares, written out.

    A condition that is no plain comparison has one side: itself.
    """

    written: Node
    sides: tuple[Node, ...]


@dataclass(frozen=True)
class Theorem:
    """Sufficient conditions for a conclusion. One without hypotheses always holds."""

    id: str
    conclusion: str
    fates: Mapping[str, Fate] = field(default_factory=dict)
    hypotheses: tuple[Hypothesis, ...] = ()
    kind: str = "Theorem"

    @property
    def title(self) -> str:
        return f"{self.kind} {self.id}"


@dataclass(frozen=True)
class Model:
    """Two models are equal when their texts are. `run` has the keys of the run settings.

    `statements` are the equations as written. Every theorem rests on the `assumptions`.
    `remarks` say how the text was read, and `least_format` is the oldest format that can hold it.
    """

    text: str = field(repr=False)
    name: str = field(compare=False)
    states: tuple[State, ...] = field(compare=False, repr=False)
    parameters: tuple[Parameter, ...] = field(compare=False, repr=False)
    statements: tuple[Statement, ...] = field(compare=False, repr=False)
    dynamics: Dynamics = field(compare=False, repr=False)
    family: str = field(default="", compare=False, repr=False)
    description: str = field(default="", compare=False, repr=False)
    citation: str = field(default="", compare=False, repr=False)
    notes: tuple[str, ...] = field(default=(), compare=False, repr=False)
    examples: tuple[Example, ...] = field(default=(), compare=False, repr=False)
    run: Mapping[str, float | int | str] = field(default_factory=dict, compare=False, repr=False)
    quantities: tuple[Quantity, ...] = field(default=(), compare=False, repr=False)
    theorems: tuple[Theorem, ...] = field(default=(), compare=False, repr=False)
    assumptions: tuple[Hypothesis, ...] = field(default=(), compare=False, repr=False)
    observables: tuple[Observable, ...] = field(default=(), compare=False, repr=False)
    remarks: tuple[Remark, ...] = field(default=(), compare=False, repr=False)
    least_format: int = field(default=1, compare=False, repr=False)

    @property
    def calculus(self) -> str:
        """How the equations are written. The system is Ito either way."""
        return "stratonovich" if self.dynamics.stratonovich else "ito"

    @cached_property
    def series(self) -> tuple[State | Observable, ...]:
        """What a run records, in the order of its rows: the states, then the observables."""
        return (*self.states, *self.observables)

    @cached_property
    def series_names(self) -> tuple[str, ...]:
        return tuple(series.name for series in self.series)

    @cached_property
    def never_negative(self) -> tuple[bool, ...]:
        """For each of `series`, whether a logarithmic axis suits it."""
        values = self.values()
        signs = [v.positive for v in self.outline(values).variables[: len(self.states)]]
        if self.observables:
            from preyscope.models.symbolic.signs import probe_points

            system = self.system(values)
            point = probe_points(system, set(system.populations))
            point |= {parameter.name: parameter.value for parameter in self.parameters}
            point |= {name: values[in_regime(name, 0)] for name in self.dynamics.switching}
            signs += [not np.any(value_of(o.formula, point) < 0) for o in self.observables]
        return tuple(signs)

    def example(self, example_id: str) -> Example:
        """The example of that id, or an InputError that lists the ids."""
        for example in self.examples:
            if example.id == example_id:
                return example
        ids = ", ".join(example.id for example in self.examples)
        choices = f"Its examples are {ids}." if ids else "It has no examples."
        raise InputError(f"{self.name} has no example {example_id!r}. {choices}")

    def values(self, example_id: str | None = None) -> dict[str, float]:
        """Every parameter and initial value by name: the file's own, or an example's."""
        own = {p.name: p.value for p in self.parameters} | {s.name: s.value for s in self.states}
        return own if example_id is None else own | dict(self.example(example_id).values)

    def validate(self, values: Mapping[str, float]) -> None:
        """Raise InputError for an unknown name or a value that the equations cannot take."""
        known = self.values()
        for name, value in values.items():
            if name not in known:
                raise InputError(self._unknown(name))
            is_number = isinstance(value, int | float) and not isinstance(value, bool)
            if not is_number or not math.isfinite(value):
                raise InputError(f"{name} is {value!r}. It must be a finite number.")
        if missing := [name for name in known if name not in values]:
            raise InputError(f"There is no value for {', '.join(missing)}.")
        check_values(self.dynamics, values)
        for variable in self.outline(values).variables[: len(self.states)]:
            if variable.positive and values[variable.name] < 0:
                raise InputError(
                    f"{variable.name} starts at {values[variable.name]:g}, but it is a population. "
                    "It must start at 0 or above."
                )

    def system(self, values: Mapping[str, float]) -> System:
        """The dynamics. Only kernel orders matter in `values`; equal orders give one object."""
        orders = {name: float(values[name]) for name in self.dynamics.orders}
        key = tuple(orders.values())
        if key not in self._systems:
            from preyscope.models.symbolic.assembly import assemble  # sympy is slow to load

            self._systems.setdefault(key, assemble(self.dynamics, self.values() | orders))
        return self._systems[key]

    def outline(self, values: Mapping[str, float]) -> Outline:
        """The same for a run, which spares a model that is remembered the wait for sympy."""
        orders = {name: float(values[name]) for name in self.dynamics.orders}
        key = tuple(orders.values())
        if key not in self._outlines:
            self._outlines.setdefault(key, outlined(partial(self.system, orders)))
        return self._outlines[key]

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_systems"}

    @cached_property
    def _outlines(self) -> dict[tuple[float, ...], Outline]:
        return {}

    @cached_property
    def _systems(self) -> dict[tuple[float, ...], System]:
        return {}

    def _unknown(self, name: str) -> str:
        if name in self.dynamics.switching:
            return f"{name} has one value a regime. Set {name}[1], {name}[2] and so on."
        names = list(self.values())
        listed = ", ".join(names[:30]) + (", ..." if len(names) > 30 else "")
        hint = did_you_mean(name, names)
        return f"{self.name} has no parameter or state {name!r}.{hint} It has {listed}."

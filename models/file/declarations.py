"""Reads the parts of a model file that fix its dynamics: names, equations and noises."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable

from preyscope.models.file import fields, stated
from preyscope.models.file.fields import Table
from preyscope.models.file.impulses import read_impulses
from preyscope.models.file.toml import Item
from preyscope.models.formula.dynamics import Correlation, Dynamics, Poisson, in_regime
from preyscope.models.formula.namespace import DISTRIBUTIONS, Namespace
from preyscope.models.formula.syntax import Node, Statement, is_brownian
from preyscope.models.notation.reading import read_equations, read_formula
from preyscope.models.text.faults import Fault
from preyscope.models.text.limits import (
    MAX_CLAIMS,
    MAX_NOISES,
    MAX_PARAMETERS,
    MAX_REGIMES,
    MAX_STATES,
)
from preyscope.models.text.spelling import plain_name

_PARAMETER_KEYS = ("value", "by_regime", "min", "max", "description", "role")


class Declarations:
    """Every name that a file declares, and the scope in which its formulas are read."""

    def __init__(self, file: Table) -> None:
        source, known = file["equations"], stated.declared_in(file)
        self.reading = read_equations(fields.text(source, "equations"), known, source.offsets)
        self.is_plain = self.reading.is_plain
        self._file = file = stated.with_stated(file, self.reading)
        self._known = stated.declared_in(file)
        self.states = fields.named(file.get("initial"), "[initial]")
        self.parameters = fields.named(file.get("parameters"), "[parameters]")
        quantities = fields.named(file.get("quantities"), "[quantities]")
        self.quantities = {
            name: fields.long_form(item, name, ("formula", "description"))
            for name, item in quantities.items()
        }
        self._jumps = fields.named(file.get("jumps"), "[jumps]")
        _check_count(self.states, MAX_STATES, "states")
        _check_count(self.parameters, MAX_PARAMETERS, "parameters")
        _check_count(quantities, MAX_CLAIMS, "quantities")
        _check_count(self._jumps, MAX_NOISES, "jump processes")
        self._rates = _generator_rows(file.get("regimes"))
        self.details = {
            name: fields.long_form(item, name, _PARAMETER_KEYS)
            for name, item in self.parameters.items()
        }
        self.values = {
            name: self.parameter_values(name, item) for name, item in self.parameters.items()
        }
        self.constants = dict.fromkeys(name for own in self.values.values() for name in own)
        self.statements = self.reading.statements
        if self.reading.noisy:
            written = [self._written_jump(name, item) for name, item in self._jumps.items()]
            self.statements += tuple(stated.compensations(self.statements, written))
        self.formulas = {name: self._quantity(name, item) for name, item in quantities.items()}
        self.definitions = [s for s in self.statements if not self._is_equation(s)]
        self.definitions += self.formulas.values()
        self._check_names(self.definitions)
        increments = [f"d{name}" for name in self._jumps]
        self.scope = Namespace(
            [*self.states, *self.parameters, *self.constants, *increments],
            self.states,
            self.definitions,
        )

    def parameter_values(self, name: str, item: Item) -> dict[str, float]:
        """A parameter's one value, or its value in each regime."""
        entries = fields.long_form(item, name, _PARAMETER_KEYS)
        if "by_regime" not in entries:
            return {name: fields.number(fields.required(entries, "value", item, name), name)}
        listed = fields.items(entries["by_regime"])
        if not self._rates:
            raise Fault(f"{name} is given by regime, but there is no [regimes] table.", item.at)
        if len(listed) != len(self._rates) or "value" in entries:
            count = len(self._rates)
            raise Fault(f"{name} needs one value for each of the {count} regimes.", item.at)
        return {in_regime(name, k): fields.number(value, name) for k, value in enumerate(listed)}

    def formula(self, item: Item, what: str, also: Iterable[Statement] = ()) -> Node:
        """A number, or a formula in quotes, in any notation that the equations may use."""
        if not isinstance(item.value, str):
            return fields.formula(item, what)
        defined = (*self.statements, *also)
        formula, is_plain = read_formula(item.value, self._known, defined, item.offsets)
        self.is_plain &= is_plain
        return formula

    def constant(self, node: Node, what: str, also: Collection[str] = ()) -> Node:
        """A formula in parameters alone, and in the names `also`, written out."""
        written = self.scope.write_out(node)
        self._require_constant(written, what, also, node.at)
        _refuse_draws(node for node in written.walk() if node.kind == "call")
        return written

    def dynamics(self) -> Dynamics:
        equations = self._equations()
        self.scope.check_definitions()
        switching = frozenset(name for name in self.parameters if name not in self.constants)
        calculus = fields.choice(self._file.get("calculus"), "calculus", ("ito", "stratonovich"))
        dynamics = Dynamics(
            equations,
            parameters=tuple(self.constants),
            switching=switching,
            generator=tuple(
                tuple(
                    self._constant_item(rate, "A switching rate", [*self.states, "t"])
                    for rate in row
                )
                for row in self._rates
            ),
            jumps=tuple(self._jump(name, item, switching) for name, item in self._jumps.items()),
            correlations=self._correlations(equations.values(), switching),
            stratonovich=calculus == "stratonovich",
            logarithmic=frozenset(line.name[1:] for line in self.statements if line.logarithmic),
            impulses=read_impulses(self._file.get("impulses"), self.states, self._constant_item),
            histories=self._histories(),
        )
        self._check_calls(dynamics)
        if len(dynamics.noises) > MAX_NOISES:
            raise Fault(
                f"The model is past the limit of {MAX_NOISES} noises.", self.statements[0].at
            )
        return dynamics

    def _is_equation(self, statement: Statement) -> bool:
        return statement.name[0] == "d" and statement.name[1:] in self.states

    def _quantity(self, name: str, owner: Item) -> Statement:
        item = fields.required(self.quantities[name], "formula", owner, name)
        return Statement(name, self.formula(item, name), owner.key_at)

    def _check_names(self, definitions: list[Statement]) -> None:
        declared = [
            *((name, item.key_at, "a state") for name, item in self.states.items()),
            *((name, item.key_at, "a parameter") for name, item in self.parameters.items()),
            *((f"d{name}", item.key_at, "a jump") for name, item in self._jumps.items()),
            *((line.name, line.at, "defined by a formula") for line in definitions),
        ]
        taken = {"t": "the time", "dt": "the time step"}
        taken |= {name: "a parameter" for name in self.constants if name not in self.parameters}
        for name, at, meaning in declared:
            if name in taken:
                is_equation = name in self.states and meaning == "defined by a formula"
                hint = f"Its equation starts d{name} =" if is_equation else "Choose another name."
                raise Fault(f"{name} is already {taken[name]}. {hint}", at)
            if is_brownian(name):
                raise Fault(
                    f"Names that start with dB or dW are Brownian increments. Rename {name}, "
                    f"or if this is the equation of {name[1:]}, list {name[1:]} under [initial].",
                    at,
                )
            if meaning == "a jump" and name[1:] in self.states:
                raise Fault(f"{name[1:]} is a state. Give the jump another name, such as J1.", at)
            taken[name] = meaning

    def _equations(self) -> dict[str, Node]:
        found: dict[str, Node] = {}
        for statement in self.statements:
            self._check_differentials(statement)
            name = statement.name[1:]
            if not self._is_equation(statement):
                continue
            if statement.arguments:
                raise Fault(f"Write d{name} without brackets after it.", statement.at)
            if name in found:
                raise Fault(f"{name} has an equation already.", statement.at)
            found[name] = self.scope.write_out(statement.formula)
        used = {name for statement in self.statements for name in statement.formula.names()}
        for line in self.statements:
            is_lost = line.name[0] == "d" and "dt" in line.formula.names() and line.name not in used
            if is_lost and not self._is_equation(line):
                raise Fault(f"{line.name[1:]} needs a starting value under [initial].", line.at)
        for name, item in self.states.items():
            if name not in found:
                raise Fault(f"{name} has no equation. Add a line d{name} = (...)*dt.", item.key_at)
        if not found:
            reason = "The model needs an equation, such as dx = r*x*dt, and x under [initial]."
            raise Fault(reason, self._file["equations"].offsets[0])
        return {name: found[name] for name in self.states}

    def _check_differentials(self, statement: Statement) -> None:
        for node in statement.formula.walk():
            if node.kind == "name" and is_brownian(node.text) and node.text[1:] in self.states:
                letter = "W" if node.text[1] == "B" else "B"
                free = (f"{letter}{k}" for k in range(1, MAX_STATES + 2))
                other = "d" + next(name for name in free if name not in self.states)
                raise Fault(
                    f"{node.text} is the change of the state {node.text[1:]}, so it cannot be a "
                    f"noise too. Give the noise another name, such as {other}.",
                    node.at,
                )

    def _constant_item(self, item: Item, what: str, also: Collection[str] = ()) -> Node:
        return self.constant(self.formula(item, what), what, also)

    def _require_constant(self, node: Node, what: str, also: Collection[str], at: int) -> None:
        for part in node.walk():
            is_free = part.kind == "name" and part.text not in self.constants
            if (is_free and part.text not in also) or (
                part.kind == "call" and part.text in ("memory", "delay")
            ):
                name = part.text
                hint = f" Name a regime: {in_regime(name, 0)}." if name in self.parameters else ""
                rule = (
                    f"cannot depend on {name}"
                    if "t" in also
                    else f"must be constant, but {name} varies"
                )
                raise Fault(f"{what} {rule}.{hint}", max(at, part.at))

    def _histories(self) -> dict[str, Node]:
        given = fields.named(self._file.get("history"), "[history]")
        for name, item in given.items():
            if name not in self.states:
                raise Fault(f"{name} is no state, so it cannot have a history.", item.key_at)
        return {name: self._constant_item(item, "A history", ["t"]) for name, item in given.items()}

    def _written_jump(self, name: str, item: Item) -> Poisson:
        entries = fields.long_form(item, name, ("rate", "size"))
        rate = self.formula(fields.required(entries, "rate", item, name), "A jump's rate")
        return Poisson(name, rate, self.formula(entries.get("size", Item(1, item.at)), "size"))

    def _jump(self, name: str, item: Item, switching: Collection[str]) -> Poisson:
        written = self._written_jump(name, item)
        size = self.scope.write_out(written.size)
        self._require_constant(size, "The law of a jump's size", switching, size.at)
        draws = [node for node in size.walk() if node.kind == "call" and node.text in DISTRIBUTIONS]
        if len(draws) > 1:
            raise Fault("A jump's size can hold one random draw.", draws[1].at)
        return Poisson(
            name,
            self.constant(written.rate, "A jump's rate", [*switching, *self.states, "t"]),
            size,
        )

    def _correlations(
        self, equations: Iterable[Node], switching: Collection[str]
    ) -> tuple[Correlation, ...]:
        noises = {name for node in equations for name in node.names() if is_brownian(name)}
        pairs: dict[frozenset[str], Correlation] = {}
        for key, item in fields.table(self._file.get("correlations"), "[correlations]").items():
            names = [plain_name(name).removeprefix("d") for name in re.findall(r"\w+", key)]
            if len(names) != 2 or names[0] == names[1]:
                raise Fault('A correlation names two noises, as in "B1 B2" = 0.5.', item.key_at)
            for name in names:
                if f"d{name}" not in noises:
                    raise Fault(f"No equation has a noise d{name}.", item.key_at)
            if frozenset(names) in pairs:
                raise Fault(f"The correlation of {key} is given twice.", item.key_at)
            value = self._constant_item(item, "A correlation", switching)
            pairs[frozenset(names)] = Correlation(names[0], names[1], value)
        return tuple(pairs.values())

    def _check_calls(self, dynamics: Dynamics) -> None:
        _refuse_draws(node for formula in dynamics.equations.values() for node in formula.walk())
        for call in dynamics.calls:
            if call.text == "memory":
                rate, order = call.parts[1:]
                self._require_constant(rate, "The rate of a memory", dynamics.switching, rate.at)
                self._require_constant(order, "The order of a memory", (), order.at)
            elif call.text == "delay":
                for part in call.parts[1:]:
                    self._require_constant(part, "The lag or history of a delay", ["t"], part.at)


def _refuse_draws(nodes: Iterable[Node]) -> None:
    for node in nodes:
        if node.kind == "call" and node.text in DISTRIBUTIONS:
            raise Fault(f"{node.text}() can only give the size of a jump, under [jumps].", node.at)


def _check_count(entries: Table, limit: int, what: str) -> None:
    if len(entries) > limit:
        first_past = list(entries.values())[limit]
        raise Fault(f"The model is past the limit of {limit:,} {what}.", first_past.key_at)


def _generator_rows(item: Item | None) -> list[list[Item]]:
    if item is None:
        return []
    rates = fields.required(fields.table(item, "[regimes]", ["rates"]), "rates", item, "[regimes]")
    rows = [fields.items(row) for row in fields.items(rates)]
    if not 2 <= len(rows) <= MAX_REGIMES or any(len(row) != len(rows) for row in rows):
        raise Fault(
            f"rates must be a square table for 2 to {MAX_REGIMES} regimes, "
            "such as [[-1, 1], [2, -2]].",
            rates.at,
        )
    return rows

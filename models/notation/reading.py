"""What a text of equations says, in whichever notation it is written."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from preyscope.models.formula.dynamics import Correlation, Impulsive, Poisson
from preyscope.models.formula.grammar import parse_expression, parse_statements
from preyscope.models.formula.namespace import ARGUMENTS, CONSTANTS
from preyscope.models.formula.syntax import Node, Statement, is_brownian
from preyscope.models.notation import trees
from preyscope.models.notation.remarks import Remark
from preyscope.models.notation.sheet import Sheet, Value
from preyscope.models.notation.vocabulary import Declared
from preyscope.models.text.faults import Fault


@dataclass(frozen=True)
class Reading:
    """`statements` are in the plain grammar. `values` are the lines that only give a number.

    `states` have an equation, `noisy` are the jump processes that equations use, and `switching`
    parameters were written as r(ξ). A text `is_plain` if format 1 can hold it.
    """

    statements: tuple[Statement, ...]
    states: tuple[str, ...] = ()
    values: tuple[Value, ...] = ()
    jumps: tuple[Poisson, ...] = ()
    correlations: tuple[Correlation, ...] = ()
    generator: tuple[tuple[Node, ...], ...] = ()
    impulses: tuple[Impulsive, ...] = ()
    histories: Mapping[str, Node] = field(default_factory=dict)
    stratonovich: int | None = None
    noisy: tuple[str, ...] = ()
    switching: tuple[str, ...] = ()
    remarks: tuple[Remark, ...] = ()
    is_plain: bool = False


def read_equations(text: str, declared: Declared, offsets: Sequence[int] | None = None) -> Reading:
    """Raises Fault. `offsets` places each character of the text in a larger one.

    A text that the plain grammar can read has that meaning, and no other is sought.
    """
    if not declared.open:
        with contextlib.suppress(Fault):
            statements = parse_statements(text, offsets)
            if _are_plain(statements, declared):
                return Reading(statements, is_plain=True)
    place = _Placing(offsets or range(len(text) + 1))
    with place.faults():
        sheet = Sheet(text, declared)
        sheet.read()
        return Reading(
            statements=tuple(
                replace(line, formula=place(line.formula), at=place.at(line.at))
                for line in sheet.statements
            ),
            states=tuple(sheet.states),
            values=tuple(replace(value, at=place.at(value.at)) for value in sheet.values),
            jumps=tuple(Poisson(j.name, place(j.rate), place(j.size)) for j in sheet.jumps),
            correlations=tuple(replace(c, value=place(c.value)) for c in sheet.correlations),
            generator=tuple(tuple(map(place, row)) for row in sheet.generator),
            impulses=tuple(map(place.impulse, sheet.impulses)),
            histories={name: place(history) for name, history in sheet.histories.items()},
            stratonovich=next((place.at(piece.at) for piece in sheet.findings.circled), None),
            noisy=sheet.used_jumps(),
            switching=tuple(sheet.findings.switching),
            remarks=tuple(sheet.remarks),
        )


def read_formula(
    text: str, declared: Declared, defined: Iterable[Statement], offsets: Sequence[int] = ()
) -> tuple[Node, bool]:
    """One formula of a table, among the model's `defined` lines, and whether it is plain."""
    defined = tuple(defined)
    with contextlib.suppress(Fault):
        formula = parse_expression(text, offsets)
        if _resolves([Statement("", formula, 0)], declared, defined):
            return formula, True
    place = _Placing(offsets or range(len(text) + 1))
    with place.faults():
        return place(Sheet(text, declared).formula(defined)), False


def _are_plain(statements: tuple[Statement, ...], declared: Declared) -> bool:
    heads = {line.name for line in statements if not line.arguments}
    has_all = all(f"d{state}" in heads for state in declared.states)
    names = {name for line in statements for name in line.formula.names()}
    increments = {"dt", *(f"d{jump}" for jump in declared.jumps)}
    is_still = all(line.formula.kind == "number" and not line.formula.value for line in statements)
    moves = is_still or any(name in increments or is_brownian(name) for name in names)
    return has_all and moves and _resolves(statements, declared, statements)


def _resolves(lines: Iterable[Statement], declared: Declared, defined: Iterable[Statement]) -> bool:
    functions, values = set(ARGUMENTS), {"t", "dt", *declared.values, *CONSTANTS}
    values |= {f"d{jump}" for jump in declared.jumps}
    for line in defined:
        if line.name[0] != "d" or line.name[1:] not in declared.states:
            (functions if line.arguments else values).add(line.name)
    for line in lines:
        for node in line.formula.walk():
            if node.kind == "call" and node.text not in functions:
                return False
            is_known = node.text in values or node.text in line.arguments
            is_noise = is_brownian(node.text) and node.text[1:] not in declared.states
            if node.kind == "name" and not (is_known or is_noise or re.search(r"\[", node.text)):
                return False
    return True


class _Placing:
    """Moves trees and faults from their place in the equations to their place in the file."""

    def __init__(self, offsets: Sequence[int]) -> None:
        self._offsets = offsets

    def at(self, index: int) -> int:
        return self._offsets[min(index, len(self._offsets) - 1)]

    def __call__(self, node: Node) -> Node:
        return trees.rewritten(node, lambda part: replace(part, at=self.at(part.at)))

    def impulse(self, impulse: Impulsive) -> Impulsive:
        every, first, when = (n and self(n) for n in (impulse.every, impulse.first, impulse.when))
        effects = {name: self(effect) for name, effect in impulse.effects.items()}
        return Impulsive(impulse.name, effects, tuple(map(self, impulse.at)), every, first, when)

    @contextlib.contextmanager
    def faults(self) -> Iterator[None]:
        try:
            yield
        except Fault as fault:
            fault.at = self.at(fault.at)
            raise

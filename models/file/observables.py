"""Reads [observables]: formulas in the states, the parameters and t."""

from __future__ import annotations

from collections.abc import Iterator

from preyscope.models.file import fields
from preyscope.models.file.declarations import Declarations
from preyscope.models.file.fields import Table
from preyscope.models.formula.dynamics import Dynamics
from preyscope.models.formula.namespace import DISTRIBUTIONS, Namespace
from preyscope.models.formula.syntax import Node, Statement
from preyscope.models.model import Observable
from preyscope.models.text.faults import Fault
from preyscope.models.text.limits import MAX_OBSERVABLES


def read_observables(
    file: Table, declared: Declarations, dynamics: Dynamics
) -> Iterator[Observable]:
    """One may use another. F = "F" shows the named expression F."""
    items = fields.named(file.get("observables"), "[observables]")
    if not items:
        return
    if len(items) > MAX_OBSERVABLES:
        at = list(items.values())[MAX_OBSERVABLES].key_at
        raise Fault(f"The model is past the limit of {MAX_OBSERVABLES} observables.", at)
    defined = {line.name: line for line in declared.definitions}
    values = [*declared.states, *declared.parameters, *declared.constants]
    others = [Statement(name, Node("name", text="t"), 0) for name in items if name not in defined]
    entries = {
        n: fields.long_form(item, n, ("formula", "description")) for n, item in items.items()
    }
    written = {}
    for name, item in items.items():
        source = fields.required(entries[name], "formula", item, name)
        formula = written[name] = declared.formula(source, name, others)
        is_shown = name in defined and formula.kind == "name" and formula.text == name
        if not is_shown and (name in (*values, *defined, "t") or dynamics.is_increment(name)):
            raise Fault(
                f"{name} has a meaning already. Give the observable another name.", item.key_at
            )
        defined.setdefault(name, Statement(name, formula, item.key_at))
    increments = [f"d{jump.name}" for jump in dynamics.jumps]
    scope = Namespace([*values, *increments], declared.states, defined.values())
    for name, item in items.items():
        formula = scope.write_out(Node("name", at=item.at, text=name))
        _check(formula, dynamics, item.at)
        description = fields.prose(entries[name].get("description"), "description")
        yield Observable(name, written[name], formula, description)


def _check(formula: Node, dynamics: Dynamics, at: int) -> None:
    for node in formula.walk():
        is_past = node.kind == "call" and node.text in ("memory", "delay", *DISTRIBUTIONS)
        if is_past or (node.kind == "name" and dynamics.is_increment(node.text)):
            hint = " To sum something over time, give it an equation." * (not is_past)
            raise Fault(
                f"An observable is a formula in the present states, so it cannot hold {node.text}."
                + hint,
                at,
            )

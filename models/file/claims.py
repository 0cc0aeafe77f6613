"""Reads what a model file says about its model: quantities, theorems, examples, run settings."""

from __future__ import annotations

from collections.abc import Iterator
from typing import cast, get_args

from preyscope.models.file import fields
from preyscope.models.file.declarations import Declarations
from preyscope.models.file.fields import Table
from preyscope.models.file.toml import Item
from preyscope.models.model import RUN_KEYS, Example, Fate, Hypothesis, Quantity, Theorem
from preyscope.models.text.faults import Fault, did_you_mean
from preyscope.models.text.limits import MAX_CLAIMS
from preyscope.models.text.spelling import plain_name

_IN_WORDS = {"persists": "persists", "extinct": "dies out"}
_THEOREM_KEYS = ("hypotheses", "conclusion", "fates", "kind")
_EXAMPLE_KEYS = (
    *("title", "description", "values", "run", "notes"),
    *("published", "printed", "reported", "opens_first"),
)


def read_quantities(declared: Declarations) -> Iterator[Quantity]:
    for name, statement in declared.formulas.items():
        formula = declared.constant(statement.formula, "A quantity")
        description = fields.prose(declared.quantities[name].get("description"), "description")
        yield Quantity(name, statement.formula, formula, description)


def read_hypotheses(listed: Item | None, declared: Declarations) -> Iterator[Hypothesis]:
    for item in fields.items(listed):
        written = declared.formula(item, "A hypothesis").ungrouped
        if not written.is_condition:
            raise Fault("A hypothesis must compare, as in R0 > 1.", written.at)
        sides = written.parts if written.kind == "compare" else (written,)
        yield Hypothesis(written, tuple(declared.constant(side, "A hypothesis") for side in sides))


def read_theorems(file: Table, declared: Declarations) -> Iterator[Theorem]:
    for key, item in _by_id(file, "theorems").items():
        entries = fields.table(item, f"Theorem {key}", _THEOREM_KEYS)
        fates = _fates(entries.get("fates"), declared)
        words = (f"{name} {_IN_WORDS[fate]}." for name, fate in fates.items())
        conclusion = fields.prose(entries.get("conclusion"), "conclusion") or " ".join(words)
        if not conclusion:
            raise Fault(f"Theorem {key} needs a conclusion, in words or as fates.", item.key_at)
        yield Theorem(
            id=key,
            conclusion=conclusion,
            fates=fates,
            hypotheses=tuple(read_hypotheses(entries.get("hypotheses"), declared)),
            kind=fields.prose(entries.get("kind"), "kind", "Theorem"),
        )


def read_examples(file: Table, declared: Declarations) -> Iterator[Example]:
    for key, item in _by_id(file, "examples").items():
        entries = fields.table(item, f"Example {key}", _EXAMPLE_KEYS)
        printed = fields.table(
            entries.get("printed"), "printed", [*declared.quantities, *declared.states]
        )
        yield Example(
            id=key,
            title=fields.prose(entries.get("title"), "title"),
            description=fields.prose(entries.get("description"), "description"),
            values=_values(entries.get("values"), declared),
            run=read_run(entries.get("run")),
            published=read_run(entries.get("published")),
            notes=read_notes(entries),
            printed={name: fields.number(value, name) for name, value in printed.items()},
            reported=_fates(entries.get("reported"), declared),
        )


def read_notes(entries: Table) -> tuple[str, ...]:
    return tuple(fields.prose(note, "A note") for note in fields.items(entries.get("notes")))


def read_run(item: Item | None) -> dict[str, float | int | str]:
    run: dict[str, float | int | str] = {}
    for key, entry in fields.table(item, "A table of run settings", RUN_KEYS).items():
        if key == "scheme":
            run[key] = fields.text(entry, key)
            continue
        value = (fields.whole if key in ("paths", "seed") else fields.number)(entry, key)
        may_be_zero = key in ("seed", "burn_in")
        if value < 0 or (value == 0 and not may_be_zero):
            raise Fault(f"{key} must be {'0 or more' if may_be_zero else 'above 0'}.", entry.at)
        run[key] = value
    return run


def _by_id(file: Table, heading: str) -> Table:
    entries = fields.table(file.get(heading), f"[{heading}]")
    for count, (key, item) in enumerate(entries.items()):
        if count >= MAX_CLAIMS:
            raise Fault(f"The model is past the limit of {MAX_CLAIMS} {heading}.", item.key_at)
        inner = next(iter(item.value), "") if isinstance(item.value, dict) else ""
        if inner[:1].isdigit():
            reason = f'An id with a point needs quotes: [{heading}."{key}.{inner}"].'
            raise Fault(reason, item.key_at)
    return entries


def _fates(item: Item | None, declared: Declarations) -> dict[str, Fate]:
    fates = {}
    for name, entry in fields.named(item, "fates").items():
        if name not in declared.states:
            raise Fault(f"{name} is not a state of this model.", entry.key_at)
        fates[name] = cast(Fate, fields.choice(entry, "A fate", get_args(Fate)))
    return fates


def _values(item: Item | None, declared: Declarations) -> dict[str, float]:
    values: dict[str, float] = {}
    for key, entry in fields.table(item, "values").items():
        name = plain_name(key)
        if name in declared.states or name in declared.constants:
            values[name] = fields.number(entry, name)
        elif name in declared.parameters:
            own = declared.parameter_values(name, entry)
            values |= {each: own.get(each, own.get(name, 0.0)) for each in declared.values[name]}
        else:
            hint = did_you_mean(name, [*declared.parameters, *declared.states])
            raise Fault(f"{name} is neither a parameter nor a state.{hint}", entry.key_at)
    return values

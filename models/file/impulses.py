"""Reads [impulses]: what each sets, and when."""

from __future__ import annotations

from collections.abc import Callable, Collection

from preyscope.models.file import fields
from preyscope.models.file.toml import Item
from preyscope.models.formula.dynamics import Impulsive
from preyscope.models.formula.syntax import Node
from preyscope.models.text.faults import Fault, did_you_mean
from preyscope.models.text.limits import MAX_IMPULSE_TIMES, MAX_IMPULSES

_TIMINGS = ("every", "at", "when")
# An item, what a message calls it, and the names besides parameters that it may hold.
Read = Callable[[Item, str, Collection[str]], Node]


def read_impulses(table: Item | None, states: Collection[str], read: Read) -> tuple[Impulsive, ...]:
    named = fields.named(table, "[impulses]")
    if len(named) > MAX_IMPULSES:
        first_past = list(named.values())[MAX_IMPULSES]
        raise Fault(f"The model is past the limit of {MAX_IMPULSES} impulses.", first_past.key_at)
    return tuple(_impulse(name, item, states, read) for name, item in named.items())


def _impulse(name: str, item: Item, states: Collection[str], read: Read) -> Impulsive:
    what, moving = f"The impulse {name}", [*states, "t"]
    entries = fields.table(item, what, (*_TIMINGS, "first", "set", "description"))
    fields.prose(entries.get("description"), "description")
    if sum(key in entries for key in _TIMINGS) != 1:
        raise Fault(f"{what} needs just one of every, at and when.", item.key_at)
    if "first" in entries and "every" not in entries:
        raise Fault("first goes only with every.", entries["first"].key_at)
    effects = {}
    for state, effect in fields.named(fields.required(entries, "set", item, what), "set").items():
        if state not in states:
            hint = did_you_mean(state, states)
            raise Fault(f"{what} sets {state}, which is no state.{hint}", effect.key_at)
        effects[state] = read(effect, "What an impulse sets", moving)
    if not effects:
        raise Fault(
            f'{what} sets nothing. Write it as in set = {{ x = "x/2" }}.', entries["set"].at
        )
    times = fields.items(entries.get("at"))
    if "at" in entries and not 1 <= len(times) <= MAX_IMPULSE_TIMES:
        raise Fault(f"at must list from 1 to {MAX_IMPULSE_TIMES:,} times.", entries["at"].at)
    every, first = (
        read(entries[key], "The time of an impulse", ()) if key in entries else None
        for key in ("every", "first")
    )
    when = (
        read(entries["when"], "The condition of an impulse", moving) if "when" in entries else None
    )
    if when is not None and not when.ungrouped.is_condition:
        raise Fault('when must be a condition, such as "x >= h".', when.at)
    at = tuple(read(time, "The time of an impulse", ()) for time in times)
    return Impulsive(name, effects, at, every, first, when)

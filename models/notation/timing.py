"""Lines that hold at certain times only: impulses such as x(t⁺) = x/2 at t = nT, and histories."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace

from preyscope.models.formula.dynamics import Impulsive
from preyscope.models.formula.syntax import Node
from preyscope.models.notation import trees
from preyscope.models.notation.lines import Line
from preyscope.models.notation.moments import WHITE
from preyscope.models.notation.noises import linear_parts
from preyscope.models.notation.pieces import Piece, parted, texts
from preyscope.models.text.faults import Fault

Read = Callable[[list[Piece]], Node]

_COUNTERS = ("n", "k", "j", "m", "ell")
_ALWAYS = re.compile(r"t(?:>=?0|>=?t0|∈[(\[]0,\+?∞\))")
_BEFORE = re.compile(r"t(?:<=?0|∈[(\[]-.*,0[)\]])")


def _words(line: Line) -> str:
    return "".join(texts(line.timing)).removeprefix("for").removeprefix("at")


def is_history(line: Line) -> bool:
    return bool(_BEFORE.fullmatch(_words(line)))


def check_unconditional(line: Line, has_impulses: bool) -> None:
    """Between impulses, t ≠ nT goes without saying."""
    words = _words(line)
    if words and not _ALWAYS.fullmatch(words) and not (has_impulses and words.startswith("t!=")):
        raise Fault(
            "Only an impulse, x(t+) = ..., or a history, for t < 0, can have a time of its own. "
            "For a formula in cases, write a if condition else b.",
            line.timing[0].at,
        )


def impulses(
    effects: list[tuple[Line, str, Node]], read: Read, is_known: Callable[[str], bool]
) -> list[Impulsive]:
    """Effects with one timing make one impulse. One that has none takes that of the next."""
    found: dict[str, Impulsive] = {}
    timed = None
    for line, state, effect in reversed(effects):
        timed = line if line.timing else timed
        if timed is None:
            raise Fault("Say when this impulse acts: at t = nT, or when x >= h.", line.start)
        own = _timed(timed, read, is_known)
        key = " ".join(map(str, (own.every, own.first, own.when, *own.at)))
        found.setdefault(key, own)
        if state in found[key].effects:
            raise Fault(f"{state} is set twice at these times.", line.start)
        found[key] = replace(found[key], effects={state: effect, **found[key].effects})
    return [replace(each, name=f"stated{k}") for k, each in enumerate(reversed(found.values()), 1)]


def _timed(line: Line, read: Read, is_known: Callable[[str], bool]) -> Impulsive:
    timing = line.timing[1:] if line.timing[0].text in ("at", "for") else line.timing
    if texts(timing[:1]) == ["when"]:
        return Impulsive("", {}, when=read(timing[1:]))
    if texts(timing[:2]) != ["t", "="]:
        raise Fault("An impulse acts at t = ..., or when a condition holds.", line.timing[0].at)
    first, *rest = parted(timing[2:], ",")
    time, counting = read(first), texts(rest[0]) if rest else []
    if counting[1:2] and counting[1] in ("=", ">=", ">", "∈"):
        counter, start = counting[0], _first_count(rest)
    else:
        counters = [name for name in time.names() if name in _COUNTERS and not is_known(name)]
        if rest or not counters:
            return Impulsive("", {}, at=(time, *map(read, rest)))
        if len(counters) > 1:
            reason = f"Say which of {' and '.join(counters)} counts the impulses: add , n >= 1."
            raise Fault(reason, time.at)
        counter, start = counters[0], 1
    try:
        parts = linear_parts(trees.substituted(time, {counter: trees.name(WHITE)}))
        period = parts[WHITE].ungrouped
    except (Fault, KeyError):
        raise Fault(
            f"These times must grow evenly with {counter}, as {counter}*T does.", time.at
        ) from None
    if "" not in parts and start == 1:
        return Impulsive("", {}, every=period)
    terms = [
        *([parts[""]] if "" in parts else []),
        *[trees.product([trees.number(start), period])] * bool(start),
    ]
    return Impulsive("", {}, every=period, first=trees.total(terms, time.at))


def _first_count(clauses: list[list[Piece]]) -> int:
    """From n ≥ 0, n = 1, 2, … or n ∈ N, which is taken to start at 1."""
    _, sign, *rest = clauses[0]
    is_endless = sign.text != "=" or texts(clauses[-1]) == ["…"]
    if sign.text == "∈" and re.fullmatch(r"[NZ](?:star|\^\{?\+\}?)?", "".join(texts(rest))):
        return 1
    counts = ["".join(texts(clause)) for clause in (rest, *clauses[1:-1])]
    if (
        sign.text != "∈"
        and is_endless
        and all(count.isdecimal() and len(count) < 6 for count in counts)
    ):
        start = int(counts[0])
        if [int(count) for count in counts] == list(range(start, start + len(counts))):
            return start + (sign.text == ">")
    raise Fault("Count the impulses as in n >= 0, or n = 1, 2, …", sign.at)

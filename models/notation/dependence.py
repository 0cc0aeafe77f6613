"""Which definitions change with time, and so can be taken at an earlier one."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace

from preyscope.models.notation.heads import Head
from preyscope.models.notation.lines import Line
from preyscope.models.notation.pieces import texts
from preyscope.models.notation.vocabulary import Vocabulary

_PROCESS = "#process"


def with_time_understood(
    lines: list[Line], heads: list[Head], vocabulary: Vocabulary
) -> list[Head]:
    """F(t) = a x(t) names an expression. F(t) = a*t is a function, to be called at any time."""
    defined = [(h, line) for h, line in zip(heads, lines, strict=True) if h.kind == "definition"]
    uses = {head.name: texts(line.right) for head, line in defined}
    timed = {head.name: line for head, line in defined if head.arguments == ("t",)}
    moving = users_of(uses, vocabulary.states) - timed.keys()
    taken = {name: list(_taken_in_time(line, vocabulary)) for name, line in timed.items()}
    named = users_of(taken, {*vocabulary.states, *moving, _PROCESS})
    vocabulary.functions -= named
    expressions = {name: used for name, used in uses.items() if name not in vocabulary.functions}
    vocabulary.varying = named | users_of(expressions, {"t", *vocabulary.states, *timed})
    return [
        replace(head, arguments=()) if head.kind == "definition" and head.name in named else head
        for head in heads
    ]


def _taken_in_time(line: Line, vocabulary: Vocabulary) -> Iterator[str]:
    """The names before a time argument. An integral or white noise counts as _PROCESS."""
    for index, piece in enumerate(line.right):
        if piece.kind == "integral" or vocabulary.is_white(piece.text):
            yield _PROCESS
        elif texts(line.right[index + 1 : index + 3]) == ["(", "t"]:
            yield piece.text


def users_of(uses: dict[str, list[str]], seeds: Collection[str]) -> set[str]:
    """The names that use one of the seeds, at first hand or through one another."""
    users: dict[str, list[str]] = {}
    for name, used in uses.items():
        for word in set(used):
            users.setdefault(word, []).append(name)
    found: set[str] = set()
    waiting = list(seeds)
    while waiting:
        more = [name for name in users.pop(waiting.pop(), []) if name not in found]
        found.update(more)
        waiting += more
    return found

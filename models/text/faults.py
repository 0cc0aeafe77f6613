"""Faults found at an offset of a text, and their translation to a line and a column."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from preyscope.models.text.errors import InputError, ModelError


@dataclass(frozen=True)
class Fix:
    """A suggestion: write `new` in place of `old`, which stands where the fault is.

    `as_line` adds `new` as a line of its own instead. A `label` says in words what it does.
    """

    old: str
    new: str
    label: str = ""
    as_line: bool = False


class Fault(InputError):
    """What is wrong at offset `at` of the text that is being read.

    Several `fixes` are the readings that the user may choose between.
    """

    def __init__(self, reason: str, at: int = 0, *fixes: Fix) -> None:
        super().__init__(reason if len(reason) < 600 else f"{reason[:300]} … {reason[-200:]}")
        self.at = at
        self.fixes = fixes


def line_and_column(text: str, at: int) -> tuple[int, int]:
    at = min(at, len(text))
    return text.count("\n", 0, at) + 1, at - text.rfind("\n", 0, at)


@contextmanager
def located(text: str) -> Iterator[None]:
    """Raise any Fault in `text` as a ModelError."""
    try:
        yield
    except Fault as fault:
        raise ModelError(str(fault), *line_and_column(text, fault.at)) from fault


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence to append that names the nearest known word, or nothing."""
    by_lower = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(word.lower(), by_lower, n=1, cutoff=0.7)
    return f" Did you mean {by_lower[nearest[0]]}?" if nearest else ""

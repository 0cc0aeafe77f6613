"""Which lines are equations and which define names: settled before any right side is read."""

from __future__ import annotations

import itertools
import re
from dataclasses import replace

from preyscope.models.formula.syntax import is_brownian
from preyscope.models.notation.heads import CHANGE, Head
from preyscope.models.notation.lines import Line
from preyscope.models.notation.pieces import Piece, texts
from preyscope.models.notation.vocabulary import Vocabulary, is_symbol, skeleton
from preyscope.models.text.spelling import is_name

_RATE = re.compile(r"d_?(.+?)_?dt|(.+?)_?(?:dot|prime)")
_OTHER_TIME = re.compile(r".*d.+/d(tau|τ|T|s)")
_MOVES = re.compile(r"d ?(?:t\b|[BW]|(?:w|omega|ω)[0-9]* \(|N\w*\b|Ñ)|\( d ?t \)")


def with_time_as_t(lines: list[Line], vocabulary: Vocabulary) -> list[Line]:
    """A rescaled system has derivatives by τ, and no t at all."""
    lefts = ("".join(w for w in texts(line.left) if w not in "(){}") for line in lines)
    times = {found[1] for left in lefts if (found := _OTHER_TIME.fullmatch(left))}
    words = {piece.text for line in lines for piece in (*line.left, *line.right)}
    if len(times) != 1 or not words.isdisjoint(("t", "dt")):
        return lines
    time = times.pop()
    if vocabulary.knows(time) and not vocabulary.declared.open:
        return lines
    names = {time: "t", f"d{time}": "dt"}

    def renamed(pieces: list[Piece]) -> list[Piece]:
        return [
            replace(p, text=names[p.text], style="upright") if p.text in names else p
            for p in pieces
        ]

    return [replace(line, left=renamed(line.left), right=renamed(line.right)) for line in lines]


def settled(lines: list[Line], heads: list[Head], vocabulary: Vocabulary) -> list[Head]:
    """The heads with each name in its known spelling. The vocabulary learns of them all."""
    given = {h.name for h in heads if h.kind in ("start", "equation")}
    uses = _Uses(lines)
    heads = [
        _as_equation(line, head, vocabulary, given, uses) if head.kind == "definition" else head
        for line, head in zip(lines, heads, strict=True)
    ]
    if any(line.timing for line in lines):
        heads = [_as_impulse(head, uses) for head in heads]
    if vocabulary.declared.open:
        before, vocabulary.states = vocabulary.states, set()
        vocabulary.forget(before - {_state_name(h, vocabulary, before) for h in heads})
    named = []
    for head in sorted(heads, key=lambda head: head.kind != "equation"):
        name = head.name
        if head.kind in ("equation", "start"):
            name = _state_name(head, vocabulary, vocabulary.states | vocabulary.declared.states)
            vocabulary.states.add(name)
        elif head.kind != "definition" or (head.is_printed and vocabulary.declared.open):
            name = vocabulary.spelling(name) or name
        if head.kind not in ("correlation", "law", "impulse", "history"):
            vocabulary.define(name)
        vocabulary.switching |= {name} if head.kind == "value" else set()
        named.append((head, name))
    names = {id(head): name for head, name in named}
    return [replace(head, name=names.get(id(head), head.name)) for head in heads]


def _as_impulse(head: Head, uses: _Uses) -> Head:
    """Δx = ... may leave its time to the line after it."""
    is_change = head.kind == "definition" and head.name[0] == "Δ" and head.name not in uses
    return Head("impulse", head.name[1:], ("Δ",)) if is_change and head.name[1:] else head


def _state_name(head: Head, vocabulary: Vocabulary, states: set[str] | frozenset[str]) -> str:
    if head.kind not in ("equation", "start"):
        return ""
    name = head.name if head.name in states else head.name.removesuffix("_t") or head.name
    if name in states or (
        vocabulary.declared.open and not head.is_printed and head.kind != "start"
    ):
        return name
    alike = [state for state in states if skeleton(state) == skeleton(name)]
    return alike[0] if len(alike) == 1 else name


class _Uses:
    """The words of all right sides. In LaTeX, d and the letter after it count as a word too."""

    def __init__(self, lines: list[Line]) -> None:
        self._lines: dict[str, set[int]] = {}
        for line in lines:
            words = texts(line.right)
            tied = [f"d{b}" for a, b in itertools.pairwise(words) if a == "d"]
            apart = [b for a, b in zip(["", *words], words, strict=False) if a != "d"]
            for word in (*apart, *tied):
                self._lines.setdefault(word, set()).add(line.start)

    def __contains__(self, word: str) -> bool:
        return word in self._lines

    def elsewhere(self, word: str, line: Line) -> bool:
        return bool(self._lines.get(word, set()) - {line.start})


def _as_equation(
    line: Line, head: Head, vocabulary: Vocabulary, given: set[str], uses: _Uses
) -> Head:
    """dx = ..., and a program's dxdt = ..., are equations where x is a state."""
    if head.arguments not in ((), ("t",)):
        return head
    declared, mark = vocabulary.declared, replace(line.left[0], kind="name", text=CHANGE, style="d")
    rate = [mark, mark.sign("/"), replace(mark, text="dt")]

    def is_state(name: str) -> bool:
        return (
            name in given
            or _state_name(Head("start", name), vocabulary, declared.states) in declared.states
        )

    found = _RATE.fullmatch(head.name)
    name = (found[1] or found[2]) if found else ""
    is_unused = head.name not in uses
    if is_name(name) and is_unused and (is_state(name) or (declared.open and name in uses)):
        return replace(head, kind="equation", name=name, arguments=(), form=rate)
    name = head.name[1:]
    if head.name[0] != "d" or not is_name(name) or name == "t":
        return head
    moves = bool(_MOVES.search(" ".join(texts(line.right))))
    is_apart = not uses.elsewhere(head.name, line) or is_brownian(head.name)
    is_new = (name in uses and (moves or head.name not in uses)) or (moves and is_apart)
    is_new = is_new and not (is_symbol(head.name) and not moves) and "Ntilde" not in skeleton(name)
    if not is_state(name) and not (declared.open and is_new):
        return head
    is_rate = not moves and _is_code([line.sign, *line.right])
    return replace(head, kind="equation", name=name, arguments=(), form=rate if is_rate else [mark])


def _is_code(pieces: list[Piece]) -> bool:
    """In a program's right-hand side for an ODE solver, dx is the derivative."""
    return any(piece.style == "code" and piece.kind == "sign" for piece in pieces)

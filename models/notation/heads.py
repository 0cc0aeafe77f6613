"""What the left side of a line stands for."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from typing import Literal

from preyscope.models.notation.lines import Line
from preyscope.models.notation.pieces import CLOSING, OPENING, Piece, parted, texts
from preyscope.models.notation.timing import is_history
from preyscope.models.notation.vocabulary import is_symbol
from preyscope.models.notation.words import as_word, runs
from preyscope.models.text.faults import Fault
from preyscope.models.text.spelling import NAME, is_name

# Stands for the differential in a left side such as (1/x) dx/dt.
CHANGE = "#change"
_NOISES = re.compile(r"d([BW][^\W_d]*(?:_[^\W_d]+)?)\*?d([BW]\w*)")
_JUST_AFTER = re.compile(r"\^[({]\+[)}]$|\^?\+$")
_LOGARITHM = re.compile(r"(?:ln|log)(.+)")


@dataclass(frozen=True)
class Head:
    """A `definition` named dx may yet turn out to be the equation of x.

    `form` is the left side of an equation, with CHANGE for the differential of `name`.
    The `arguments` of a value are the regime that it holds in; of a correlation, the two noises;
    and of an impulse, the words of the moment at which it acts, or Δ if it gives the change.
    """

    kind: Literal[
        "definition", "equation", "start", "value", "correlation", "law", "impulse", "history"
    ]
    name: str
    arguments: tuple[str, ...] = ()
    form: list[Piece] = field(default_factory=list)
    logarithmic: bool = False
    is_printed: bool = False


def head_of(line: Line) -> Head:
    left = _timeless(line.left)
    if not left:
        raise _unreadable(line)
    is_printed = any(piece.style in ("letter", "upright") for piece in left)
    head = _timed(line, left) or _head(line, left, is_timed=len(left) < len(line.left))
    return replace(head, is_printed=is_printed)


def _timed(line: Line, left: list[Piece]) -> Head | None:
    words = texts(left)
    if is_history(line) and (name := _one_name(left)):
        return Head("history", name)
    if change := re.fullmatch(rf"(?:Delta|Δ)({NAME})", "".join(words)):
        return Head("impulse", change[1], ("Δ",)) if line.timing or len(words) > 1 else None
    bracket = words.index("(") if "(" in words else len(words)
    inside = "".join(words[bracket + 1 : -1])
    if (name := _one_name(left[:bracket])) and (after := _JUST_AFTER.search(inside)):
        return Head("impulse", name, tuple(words[bracket + 1 : -1 - len(after[0])]))
    return None


def _head(line: Line, left: list[Piece], is_timed: bool) -> Head:
    words = texts(left)
    if noises := _NOISES.fullmatch("".join(words)):
        return Head("correlation", "", noises.groups())
    bracket = words.index("(") if "(" in words else len(words)
    name = _one_name(left[:bracket])
    if name and line.sign.text == "~":
        return Head("law", name)
    if name and bracket == len(words):
        if regime := re.fullmatch(r"(.+)\[([0-9]+)\]", name):
            return Head("value", regime[1], (regime[2],))
        return Head("definition", name, ("t",) * is_timed)
    if name and words[-1] == ")":
        inside = parted(left[bracket + 1 : -1], ",")
        arguments = tuple(_one_name(part) for part in inside)
        if all(arguments) and len(set(arguments)) == len(arguments) and not _is_log(name, inside):
            return Head("definition", name, arguments)
        if len(inside) == len(inside[0]) == 1 and (number := inside[0][0].text).isdecimal():
            return Head("start" if int(number[:9]) == 0 else "value", name, (number,))
        if words[bracket + 1 : bracket + 3] == ["t", "+"]:
            raise Fault(
                f"Write a map as d{name} = 0 with the impulse {name}(t+) = ..., t = n.", line.start
            )
    return _equation(line, left)


def _is_log(name: str, inside: list[list[Piece]]) -> bool:
    return name in ("dln", "dlog") or (name == "d" and texts(inside[0])[0] in ("ln", "log"))


def _one_name(pieces: list[Piece]) -> str:
    """The name that these pieces spell, or nothing. In LaTeX, d x is dx and R_0^S is R0S."""
    words = texts(pieces)
    if len(words) == 5 and words[1:3] == ["^", "{"] and re.fullmatch("[A-Z]", words[3]):
        return words[0] + words[3]
    if not pieces or any(piece.kind != "name" for piece in pieces):
        return ""
    if len(pieces) == 2 and words[0] == "d" and not _LOGARITHM.fullmatch(words[1]):
        return "".join(words)
    found = list(runs(pieces))
    if len(found) > 1 or (
        _LOGARITHM.fullmatch("".join(words).removeprefix("d"))
        and words[0][0] == "d"
        and len(words) > 1
    ):
        return ""
    return as_word(pieces).text if len(pieces) > 1 and words[0] != "d" else "".join(words)


def _timeless(left: list[Piece]) -> list[Piece]:
    kept: list[Piece] = []
    for piece in left:
        kept.append(piece)
        if texts(kept[-3:]) == ["(", "t", ")"] and len(kept) > 3:
            del kept[-3:]
    return kept


def _equation(line: Line, left: list[Piece]) -> Head:
    words = texts(left)
    bare = "".join(word for word in words if word not in (*OPENING, *CLOSING))
    if "''" in bare or bare.startswith("d^2"):
        raise Fault(
            "Write an equation of second order as two of the first: x' = v and v' = ...", line.start
        )
    mark = replace(left[0], kind="name", text=CHANGE, style="d")
    rate = [mark.sign("{"), mark, mark.sign("/"), replace(mark, text="dt"), mark.sign("}")]
    if bare.startswith("d/dt"):
        return _of(bare[4:], rate, line)
    if "'" in words:
        end = words.index("'")
        if end == 0 or left[end - 1].kind != "name":
            raise _unreadable(line)
        run = list(runs(left[:end]))[-1]
        name = as_word(run).text if len(run) > 1 else run[0].text
        return _of(name, [*left[: end - len(run)], *rate, *left[end + 1 :]], line)
    for start, piece in enumerate(left):
        is_apart = piece.text == "d" and words[start + 1 : start + 2] not in ([], ["t"], ["*"])
        is_joined = piece.text[0] == "d" and piece.text != "dt" and not is_symbol(piece.text)
        if piece.kind == "name" and (is_apart or is_joined):
            end = _end_of_operand(left, start)
            operand = "".join(w for w in words[start:end] if w not in (*OPENING, *CLOSING))
            return _of(operand[1:], [*left[:start], mark, *left[end:]], line)
    raise _unreadable(line)


def _end_of_operand(left: list[Piece], start: int) -> int:
    """Past the x of dx, d x, d ln x, d ln(x) or d(ln x)."""
    end, depth = start + 1, 0
    while end < len(left):
        spelt = "".join(word for word in texts(left[start:end]) if word not in OPENING)
        if depth == 0 and spelt not in ("d", "dl", "dlo", "dln", "dlog"):
            break
        if spelt in ("dl", "dlo") and left[end].text not in ("n", "o", "g"):
            break
        depth += (left[end].text in OPENING) - (left[end].text in CLOSING)
        end += 1
    return end


def _of(operand: str, form: list[Piece], line: Line) -> Head:
    logarithm = _LOGARITHM.fullmatch(operand)
    is_apart = logarithm is not None and operand not in texts(line.left)
    is_apart = is_apart and f"d{operand}" not in texts(line.left)
    name = logarithm[1] if logarithm and is_apart else operand
    if not is_name(name) or name == "t":
        raise _unreadable(line)
    return Head("equation", name, form=form, logarithmic=is_apart)


def _unreadable(line: Line) -> Fault:
    return Fault("A line must read name = formula, dx/dt = ..., or dx = (...)*dt + ...", line.start)

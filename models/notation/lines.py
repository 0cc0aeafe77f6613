"""Pieces to lines, each with a left and a right side, and without what only adorns it."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from preyscope.models.formula.tokens import tokenize
from preyscope.models.formula.value import RELATIONS
from preyscope.models.notation.pieces import (
    CLOSING,
    JOINING,
    OPENING,
    Piece,
    depths,
    parted,
    texts,
)
from preyscope.models.text.faults import Fault, Fix

_CONNECTIVES = ("where", "with", "and", "for")
_SEMICOLON = re.compile(r" *; *(?:[%#]|$)", re.M)
_INCREMENT = re.compile(r"dt$|d[BW]|dN[0-9]*$")


@dataclass(frozen=True)
class Line:
    """`sign` is = or ~. The line stands from `start` to `end` in the text.

    `timing` is a clause such as `at t = nT` that follows it.
    """

    left: list[Piece]
    sign: Piece
    right: list[Piece]
    start: int
    end: int
    timing: list[Piece] = field(default_factory=list)


class Lines:
    """`is_function` and `is_known` say what a word means, where that decides the layout."""

    def __init__(
        self, text: str, is_function: Callable[[str], bool], is_known: Callable[[str], bool]
    ) -> None:
        self._text = text
        self._is_function = is_function
        self._is_known = is_known
        self._functions: set[str] = set()

    def of(self, pieces: list[Piece]) -> list[Line]:
        rows = [(gap, _opened(row)) for gap, row in self._rows(pieces)]
        self._functions = {r[0].text for _, r in rows if _has_sign(r) and texts(r[1:2]) == ["("]}
        lines: list[Line] = []
        for statement in self._joined([(gap, row) for gap, row in rows if row]):
            pieces = self.inline(statement)
            cut = _timing_starts(pieces)
            if cut and lines and lines[-1].timing and _counts(pieces, lines[-1].timing):
                lines[-1].timing.extend([pieces[0].sign(","), *pieces])
                continue
            for part in _listed(pieces[:cut]):
                lines += _sides(part)
            if pieces[cut:] and (not lines or lines[-1].timing):
                raise Fault(
                    "t is the time. Only an impulse or a history can name it.", pieces[cut].at
                )
            if pieces[cut:]:
                lines[-1] = replace(lines[-1], timing=pieces[cut:])
        return [self._marked(line) for line in lines]

    def _marked(self, line: Line) -> Line:
        """A semicolon at the end is a program's."""
        is_code = _SEMICOLON.match(self._text, line.end)
        return replace(line, sign=replace(line.sign, style="code")) if is_code else line

    def inline(self, pieces: list[Piece]) -> list[Piece]:
        """One statement or formula without its comments, its number and its full stop."""
        pieces = [piece for piece in self._uncommented(pieces) if piece.text != "\n" or piece.style]
        while pieces and (pieces[-1].text in (",", ".", "\n") or self._ends_in_label(pieces)):
            pieces.pop()
        return [part for piece in pieces if piece.text != "\n" for part in _unlabelled(piece)]

    def _uncommented(self, pieces: list[Piece]) -> Iterator[Piece]:
        for index, piece in enumerate(pieces):
            if piece.kind != "percent":
                yield piece
            elif index and pieces[index - 1].ends_operand:
                self._check_comment(piece, pieces[index - 1])

    def _check_comment(self, comment: Piece, before: Piece) -> None:
        """% opens a comment in MATLAB, and is the remainder in Python and R."""
        rest = comment.text.lstrip("%")
        tokens = [token for token in tokenize(rest[:200]) if token.kind not in ("end", "comment")]
        words = [token for token in tokens if token.kind in ("name", "number")]
        is_formula = all(token.kind != "stray" and token.text != "=" for token in tokens) and all(
            word.kind == "number" or self._is_known(word.text) for word in words
        )
        if words and is_formula and not _INCREMENT.match(before.text):
            raise Fault(
                f"% {rest.strip()} can be read as a comment or as a remainder. "
                "Start a comment with #, and write a remainder as mod(a, b).",
                comment.at,
                Fix("%", "#", "It is a comment"),
            )

    def _rows(self, pieces: list[Piece]) -> list[tuple[Piece | None, list[Piece]]]:
        """Each row with the gap before it. One that opens with = belongs to the row before."""
        rows: list[tuple[Piece | None, list[Piece]]] = []
        gap, row = None, list[Piece]()
        for piece in [*pieces, Piece("line", "\n", len(self._text))]:
            if piece.kind not in ("line", "soft"):
                row.append(piece)
                continue
            if row := list(self._uncommented(row)):
                if rows and row[0].text in ("=", "~"):
                    rows[-1][1].extend(row)
                else:
                    rows.append((gap, row))
                gap, row = None, []
            gap = piece if gap is None or gap.kind == "soft" else gap
        return rows

    def _joined(self, rows: list[tuple[Piece | None, list[Piece]]]) -> list[list[Piece]]:
        """A row goes on over its end, unless the next one starts a statement."""
        statements: list[list[Piece]] = []
        depth = 0
        for gap, row in rows:
            last = statements[-1] if statements else []
            starts = row[0].text in JOINING or row[0].kind == "label" or row[0].text in ",."
            is_open = depth > 0 or (last and last[-1].text in (*JOINING, "="))
            is_soft = gap is not None and gap.kind == "soft"
            reports = row[0].text in JOINING and _is_number(parted(row, "=")[-1])
            if not last or (_has_sign(row) and not reports) or not (starts or is_open or is_soft):
                statements.append(row)
                depth = 0
            elif gap is None or gap.text != ";":
                self._continue(last, gap, row)
            else:
                statements.append(row)
            depth += sum((piece.text in OPENING) - (piece.text in CLOSING) for piece in row)
        return statements

    def _continue(self, last: list[Piece], gap: Piece | None, row: list[Piece]) -> None:
        if last[-1].text == row[0].text == "-" and "\\\\" in self._text[last[-1].end : row[0].at]:
            raise Fault("This minus may repeat the one before the break. Remove one.", row[0].at)
        is_clause = any(p.text in (*RELATIONS, "∈") and depth == 0 for _, p, depth in depths(row))
        is_whole = last[-1].ends_operand and not sum(
            (p.text in OPENING) - (p.text in CLOSING) for p in last
        )
        if is_clause and row[0].kind == "name" and is_whole:
            last.append(replace(row[0].sign(","), end=row[0].at))
        if row[0].text in JOINING:
            while last and (last[-1].kind == "label" and self._ends_in_label(last)):
                last.pop()
        last += [replace(gap, text="\n", style="gap")] if gap and row[0].kind == "label" else []
        last += row

    def _ends_in_label(self, pieces: list[Piece]) -> bool:
        """(1.3) after a finished formula is its number. Where it could be a factor, ask."""
        label = pieces[-1]
        if label.kind != "label" or len(pieces) == 1:
            return label.kind == "label"
        if pieces[-2].text == "\n":
            return len(pieces) == 2 or pieces[-3].text not in (*JOINING, "=")
        before = pieces[-2]
        if before.text in (",", "."):
            return True
        if not before.ends_operand and before.kind != "label":
            return False
        if self._is_function(before.text) or before.text in self._functions:
            return False
        gap = self._text[before.end : label.at]
        is_factor = re.fullmatch(r"\([0-9]+([a-f])\)", label.text)
        is_close = not gap or (gap == " " and is_factor and self._is_known(is_factor[1]))
        if not is_close or re.search(r"d(t|[BW]\w*(\(t\))?)$", "".join(texts(pieces[-7:-1]))):
            return True
        if not gap and before.kind == "name":
            return False
        raise Fault(
            f"{label.text} can be read as the number of the equation or as a factor.",
            label.at,
            Fix(label.written, "", "It is the equation's number"),
            Fix(label.written, f"*{label.written}", "It is a factor"),
        )


def _has_sign(row: list[Piece]) -> bool:
    return any(piece.text in ("=", "~") for piece in row)


def _timing_starts(pieces: list[Piece]) -> int:
    """Where a clause on the time begins, or the length if there is none."""
    for index, piece, depth in depths(pieces[:-1]):
        before, after = pieces[index - 1], pieces[index + 1]
        opens = index == 0 or before.text == ","
        is_word = piece.text in ("at", "when", "for") and after.kind == "name"
        is_word = (
            is_word
            and (opens or before.ends_operand)
            and (piece.text == "when" or after.text == "t")
        )
        is_time = opens and piece.text == "t" and after.text in ("=", "∈", *RELATIONS)
        if depth == 0 and (is_word or is_time):
            return index
    return len(pieces)


def _counts(pieces: list[Piece], timing: list[Piece]) -> bool:
    """Whether this is the n = 1, 2, … of the timing before it."""
    return (
        texts(pieces[1:2]) == ["="] and pieces[-1].text == "…" and pieces[0].text in texts(timing)
    )


def _unlabelled(piece: Piece) -> list[Piece]:
    """What looked like an equation's number, as the bracket that it is."""
    if piece.kind != "label":
        return [piece]
    return [
        Piece(t.kind, t.text, piece.at + t.at, t.written, piece.at + t.at + len(t.written))
        for t in list(tokenize(piece.text))[:-1]
    ]


def _opened(row: list[Piece]) -> list[Piece]:
    """A row without the brace of its system, and with R's arrow as =."""
    if texts(row) == ["{"]:
        return []
    signs = (k for k, piece in enumerate(row) if piece.text in ("=", "~", *RELATIONS))
    first = next(signs, len(row))
    if texts(row[first : first + 2]) == ["<", "-"] and row[first].end == row[first + 1].at:
        is_head = all(p.kind == "name" or p.text in ("(", ")", ",", "/") for p in row[:first])
        if first and is_head and sum((p.text == "(") - (p.text == ")") for p in row[:first]) == 0:
            row = [*row[:first], replace(row[first], text="=", style="code"), *row[first + 2 :]]
    left = texts(row[:first])
    if _has_sign(row) and left[:1] == ["{"] and left.count("{") > left.count("}"):
        row = row[1:]
        if texts(row).count("}") > texts(row).count("{") and row[-1].text == "}":
            row = row[:-1]
    if _has_sign(row) and row[0].kind == "label":
        row = row[1:]
    return row


def _listed(statement: list[Piece]) -> Iterator[list[Piece]]:
    """The statements that commas or the word "and" set apart. A range, t ≥ 0, is left out."""
    if statement and statement[-1].text == "}" and "{" not in texts(statement):
        statement = statement[:-1]
    for index, piece, depth in depths(statement[:-1]):
        before, after = statement[index - 1], statement[index + 1]
        is_tight = before.end == piece.at and piece.end == after.at
        if piece.text == "," and depth == 0 and is_tight and before.kind == after.kind == "number":
            raise Fault("In a formula the decimal mark is a point.", piece.at, Fix(",", "."))
    if "~" in texts(statement):
        yield statement
        return
    for count, part in enumerate(filter(None, parted(statement, ","))):
        clauses = parted(part, "and")
        for clause in clauses if all("=" in texts(each) for each in clauses) else [part]:
            clause = _unconnected(clause)
            if clause and not (count and _is_range(clause)):
                yield clause


def _unconnected(clause: list[Piece]) -> list[Piece]:
    """The clause without a leading "where", whether that came as a word or as letters."""
    if not clause:
        return clause
    for word in _CONNECTIVES:
        size = 1 if clause[0].text == word else len(word)
        rest = clause[size:]
        if "".join(texts(clause[:size])) == word and not (rest and rest[0].text in "=(/'"):
            clause = rest
            break
    if clause and clause[0].kind == "prose":
        clause = clause[1:]
    # The number of a listed formula, as in (2) K(t) = ...
    is_numbered = texts(clause[:3:2]) == ["(", ")"] and clause[1].kind == "number"
    return clause[3:] if is_numbered and "=" in texts(clause[4:]) else clause


def _is_range(clause: list[Piece]) -> bool:
    """Only a range of the argument, or a sign: any other condition would change the model."""
    words = texts(clause)
    is_sign = len(words) == 3 and words[1] in (">", ">=") and words[2] == "0" and words[0] in "tsu"
    return is_sign or words[1:] in (["∈", b, "0", ",", "∞", ")"] for b in "([")


def _sides(part: list[Piece]) -> Iterator[Line]:
    start, end = part[0].at, max(piece.end for piece in part)
    places = [k for k, piece, depth in depths(part) if piece.text in ("=", "~") and depth <= 0]
    if not places or places[0] == 0:
        if stray := next((piece for piece in part if piece.kind == "stray"), None):
            raise Fault(f"The sign {stray.written!r} has no meaning in a formula.", stray.at)
        raise Fault("A line must read name = formula, or dx = (...)*dt + ...", start)
    sign, *sides = part[places[0]], *parted(part, "=")
    if len(sides) > 2 and all(sides) and _is_number(sides[-1]):
        # a = b = 0.5 gives both a value. In R = a/b = 0.5 the number only reports one.
        if all(_is_symbol(side) for side in sides[:-1]):
            yield from (Line(side, sign, sides[-1], start, end) for side in sides[:-1])
        else:
            yield Line(sides[0], sign, part[places[0] + 1 : places[-1]], start, end)
        return
    left, right = part[: places[0]], part[places[0] + 1 :]
    if left[0].text == "(" and texts(right[:1]) == ["("] and left[-1].text == right[-1].text == ")":
        names, values = parted(left[1:-1], ","), parted(right[1:-1], ",")
        if len(names) == len(values) > 1 and all(names):
            yield from (Line(n, sign, v, start, end) for n, v in zip(names, values, strict=True))
            return
    yield Line(left, sign, right, start, end)


def _is_number(side: list[Piece]) -> bool:
    return all(piece.kind in ("number", "sign") for piece in side)


def _is_symbol(side: list[Piece]) -> bool:
    return side[0].kind == "name" and texts(side[1:]) in ([], ["(", "0", ")"])

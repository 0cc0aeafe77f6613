"""Environments that stand for a value: cases, and a matrix."""

from __future__ import annotations

from dataclasses import replace

from preyscope.models.notation.pieces import Piece, parted, texts
from preyscope.models.text.faults import Fault

_OPPOSITES = [{"<", ">="}, {">", "<="}, {"==", "!="}]
_LEADING = ("if", "for", "when")
_OTHERWISE = ("otherwise", "else", "elsewhere")


def as_choice(inside: list[Piece], mark: Piece) -> list[Piece]:
    """(a if c else b), from rows `a & c` and `b & otherwise`."""
    rows = [[_trimmed(cell) for cell in row if _trimmed(cell)] for row in _rows(inside)]
    if len(rows) < 2 or any(len(row) != 2 for row in rows):
        raise Fault("Each of these cases needs a value, an & and a condition.", mark.at)
    conditions = [_condition(row[1]) for row in rows]
    is_rest = "".join(texts(conditions[-1])) in _OTHERWISE
    if not is_rest and not (len(rows) == 2 and _are_opposite(*conditions)):
        raise Fault(
            "These cases may leave a gap. Write \\text{otherwise} for the last condition.",
            rows[-1][1][0].at,
        )
    pieces = [replace(rows[0][0][0].sign("("), end=rows[0][0][0].at)]
    for row, condition in zip(rows[:-1], conditions, strict=False):
        pieces += [*row[0], mark.sign("if"), *condition, mark.sign("else")]
    return [*pieces, *rows[-1][0], mark.sign(")")]


def as_matrix(inside: list[Piece], mark: Piece) -> list[Piece]:
    """[[a, b], [c, d]]"""
    rows = [_listed(row, mark) for row in _rows(inside)]
    return _listed(rows, mark)


def _listed(items: list[list[Piece]], mark: Piece) -> list[Piece]:
    pieces = [piece for item in items for piece in (mark.sign(","), *item)]
    return [mark.sign("["), *pieces[1:], mark.sign("]")]


def _rows(inside: list[Piece]) -> list[list[list[Piece]]]:
    rows = parted([piece for piece in inside if piece.kind != "soft"], "\n")
    return [parted(row, "&") for row in rows if row]


def _trimmed(cell: list[Piece]) -> list[Piece]:
    return cell[:-1] if cell and cell[-1].text in (",", ".") else cell


def _condition(cell: list[Piece]) -> list[Piece]:
    if texts(cell[:2]) == ["i", "f"]:
        cell = cell[2:]
    return [p.sign("==") if p.text == "=" else p for p in cell if p.text not in _LEADING]


def _are_opposite(first: list[Piece], second: list[Piece]) -> bool:
    if len(first) != len(second):
        return False
    pairs = zip(first, second, strict=True)
    differences = [{a.text, b.text} for a, b in pairs if _plain(a) != _plain(b)]
    signs = sum(any(piece.text in pair for pair in _OPPOSITES) for piece in first)
    return signs == 1 and len(differences) == 1 and differences[0] in _OPPOSITES


def _plain(piece: Piece) -> str:
    return piece.text.rstrip(".")

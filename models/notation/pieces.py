"""The words and signs of printed notation, and the question that two readings raise."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from preyscope.models.formula.tokens import Token
from preyscope.models.text.faults import Fault, Fix

OPENING = ("(", "[", "{")
CLOSING = (")", "]", "}")
JOINING = ("+", "-", "*", "/", "^", "∘")


@dataclass(frozen=True)
class Piece(Token):
    """A token that stands from `at` to `end`.

    Further kinds are label (an equation's number), prose, integral and measure (its ds), and soft:
    a gap that ends a statement only if another follows. `style` is "letter" for one symbol of
    LaTeX, "upright" for \\mathrm, "split" for the later parts of names that were run together,
    and "code" for a sign that only programs use.
    """

    end: int = 0
    style: str = ""

    @property
    def ends_operand(self) -> bool:
        return self.kind in ("name", "number", "measure") or self.text in (*CLOSING, "|", "'", "!")

    def sign(self, text: str) -> Piece:
        """A sign that this piece implies."""
        kind = "keyword" if text.isalpha() else "sign"
        return Piece(kind, text, self.at, self.written, self.end)


def depths(pieces: Sequence[Piece]) -> Iterator[tuple[int, Piece, int]]:
    """Each piece with its index and the number of brackets around it."""
    depth = 0
    for index, piece in enumerate(pieces):
        depth -= piece.text in CLOSING
        yield index, piece, depth
        depth += piece.text in OPENING


def parted(pieces: Sequence[Piece], sign: str) -> list[list[Piece]]:
    """The stretches between the signs that stand outside all brackets."""
    parts: list[list[Piece]] = [[]]
    for _, piece, depth in depths(pieces):
        if piece.text == sign and depth <= 0:
            parts.append([])
        else:
            parts[-1].append(piece)
    return parts


def texts(pieces: Sequence[Piece]) -> list[str]:
    return [piece.text for piece in pieces]


def two_readings(text: str, start: int, end: int, *readings: str) -> Fault:
    """Each reading is the same stretch of the text, so written that it has only one."""
    old = text[start:end]
    shown = [" ".join(each.split()) for each in (old, *readings)]
    reason = f"{shown[0]} can be read as {' or as '.join(shown[1:])}. Write the one you mean."
    return Fault(reason, start, *(Fix(old, reading) for reading in readings))

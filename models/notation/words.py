"""Printed words to names: letters are joined or parted, and d is tied to what it differentiates."""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection, Iterator
from dataclasses import replace

from preyscope.models.formula.namespace import CONSTANTS
from preyscope.models.notation.pieces import OPENING, Piece, depths, texts, two_readings
from preyscope.models.notation.vocabulary import Vocabulary, is_symbol
from preyscope.models.text.faults import Fault
from preyscope.models.text.spelling import GREEK, KEYWORDS, is_name, plain_name

_SPELT_GREEK = re.compile(rf"(?:{'|'.join(GREEK.values())})(?:_?[0-9]+)?")


def runs(pieces: list[Piece]) -> Iterator[list[Piece]]:
    """Letters of LaTeX that touch, and every other piece alone."""
    run: list[Piece] = []
    for piece in pieces:
        is_letter = piece.style == "letter" and piece.kind == "name" and piece.written[:1] != "\\"
        if run and not (is_letter and run[-1].end == piece.at):
            yield run
            run = []
        if is_letter:
            run.append(piece)
        else:
            yield [piece]
    if run:
        yield run


def as_word(run: list[Piece]) -> Piece:
    written = "".join(piece.written for piece in run)
    word = plain_name(written) if is_name(written) else "".join(texts(run))
    return replace(run[0], text=word, written=written, end=run[-1].end, style="")


class Words:
    """`products` collects the words that were read as several names."""

    def __init__(self, text: str, vocabulary: Vocabulary) -> None:
        self._text = text
        self._vocabulary = vocabulary
        self.products: dict[str, tuple[str, ...]] = {}

    def meet(self, pieces: list[Piece]) -> None:
        """In the editor, a word that cannot be cut will be a parameter, and so can cut others."""
        vocabulary = self._vocabulary
        words = {p.text for p in pieces if p.kind == "name" and not vocabulary.is_function(p.text)}
        for word in sorted(words, key=lambda word: (len(word), word)):
            if is_symbol(word) and word != "e" and not vocabulary.splits(word):
                vocabulary.meet(word)

    def names(
        self, pieces: list[Piece], own: Collection[str] = (), has_jumps: bool = False
    ) -> list[Piece]:
        """`own` are the arguments of a function. Only a differential `has_jumps` that are new."""
        joined = [piece for run in runs(pieces) for piece in self._whole(run, own)]
        tied = self._tied(_with_measures(joined), has_jumps)
        named: list[Piece] = []
        for piece, following in itertools.zip_longest(tied, tied[1:]):
            is_called = following is not None and following.text in OPENING
            named += self._named(piece, own, is_called) if piece.kind == "name" else [piece]
        return named

    def _whole(self, run: list[Piece], own: Collection[str]) -> list[Piece]:
        """Letters side by side multiply, unless together they are a name already."""
        if len(run) == 1:
            return run
        word, vocabulary = as_word(run), self._vocabulary
        if word.text in KEYWORDS:
            return [replace(word, kind="keyword")]
        is_known = vocabulary.knows(word.text) or word.text in own
        if is_known or vocabulary.is_function(word.text) or _SPELT_GREEK.fullmatch(word.text):
            return [word]
        return run

    def _tied(self, pieces: list[Piece], is_differential: bool) -> list[Piece]:
        tied: list[Piece] = []
        vocabulary = self._vocabulary
        may_be_new = is_differential and vocabulary.declared.open
        for index, piece in enumerate(pieces):
            is_process = is_differential and texts(pieces[index + 1 : index + 4]) == ["(", "t", ")"]
            before = tied[-1] if tied else None
            is_name = piece.kind == "name"
            if is_name and before is not None and before.text == "d" and before.kind == "name":
                name = (
                    "dt"
                    if piece.text == "t"
                    else vocabulary.noise(piece.text, may_be_new, is_process)
                )
                if name:
                    written = self._text[before.at : piece.end]
                    tied[-1] = replace(before, text=name, written=written, end=piece.end, style="d")
                    continue
                if before.style == "upright":
                    raise _misplaced(piece.text, before)
            if is_name and _is_measure_of_time(pieces[index + 1 : index + 5]):
                if name := vocabulary.noise(piece.text, vocabulary.declared.open):
                    piece = replace(piece, text=name, style="d")
            elif is_name and piece.text[0] == "d" and not vocabulary.knows(piece.text):
                piece = self._increment(piece, may_be_new, is_process)
            tied.append(piece)
        return tied

    def _increment(self, piece: Piece, may_be_new: bool, is_process: bool) -> Piece:
        """dW_1 keeps its name, as in the plain grammar."""
        name = (
            self._vocabulary.noise(piece.text[1:], may_be_new, is_process)
            if len(piece.text) > 1
            else None
        )
        return replace(piece, text=name, style="d") if name else piece

    def _named(self, piece: Piece, own: Collection[str], is_called: bool) -> list[Piece]:
        word, vocabulary = piece.text, self._vocabulary
        if word in own or word == "t" or piece.style == "d" or vocabulary.is_increment(word):
            return [piece]
        if vocabulary.is_function(word) and (is_called or not vocabulary.knows(word)):
            return [piece]
        if name := vocabulary.spelling(word, is_printed=bool(piece.style)):
            return [replace(piece, text=name)]
        if piece.style or word in CONSTANTS or "[" in word:
            return [piece]
        ways = vocabulary.splits(word, own)
        if len(ways) > 1:
            raise two_readings(self._text, piece.at, piece.end, *map("*".join, ways))
        if not ways or (is_called and len(ways[0]) > 2 and word.isalpha() and word.isascii()
                        and not set(ways[0]) & vocabulary.states):  # fmt: skip
            return [piece]
        self.products[word] = ways[0]
        return list(self._cut(piece, ways[0]))

    def _cut(self, piece: Piece, parts: tuple[str, ...]) -> Iterator[Piece]:
        at, vocabulary = piece.at, self._vocabulary
        for count, part in enumerate(parts):
            end = piece.end if count == len(parts) - 1 else min(at + len(part), piece.end)
            noise = vocabulary.noise(part[1:], False) if part[0] == "d" and part[1:] else None
            name = vocabulary.spelling(part, is_printed=False) or noise or part
            yield Piece("name", name, at, self._text[at:end], end, "split" if count else "")
            at = end


def _misplaced(name: str, piece: Piece) -> Fault:
    return Fault(
        f"d{name} can stand only on the left, as the equation of {name}. "
        "A Brownian motion is called B or W, and a jump process N.",
        piece.at,
    )


def _is_measure_of_time(following: list[Piece]) -> bool:
    """Whether (dt) follows, as in N(dt)."""
    return "".join(texts(following)).startswith("(dt)")


def _with_measures(pieces: list[Piece]) -> list[Piece]:
    """Each integral's closing ds as one piece that names the variable."""
    done: list[Piece] = []
    opened: tuple[Piece, int, int] | None = None
    for _, piece, depth in depths(pieces):
        if piece.kind == "integral":
            if opened:
                raise Fault("Give the inner integral a name, on a line of its own.", piece.at)
            opened = piece, depth, len(done)
        elif opened and depth == opened[1] and piece.kind == "name":
            is_apart = done[-1].text == "d"
            name = piece.text if is_apart else piece.text[1:] * (piece.text[0] == "d")
            if name and name != "t" and name in texts(done[opened[2] :]):
                start = done.pop() if is_apart else piece
                piece, opened = replace(start, kind="measure", text=name, end=piece.end), None
        done.append(piece)
    if opened:
        raise Fault("This integral needs its closing ds.", opened[0].at)
    return done

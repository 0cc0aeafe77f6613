"""The words and signs of a formula."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from preyscope.models.text.spelling import KEYWORDS, NAME, SUPERSCRIPTS, plain_name, plain_signs

_TOKEN = re.compile(
    r"(?P<space> +|\\ *\n)|(?P<comment>#.*)|(?P<line>[\n;])"
    r"|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    rf"|(?P<raised>[{SUPERSCRIPTS}]+)|(?P<name>{NAME}(?:\[[0-9]+\])?)"
    r"|(?P<sign>\*\*|[<>=!]=|[-+*/^()\[\]{},=<>≤≥≠√])|(?P<stray>.)"
)
_SIGNS = {"**": "^", "≤": "<=", "≥": ">=", "≠": "!="}


@dataclass(frozen=True)
class Token:
    """`kind` is number, name, keyword, sign, line, comment, stray or end.

    `text` is the plain spelling of `written`, which stands at offset `at`.
    """

    kind: str
    text: str
    at: int
    written: str = ""


def tokenize(text: str, offsets: Sequence[int] | None = None) -> Iterator[Token]:
    """The tokens of any text at all. `offsets` places each of its characters in a larger one."""
    offsets = offsets or range(len(text) + 1)
    for found in _TOKEN.finditer(plain_signs(text)):
        kind, word, at = found.lastgroup or "", found[0], offsets[found.start()]
        written = text[found.start() : found.end()]
        if kind == "raised":
            exponent = unicodedata.normalize("NFKC", word)
            for token in list(tokenize(f"^({exponent})"))[:-1]:
                yield Token(token.kind, token.text, at, written)
        elif kind == "name":
            yield Token("keyword" if word in KEYWORDS else kind, plain_name(word), at, written)
        elif kind != "space":
            yield Token(kind, _SIGNS.get(word, word), at, written)
    yield Token("end", "", offsets[len(text)])

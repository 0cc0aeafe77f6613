"""Text to pieces: what is typed or printed, and the spellings of MATLAB, R and Python."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection

from preyscope.models.formula.tokens import tokenize
from preyscope.models.notation.pieces import Piece
from preyscope.models.text.faults import Fault
from preyscope.models.text.limits import MAX_NAME_LENGTH, MAX_TERMS
from preyscope.models.text.spelling import KEYWORDS, NAME, SUPERSCRIPTS, plain_name, plain_signs

_PIECE = re.compile(
    r"(?P<space> +|\\ *\n|(?<!,)(?<!, )\.\.\. *(?:%.*)?\n|[⎧⎨⎩⎪⎫⎬⎭⎰⎱`\uf8f1-\uf8f4])"
    r"|(?P<comment>#.*)|(?P<percent>%.*)|(?P<line>[\n;])"
    r"|(?P<label>\((?:[A-Z]\.?)?[1-9][0-9]?(?:\.[0-9]{1,2}){0,2}[a-f]?\))"
    r"|(?P<number>(?:[0-9]+(?:\.(?!\.\.|[*/^])[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    rf"|(?P<raised>[{SUPERSCRIPTS}]+)"
    rf"|(?P<module>(?:np|numpy|math|jnp|sp|scipy|sympy|torch|Math)\.(?=[a-z]))"
    rf"|(?P<name>{NAME}(?:\[[0-9]+\])?)|(?P<code>\.[*/^]|&&|(?<= )\|\|(?= )|~=)"
    r"|(?P<sign>\*\*|\.\.\.|[<>=!:]=|[-+*/^()\[\]{},=<>≤≥≠√|'′’˙!∘◦○~∼.∈≔≡&…∞])|(?P<stray>.)"
)
_SIGNS = {
    **{"**": "^", "≤": "<=", "≥": ">=", "≠": "!=", "∼": "~", "...": "…", "◦": "∘", "○": "∘"},
    **{".*": "*", "./": "/", ".^": "^", "~=": "!=", "&&": "and", "&": "and", "||": "or"},
    **dict.fromkeys("′’˙", "'"),
    **dict.fromkeys((":=", "≔", "≡"), "="),
}
_DOT_ABOVE = "\u0307"


class Scanner:
    """Reads from `at` on, into `pieces`. `declared` names are taken as they stand."""

    def __init__(self, text: str, declared: Collection[str]) -> None:
        self.source = text
        self.text = plain_signs(text)
        self.at = 0
        self.pieces: list[Piece] = []
        self._declared = declared

    def scan(self) -> list[Piece]:
        while self.at < len(self.text):
            self.step()
        return self.pieces

    def add(self, kind: str, text: str, start: int, style: str = "") -> None:
        if kind == "name" and len(text) > MAX_NAME_LENGTH:
            raise Fault(f"A name may have at most {MAX_NAME_LENGTH} characters.", start)
        if len(self.pieces) > 2 * MAX_TERMS:
            raise Fault(f"The model is past the limit of {MAX_TERMS:,} terms.", start)
        written = self.source[start : min(self.at, start + 2 * MAX_NAME_LENGTH)]
        self.pieces.append(Piece(kind, text, start, written, self.at, style))

    def step(self) -> None:
        start = self.at
        found = _PIECE.match(self.text, start)
        assert found is not None
        kind, word, self.at = found.lastgroup or "", found[0], found.end()
        if kind == "raised":
            for token in list(tokenize(word))[:-1]:
                self.add(token.kind, token.text, start)
        elif kind == "name":
            self._word(word, start)
        elif kind == "module":
            self._qualified(start)
        elif kind in ("sign", "code"):
            text = _SIGNS.get(word, word)
            self.add("keyword" if text.isalpha() else "sign", text, start, kind)
        elif kind not in ("space", "comment"):
            self.add(kind, word, start)

    def _qualified(self, start: int) -> None:
        """np.exp is exp, whatever else the model calls exp."""
        found = re.compile(r"\w+").match(self.text, self.at)
        assert found is not None
        self.at = found.end()
        self.add("name", found[0], start, "upright")

    def _word(self, word: str, start: int) -> None:
        name = plain_name(word)
        apart = unicodedata.normalize("NFD", name)
        if apart[1:2] == _DOT_ABOVE and name not in self._declared:
            self.add("name", plain_name(apart.replace(_DOT_ABOVE, "", 1)), start)
            self.add("sign", "'", start)
        else:
            self.add("keyword" if word in KEYWORDS else "name", name, start)

"""Users' text as LaTeX that prints it, in ASCII that pdflatex takes with any font encoding."""

from __future__ import annotations

import unicodedata

from preyscope.models.text.spelling import GREEK

_TEXT = {
    **{sign: f"\\{sign}" for sign in "#$%&_{}"},
    "\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "<": "$<$", ">": "$>$", "|": "$|$",
    '"': "''", "‘": "`", "’": "'", "“": "``", "”": "''", "–": "--", "—": "---", "…": r"\ldots{}",
    "ß": r"\ss{}", "æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "Œ": r"\OE{}", "ø": r"\o{}",
    "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}", "ı": r"\i{}", "§": r"\S{}",
}  # fmt: skip
_MATHS = {
    **{letter: f"\\{name}" for letter, name in GREEK.items()},
    "−": "-", "×": r"\times", "·": r"\cdot", "±": r"\pm", "≤": r"\leq", "≥": r"\geq", "≠": r"\neq",
    "≈": r"\approx", "∞": r"\infty", "→": r"\to", "√": r"\surd", "°": r"^\circ", "⁄": "/",
}  # fmt: skip
_ACCENTS = {
    "\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0304": "=", "\u0306": "u",
    "\u0307": ".", "\u0308": '"', "\u030a": "r", "\u030b": "H", "\u030c": "v", "\u0327": "c",
}  # fmt: skip


def text(words: str) -> str:
    return "".join(map(_character, unicodedata.normalize("NFC", " ".join(words.split()))))


def maths(formula: str) -> str:
    """A formula from the model's printer, whose names may hold letters of any script."""
    return "".join(c if c.isascii() else rf"\text{{{_character(c)}}}" for c in formula)


def _character(character: str) -> str:
    if character in _TEXT:
        return _TEXT[character]
    if character in _MATHS:
        return f"${_MATHS[character]}$"
    if character.isascii():
        return character if character.isprintable() else ""
    kind = unicodedata.decomposition(character).partition(" ")[0]
    simple = unicodedata.normalize("NFKD", character)
    if kind in ("<super>", "<sub>"):
        return rf"\text{kind[1:-1]}script{{{text(simple)}}}"
    if len(simple) == 2 and simple[0].isascii() and simple[1] in _ACCENTS:
        return f"\\{_ACCENTS[simple[1]]}{{{text(simple[0])}}}"
    if kind.startswith("<"):
        return text(simple)
    # pdflatex has no font for this one. Its number shows the author where to put it back.
    return f"(U+{ord(character):04X})"

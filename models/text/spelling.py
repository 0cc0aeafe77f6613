"""The many ways in which one sign or name arrives when it is pasted from a paper."""

import re
import unicodedata

from preyscope.models.text.limits import MAX_NAME_LENGTH

SPACES = " \t\f\v\xa0\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u202f\u205f\u3000"
INVISIBLE = "\u200b\u200c\u200d\u200e\u200f\u2060\u2061\ufeff\xad"
SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿⁱᵃᵇᵏᵐᵖᵗˣᶿ"
NAME = rf"(?:(?![{SUPERSCRIPTS}₀-₉¼-¾])[^\W\d])(?:(?![{SUPERSCRIPTS}¼-¾])[\w\u0300-\u036f])*"
KEYWORDS = frozenset({"if", "else", "and", "or", "not"})

GREEK: dict[str, str] = dict(
    zip(
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ",
        re.findall(
            r"\w+",
            "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma "
            "tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi "
            "Omega",
        ),
        strict=True,
    )
)

_LOOK_ALIKES = {
    "-": "−–—‐‑‒﹣－",
    "*": "·×∙⋅∗•＊\u2062",
    "/": "÷∕⁄／",
    "+": "＋",
    "=": "＝",
    "(": "（",
    ")": "）",
    ",": "，",
    "^": "ˆ＾",
    "≤": "⩽",
    "≥": "⩾",
    " ": SPACES + INVISIBLE,
}
_PLAIN = {ord(odd): plain for plain, odds in _LOOK_ALIKES.items() for odd in odds}
_SUBSCRIPT_LETTERS = re.compile("(?<!_)[ₐ-ₜᵢ-ᵪⱼ]+")
_NAME = re.compile(NAME)


def plain_signs(text: str) -> str:
    """The text with keyboard signs for typographic ones. Every character keeps its offset."""
    return text.translate(_PLAIN)


def plain_name(name: str) -> str:
    """One spelling for a name: σ₁ is σ1, xᵢ is x_i, and an italic 𝑥 is x."""
    if name.isascii():
        return name
    return unicodedata.normalize("NFKC", _SUBSCRIPT_LETTERS.sub(r"_\g<0>", name))


def is_name(word: str) -> bool:
    return bool(_NAME.fullmatch(word)) and word not in KEYWORDS and len(word) <= MAX_NAME_LENGTH

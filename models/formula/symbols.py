"""A name as a mathematician would print it: alpha1 as α₁, R0S as R₀ˢ, kstar as k*."""

import functools
import re
from collections.abc import Container

from preyscope.models.text.spelling import GREEK

_GREEK_NAMES = {*GREEK.values(), "varepsilon", "vartheta", "varphi"}
_GREEK_FIRST = "|".join(sorted(_GREEK_NAMES, key=len, reverse=True))
_LETTERS = {name: letter for letter, name in GREEK.items()}
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_PARTS = re.compile(r"(?P<base>[^\W\d_]+)(?:(?P<index>[0-9]+)(?P<upper>[A-Z])?|_(?P<lower>\w+))?")
_NAME = re.compile(r"[^\W\d_²³¹⁰-₉][^\W²³¹⁰-₉]*")
_ACCENTED = re.compile(rf"({_GREEK_FIRST}|[^\W\d_])_?(star|bar|hat|tilde)(_\w+|[0-9]*)")


@functools.lru_cache(maxsize=4096)
def name_latex(name: str) -> str:
    """Mathematics without dollar signs, for ziamath, matplotlib and LaTeX alike."""
    if regime := re.fullmatch(r"(.+)\[([0-9]+)\]", name):
        return f"{name_latex(regime[1])}({regime[2]})"
    if accented := _ACCENTED.fullmatch(name):
        letter, accent, index = _word(accented[1]), accented[2], accented[3].lstrip("_")
        lower = f"_{{{_word(index)}}}" if index else ""
        return f"{letter}{lower}^{{*}}" if accent == "star" else f"\\{accent}{{{letter}}}{lower}"
    parts = _PARTS.fullmatch(name)
    if parts is None:
        return _word(name)
    lower = parts["index"] or parts["lower"]
    subscript = f"_{{{_word(lower)}}}" if lower else ""
    return _word(parts["base"]) + subscript + (f"^{{{parts['upper']}}}" if parts["upper"] else "")


def name_printed(name: str) -> str:
    """Plain text, for where nothing is typeset: sigma1 as σ₁. Most other names stay as they are."""
    parts = re.fullmatch(r"([^\W\d_]+)(?:_?([0-9]+))?", name)
    if parts is None:
        return name
    return _LETTERS.get(parts[1], parts[1]) + (parts[2] or "").translate(_SUBSCRIPTS)


def names_printed(text: str, names: Container[str]) -> str:
    """Prose, with each of these names in it as `name_printed` has it: 2sigma1² as 2σ₁²."""
    return _NAME.sub(lambda name: name_printed(name[0]) if name[0] in names else name[0], text)


def _word(word: str) -> str:
    word = GREEK.get(word, word)
    if word in _GREEK_NAMES:
        # ziamath sets \epsilon upright, where it looks like the sign for "element of".
        return r"\varepsilon" if word == "epsilon" else f"\\{word}"
    if word.isascii() and word.isalnum() and (len(word) == 1 or word.isdigit()):
        return word
    return "".join(map(_run, re.findall(r"[A-Za-z0-9_.]+|[^\W_]", word)))


def _run(run: str) -> str:
    if run in GREEK:
        return f"{{\\{GREEK[run]}}}"
    return (r"\mathrm{" if run.isascii() else r"\text{") + run.replace("_", r"\_") + "}"

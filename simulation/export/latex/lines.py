"""Formulas as the rows of an aligned display that fits a page's width."""

from __future__ import annotations

import re

# In letters and signs, of which a line of an article holds about this many.
_WIDTH = 58
_TOKEN = re.compile(r"\\[a-zA-Z]+|\\.|.")
_OPENING, _CLOSING = ("{", r"\left", r"\begin"), ("}", r"\right", r"\end")
_UNSEEN = re.compile(r"\\(?:left|right|frac|mathrm|text|(?:begin|end)\{\w+\}|,)|[\s{}_^&]")


def aligned(formula: str, ending: str = "") -> str:
    """Aligned at its first relation, and broken between terms where it is long."""
    places = [place for sign in (" = ", r" \sim ") if (place := formula.find(sign)) >= 0]
    first = min(places, default=0)
    rows = [""]
    for term in _terms(formula[first:].strip()):
        if rows[-1] and _width(rows[-1] + term) > _WIDTH:
            rows.append(r"\quad")
        rows[-1] += term
    if ending and _width(rows[-1] + ending) > _WIDTH:
        rows.append("")
    return f"{formula[:first]} &" + " \\\\\n&".join(rows) + ending


def _terms(formula: str) -> list[str]:
    """Cut before each plus or minus that stands outside all braces and stretched brackets."""
    terms, depth = [""], 0
    for token in _TOKEN.findall(formula):
        if token in "+-" and depth == 0 and terms[-1].endswith(" ") and len(terms[-1]) > 2:
            terms[-1], token = terms[-1][:-1], " " + token
            terms.append("")
        depth += (token in _OPENING) - (token in _CLOSING)
        terms[-1] += token
    return terms


def _width(formula: str) -> int:
    return len(_TOKEN.findall(_UNSEEN.sub("\n", formula)))

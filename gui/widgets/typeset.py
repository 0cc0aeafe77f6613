"""LaTeX to SVG, fast enough to follow a slider.

ziamath takes about 10 ms a formula. Its digits are all equally wide, so a formula is set once with
zeros in place of its numbers, and the true digits are then dropped into the zeros' places.
"""

from __future__ import annotations

import re
import threading
from dataclasses import dataclass, replace
from functools import lru_cache
from xml.etree import ElementTree

from preyscope.gui.widgets.formula_cache import FormulaCache

SIZE = 20.0

_MARGIN = 1.5
_MARK = "#000001"
_TOKEN = re.compile(r"\\[a-zA-Z]+|\\.|[_^]\s*\d|\d+(?:\.\d+)?|.", re.DOTALL)
# ziamath spaces a leading minus like a subtraction, sets phi upright, and \sim as a tilde.
_REPAIRS = (
    (r"((?:[=<>(]|\\[lg]eq)\s*)-", r"\1{-}"),
    (r"\\phi(?![a-zA-Z])", "𝜙"),
    (r"\\sim(?![a-zA-Z])", r"\\;∼\\;"),
)
_ZIAMATH = threading.Lock()
_cache = FormulaCache(f"size {SIZE} margin {_MARGIN}")


@dataclass(frozen=True)
class Formula:
    """SVG elements in black at a font size of SIZE, in a box whose baseline is y = 0."""

    elements: str
    box: tuple[float, float, float, float]

    def svg(self, colour: str) -> bytes:
        box = " ".join(map(str, self.box))
        body = self.elements.replace('"black"', f'"{colour}"')
        return f'<svg viewBox="{box}" fill="{colour}">{body}</svg>'.encode()


@lru_cache(maxsize=512)
def typeset(latex: str) -> Formula | None:
    """None where ziamath cannot set it."""
    for fault, repair in _REPAIRS:
        latex = re.sub(fault, repair, latex)
    pattern, digits = _with_zeros(latex)
    template = _template(pattern)
    if template is None or len(template[1]) != len(digits):
        template, digits = _template(latex), ""
    if template is None:
        return None
    formula, places = template
    glyphs = (
        f'<path d="{_glyph(digit)}" transform="translate({x:.2f} {y:.2f})"/>'
        for digit, (x, y) in zip(digits, places, strict=False)
    )
    return replace(formula, elements=formula.elements + "".join(glyphs))


def _with_zeros(latex: str) -> tuple[str, str]:
    """The formula with marked zeros for the numbers on its main line, and what they replace."""
    if r"\begin" in latex:
        return latex, ""
    pattern, digits, depth = [], "", 0
    for token in _TOKEN.findall(latex):
        depth += (token == "{") - (token == "}")
        if depth == 0 and token[0] in "0123456789":
            digits += token
            token = rf"{{\color{{{_MARK}}}{re.sub(r'[0-9]', '0', token)}}}"
        pattern.append(token)
    return "".join(pattern), digits


@lru_cache(maxsize=1024)
def _template(latex: str) -> tuple[Formula, list[tuple[float, float]]] | None:
    """The formula without its marked glyphs, and where each of those stood."""
    svg = _set(latex)
    if svg is None:
        return None
    places = []
    for element in list(svg):
        if element.get("fill") == _MARK:
            outline = element.attrib["d"]
            own = _glyph("0" if outline.count("M") > 1 else ".")
            (x, y), (own_x, own_y) = _first_point(outline), _first_point(own)
            places.append((x - own_x, y - own_y))
            svg.remove(element)
    left, top, width, height = map(float, svg.attrib["viewBox"].split())
    elements = "".join(ElementTree.tostring(element, encoding="unicode") for element in svg)
    return Formula(elements, (left, top, width, height)), sorted(places)


@lru_cache(maxsize=16)
def _glyph(character: str) -> str:
    svg = _set(character)
    assert svg is not None
    return svg[0].attrib["d"]


def _first_point(outline: str) -> tuple[float, float]:
    _, x, y, _ = outline.split(maxsplit=3)
    return float(x), float(y)


def _set(latex: str) -> ElementTree.Element | None:
    svg = _cache.recall(latex) or _set_afresh(latex)
    if svg is None:
        return None
    _cache.keep(latex, svg)
    return ElementTree.fromstring(svg)


def _set_afresh(latex: str) -> str | None:
    with _ZIAMATH:
        import ziamath

        ziamath.config.svg2 = False  # QSvgRenderer knows no <symbol>.
        try:
            svg = ziamath.Latex(latex, size=SIZE, margin=_MARGIN).svgxml()
        except Exception:  # Its parser has no common base for its errors.
            return None
    bare = ElementTree.Element("svg", viewBox=svg.attrib["viewBox"])  # without a namespace
    bare.extend(svg)
    return ElementTree.tostring(bare, encoding="unicode")


def load_typesetter() -> None:
    """Call off the window's thread, which would otherwise stall at the first new formula."""
    _set_afresh("x")


def save_formulas() -> None:
    """For the next start. No other thread may be typesetting."""
    _cache.save()

"""SVG whose labels are text, which a drawing program can edit.

A browser takes the letters from the fonts embedded here. Inkscape and Illustrator use installed
fonts alone, so the nearest common ones are named too.
"""

from __future__ import annotations

import base64
import html
import io
import re
from typing import Literal

from fontTools import subset
from fontTools.ttLib import TTFont
from matplotlib import font_manager

_STAND_INS = {
    "STIXGeneral": "'Times New Roman', 'Liberation Serif', serif",
    "DejaVu Sans": "Verdana, sans-serif",
    "DejaVu Serif": "Georgia, serif",
}
_STYLED = re.compile(r'(<(?:text|tspan)\b[^>]*? style=")([^"]*font-family: [^"]*)("[^>]*>)([^<]*)')


def with_fonts(svg: str) -> str:
    letters: dict[tuple[str, bool, bool], set[str]] = {}

    def restyled(element: re.Match[str]) -> str:
        style = element[2]
        families = re.findall(r"'([^']+)'", style)
        slanted, bold = bool(re.search("italic|oblique", style)), "font-weight: 700" in style
        for family in families:
            letters.setdefault((family, slanted, bold), set()).update(html.unescape(element[4]))
        if families and families[0] in _STAND_INS:
            first, *others = (f"'{family}'" for family in families)
            listed = ", ".join([first, _STAND_INS[families[0]], *others])
            style = re.sub(r"font-family: [^;]*", lambda _: f"font-family: {listed}", style)
        return element[1] + style + element[3] + element[4]

    svg = _STYLED.sub(restyled, svg)
    faces = "".join(_face(*face, used) for face, used in sorted(letters.items()))
    return svg.replace("</defs>", f' <style type="text/css">{faces}</style>\n </defs>', 1)


def _face(family: str, slanted: bool, bold: bool, letters: set[str]) -> str:
    """Only matplotlib's own fonts are embedded: their licences allow it."""
    if not family.startswith(("STIX", "DejaVu")):
        return ""
    style: Literal["italic", "normal"] = "italic" if slanted else "normal"
    weight = 700 if bold else 400
    wanted = font_manager.FontProperties(family=[family], style=style, weight=weight)
    options = subset.Options(hinting=False, layout_features=["kern"], name_IDs=[0, 1, 2])
    options.drop_tables += ["FFTM", "MATH"]
    cutter, stream = subset.Subsetter(options), io.BytesIO()
    cutter.populate(text="".join(letters))
    with TTFont(str(font_manager.findfont(wanted)), recalcTimestamp=False) as font:
        cutter.subset(font)
        font.save(stream)
    source = f"url(data:font/ttf;base64,{base64.b64encode(stream.getvalue()).decode()})"
    face = f"font-family: '{family}'; font-style: {style}; font-weight: {weight}; src: {source}"
    return f"\n@font-face {{{face}}}"

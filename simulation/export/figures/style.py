"""The look that all figures share, whatever the user's own matplotlib settings are."""

from __future__ import annotations

import contextlib
import io
import logging
import threading
import warnings
from collections.abc import Iterator
from typing import Any

import matplotlib.style
from matplotlib import font_manager
from matplotlib.figure import Figure

from preyscope.simulation.views.figure_settings import BUNDLED_FONTS, FigureSettings

MM_PER_INCH = 25.4

# matplotlib's settings and its maths parser are global.
_ONE_AT_A_TIME = threading.RLock()
# The text family of each bundled font, and the maths that goes with it.
_FAMILIES = {
    "STIX": ("STIXGeneral", "stix"),
    "Computer Modern": ("cmr10", "cm"),
    "DejaVu Sans": ("DejaVu Sans", "dejavusans"),
    "DejaVu Serif": ("DejaVu Serif", "dejavuserif"),
}
_FIXED = {
    # Publishers refuse Type 3 fonts, which are the default.
    "pdf.fonttype": 42,
    "ps.fonttype": 42,
    "svg.hashsalt": "PreyScope",
    # Hinting changes the width of text with the resolution, and a preview would not be true.
    "text.hinting": "no_hinting",
    # Curves are reduced beforehand, by a rule that keeps their spikes.
    "path.simplify": False,
    # The window's thread waits while one piece of a curve is drawn.
    "agg.path.chunksize": 2_000,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-10, 10),
    "axes.linewidth": 0.5,
    "axes.labelpad": 3.0,
    "axes.titlepad": 4.0,
    "axes.titlesize": "medium",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "figure.labelsize": "medium",
    "figure.titlesize": "medium",
    "hatch.linewidth": 0.4,
    "patch.linewidth": 0.5,
    "lines.solid_capstyle": "round",
    "legend.frameon": False,
    "legend.framealpha": 1.0,
    "legend.borderpad": 0.1,
    "legend.borderaxespad": 0.3,
    "legend.columnspacing": 1.4,
    "legend.handlelength": 1.8,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.3,
    **{f"{axis}tick.major.width": 0.5 for axis in "xy"},
    **{f"{axis}tick.minor.width": 0.4 for axis in "xy"},
    **{f"{axis}tick.major.size": 2.5 for axis in "xy"},
    **{f"{axis}tick.minor.size": 1.5 for axis in "xy"},
    **{f"{axis}tick.major.pad": 2.5 for axis in "xy"},
}


class StyledFigure(Figure):
    """A figure that keeps its fonts when a script or a notebook draws or saves it later."""

    settings = FigureSettings()

    def draw(self, renderer: Any) -> None:
        with _ONE_AT_A_TIME, matplotlib.rc_context(_parameters(self.settings)):
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with styled(self.settings):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=150)
        return picture.getvalue()


@contextlib.contextmanager
def styled(settings: FigureSettings) -> Iterator[None]:
    with _ONE_AT_A_TIME, matplotlib.style.context(["default", _parameters(settings)]):
        yield


@contextlib.contextmanager
def quiet_about_glyphs() -> Iterator[None]:
    """matplotlib tells of a missing letter each time it meets it. The user gets one notice."""

    def is_news(record: logging.LogRecord) -> bool:
        return "does not have a glyph" not in record.getMessage()

    logger = logging.getLogger("matplotlib.mathtext")
    with _ONE_AT_A_TIME, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        logger.addFilter(is_news)
        try:
            yield
        finally:
            logger.removeFilter(is_news)


def available_fonts() -> tuple[str, ...]:
    """The bundled fonts, then the installed ones that embed as TrueType."""
    own = matplotlib.get_data_path()
    installed = {
        font.name
        for font in font_manager.fontManager.ttflist
        if font.fname.lower().endswith((".ttf", ".ttc")) and not font.fname.startswith(own)
    }
    return (*BUNDLED_FONTS, *sorted(installed - set(BUNDLED_FONTS), key=str.casefold))


def _parameters(settings: FigureSettings) -> Any:
    return {
        **_FIXED,
        **_font(settings.font if settings.font in available_fonts() else BUNDLED_FONTS[0]),
        "font.size": settings.font_size,
        "lines.linewidth": settings.line_width,
        "savefig.dpi": settings.dpi,
    }


def _font(name: str) -> dict[str, Any]:
    family, maths = _FAMILIES.get(name, (name, "custom"))
    # The later families supply any letter that the first lacks.
    families = [family, "STIXGeneral", "DejaVu Sans"]
    chosen: dict[str, Any] = {"font.family": families, "mathtext.fontset": maths}
    # Numbers as maths are slow to set, and only Computer Modern's text lacks a minus sign.
    chosen["axes.formatter.use_mathtext"] = maths == "cm"
    # Computer Modern's signs have codes of their own, and would be other letters in any other font.
    chosen["svg.fonttype"] = "path" if maths == "cm" else "none"
    if maths == "custom":
        # These are fontconfig patterns, in which a hyphen would begin a size.
        pattern = family.replace("-", r"\-")
        styles = {"rm": "", "it": ":italic", "bf": ":bold", "cal": ":italic", "sf": ""}
        chosen |= {f"mathtext.{key}": pattern + style for key, style in styles.items()}
        chosen["mathtext.fallback"] = "stix"
    return chosen

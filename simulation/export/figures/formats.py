"""A figure as the bytes of a file: of exact size, and the same each time it is made."""

from __future__ import annotations

import io
import re
from pathlib import Path

from PIL import Image, PngImagePlugin

from preyscope import __version__
from preyscope.models.text.errors import InputError
from preyscope.simulation.export.figures.drawing import Drawing, draw_figure
from preyscope.simulation.export.figures.style import StyledFigure, quiet_about_glyphs
from preyscope.simulation.export.source import Source
from preyscope.simulation.storage import atomic, embedded
from preyscope.simulation.views.figure_settings import figure_format

MAX_PIXELS = 200_000_000
_CREATOR = f"PreyScope {__version__}"


def save_figure(source: Source, path: Path) -> tuple[str, ...]:
    """Draw the study's figure into the format that `path` names. Returns notices for the user."""
    kind = figure_format(path)
    atomic.require_writable(path)
    drawing = draw_figure(source)
    data = encode(drawing, kind)
    source.progress.check()
    atomic.write_bytes(path, data)
    return drawing.notices


def encode(drawing: Drawing, kind: str) -> bytes:
    study = drawing.study if drawing.figure.settings.embed_study else None
    if kind in ("png", "tiff"):
        return _raster(drawing.figure, kind, embedded.packed(study) if study else None)
    data = _vector(drawing.figure, kind)
    return data if study is None else embedded.added_to(data, kind, study)


def picture(figure: StyledFigure, dpi: float) -> Image.Image:
    """The figure in pixels, without an alpha channel, which publishers refuse."""
    inches = figure.get_size_inches()
    width, height = (max(round(length * dpi), 1) for length in inches)
    if width * height > MAX_PIXELS:
        raise InputError(
            f"A picture of {width:,} by {height:,} pixels is past the limit of "
            f"{MAX_PIXELS // 10**6} million. Lower the dpi, or choose PDF, SVG or EPS."
        )
    pixels = io.BytesIO()
    # matplotlib rounds a size down; the small excess makes it arrive at the nearest pixel.
    figure.set_size_inches((width + 1e-3) / dpi, (height + 1e-3) / dpi)
    try:
        with quiet_about_glyphs():
            figure.savefig(pixels, format="rgba", dpi=dpi)
    finally:
        figure.set_size_inches(*inches)
    image = Image.frombytes("RGB", (width, height), pixels.getbuffer(), "raw", "RGBX")
    return image.convert("L") if figure.settings.greyscale else image


def _raster(figure: StyledFigure, kind: str, study: str | None) -> bytes:
    dpi = figure.settings.dpi
    image, stream = picture(figure, dpi), io.BytesIO()
    if kind == "png":
        texts = PngImagePlugin.PngInfo()
        texts.add_text("Software", _CREATOR)
        if study:
            texts.add_text("PreyScope", study)
        image.save(stream, "PNG", dpi=(dpi, dpi), pnginfo=texts)
    else:
        tags = {"software": _CREATOR} | ({"description": study} if study else {})
        image.save(stream, "TIFF", dpi=(dpi, dpi), compression="tiff_lzw", **tags)
    return stream.getvalue()


def _vector(figure: StyledFigure, kind: str) -> bytes:
    undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "eps": {}}[kind]
    stream = io.BytesIO()
    with quiet_about_glyphs():
        figure.savefig(stream, format=kind, metadata={"Creator": _CREATOR, **undated})
    if kind == "eps":
        return re.sub(rb"%%CreationDate:.*\n", b"", stream.getvalue(), count=1)
    if kind == "svg":
        from preyscope.simulation.export.figures.svg_text import with_fonts

        return with_fonts(stream.getvalue().decode()).encode()
    return stream.getvalue()

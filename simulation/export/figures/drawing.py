"""From a study to a finished matplotlib figure."""

from __future__ import annotations

import importlib
import string
import textwrap
import warnings
from dataclasses import dataclass

from matplotlib.artist import Artist
from matplotlib.text import Text

from preyscope.models.text.errors import InputError
from preyscope.simulation.export.description import describe
from preyscope.simulation.export.figures.scales import move_power_into_label
from preyscope.simulation.export.figures.sheet import Sheet, plain
from preyscope.simulation.export.figures.style import (
    MM_PER_INCH,
    StyledFigure,
    available_fonts,
    quiet_about_glyphs,
    styled,
)
from preyscope.simulation.export.source import Source
from preyscope.simulation.study import Study
from preyscope.simulation.views.figure_settings import BUNDLED_FONTS, FigureSettings
from preyscope.simulation.views.layouts import Layout

_LONGEST_LABEL = 500


@dataclass(frozen=True)
class Drawing:
    """`study` holds the figure's settings in full. `labels` are the texts that can be replaced."""

    figure: StyledFigure
    study: Study
    labels: tuple[str, ...]
    notices: tuple[str, ...]

    @property
    def size(self) -> tuple[float, float]:
        """Width and height in mm."""
        width, height = self.figure.get_size_inches() * MM_PER_INCH
        return float(width), float(height)


def draw_figure(source: Source) -> Drawing:
    """Run what the study's figure needs, and draw it."""
    settings = FigureSettings.of(source.study)
    with styled(settings), quiet_about_glyphs():
        sheet = Sheet(source, settings)
        if settings.font not in available_fonts():
            sheet.notice(f"The font {settings.font} is not installed. {BUNDLED_FONTS[0]} is used.")
        _draw_layout(sheet, settings.layout)
        source.progress.report(1.0, "Drawing")
        labels = _finish(sheet)
    for label in source.new_labels:
        if label not in labels:
            known = ", ".join(f"“{each}”" for each in labels)
            sheet.notice(f"The figure has no label “{label}” to replace. It has {known}.")
    return Drawing(sheet.figure, settings.put_in(sheet.study), labels, tuple(sheet.notices))


def _draw_layout(sheet: Sheet, layout: Layout) -> None:
    if layout.is_analysis:
        description = describe(sheet.source, layout)
        sheet.study = description.views[0].of(sheet.study).spelled_out(sheet.study)
        description.draw(sheet)
    else:
        importlib.import_module(layout.home).draw(sheet)


def _finish(sheet: Sheet) -> tuple[str, ...]:
    with warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always", UserWarning)
        labels = _replace_labels(sheet)
        for axes in sheet.figure.axes:
            move_power_into_label(axes.xaxis)
            move_power_into_label(axes.yaxis)
        _add_letters(sheet)
        labels += _add_legend(sheet)
        _add_footnotes(sheet)
        _fix_positions(sheet)
        if _overflows(sheet):
            sheet.notice("A label runs over the edge. Shorten it, or make the figure larger.")
    for complaint in complaints:
        if "collapsed to zero" in str(complaint.message):
            sheet.notice("The panels do not fit. Make the figure larger or the font smaller.")
        elif "missing from font" in str(complaint.message):
            sheet.notice("The font lacks a letter of one of the labels. Choose another font.")
    return tuple(dict.fromkeys(labels))


def _replace_labels(sheet: Sheet) -> list[str]:
    texts: list[Text] = list(sheet.figure.texts)
    legends = list(sheet.figure.legends)
    for axes in sheet.figure.axes:
        texts += [axes.title, axes.yaxis.label, axes.xaxis.label]
        legends += filter(None, [axes.get_legend()])
    for legend in legends:
        texts += legend.get_texts()
        legend.set_visible(sheet.settings.legend)
    written = [text for text in texts if text.get_text()]
    originals = [text.get_text() for text in written]
    for text, original in zip(written, originals, strict=True):
        text.set_text(_label(sheet, original))
    return originals


def _label(sheet: Sheet, original: str) -> str:
    """The user's text for a label, once it is known that it can be typeset."""
    label = sheet.settings.labels.get(original, original)
    if label != original and len(label) > _LONGEST_LABEL:
        raise InputError(f"A label is past the limit of {_LONGEST_LABEL} characters.")
    # Within maths a missing letter raises no warning, so such letters are tried outside it too.
    trial = Text(text=label + "\n" + "".join(c for c in label if not c.isascii()))
    trial.set_figure(sheet.figure)
    try:
        trial.get_window_extent()
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"The maths in the label “{label}” cannot be typeset. Check its commands and braces, "
            "or write \\$ for a dollar sign."
        ) from error
    return label


def _add_letters(sheet: Sheet) -> None:
    style = sheet.settings.letters
    panels = [axes for axes in sheet.lettered if axes in sheet.figure.axes]
    if style == "none" or len(panels) < 2:
        return
    for index, axes in enumerate(panels):
        letter = string.ascii_lowercase[index % 26] * (1 + index // 26)
        text = style.replace("a", letter).replace("A", letter.upper())
        # Computer Modern has its bold in another family.
        weight = "normal" if sheet.settings.font == "Computer Modern" else "bold"
        axes.set_title(text, loc="left", fontweight=weight)


def _add_legend(sheet: Sheet) -> list[str]:
    """In as few rows as fit the width. An entry whose label the user has emptied is left out."""
    if not sheet.settings.legend:
        return []
    entries = [(handle, _label(sheet, label)) for label, handle in sheet.keys.items()]
    entries = [entry for entry in entries if entry[1]]
    for rows in range(1, len(entries) + 1):
        handles, labels = zip(*entries, strict=True)
        columns = -(-len(entries) // rows)
        legend = sheet.figure.legend(handles, labels, loc="outside upper center", ncols=columns)
        if columns == 1 or legend.get_window_extent().width < 0.98 * sheet.figure.bbox.width:
            break
        legend.remove()
    return list(sheet.keys)


def _add_footnotes(sheet: Sheet) -> None:
    if sheet.footnotes:
        # A letter of a wide font takes up about 0.56 of the font's size.
        letters = int(72 * sheet.figure.get_figwidth() / (0.56 * sheet.settings.font_size))
        lines = [line for note in sheet.footnotes for line in textwrap.wrap(note, letters)]
        sheet.figure.supxlabel("\n".join(map(plain, lines)), x=0.01, ha="left", linespacing=1.1)


def _overflows(sheet: Sheet) -> bool:
    page = sheet.figure.bbox.padded(1)
    parts: list[Artist] = [*sheet.figure.legends, *sheet.figure.texts]
    parts += [axis for axes in sheet.figure.axes for axis in (axes.xaxis, axes.yaxis)]
    boxes = filter(None, (part.get_tightbbox() for part in parts if part.get_visible()))
    return not all(page.contains(*box.min) and page.contains(*box.max) for box in boxes)


def _fix_positions(sheet: Sheet) -> None:
    """Lay the panels out once and for all, so that every format and the preview agree."""
    sheet.figure.align_ylabels([axes for axes in sheet.lettered if axes in sheet.figure.axes])
    # The ticks depend on the room that a panel has, and the room on the ticks.
    engine = sheet.figure.get_layout_engine()
    assert engine is not None
    for _ in range(2):
        engine.execute(sheet.figure)
    sheet.figure.set_layout_engine(None)

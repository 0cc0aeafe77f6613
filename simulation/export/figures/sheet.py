"""The sheet that a layout draws on."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import AutoLocator, MaxNLocator

from preyscope.models.latex import name_latex
from preyscope.simulation.export.figures.style import MM_PER_INCH, StyledFigure
from preyscope.simulation.export.palette import species_colour
from preyscope.simulation.export.source import Source
from preyscope.simulation.views.figure_settings import FigureSettings

# Room in mm for the legend and the axis labels, and the height of a journal's page.
_MARGINS = 16.0
_PAGE_HEIGHT = 225.0
_LOWEST_ROW = 3.0  # mm for each point of the font's size
_LONGEST_DESCRIPTION = 18
_GREYS = ("#000000", "#6e6e6e", "#3c3c3c", "#909090")
_DASHES: tuple[Any, ...] = (
    "-", (0, (5, 1.5)), (0, (1, 1.2)), (0, (6, 1.5, 1, 1.5)), (0, (6, 1.5, 1, 1.5, 1, 1.5)),
)  # fmt: skip


class Sheet:
    """A layout asks for `panels`, draws in them, and says what belongs in the legend.

    The size, fonts, panel letters, the legend's place and the user's own labels are seen to
    afterwards. EPS has no transparency, so layouts use `palette.blend` and never alpha.
    """

    def __init__(self, source: Source, settings: FigureSettings) -> None:
        self.source = source
        self.study = source.study
        self.settings = settings
        self.figure = StyledFigure(layout="constrained", dpi=144)
        self.figure.settings = settings
        self.lettered: list[Axes] = []
        self.keys: dict[str, Artist | tuple[Artist, ...]] = {}
        self.footnotes: list[str] = []
        self.notices: list[str] = []
        self._resize(0.7 * settings.width)

    def panels(
        self, rows: int = 1, columns: int = 1, *, row_height: float = 0.7, **options: Any
    ) -> list[list[Axes]]:
        """A grid of lettered axes, as `[row][column]`; `options` are those of `Figure.subplots`.

        `row_height` is a share of the figure's width, and counts unless the user set a height.
        """
        natural = min(rows * row_height * self.settings.width + _MARGINS, _PAGE_HEIGHT)
        lowest = rows * _LOWEST_ROW * self.settings.font_size + _MARGINS
        if lowest > _PAGE_HEIGHT and self.settings.height is None:
            self.notice("The figure is taller than a page. Choose fewer species to shorten it.")
        self._resize(max(natural, lowest))
        grid = self.figure.subplots(rows, columns, squeeze=False, **options)
        self.lettered += list(grid.flat)
        for axes in grid.flat:
            for axis in (axes.xaxis, axes.yaxis):
                if isinstance(axis.get_major_locator(), AutoLocator):
                    axis.set_major_locator(_Ticks("auto", steps=[1, 2, 5, 10], min_n_ticks=3))
        return [list(row) for row in grid]

    def key(self, label: str, handle: Artist | Sequence[Artist]) -> None:
        """Put an entry in the legend above the figure, unless it has one of that label."""
        self.keys.setdefault(label, handle if isinstance(handle, Artist) else tuple(handle))

    def footnote(self, text: str) -> None:
        """Plain text under the figure, which its readers must know."""
        if text not in self.footnotes:
            self.footnotes.append(text)

    def notice(self, text: str) -> None:
        """Something for the user alone, shown beside the preview or on the terminal."""
        if text not in self.notices:
            self.notices.append(text)

    def colour(self, index: int) -> str:
        """The colour of the species or run at `index`."""
        return _GREYS[index % len(_GREYS)] if self.settings.greyscale else species_colour(index)

    def dashes(self, index: int) -> Any:
        """The line style that tells curves in one panel apart where colour cannot."""
        return _DASHES[index % len(_DASHES)] if self.settings.greyscale else "-"

    def state_label(self, name: str) -> str:
        """The symbol of a state, after its description if that is short."""
        states = [state for run in (self.study, *self.study.pinned) for state in run.model.series]
        description = next(state.description for state in states if state.name == name)
        symbol = f"${name_latex(name)}$"
        if not 0 < len(description) <= _LONGEST_DESCRIPTION:
            return symbol
        words = plain(description[0].upper() + description[1:])
        whole = f"{words} {symbol}"
        repeats = len(name) > 2 and name.lower() in description.lower().split()
        # A study finds its own labels by the text that they replace.
        return words if repeats and whole not in self.settings.labels else whole

    def _resize(self, natural_height: float) -> None:
        height = self.settings.height or round(natural_height)
        self.figure.set_size_inches(self.settings.width / MM_PER_INCH, height / MM_PER_INCH)


def plain(text: str) -> str:
    """Text from a model file, which matplotlib must not read as maths."""
    return " ".join(text.split()).replace("$", r"\$")


class _Ticks(MaxNLocator):
    """Fewer ticks along an axis whose numbers are long, so that they never touch."""

    def __call__(self) -> Sequence[float]:
        assert self.axis is not None
        low, high = self.axis.get_view_interval()
        long = getattr(self.axis, "axis_name", "") == "x" and len(f"{low:.0f}{high:.0f}") > 10
        room = self.axis.get_tick_space()
        self.set_params(nbins=min(max(room // 2 if long else room + 1, 2), 7))
        return self.tick_values(low, high)

"""Everything that decides how a figure looks. A study keeps it as its view "figure"."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from preyscope.models.text.errors import InputError
from preyscope.simulation import fields
from preyscope.simulation.study import Study
from preyscope.simulation.views.layouts import LAYOUTS, Layout
from preyscope.simulation.views.view import View

FORMATS = {
    ".pdf": "pdf", ".svg": "svg", ".eps": "eps", ".png": "png", ".tiff": "tiff", ".tif": "tiff",
}  # fmt: skip
JOURNAL_WIDTHS = {
    "Elsevier, one column": 90.0,
    "Elsevier, one and a half columns": 140.0,
    "Elsevier, two columns": 190.0,
    "Springer, one column": 84.0,
    "Springer, two columns": 174.0,
    "PLOS, full page": 190.5,
}
# These come with matplotlib, so a figure that uses one is the same on every machine.
BUNDLED_FONTS = ("STIX", "Computer Modern", "DejaVu Sans", "DejaVu Serif")
LETTERS = ("(a)", "a", "(A)", "A", "none")
HISTOGRAMS = {"time": "Over time, after burn-in", "paths": "Across paths, at the end"}
ARRANGEMENTS = {"overlay": "Overlaid", "columns": "Side by side"}
MAX_SAMPLES = 20


@dataclass(frozen=True)
class FigureSettings(View):
    """Lengths are in mm, and the sizes of text and lines in points. None lets the data decide.

    `labels` maps a text that the layout writes to the text that takes its place. `states` chooses
    and orders the species; a phase plane takes the first two. `start` and `end` bound the time
    that is shown, and `samples` counts the sample paths. `log` gives every species a logarithmic
    axis, and `log_states` only some.
    """

    KEY = "figure"

    layout: Layout = Layout.PATHS_DENSITIES
    width: float = 140.0
    height: float | None = None
    font: str = BUNDLED_FONTS[0]
    font_size: float = 9.0
    line_width: float = 0.6
    dpi: int = 600
    greyscale: bool = False
    letters: str = LETTERS[0]
    legend: bool = True
    embed_study: bool = True
    labels: Mapping[str, str] = field(default_factory=dict)

    states: tuple[str, ...] = ()
    samples: int = 1
    band: bool = True
    noise_free: bool = True
    log: bool = False
    log_states: tuple[str, ...] = ()
    start: float | None = None
    end: float | None = None
    histogram: str = "time"
    bins: int | None = None
    theory: bool = True
    arrangement: str = "overlay"

    def __post_init__(self) -> None:
        fields.require_choice("layout", self.layout, LAYOUTS)
        object.__setattr__(self, "layout", LAYOUTS[self.layout])  # files and scripts give its name
        self._check_page()
        self._check_content()

    def shown_states(self, study: Study) -> tuple[str, ...]:
        """The chosen states and observables that this model has, or all of them."""
        names = study.model.series_names
        return tuple(name for name in dict.fromkeys(self.states) if name in names) or names

    def is_log(self, state: str) -> bool:
        return self.log or state in self.log_states

    def _check_page(self) -> None:
        fields.require_choice("style of panel letters", self.letters, LETTERS)
        fields.require_number("The width in mm", self.width, 30, 1000)
        if self.height is not None:
            fields.require_number("The height in mm", self.height, 20, 1000)
        fields.require_texts("The font", (self.font,))
        fields.require_number("The font size", self.font_size, 4, 36)
        fields.require_number("The line width", self.line_width, 0.1, 5)
        fields.require_whole("The resolution in dpi", self.dpi, 50, 2400)
        if not isinstance(self.labels, Mapping):
            raise InputError("The labels must be a table from each text to its replacement.")
        fields.require_texts("The labels", (*self.labels, *self.labels.values()))

    def _check_content(self) -> None:
        for name in ("greyscale", "legend", "embed_study", "band", "noise_free", "log", "theory"):
            fields.require_flag(name, getattr(self, name))
        fields.require_texts("The states", self.states)
        fields.require_texts("The states with a logarithmic axis", self.log_states)
        fields.require_whole("The number of sample paths", self.samples, 0, MAX_SAMPLES)
        fields.require_choice("kind of histogram", self.histogram, HISTOGRAMS)
        fields.require_choice("arrangement", self.arrangement, ARRANGEMENTS)
        if self.bins is not None:
            fields.require_whole("The number of bins", self.bins, 1, 1000)
        for name, time in (("The first time shown", self.start), ("The last time shown", self.end)):
            if time is not None:
                fields.require_number(name, time, 0)
        if self.end is not None and self.end <= (self.start or 0):
            raise InputError(f"The last time shown, {self.end:g}, must lie after the first.")


def saved_layout(study: Study) -> Layout:
    """That of the study's figure, even if its other settings are damaged."""
    name = study.views.get(FigureSettings.KEY, {}).get("layout")
    return LAYOUTS.get(str(name), FigureSettings.layout)


def state_names(study: Study) -> list[str]:
    """The states and observables of the study and of its pinned runs."""
    runs = (study, *study.pinned)
    return list(dict.fromkeys(state.name for run in runs for state in run.model.series))


def require_states(study: Study, typed: Mapping[str, Any]) -> None:
    """Stored settings may name a state that is gone, but one that was just typed is a slip."""
    for name in (*typed.get("states", ()), *typed.get("log_states", ())):
        fields.require_choice("state", name, state_names(study))


def figure_format(path: Path) -> str:
    """The format that a file's name asks for."""
    if path.suffix.lower() not in FORMATS:
        raise InputError(
            f"Cannot tell the format of the figure {path}. "
            "End its name with .pdf, .svg, .eps, .png or .tiff."
        )
    return FORMATS[path.suffix.lower()]

"""The controls of a figure: what it shows, and its page."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from preyscope.gui.export.form import Editor, Form
from preyscope.gui.widgets.choice import Choice
from preyscope.models.formula.symbols import name_printed
from preyscope.simulation.views.figure_settings import (
    ARRANGEMENTS,
    BUNDLED_FONTS,
    HISTOGRAMS,
    JOURNAL_WIDTHS,
    LETTERS,
)
from preyscope.simulation.views.layouts import LAYOUTS, Layout

_STATES_A_ROW = 3


class _Ticks(QWidget):
    chosen = Signal(object)

    def __init__(self, states: Sequence[str]) -> None:
        super().__init__()
        self.boxes = {state: QCheckBox(name_printed(state)) for state in states}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 2, 0, 2)
        for index, box in enumerate(self.boxes.values()):
            grid.addWidget(box, *divmod(index, _STATES_A_ROW))
            box.clicked.connect(self._announce)

    def tick(self, states: Collection[str]) -> None:
        for state, box in self.boxes.items():
            box.setChecked(state in states)

    def _announce(self) -> None:
        self.chosen.emit(tuple(state for state, box in self.boxes.items() if box.isChecked()))


class ContentForm(Form):
    def __init__(self, editor: Editor, states: Sequence[str], planar: Sequence[str]) -> None:
        """Of the states and observables, only those that are `planar` can span a phase plane."""
        super().__init__()
        self._editor, self._states, self._planar = editor, tuple(states), tuple(planar)
        self._shown_layout = editor.settings.layout
        self.add("Layout", editor.choice("layout", {k: v.caption for k, v in LAYOUTS.items()}))
        self.add("Runs", editor.choice("arrangement", ARRANGEMENTS), option="arrangement")
        self.species, self.logs = _Ticks(states), _Ticks(states)
        self.species.chosen.connect(self._choose_species)
        self.logs.chosen.connect(self._choose_logs)
        self.add("Species", self.species, option="species")
        self.axes = [Choice({state: name_printed(state) for state in planar}) for _ in "xy"]
        for title, box in zip(("Across", "Up"), self.axes, strict=True):
            box.activated.connect(self._choose_axes)
            self.add(title, box, option="axes")
        self.add("Log axis for", self.logs, option="log")
        self._add_options(editor)
        editor.changed.connect(self._follow)
        self._follow()

    def _add_options(self, editor: Editor) -> None:
        self.add("Sample paths", editor.number("samples", whole=True), option="samples")
        self.add("From time", editor.number("start", blank="the start"), option="start")
        self.add("To time", editor.number("end", blank="the end"), option="end")
        self.add("Distribution", editor.choice("histogram", HISTOGRAMS), option="histogram")
        self.add("Bins", editor.number("bins", whole=True, blank="automatic"), option="bins")
        flags = {
            "band": "Median and 5–95 % band",
            "noise_free": "Solution without noise",
            "theory": "Known densities, equilibria, nullclines",
        }
        for name, title in flags.items():
            self.add("", editor.flag(name, title), option=name)

    def _choose_logs(self, chosen: tuple[str, ...]) -> None:
        every = chosen == self._states
        self._editor.set(log=every, log_states=() if every else chosen)

    def _choose_species(self, chosen: tuple[str, ...]) -> None:
        if chosen:
            self._editor.set(states=() if chosen == self._states else chosen)
        self._follow()

    def _choose_axes(self) -> None:
        x, y = (box.currentData() for box in self.axes)
        if x == y:
            y, x = self._chosen_and_others()[:2]
        self._editor.set(states=(x, y))

    def _chosen_and_others(self) -> list[str]:
        chosen = [state for state in self._editor.settings.states if state in self._planar]
        return list(dict.fromkeys([*chosen, *self._planar]))

    def _follow(self) -> None:
        layout, before = self._editor.settings.layout, self._shown_layout
        self._shown_layout = layout
        if layout != before and before == Layout.PHASE:
            # The plane's two axes were no choice of species.
            self._editor.set(states=())
        options = set(layout.options)
        in_plane = layout == Layout.PHASE
        if "states" in options and len(self._planar if in_plane else self._states) > 1:
            options.add("axes" if in_plane else "species")
        self.show_options(options)
        chosen = set(self._editor.settings.states) & set(self._states)
        self.species.tick(chosen or self._states)
        self.logs.tick([state for state in self._states if self._editor.settings.is_log(state)])
        for box, state in zip(self.axes, self._chosen_and_others(), strict=False):
            box.select(state)


class PageForm(Form):
    def __init__(self, editor: Editor) -> None:
        super().__init__()
        self._editor = editor
        self.journal = Choice({None: "Own width"} | {w: n for n, w in JOURNAL_WIDTHS.items()})
        self.journal.activated.connect(self._choose_journal)
        self.add("Journal", self.journal, "Sets the width to that of the journal's columns.")
        self.add("Width, mm", editor.number("width"))
        self.add("Height, mm", editor.number("height", blank="automatic"))
        fonts = dict.fromkeys((*BUNDLED_FONTS, editor.settings.font))
        self.fonts = editor.choice("font", {font: font for font in fonts})
        self.add("Font", self.fonts, "The first four come with PreyScope. STIX resembles Times.")
        self.add("Text, pt", editor.number("font_size"))
        self.add("Lines, pt", editor.number("line_width"))
        self.add("Resolution, dpi", editor.number("dpi", whole=True), "Of PNG and TIFF files.")
        self.add("Panel letters", editor.choice("letters", {style: style for style in LETTERS}))
        self.add("", editor.flag("greyscale", "Greyscale, with line styles"))
        self.add("", editor.flag("legend", "Legend"))
        self.add(
            "",
            editor.flag("embed_study", "Keep the study inside the file"),
            "Whoever has the figure can then open it in PreyScope, with its model and settings.",
        )
        editor.changed.connect(self._follow)
        self._follow()

    def offer_fonts(self, fonts: Sequence[str]) -> None:
        with QSignalBlocker(self.fonts):
            for font in fonts:
                if self.fonts.findData(font) < 0:
                    self.fonts.addItem(font, font)

    def _choose_journal(self) -> None:
        if (width := self.journal.currentData()) is not None:
            self._editor.set(width=width)

    def _follow(self) -> None:
        self.journal.select(float(self._editor.settings.width))

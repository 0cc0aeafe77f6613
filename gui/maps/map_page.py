"""The page of the two-parameter map."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QCheckBox

from preyscope.gui.bifurcation.over_map import MapCurves
from preyscope.gui.maps.controls import AxisFields, axis_in_place_of, show_number
from preyscope.gui.maps.legend import ColourBar, Entry, Legend
from preyscope.gui.maps.map_plot import MapPlot
from preyscope.gui.maps.page import Page
from preyscope.gui.names import printed
from preyscope.gui.session import Session
from preyscope.gui.widgets.choice import Choice
from preyscope.gui.widgets.labels import plain_label
from preyscope.gui.widgets.number_field import NumberField
from preyscope.simulation.export.sweeps.painting import Painting, paint
from preyscope.simulation.progress import Progress
from preyscope.simulation.study import Study
from preyscope.simulation.views.axis import Axis
from preyscope.simulation.views.sweep_settings import MapSettings, RiskSettings, colour_choices

_UNDECIDED_TIP = "A growth rate is within its error of zero, or the model is outside the theory."


class MapPage(Page[MapSettings]):
    def __init__(self, session: Session) -> None:
        super().__init__(session, MapSettings, "Map")
        self.plot = MapPlot()
        self.plot.hovered.connect(self._hover)
        self.plot.clicked.connect(lambda *place: self._move_to(self._cell_at(*place)))
        self.plot.stepped.connect(self._step)
        self.plot.left.connect(self._hint)
        self.plots.addWidget(self.plot)
        self.curves = MapCurves(self.plot)
        self.curves.changed.connect(lambda: self._draw(self.result) if self.result else None)
        self._add_fields()
        self.caption, self.remark = plain_label(wrap=True), plain_label(role="warn", wrap=True)
        self.colour_bar, self.legend = ColourBar(), Legend()
        for widget in (self.caption, self.colour_bar, self.legend, self.remark):
            self.side.addWidget(widget)
        self._hatched = True
        self._draw(None)

    def _add_fields(self) -> None:
        self.axes, self.counts = {}, {}
        for key, title in (("x", "Across"), ("y", "Up")):
            chosen, edited = partial(self._choose, key), partial(self._set_axis, key)
            self.axes[key] = AxisFields(self.form, title, chosen, edited, self.attempt)
            recount = partial(self._set_count, key)
            self.counts[key] = NumberField(name=f"{title}: cells", whole=True, accept=recount)
        self.form.add("Cells", *self.counts.values(), tip="How many cells across, and how many up")
        self.colour = Choice(name="Colour", chosen=self._choose_colour)
        self.form.add("Colour", self.colour, tip="A risk is the one set under Extinction risk")
        self._paths_row = self.form.add("Paths", self.paths, tip="Paths in each cell")
        self._time_row = self.form.add("Time", self.t_end, tip="The first fifth is burn-in")
        self.theorems = QCheckBox("Theorems")
        self.theorems.clicked.connect(lambda on: self.attempt(lambda: self.change(theorems=on)))
        self._hatch_row = self.form.add(
            "Hatch", self.theorems, tip="Outline the regions in which a theorem holds"
        )
        self.bifurcations = QCheckBox("Bifurcations")
        self.bifurcations.clicked.connect(
            lambda on: self.attempt(lambda: self.change(bifurcations=on))
        )
        self.form.add(
            "Draw", self.bifurcations, tip="Fold, Hopf and transcritical curves, without noise"
        )

    def _show_settings(self, study: Study, settings: MapSettings) -> None:
        super()._show_settings(study, settings)
        for key, axis in (("x", settings.x), ("y", settings.y)):
            self.axes[key].show(study, axis)
            show_number(self.counts[key], axis.count)
        colours = colour_choices(study.model).items()
        self.colour.offer({key: printed(study.model, t) for key, t in colours}, settings.colour)
        self.theorems.setChecked(settings.theorems)
        self.bifurcations.setChecked(settings.bifurcations)
        self.curves.follow(study, settings)
        for widget in self._paths_row:
            widget.setVisible(settings.measure in ("mean", "risk"))
        for widget in self._hatch_row:
            widget.setVisible(bool(study.model.theorems))
        for widget in self._time_row:
            widget.setVisible(settings.measure == "mean")
        self.plot.set_axes(settings.x, settings.y)
        self.plot.mark(study.current_values)
        if settings.theorems != self._hatched:
            self._hatched = settings.theorems
            self._draw(self.result)

    def _inputs_of(self, study: Study, settings: MapSettings) -> object:
        mapped = (settings.x.name, settings.y.name)
        fixed = {name: value for name, value in study.current_values.items() if name not in mapped}
        simulated = settings.run(study) if settings.measure in ("mean", "risk") else None
        risk = RiskSettings.of(study) if settings.measure == "risk" else None
        shown = replace(settings, theorems=True, bifurcations=False)
        return study.model, fixed, study.settings.seed, shown, simulated, risk

    @staticmethod
    def _work(study: Study, progress: Progress) -> Iterator[Painting]:
        from preyscope.simulation.sweeps.mapping import map_pictures

        return (paint(chart) for chart in map_pictures(study, progress))

    def _draw(self, result: Painting | None) -> None:
        self.plot.show_painting(result, self._hatched)
        self.colour_bar.set_ramp(result.ramp if result else None)
        self.legend.set_entries(
            self.in_print(self._entries(result) + self.curves.entries if result else [])
        )
        caption = result.chart.quantity.format(result.chart.state) if result else ""
        self.remark.setText(
            " ".join((*result.chart.remarks(), *self.curves.remarks)) if result else ""
        )
        self.caption.setText(printed(self.session.model, caption))
        self.caption.setVisible(bool(caption))
        if not self.plot.underMouse():
            self._hint()

    def _entries(self, painting: Painting) -> list[Entry]:
        entries = [
            Entry(
                swatch.outcome.title,
                swatch.colour if painting.ramp is None else "#ffffff",
                "." if swatch.dotted else "",
                swatch.numeral,
                tip=_UNDECIDED_TIP if swatch.dotted else "",
            )
            for swatch in painting.swatches
        ]
        return entries + [
            Entry(region.theorem.title, "#ffffff", hatch, tip=region.theorem.conclusion)
            for region, hatch in (painting.hatched if self._hatched else ())
        ]

    def _veil(self, veiled: bool) -> None:
        self.plot.set_veiled(veiled)

    def _choose(self, key: str, name: str) -> None:
        """To choose the parameter of the other axis is to swap the two."""
        if (settings := self.settings) is None or name == getattr(settings, key).name:
            return
        if name in (settings.x.name, settings.y.name):
            self.change(x=settings.y, y=settings.x)
            return
        study, old = self.session.study, getattr(settings, key)
        self.attempt(lambda: self._set_axis(key, axis_in_place_of(old, study, name)))

    def _choose_colour(self, colour: str) -> None:
        self.attempt(lambda: self.change(colour=colour))

    def _set_axis(self, key: str, axis: Axis) -> None:
        self.change(**{key: axis})

    def _set_count(self, key: str, count: int) -> None:
        self._set_axis(key, replace(getattr(MapSettings.of(self.session.study), key), count=count))

    def _cell_at(self, across: float, up: float) -> tuple[int, int] | None:
        if self.settings is None:
            return None
        x, y = self.settings.x, self.settings.y
        return x.nearest(across, scaled=True), y.nearest(up, scaled=True)

    def _hover(self, across: float, up: float) -> None:
        if self.result is not None and (cell := self._cell_at(across, up)) is not None:
            self.read_out(self.result.chart.describe(cell))

    def _hint(self) -> None:
        self.read_out("Click a cell to move the sliders there." if self.result else "")

    def _step(self, right: int, up: int) -> None:
        if self.settings is not None:
            x, y, values = self.settings.x, self.settings.y, self.session.values
            column = min(max(x.nearest(values[x.name]) + right, 0), x.count - 1)
            self._move_to((column, min(max(y.nearest(values[y.name]) + up, 0), y.count - 1)))

    def _move_to(self, cell: tuple[int, int] | None) -> None:
        if cell is None or self.settings is None:
            return
        axes = zip((self.settings.x, self.settings.y), cell, strict=True)
        values = {axis.name: float(axis.values[index]) for axis, index in axes}
        self.attempt(lambda: self.session.set_values(values))
        self.plot.mark(self.session.values)
        if self.result is not None:
            self.read_out(self.result.chart.describe(cell))

"""The Bifurcation tab: the diagram over one parameter, or its curves over two."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

from PySide6.QtWidgets import QCheckBox

from preyscope.gui import theme
from preyscope.gui.bifurcation import drawing
from preyscope.gui.bifurcation.panel import Panel
from preyscope.gui.bifurcation.points import PointList, describe
from preyscope.gui.main_window import MainWindow
from preyscope.gui.maps.controls import AxisFields
from preyscope.gui.maps.legend import Legend
from preyscope.gui.maps.map_plot import MapPlot
from preyscope.gui.maps.page import Page
from preyscope.gui.maps.tab import add_tab_of_pages
from preyscope.gui.names import printed
from preyscope.gui.session import Session
from preyscope.gui.widgets.choice import Choice
from preyscope.gui.widgets.labels import plain_label, tooltip
from preyscope.models.formula.symbols import name_printed
from preyscope.simulation.export.palette import species_colour
from preyscope.simulation.progress import Progress
from preyscope.simulation.study import Study
from preyscope.simulation.sweeps.bifurcation.diagram import Diagram, Point
from preyscope.simulation.views.axis import Axis
from preyscope.simulation.views.bifurcation_settings import (
    COLUMNS,
    ORBITS,
    BifurcationSettings,
    parameter_choices,
)
from preyscope.simulation.views.layouts import Layout
from preyscope.simulation.views.sweep_settings import default_axis

_PANELS = 3
_ORBITS_TIP = (
    "The extremes of a simulated path, needed where no stable equilibrium or cycle is known"
)
_NOISE_TIP = "Add the density under the present noise, and the values at which a fate flips"
_GRACE_MS = 400  # for which a picture may lag behind a slider before it is veiled
_PATIENCE_SECONDS = 3.0  # for the first picture of values that a slider has left
_NEAR = 0.012  # the share of the range within which the pointer is at a point


def add_bifurcation_tab(window: MainWindow) -> None:
    add_tab_of_pages(window, "Bifurcation", {Layout.BIFURCATION: (BifurcationPage, "", "")})


class BifurcationPage(Page[BifurcationSettings]):
    """Equilibria come quickly enough to follow a slider, so the work starts without a pause."""

    SETTLE_MS = 0

    def __init__(self, session: Session) -> None:
        super().__init__(session, BifurcationSettings, "Bifurcations")
        self.panels = [Panel("Bifurcation diagram") for _ in range(_PANELS)]
        self.periods, self.plane = Panel("Period of the cycles"), MapPlot()
        self.shown: tuple[str, ...] = ()
        self._picture: Diagram | None = None
        self._loci: list[Any] = []
        self._started_at = 0.0
        self._stored: object = None
        self._veil_timer = self._timer(_GRACE_MS, partial(self._set_veiled, True))
        self._add_plots()
        self._add_fields()
        self.points, self.legend = PointList(), Legend()
        self.points.chosen.connect(lambda point: self._set_values(point.parameters))
        self.problems, self.notes = (plain_label(role=r, wrap=True) for r in ("warn", "muted"))
        for widget in (self.points, self.problems, self.legend, self.notes):
            self.side.addWidget(widget)
        theme.follow(self.restyle)

    def figure_options(self) -> dict[str, Any]:
        return {"states": self.shown}

    def restyle(self) -> None:
        self._draw(self._picture)

    def start(self) -> None:
        self._started_at = time.monotonic()
        super().start()

    def follow(self) -> None:
        """Work that is about to give its first picture may, or a moving slider would get none."""
        young = time.monotonic() - self._started_at < _PATIENCE_SECONDS
        if young and self.job.busy and self.result is None and self._keeps_settings():
            self._follow_timer.start()
        else:
            super().follow()

    def stop(self) -> None:
        super().stop()
        self._veil_timer.stop()
        self._set_veiled(self.result is None)

    def _keeps_settings(self) -> bool:
        stored = self.session.study.views.get(BifurcationSettings.KEY)
        return (self.session.model, stored) == self._stored

    def _add_plots(self) -> None:
        for plot in (*self.panels, self.periods, self.plane):
            self.plots.addWidget(plot, 2 if plot is self.periods else 3)
            plot.hovered.connect(self._hover)
            plot.clicked.connect(self._move_to)
            plot.left.connect(self._hint)
        for panel in (*self.panels, self.periods):
            panel.dragged.connect(self._move_to)
        self.plane.setAccessibleName("Curves of bifurcations")
        self.plane.stepped.connect(self._step)

    def _add_fields(self) -> None:
        self.axis = self._axis_fields("Vary", "axis")
        self.two = self._switch(
            "A second parameter", "Curves of folds, Hopf and transcritical points", self._set_two
        )
        self.form.add("", self.two)
        self.second = self._axis_fields("And", "second")
        self.cycles = self._switch(
            "Cycles", "Follow limit cycles", lambda on: self.change(cycles=on)
        )
        self.noise = self._switch("Noise", _NOISE_TIP, lambda on: self.change(noise=on))
        self.orbits = Choice(
            ORBITS, name="Orbits", chosen=lambda how: self.attempt(lambda: self.change(orbits=how))
        )
        self.species = Choice(name="Species shown", chosen=self._show_group)
        self._one_parameter_rows = [
            *self.form.add("Add", self.cycles, self.noise),
            *self.form.add("Orbits", self.orbits, tip=_ORBITS_TIP),
            *self.form.add("Time", self.t_end, tip="The end time of simulated paths"),
        ]
        self._species_row = self.form.add("Show", self.species)

    def _axis_fields(self, title: str, key: str) -> AxisFields:
        def edited(axis: Axis) -> None:
            self.change(**{key: axis})

        return AxisFields(self.form, title, partial(self._choose, key), edited, self.attempt)

    def _switch(self, title: str, tip: str, edit: Any) -> QCheckBox:
        box = QCheckBox(title)
        box.setToolTip(tooltip(tip))
        box.clicked.connect(lambda on: self.attempt(lambda: edit(on)))
        return box

    def _show_settings(self, study: Study, settings: BifurcationSettings) -> None:
        super()._show_settings(study, settings)
        choices, second = parameter_choices(study.model), settings.second
        self._stored = study.model, study.views.get(settings.KEY)
        self.axis.show(study, settings.axis, choices)
        self.two.setChecked(second is not None)
        self.two.setEnabled(len(choices) > 1)
        self.cycles.setChecked(settings.cycles)
        self.noise.setChecked(settings.noise)
        self.orbits.select(settings.orbits)
        states = study.system.states
        groups = [" ".join(states[k : k + _PANELS]) for k in range(0, len(states), _PANELS)]
        groups = list(dict.fromkeys([*groups, *states]))
        group = " ".join(self.shown) if " ".join(self.shown) in groups else groups[0]
        titles = {key: printed(study.model, key.replace(" ", ", ")) for key in groups}
        self.species.offer(titles, group)
        for widgets, visible in (
            (self.second.widgets, second is not None),
            (self._one_parameter_rows, second is None),
            (self._species_row, second is None and len(groups) > 1),
        ):
            for widget in widgets:
                widget.setVisible(visible)
        if second is not None:
            self.second.show(study, second, choices)
            self.plane.set_axes(settings.axis, second)
            self.plane.mark(study.current_values)
        for panel in (*self.panels, self.periods):
            panel.mark(settings.axis, study.current_values[settings.axis.name])
        self.shown = tuple(group.split())
        if self._picture is None or self._picture.axes != settings.axes:
            self._draw(None)

    def _inputs_of(self, study: Study, settings: BifurcationSettings) -> object:
        fixed = study.current_values | {axis.name: 0.0 for axis in settings.axes}
        return study.model, fixed, settings, settings.run(study)

    @staticmethod
    def _work(study: Study, progress: Progress) -> Iterator[Diagram]:
        from preyscope.simulation.sweeps.bifurcation.stages import diagram_pictures

        return diagram_pictures(study, progress)

    def _show_group(self, group: str) -> None:
        self.shown, picture = tuple(group.split()), self._picture
        self._draw(None)
        self._draw(picture)

    def _draw(self, result: Diagram | None) -> None:
        self._picture = result
        self._arrange(result)
        while self._loci:
            self.plane.removeItem(self._loci.pop())
        if result is None:
            for panel in (*self.panels, self.periods):
                panel.empty()
        elif len(result.axes) > 1:
            self._loci = drawing.locus_items(result, self.plane.view_box)
            for item in self._loci:
                self.plane.addItem(item)
        else:
            for panel, state in zip(self.panels, self._states(result), strict=False):
                panel.show_state(result, state, self._colour(state))
            self.periods.show_periods(result)
        entries = drawing.entries(result, self._colour(result.states[0])) if result else []
        self.legend.set_entries(self.in_print(entries))
        self.points.set_points(result.points if result else [])
        for label, texts in (
            (self.problems, result and result.problems),
            (self.notes, result and result.notes),
        ):
            label.setText("\n".join(texts or ()))
            label.setVisible(bool(texts))
        self._hint()

    def _states(self, result: Diagram | None) -> list[str]:
        return [state for state in self.shown if result is None or state in result.states]

    def _arrange(self, result: Diagram | None) -> None:
        """Show the plots that are needed, with the parameter's axis under the last."""
        in_plane = self.settings is not None and self.settings.second is not None
        titles = dict(zip(self.panels, map(name_printed, self._states(result)), strict=False))
        if result and (
            not self.periods.isHidden() if "cycles" in result.awaited else result.cycles
        ):
            titles[self.periods] = "period"
        across = name_printed(self.settings.axis.name) if self.settings else ""
        for panel in (*self.panels, self.periods):
            is_last = [panel] == list(titles)[-1:]
            panel.setVisible(panel in titles and not in_plane)
            panel.x_axis.setStyle(showValues=is_last)
            panel.set_labels(across * is_last, titles.get(panel, ""))
        self.plane.setVisible(in_plane)

    def _colour(self, state: str) -> str:
        states = self.session.study.system.states
        return species_colour(states.index(state) if state in states else 0, theme.colours().dark)

    def _veil(self, veiled: bool) -> None:
        if not veiled:
            self._veil_timer.stop()
            self._set_veiled(False)
        elif not self._veil_timer.isActive():
            self._veil_timer.start()

    def _set_veiled(self, veiled: bool) -> None:
        for plot in (*self.panels, self.periods, self.plane):
            plot.set_veiled(veiled)

    def _choose(self, key: str, name: str) -> None:
        """To choose the parameter of the other axis is to swap the two."""
        if (settings := self.settings) is None or name == getattr(settings, key).name:
            return
        if name in (axis.name for axis in settings.axes):
            self.change(axis=settings.second, second=settings.axis)
        else:
            axis = default_axis(self.session.study, name, COLUMNS)
            self.attempt(lambda: self.change(**{key: axis}))

    def _set_two(self, on: bool) -> None:
        study, first = self.session.study, BifurcationSettings.of(self.session.study).axis
        name = next(name for name in parameter_choices(study.model) if name != first.name)
        self.change(second=default_axis(study, name, COLUMNS) if on else None)

    def _point_near(self, *place: float) -> Point | None:
        if (diagram := self.result) is None:
            return None

        def distance(point: Point) -> float:
            gaps = (
                (a.scaled(point.parameters[a.name]) - x) / _span(a)
                for a, x in zip(diagram.axes, place, strict=False)
            )
            return math.hypot(*gaps)

        nearest: Point | None = min(diagram.points, key=distance, default=None)
        return nearest if nearest and distance(nearest) < _NEAR else None

    def _hover(self, across: float, up: float) -> None:
        if point := self._point_near(across, up):
            self.read_out(describe(point))
        elif self.result is not None:
            values = self._values_at(across, up)
            place = ", ".join(f"{name} = {value:g}" for name, value in values.items())
            stable = self.result.attractors_at(*values.values()) if len(values) == 1 else []
            self.read_out(" · ".join([place, *stable]))

    def _hint(self) -> None:
        how = "Drag the line" if self.plane.isHidden() else "Click"
        self.read_out(f"{how} to tune the run." if self.result else "")

    def _values_at(self, *place: float) -> dict[str, float]:
        pairs = zip(self.settings.axes if self.settings else (), place, strict=False)
        return {axis.name: _rounded(axis, x) for axis, x in pairs}

    def _move_to(self, *place: float) -> None:
        self._set_values(self._values_at(*place))

    def _step(self, right: int, up: int) -> None:
        if self.settings is not None:
            values, axes = self.session.values, self.settings.axes
            places = (
                a.scaled(min(max(values[a.name], a.low), a.high)) + _span(a) * step / 100
                for a, step in zip(axes, (right, up), strict=False)
            )
            self._move_to(*map(float, places))

    def _set_values(self, values: dict[str, float]) -> None:
        self.attempt(lambda: self.session.set_values(values))


def _rounded(axis: Axis, place: float) -> float:
    """The value at a plot coordinate, to about a thousandth of the range."""
    digits = 3 - math.floor(math.log10(_span(axis)))
    value = float(f"{10**place:.{max(digits + 1, 3)}g}") if axis.log else round(place, digits)
    return min(max(value, axis.low), axis.high)


def _span(axis: Axis) -> float:
    return float(axis.scaled(axis.high) - axis.scaled(axis.low))

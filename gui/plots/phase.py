"""The Phase plane tab: any two states, with paths, joint density, equilibria and flow."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QFrame, QVBoxLayout

from preyscope.gui import theme
from preyscope.gui.overlays import PhaseView, RestPoint
from preyscope.gui.plots.canvas import Canvas, steady
from preyscope.gui.plots.key import Entry
from preyscope.gui.plots.shapes import (
    DASHED,
    Cloud,
    Dots,
    Message,
    Shape,
    Stroke,
    state_colour,
    tint,
)
from preyscope.gui.plots.tab import PlotTab
from preyscope.gui.run.runner import Runner
from preyscope.gui.widgets.labels import plain_label
from preyscope.models.formula.symbols import name_printed
from preyscope.models.text.errors import InputError
from preyscope.models.text.numbers import format_number
from preyscope.simulation.engine.results import Array
from preyscope.simulation.live.coordinates import lines, off_axis, on_axis, place_on_axis
from preyscope.simulation.live.picture import Lines, Picture, Portrait, Range
from preyscope.simulation.views.layouts import Layout

_REACH = 9  # pixels, within which the pointer is on an equilibrium
_CLOUD = "#8d6bd8"


class PhaseTab(PlotTab):
    plot = "phase"
    export_key = Layout.PHASE

    def __init__(self, runner: Runner) -> None:
        super().__init__(runner)
        self._shown: list[Range | None] = [None, None]
        self._zoomed = False
        self._axes: object = None
        self._logs = (False, False)
        self._flow: tuple[object, list[Shape]] = (None, [])
        self.x_box, self.y_box = QComboBox(), QComboBox()
        self.options.addWidget(self.y_box)
        self.options.addWidget(plain_label("against", "muted"))
        self.options.addWidget(self.x_box)
        for box, name in ((self.x_box, "Horizontal state"), (self.y_box, "Vertical state")):
            box.setAccessibleName(name)
            box.setToolTip(name)
            box.activated.connect(self._choose)
        self.add_sample_choice()
        self.flow_box = QCheckBox("Flow")
        self.flow_box.setChecked(True)
        self.flow_box.setToolTip("Nullclines and direction field, for a model of two states")
        self.flow_box.toggled.connect(self.refresh)
        self.options.addWidget(self.flow_box)
        self.add_log_option()
        self.options.addStretch()
        self.add_fit_button()
        self.session.model_changed.connect(self._list_states)
        self.session.opened.connect(self.fit)
        self.session.overlays.phase_changed.connect(self.refresh)
        self._list_states()

    def figure_options(self) -> dict[str, Any]:
        return super().figure_options() | {"states": self._names()}

    def build(self, body: QFrame) -> Iterator[None]:
        canvas = self.canvas = Canvas("Phase plane", grid=False)
        canvas.view_box.sigRangeChangedManually.connect(self._zoom_by_hand)
        canvas.clicked.connect(self._set_start)
        canvas.hovered.connect(self._point_at)
        canvas.left.connect(lambda: self.key.setText(""))
        layout = QVBoxLayout(body)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(canvas)
        self.canvases, self._axes = [canvas], None
        yield

    def fit(self) -> None:
        self._shown, self._zoomed = [None, None], False
        self.refresh()

    def zoom(self, factor: float) -> None:
        self.canvas.zoom(factor)

    def hideEvent(self, event: QHideEvent) -> None:
        self.session.overlays.set_phase_view(None)

    def draw(self, picture: Picture) -> None:
        portrait, pair = picture.portrait, picture.view.pair
        if portrait is None:
            self.canvas.draw([Message("A phase plane needs two states. This model has one.")])
            self.key.set_entries([])
            return
        if pair != self._pair():
            return
        self._frame(portrait, (picture.logs[pair[0]], picture.logs[pair[1]]))
        colours, joint = theme.colours(), picture.spread.joint
        shapes: list[Shape] = [Cloud(joint, tint(_CLOUD, 0.7))] if joint else []
        shapes += self._flow_shapes()
        shapes += [
            Stroke(portrait.samples[1:], tint(colours.text, 0.11)),
            Stroke(portrait.samples[:1], tint(colours.text, 0.25)),
            Stroke(portrait.tails, tint(colours.text, 0.7)),
            Dots(portrait.present, tint(colours.accent, 0.75), 2.5),
            Stroke(portrait.noise_free, tint(colours.text), dashes=DASHED),
            Dots(portrait.start[np.isfinite(portrait.start).all(1)], tint(colours.bad), 9, "cross"),
        ]
        for point, place in self._equilibria():
            shapes.append(Dots(place, tint(colours.text), 8, "filled" if point.stable else "open"))
        self.canvas.draw(shapes)
        self.key.set_entries(self._entries())

    def _frame(self, portrait: Portrait, logs: tuple[bool, bool]) -> None:
        """Label the axes, follow the run unless zoomed, and say what is in sight."""
        pair, study = self._pair(), self.session.study
        if (pair, logs) != self._axes:
            self._axes, self._logs, self._shown, self._zoomed = (
                (pair, logs),
                logs,
                [None] * 2,
                False,
            )
            states = [study.model.states[k] for k in pair]
            parts = ((name_printed(state.name), state.description[:50]) for state in states)
            self.canvas.set_labels(*(", ".join(filter(None, label)) for label in parts))
            self.canvas.set_log(*logs)
        if not self._zoomed:
            zeros = (
                study.system.variables[k].positive and not on
                for k, on in zip(pair, logs, strict=True)
            )
            x, y = map(steady, self._shown, portrait.extents, zeros)
            self._shown = [x, y]
            self.canvas.set_ranges(x, y)
        x_range, y_range = (
            (off_axis(low, log), off_axis(high, log))
            for (low, high), log in zip(self.canvas.ranges(), logs, strict=True)
        )
        self.session.overlays.set_phase_view(PhaseView(*self._names(), x_range, y_range, logs))

    def _flow_shapes(self) -> list[Shape]:
        flow, colours = self.session.overlays.flow, theme.colours()
        if flow is None or not self.flow_box.isChecked():
            return []
        if (flow.view.x, flow.view.y, flow.view.log) != (*self._names(), self._logs):
            return []
        if self._flow[0] is not flow:
            names = [state.name for state in self.session.model.states]
            shapes: list[Shape] = [Stroke(self._lines(flow.arrows), tint(colours.muted, 0.35))]
            for name, curve in flow.nullclines.items():
                shapes.append(Stroke(self._lines(curve), tint(state_colour(names.index(name))), 2))
            self._flow = flow, shapes
        return self._flow[1]

    def _lines(self, curve: Array) -> Lines:
        return lines(on_axis(curve[:, 0], self._logs[0]), on_axis(curve[:, 1], self._logs[1]))

    def _equilibria(self) -> list[tuple[RestPoint, Array]]:
        """Those that the axes can show, each with its place."""
        axes = list(zip(self._names(), self._logs, strict=True))
        placed = [
            (point, np.array([[place_on_axis(point.state[name], log) for name, log in axes]]))
            for point in sorted(self.session.overlays.equilibria, key=lambda point: point.stable)
        ]
        return [(point, place) for point, place in placed if np.isfinite(place).all()]

    def _entries(self) -> list[Entry]:
        colours = theme.colours()
        entries: list[Entry] = [
            ("cross", colours.bad, "start"),
            ("dust", colours.accent, "paths now"),
            ("area", _CLOUD, "density"),
            ("dashed", colours.text, "noise-free"),
            ("filled", colours.text, "stable"),
            ("open", colours.text, "unstable"),
        ]
        return entries + [("heavy", colours.muted, "nullclines")] * bool(self._flow_shapes())

    def _pair(self) -> tuple[int, int]:
        return self.runner.controls.view.pair

    def _names(self) -> tuple[str, str]:
        return self.x_box.currentText(), self.y_box.currentText()

    def _list_states(self) -> None:
        names = [state.name for state in self.session.model.states]
        pair = (0, max(len(names) - 1, 1))
        for box, index in zip((self.x_box, self.y_box), pair, strict=True):
            box.clear()
            box.addItems(names)
            box.setCurrentIndex(min(index, len(names) - 1))
            box.setEnabled(len(names) > 1)
        self.flow_box.setEnabled(len(names) == 2)
        self.runner.set_view(pair=pair)

    def _choose(self) -> None:
        pair = self.x_box.currentIndex(), self.y_box.currentIndex()
        if pair[0] == pair[1]:
            pair = self._pair()[::-1]
            self.x_box.setCurrentIndex(pair[0])
            self.y_box.setCurrentIndex(pair[1])
        if min(pair) >= 0 and max(pair) < self.x_box.count():
            self.runner.set_view(pair=pair)

    def _zoom_by_hand(self) -> None:
        self._zoomed = True
        self.refresh()

    def _values_at(self, x: float, y: float) -> dict[str, float]:
        """To three digits of the range in sight: as exact as a pointer is."""
        values = {}
        for name, place, log, (low, high) in zip(
            self._names(), (x, y), self._logs, self.canvas.ranges(), strict=True
        ):
            place = round(place, 3 - int(np.ceil(np.log10(high - low))))
            values[name] = float(f"{off_axis(place, log):.4g}") if log else place
        return values

    def _point_at(self, x: float, y: float) -> None:
        if self._axes is None:
            return
        scale = self.canvas.to_pixels()
        values, remark = self._values_at(x, y), "A click sets the start."
        for point, place in self._equilibria():
            if np.hypot(*((place[0] - (x, y)) * (scale.m11(), scale.m22()))) < _REACH:
                values, remark = dict(point.state), point.label
        numbers = "     ".join(f"{name} = {format_number(v)}" for name, v in values.items())
        self.key.setText(f"{numbers}     {remark}")

    def _set_start(self, x: float, y: float) -> None:
        if self._axes is not None:
            try:
                self.session.set_values(self._values_at(x, y))
            except InputError as error:
                self.session.notice.emit(str(error))

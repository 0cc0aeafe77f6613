"""The Phase plane tab: two or three states, with paths, joint density and what the flow does."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import numpy as np
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QGuiApplication, QHideEvent
from PySide6.QtWidgets import QFrame, QVBoxLayout

from preyscope.gui import theme
from preyscope.gui.overlays import PhaseView, RestPoint
from preyscope.gui.phase import marks, run_shapes
from preyscope.gui.phase.layers import Layers
from preyscope.gui.phase.marks import CLOUD, Marks
from preyscope.gui.phase.options import PhaseOptions
from preyscope.gui.phase.space import Dimension, SpaceView, Surface
from preyscope.gui.plots.canvas import Canvas, steady
from preyscope.gui.plots.key import Entry
from preyscope.gui.plots.observed import Observed, dots
from preyscope.gui.plots.shapes import (
    Cloud,
    Message,
    Shape,
    Stroke,
    tint,
)
from preyscope.gui.plots.tab import PlotTab
from preyscope.gui.run.runner import Runner
from preyscope.gui.widgets.labels import Readout
from preyscope.models.formula.symbols import name_printed
from preyscope.models.text.errors import InputError
from preyscope.models.text.numbers import format_number
from preyscope.simulation.engine.results import Array
from preyscope.simulation.export.projection import Camera
from preyscope.simulation.live.coordinates import extent, off_axis, place_on_axis
from preyscope.simulation.live.picture import JointDensity, Picture, Portrait, Range
from preyscope.simulation.views.layouts import Layout

T = TypeVar("T")

_REACH = 9  # pixels, within which the pointer is on an equilibrium
_KEEP_MS = 300
_SURFACE_SECONDS = 0.7
_NO_DENSITY = "The joint density appears once the paths have spread in both states."
_HINT = "A click starts the paths here. Shift+click keeps an orbit."


class PhaseTab(PlotTab):
    """A zoom or a turn goes into the study once it has come to rest, and so into the figure."""

    plot = "phase"
    export_key = Layout.PHASE

    def __init__(self, runner: Runner) -> None:
        super().__init__(runner)
        self._shown: list[Range | None] = []
        self._axes: object = None
        self._logs: tuple[bool, ...] = ()
        self._kept: dict[str, tuple[tuple[object, ...], Any]] = {}
        self._surface_due = 0.0
        self._by_hand: dict[str, Any] = {}
        self._keeper = QTimer(self, singleShot=True, interval=_KEEP_MS)
        self._keeper.timeout.connect(self._keep)
        self.layers, self.choices = Layers(self), PhaseOptions(self, self.session, self.options)
        self.observed = Observed(self.session, self)
        self.observed.changed.connect(self.refresh)
        self.add_sample_choice()
        self.options.addWidget(self.choices.show_button)
        self.add_log_option()
        self.options.addStretch()
        self.options.setSpacing(6)
        self.add_fit_button()
        self.note = Readout()
        self.note.hide()
        cast(QVBoxLayout, self.layout()).addWidget(self.note)
        self.session.model_changed.connect(self.layers.clear)
        self.session.opened.connect(self._forget_view)
        self.choices.changed.connect(self._follow_choices)
        self.layers.changed.connect(self.refresh)
        self.session.overlays.phase_changed.connect(self.refresh)
        self._follow_choices()

    def figure_options(self) -> dict[str, Any]:
        return super().figure_options() | {"states": self.choices.names}

    def build(self, body: QFrame) -> Iterator[None]:
        canvas = self.canvas = Canvas("Phase plane", grid=False)
        canvas.view_box.sigRangeChangedManually.connect(self._zoom_by_hand)
        canvas.clicked.connect(self._click)
        canvas.hovered.connect(self._point_at)
        canvas.left.connect(lambda: self.key.setText(""))
        self.space = SpaceView()
        self.space.turned.connect(self._turn_by_hand)
        layout = QVBoxLayout(body)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(canvas)
        layout.addWidget(self.space)
        self.space.hide()
        self._explain([], notes=False)
        self.canvases, self._axes, self._kept = [canvas], None, {}
        yield

    def fit(self) -> None:
        self._forget_view()
        self.choices.change(limits={})

    def zoom(self, factor: float) -> None:
        if self.ready and self.canvas.isVisible():
            self.canvas.zoom(factor)

    def hideEvent(self, event: QHideEvent) -> None:
        self._keep()
        self.layers.stop()
        self.session.overlays.set_phase_view(None)

    def draw(self, picture: Picture) -> None:
        portrait, joint, settings = picture.portrait, picture.spread.joint, self.choices.settings
        if picture.view.axes != self.choices.axes:
            return
        flat = portrait is None or settings.kind in ("plane", "contours")
        self.canvas.setVisible(flat)
        self.space.setVisible(not flat)
        if portrait is None:
            self.canvas.draw([Message("A phase plane needs two states. This model has one.")])
            self._explain([])
            return
        self._set_axes(tuple(picture.logs[k] for k in self.choices.axes))
        if not self._by_hand:
            self.space.camera = Camera(settings.azimuth, settings.elevation)
        if settings.kind == "surface":
            self._draw_surface(joint)
        elif settings.kind == "space":
            self._draw_space(portrait)
        else:
            self._draw_plane(portrait, joint, contours=settings.kind == "contours")

    def _draw_plane(self, portrait: Portrait, joint: JointDensity | None, contours: bool) -> None:
        dense = (joint.x_range, joint.y_range) if joint and contours else None
        seen = self.observed.in_plane(self.choices.names, self._logs)
        extents = tuple(
            extent([np.array(span or ()), own]) if len(own) else span
            for span, own in zip(dense or portrait.extents, seen.T, strict=False)
        )
        self.canvas.set_ranges(*self._spans(extents, landmarks=not contours))
        x, y = (
            (off_axis(low, log), off_axis(high, log))
            for (low, high), log in zip(self.canvas.ranges(), self._logs, strict=True)
        )
        view = PhaseView(
            self.choices.names[0], self.choices.names[1], x, y, (self._logs[0], self._logs[1])
        )
        self.session.overlays.set_phase_view(view)
        layered = self._layered(view if self.choices.settings.basins and not contours else None)
        shapes: list[Shape] = [*layered.under, *([Cloud(joint, tint(CLOUD, 0.7))] if joint else [])]
        if not contours:
            flow = self._flow_shapes()
            shapes += [*flow, *run_shapes.paths(portrait, lambda points: points)]
            entries = run_shapes.path_entries(density=True) + [
                ("heavy", theme.colours().muted, "nullclines")
            ] * bool(flow)
        elif joint is None:
            shapes, entries = [*shapes, Message(_NO_DENSITY)], []
        else:
            lines, shares = self._recalled("contours", (joint,), lambda: marks.contours_of(joint))
            shapes.append(Stroke(lines, tint(theme.colours().text, 0.8)))
            entries = [("thin", theme.colours().text, f"regions that hold {shares}")]
        entries = self.observed.entries() * bool(len(seen)) + entries
        self.canvas.draw(
            [*shapes, *layered.over, dots(seen), *run_shapes.rest_points(self._equilibria())]
        )
        self._explain([*layered.entries, *entries])

    def _draw_space(self, portrait: Portrait) -> None:
        space, parts = self.space, (self._titles(), self._spans(portrait.extents), self._logs)
        space.dimensions = [Dimension(*each) for each in zip(*parts, strict=True)]
        self.session.overlays.set_phase_view(None)
        layered = self._layered(None, space)
        resting = [(point, space.project(place)) for point, place in self._equilibria()]
        space.draw(
            [
                *run_shapes.paths(portrait, space.project),
                *layered.over,
                *run_shapes.rest_points(resting),
            ]
        )
        self._explain([*layered.entries, *run_shapes.path_entries(density=False)], "Drag to turn.")

    def _draw_surface(self, joint: JointDensity | None) -> None:
        space = self.space
        self.session.overlays.set_phase_view(None)
        self.layers.stop()
        # A surface is slow to paint, so a running stream renews it only now and then.
        shown = self._kept.get("surface", ((None,), None))[0][0]
        if (
            joint is not None
            and isinstance(shown, JointDensity)
            and self.runner.streaming
            and self.runner.running
        ):
            if time.monotonic() < self._surface_due:
                joint = shown
            else:
                self._surface_due = time.monotonic() + _SURFACE_SECONDS
        if joint is None:
            space.dimensions = ()
            space.draw([Message(_NO_DENSITY)])
        else:
            floor = zip(self._titles(), (joint.x_range, joint.y_range), self._logs, strict=True)
            space.dimensions = [
                *(Dimension(*each) for each in floor),
                Dimension("density", (0, 1), numbered=False),
            ]
            space.draw(
                [
                    self._recalled(
                        "surface", (joint, space.camera), lambda: Surface(joint, space.camera)
                    )
                ]
            )
        self._explain([("area", CLOUD, "joint density")], "Drag to turn.", notes=False)

    def _explain(self, entries: list[Entry], hint: str = "", notes: bool = True) -> None:
        found = self.layers.found if notes else None
        told = (
            [found.note, *found.features.notes]
            if found and found.features.structure.skeleton
            else []
        )
        text = " ".join(filter(None, [hint, *told]))
        self.key.set_entries(entries)
        self.note.setText(text)
        self.note.setVisible(bool(text))

    def _recalled(self, name: str, inputs: tuple[object, ...], make: Callable[[], T]) -> T:
        """Made again only when an input is another object, or another plain value."""
        before, value = self._kept.get(name, ((), None))
        same = (
            a is b or (isinstance(a, tuple | Camera | list) and a == b)
            for a, b in zip(before, inputs, strict=False)
        )
        if not (before and all(same)):
            self._kept[name] = inputs, (value := make())
        return cast(T, value)

    def _layered(self, view: PhaseView | None, space: SpaceView | None = None) -> Marks:
        layers, choices = self.layers, self.choices
        layers.follow(self.session.study, choices.settings, choices.names, view)
        if (found := layers.found) is None or found.names != choices.names:
            return Marks()
        plain = (self._logs, layers.stale, space and (space.camera, *space.dimensions))
        projection = [space.project] if space else []
        return self._recalled(
            "layers",
            (found, plain),
            lambda: marks.marks_of(found, choices.axes, self._logs, layers.stale, *projection),
        )

    def _titles(self) -> list[str]:
        states = [self.session.model.states[k] for k in self.choices.axes]
        parts = ((name_printed(state.name), state.description[:50]) for state in states)
        return [", ".join(filter(None, label)) for label in parts]

    def _set_axes(self, logs: tuple[bool, ...]) -> None:
        if (axes := (self.choices.axes, logs, self.choices.settings.kind)) != self._axes:
            self._axes, self._logs, self._shown = axes, logs, [None] * len(logs)
            self._kept = {}
            self.canvas.set_labels(*self._titles()[:2])
            self.canvas.set_log(*logs[:2])

    def _spans(self, extents: tuple[Range | None, ...], landmarks: bool = True) -> list[Range]:
        """The limits that were set; or else ones that follow the run, and hold the landmarks."""
        axes, found, spans = self.choices.axes, self.layers.found, []
        limits = self._by_hand.get("limits", self.choices.settings.limits)
        wanted: list[Range | None] = [None] * len(axes)
        if found is not None and landmarks and found.names == self.choices.names:
            wanted = self._recalled(
                "landmarks", (found, self._logs), lambda: marks.extents_of(found, axes, self._logs)
            )
        for k, (name, log) in enumerate(zip(self.choices.names, self._logs, strict=True)):
            zero = self.session.study.system.variables[axes[k]].positive and not log
            needed = extent(np.array(span) for span in (extents[k], wanted[k]) if span)
            span = self._shown[k] = steady(self._shown[k], needed, zero)
            low, high = (place_on_axis(end, log) for end in limits.get(name, (np.nan, np.nan)))
            spans.append((low, high) if low < high else span)
        return spans

    def _flow_shapes(self) -> list[Shape]:
        flow = self.session.overlays.flow
        if flow is None or not self.choices.flow.isChecked():
            return []
        if (flow.view.x, flow.view.y, flow.view.log) != (*self.choices.names, self._logs):
            return []
        names = [state.name for state in self.session.model.states]
        return self._recalled("flow", (flow,), lambda: run_shapes.flow_lines(flow, names))

    def _equilibria(self) -> list[tuple[RestPoint, Array]]:
        """Those that the axes can show, each with its place."""
        axes, found = list(zip(self.choices.names, self._logs, strict=False)), self.layers.found
        points = self.session.overlays.equilibria
        if len(axes) == 3 and found is not None:
            points = [
                RestPoint(e.state, bool(e.stable)) for e in found.features.structure.equilibria
            ]
        return [
            (point, np.array([[place_on_axis(point.state[name], log) for name, log in axes]]))
            for point in sorted(points, key=lambda point: point.stable)
        ]

    def _follow_choices(self) -> None:
        x, y, *third = self.choices.axes
        if self.runner.controls.view.axes != self.choices.axes:
            self.runner.set_view(pair=(x, y), third=third[0] if third else None)
        self.refresh()

    def _forget_view(self) -> None:
        self._keeper.stop()
        self._shown, self._by_hand = [None] * len(self._logs), {}
        self.refresh()

    def _zoom_by_hand(self) -> None:
        ranges = zip(self.choices.names, self.canvas.ranges(), self._logs, strict=False)
        limits = {
            name: (off_axis(low, log), off_axis(high, log)) for name, (low, high), log in ranges
        }
        self._moved(limits={**self.choices.settings.limits, **limits})

    def _turn_by_hand(self) -> None:
        self._moved(azimuth=self.space.camera.azimuth, elevation=self.space.camera.elevation)

    def _moved(self, **changes: Any) -> None:
        self._by_hand |= changes
        self._keeper.start()
        self.refresh()

    def _keep(self) -> None:
        self._keeper.stop()
        changes, self._by_hand = self._by_hand, {}
        if changes:
            self.choices.change(**changes)

    def _values_at(self, x: float, y: float) -> dict[str, float]:
        """To three digits of the range in sight: as exact as a pointer is."""
        values = {}
        for name, place, log, (low, high) in zip(
            self.choices.names, (x, y), self._logs, self.canvas.ranges(), strict=False
        ):
            place = round(place, 3 - int(np.ceil(np.log10(high - low))))
            values[name] = float(f"{off_axis(place, log):.4g}") if log else place
        return values

    def _point_at(self, x: float, y: float) -> None:
        if self._axes is None:
            return
        scale = self.canvas.to_pixels()
        values, remark = self._values_at(x, y), _HINT
        for point, place in self._equilibria():
            if np.hypot(*((place[0, :2] - (x, y)) * (scale.m11(), scale.m22()))) < _REACH:
                values, remark = dict(point.state), point.label
        numbers = "     ".join(f"{name} = {format_number(v)}" for name, v in values.items())
        self.key.setText(f"{numbers}     {remark}")

    def _click(self, x: float, y: float) -> None:
        if self._axes is None:
            return
        start = self._values_at(x, y)
        if QGuiApplication.keyboardModifiers() & Qt.KeyboardModifier.ShiftModifier:
            self.choices.change(orbits=(*self.choices.settings.orbits, start))
            return
        try:
            self.session.set_values(start)
        except InputError as error:
            self.session.notice.emit(str(error))

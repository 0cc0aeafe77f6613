"""The Fit tab's plots: for each thing observed, its data and curves, or its residuals."""

from __future__ import annotations

import numpy as np
from PySide6.QtWidgets import QVBoxLayout, QWidget

from preyscope.gui import theme
from preyscope.gui.plots.canvas import Canvas, steady
from preyscope.gui.plots.key import Entry, Key
from preyscope.gui.plots.observed import Observed, dots
from preyscope.gui.plots.shapes import DASHED, Fill, Message, Shape, Stroke, state_colour, tint
from preyscope.gui.session import Session
from preyscope.models.formula.symbols import name_printed
from preyscope.simulation.fitting.result import Curves, Fit
from preyscope.simulation.live.coordinates import extent, lines, on_axis, points
from preyscope.simulation.views.clock import clock_label
from preyscope.simulation.views.data import Array, measurable

_MOST_PLOTS = 6


class FitPlots(QWidget):
    """Shows `shown`: a fit, the curves of a search on its way, or with None the data alone."""

    def __init__(self, session: Session, observed: Observed) -> None:
        super().__init__()
        self._session, self._observed = session, observed
        self.shown: Fit | Curves | None = None
        self.log = self.residuals = False
        self.canvases: list[Canvas] = []
        self.key = Key()
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.setSpacing(0)
        self._column.addWidget(self.key)
        theme.follow(self.refresh)

    def refresh(self) -> None:
        data, known = self._observed.data, measurable(self._session.model)
        names = [name for name in known if name in data.names][:_MOST_PLOTS]
        while len(self.canvases) < len(names):
            self.canvases.append(Canvas("Data and fit"))
            self.canvases[-1].view_box.setMouseEnabled(x=False, y=False)
            self._column.insertWidget(len(self.canvases) - 1, self.canvases[-1], 1)
        for k, canvas in enumerate(self.canvases):
            canvas.setVisible(k < len(names))
        for canvas, name in zip(self.canvases, names, strict=False):
            last, title = name == names[-1], known[name] if len(known[name]) <= 14 else ""
            label = f"{title} {name_printed(name)}".strip()
            canvas.set_labels(clock_label(data).lower() if last else "", label)
            canvas.x_axis.set_clock(data)
            canvas.x_axis.setStyle(showValues=last)
            canvas.x_axis.setHeight(2 * canvas.fontMetrics().height() + 8 if last else 5)
            self._column.setStretchFactor(canvas, 6 if last else 5)
            if self.residuals:
                self._draw_residuals(canvas, name)
            else:
                self._draw_curves(canvas, name, state_colour(list(known).index(name)))
        self.key.set_entries(self._entries())

    def _span(self) -> tuple[float, float]:
        times = self._observed.data.model_times
        first, last = min(float(times[0]), 0.0), max(float(times[-1]), 1e-9)
        return first - 0.02 * (last - first), last + 0.02 * (last - first)

    def _draw_curves(self, canvas: Canvas, name: str, colour: str) -> None:
        log = self.log and bool((self._observed.data.points(name)[1] > 0).any())
        seen, shown = self._observed.over_time(name, log), self.shown
        shapes: list[Shape] = []
        needed = [seen[:, 1]]

        def stroke(curves: Curves, values: Array, dashed: bool = False) -> None:
            curve = lines(curves.times, on_axis(values, log))
            style = (tint(theme.colours().text), 1, DASHED) if dashed else (tint(colour), 2, ())
            shapes.append(Stroke(curve, *style))

        if isinstance(shown, Fit) and name in shown.filtered.values and shown.particles:
            times, band = shown.filtered.times, shown.filtered.values[name]
            low, _, high = on_axis(band, log)
            outline = np.concatenate([points(times, low), points(times, high)[::-1]])
            shapes.append(Fill(outline[np.isfinite(outline[:, 1])], tint(colour, 0.28)))
            stroke(shown.noise_free, shown.noise_free.values[name], dashed=True)
            stroke(shown.filtered, band[1])
            needed += [low, high]
        elif shown is not None:
            curves = shown.noise_free if isinstance(shown, Fit) else shown
            if name in curves.values:
                stroke(curves, curves.values[name])
        canvas.set_log(y=log)
        span = extent(needed)
        canvas.set_ranges(self._span(), steady(None, span, not log and bool(span and span[0] >= 0)))
        canvas.draw([*shapes, dots(seen)])

    def _draw_residuals(self, canvas: Canvas, name: str) -> None:
        canvas.set_log()
        if not isinstance(self.shown, Fit):
            canvas.set_ranges(self._span(), (-3.0, 3.0))
            canvas.draw([Message("The residuals appear once there is a fit.")])
            return
        found, (first, last) = self.shown.residuals, self._span()
        own = (np.array(found.names) == name) & np.isfinite(found.standardised)
        sizes = on_axis(found.standardised[own], False)
        reach = 1.15 * float(np.abs(sizes).max(initial=2.5))
        usual = np.array([[first, -1.96], [last, -1.96], [last, 1.96], [first, 1.96]])
        muted = theme.colours().muted
        zero = Stroke([np.array([[first, 0], [last, 0]])], tint(muted))
        canvas.set_ranges((first, last), (-reach, reach))
        canvas.draw([Fill(usual, tint(muted, 0.12)), zero, dots(points(found.times[own], sizes))])

    def _entries(self) -> list[Entry]:
        colours, shown = theme.colours(), self.shown
        if self.residuals:
            return [
                ("diamond", colours.text, "sd from the forecast"),
                ("area", colours.muted, "95 % should lie here"),
            ]
        entries = self._observed.entries()
        if isinstance(shown, Fit) and shown.particles:
            entries += [("heavy", colours.muted, "filtered"), ("area", colours.muted, "95 %")]
            return [*entries, ("dashed", colours.text, "noise-free")]
        meaning = "fitted" if isinstance(shown, Fit) else "best so far"
        return entries + [("heavy", colours.muted, meaning)] * (shown is not None)

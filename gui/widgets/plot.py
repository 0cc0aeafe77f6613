"""The plot that every tab builds on: themed, without menus, and honest on a log axis."""

from __future__ import annotations

import html
import math

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QApplication

from preyscope.gui import theme
from preyscope.simulation.views.clock import clock_ticks
from preyscope.simulation.views.data import Data

_DIGITS = 6  # that an upright axis has room for; pyqtgraph leaves a longer label out
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Axis(pg.AxisItem):  # type: ignore[misc]
    """With `log` set, the coordinates are log10 of the values that the ticks name."""

    log = False
    _clock: Data | None = None

    def __init__(self, side: str) -> None:
        super().__init__(side, maxTickLength=4)
        self._times: dict[float, str] = {}
        self.enableAutoSIPrefix(False)
        self.setStyle(maxTickLevel=1, tickAlpha=255, maxTextLevel=1, tickTextOffset=4)
        self.setStyle(hideOverlappingLabels=40)  # how far a label may stand out

    def set_log(self, log: bool) -> None:
        self.log = log
        self.picture = None
        self.update()

    def set_clock(self, data: Data) -> None:
        """Name the data's own times, if they differ from the model's."""
        if (clock := data if data.has_own_clock else None) is not self._clock:
            self._clock, self.picture = clock, None
            self.update()

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        low, high = sorted((low, high))
        if not (size > 0 and 0 < high - low < math.inf):
            return []
        most = max(2.0, size / (38 if self.orientation == "left" else 85))
        if self._clock is not None:
            self._times = dict(clock_ticks(self._clock, low, high, round(most) + 1))
            return [(0.0, list(self._times))]
        return [(0.0, tick_places(low, high, most, self.log))]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        if self._clock is not None:
            return [self._times.get(value, "").replace("\n", " ") for value in values]
        return tick_labels(values, self.log)


def tick_places(low: float, high: float, most: float, log: bool) -> list[float]:
    if not log or high - low > 2.5:
        return _round_values(low, high, most, whole=log)
    if high - low < 0.8 and abs(high) < 300:
        return [math.log10(v) for v in _round_values(10**low, 10**high, most) if v > 0]
    steps = (0.0, math.log10(2), math.log10(5)) if most > 4 else (0.0, math.log10(3))
    ticks = (d + step for d in range(math.floor(low), math.ceil(high) + 1) for step in steps)
    return [tick for tick in ticks if low <= tick <= high]


def tick_labels(places: list[float], log: bool) -> list[str]:
    if not log:
        labels = [f"{value + 0.0:.10g}" for value in places]
        if any(len(label.replace(".", "")) > _DIGITS for label in labels):
            short = [_scientific(value) for value in places]
            labels = min(labels, short, key=lambda texts: max(map(len, texts)))
        return [label.replace("-", "−").replace("+", "") for label in labels]
    plain = all(abs(value) <= 4 for value in places)
    return [f"{10**value:.6g}" if plain else _power(value) for value in places]


def _round_values(low: float, high: float, most: float, whole: bool = False) -> list[float]:
    rough = max((high - low) / most, 1.0 if whole else 1e-305)
    unit = 10.0 ** math.floor(math.log10(rough))
    step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= rough * 0.8)
    values = [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]
    if len(values) < 2 and most < 4:  # One tick gives no scale.
        finer = _round_values(low, high, 1.5 * most, whole)
        return finer[:: max(len(finer) - 1, 1)]
    return values


def _scientific(value: float) -> str:
    mantissa, _, exponent = f"{value:.9e}".partition("e")
    return f"{float(mantissa):.10g}e{int(exponent)}" if value else "0"


def _power(value: float) -> str:
    decade = math.floor(value + 1e-9)
    factor = f"{10 ** (value - decade):.3g}"
    return ("" if factor == "1" else f"{factor}×") + "10" + str(decade).translate(_SUPERSCRIPTS)


class Plot(pg.PlotWidget):  # type: ignore[misc]
    """`hovered` and `clicked` give plot coordinates: on a log axis, log10 of the value.

    Take log10 of the data yourself: pyqtgraph's own log mode transforms only some items.
    """

    hovered = Signal(float, float)
    clicked = Signal(float, float)
    left = Signal()

    def __init__(self, name: str = "") -> None:
        axes = {side: Axis(side) for side in ("left", "bottom")}
        super().__init__(axisItems=axes, enableMenu=False)
        self.x_axis, self.y_axis = axes["bottom"], axes["left"]
        self.view_box = self.getPlotItem().getViewBox()
        self._pressed_at = QPointF()
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.getPlotItem().hideButtons()
        self.scene().contextMenu.pop().deleteLater()  # pyqtgraph's own exporters mislead or crash.
        self.getPlotItem().setContentsMargins(0, 7, 18, 0)
        self.set_labels()
        theme.follow(self.restyle)

    def restyle(self) -> None:
        colours = theme.colours()
        self.setBackground(colours.panel)
        for axis in (self.x_axis, self.y_axis):
            axis.setPen(colours.border)
            axis.setTickPen(colours.border)
            axis.setTextPen(colours.muted)

    def set_labels(self, x: str = "", y: str = "") -> None:
        """Plain text."""
        self.x_axis.setLabel(html.escape(x))
        self.y_axis.setLabel(html.escape(y))
        self.x_axis.showLabel(bool(x))
        self.y_axis.showLabel(bool(y))
        metrics = self.fontMetrics()
        self.y_axis.setWidth(metrics.horizontalAdvance("0.00025") + 6 + bool(y) * metrics.height())

    def set_log(self, x: bool = False, y: bool = False) -> None:
        self.x_axis.set_log(x)
        self.y_axis.set_log(y)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at = event.position()
        super().mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        moved = (event.position() - self._pressed_at).manhattanLength()
        still = moved < QApplication.startDragDistance()
        if still and event.button() == Qt.MouseButton.LeftButton and (point := self._at(event)):
            self.clicked.emit(*point)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        if point := self._at(event):
            self.hovered.emit(*point)
        else:
            self.left.emit()

    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self.left.emit()

    def _at(self, event: QMouseEvent) -> tuple[float, float] | None:
        place = self.mapToScene(event.position().toPoint())
        if not self.view_box.sceneBoundingRect().contains(place):
            return None
        point = self.view_box.mapSceneToView(place)
        return point.x(), point.y()

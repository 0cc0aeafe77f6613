"""A slider over real numbers, with ticks where something changes."""

from __future__ import annotations

import math
from collections.abc import Sequence

from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QColor, QHelpEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QWheelEvent
from PySide6.QtWidgets import QSlider, QToolTip

from preyscope.gui import theme
from preyscope.gui.overlays import Tick
from preyscope.gui.widgets.labels import tooltip

_POSITIONS = 1000
_HANDLE = 14  # pixels, as in the style sheet


class Slider(QSlider):
    """`moved` comes from the user alone. A click takes the handle to the pointer."""

    moved = Signal(float)

    def __init__(self, low: float, high: float, whole: bool = False) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.ticks: Sequence[Tick] = ()
        self._low, self._high, self._whole = low, high, whole
        self.setRange(0, round(min(max(high - low, 1), _POSITIONS)) if whole else _POSITIONS)
        self.setSingleStep(1 if whole else _POSITIONS // 100)
        self.setPageStep(1 if whole else _POSITIONS // 10)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumWidth(50)
        self.valueChanged.connect(self._tell)

    def show_number(self, number: float) -> None:
        self.blockSignals(True)
        self.setValue(round(min(max(self._share(number), 0.0), 1.0) * self.maximum()))
        self.blockSignals(False)

    def set_ticks(self, ticks: Sequence[Tick]) -> None:
        ticks = [tick for tick in ticks if self._low <= tick.value <= self._high]
        if ticks != self.ticks:
            self.ticks = ticks
            self.update()

    def pixel_of(self, number: float) -> float:
        return _HANDLE / 2 + self._share(number) * (self.width() - _HANDLE)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        x = event.position().x()
        handle = _HANDLE / 2 + self.value() / self.maximum() * (self.width() - _HANDLE)
        if event.button() == Qt.MouseButton.LeftButton and abs(x - handle) > _HANDLE / 2:
            self.setValue(round((x - _HANDLE / 2) / (self.width() - _HANDLE) * self.maximum()))
        super().mousePressEvent(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # Scrolling the form must not change what passes under the pointer.

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent):
            near = [t.label for t in self.ticks if abs(self.pixel_of(t.value) - event.x()) < 6]
            if near:
                QToolTip.showText(event.globalPos(), tooltip("\n".join(near)), self)
                return True
        return super().event(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.ticks:
            return
        colours, middle = theme.colours(), self.height() / 2
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for tick in self.ticks:
                x = self.pixel_of(tick.value)
                if tick.kind == "theorem":
                    painter.setPen(QPen(QColor(colours.text), 1.5))
                    painter.drawLine(QPointF(x, middle - 8), QPointF(x, middle - 4))
                else:
                    painter.setPen(Qt.PenStyle.NoPen)
                    painter.setBrush(QColor(colours.bad))
                    corners = ((0, 3), (-3.5, 9), (3.5, 9))
                    painter.drawPolygon([QPointF(x + dx, middle + dy) for dx, dy in corners])

    def _share(self, number: float) -> float:
        return (number / 2 - self._low / 2) / (self._high / 2 - self._low / 2)

    def _tell(self, position: int) -> None:
        share = position / self.maximum()
        number = self._low * (1 - share) + self._high * share
        if self._whole:
            number = round(number)
        elif 0 < share < 1:
            step = (self._high / 2 - self._low / 2) / _POSITIONS * 2
            number = round(number, -math.floor(math.log10(step or 1e-320)))
        self.moved.emit(number)

"""The line under a plot: its key, or what is under the pointer."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QTransform

from preyscope.gui import theme
from preyscope.gui.plots.shapes import DASH_DOTTED, DASHED, Dots, Fill, Shape, Stroke, tint
from preyscope.gui.widgets.labels import Readout, tooltip

Style = Literal[
    "thin", "heavy", "dashed", "dash-dotted", "area", "dust", "filled", "open", "cross", "diamond"
]
Entry = tuple[Style, str, str]

_SWATCH = 21


class Key(Readout):
    """Shows its text if it has one, and else its entries: (style, colour, meaning)."""

    def __init__(self) -> None:
        super().__init__(role="text")
        self.entries: Sequence[Entry] = ()

    def set_entries(self, entries: Sequence[Entry]) -> None:
        if entries != self.entries:
            self.entries = entries
            self.setToolTip(tooltip(", ".join(meaning for _, _, meaning in entries)))
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.text():
            super().paintEvent(event)
            return
        with QPainter(self) as painter:
            left = 1.0
            for style, colour, meaning in self.entries:
                width = self.fontMetrics().horizontalAdvance(meaning)
                if left + _SWATCH + width > self.width():
                    break
                place = QTransform.fromTranslate(left, self.height() // 2 + 0.5)
                _swatch(style, colour).paint(painter, place, QRectF(self.rect()))
                painter.setPen(theme.colours().muted)
                box = QRectF(left + _SWATCH + 4, 0, width + 2, self.height())
                painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, meaning)
                left = box.right() + 10


def _swatch(style: Style, colour: str) -> Shape:
    if style == "area":
        return Fill(np.array([[0, -5], [_SWATCH, -5], [_SWATCH, 5], [0, 5]]), tint(colour, 0.28))
    if style in ("dust", "filled", "open", "cross", "diamond"):
        return Dots(np.array([[_SWATCH - 6, 0]]), tint(colour), 3 if style == "dust" else 7, style)
    line = np.array([[0, 0], [_SWATCH, 0]])
    dashes = {"dashed": DASHED, "dash-dotted": DASH_DOTTED}.get(style, ())
    return Stroke([line], tint(colour), 2 if style == "heavy" else 1, dashes)

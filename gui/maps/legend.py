"""The key beside a plot, and the bar of a colour scale."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QLinearGradient, QPainter, QPainterPath, QPaintEvent, QPen
from PySide6.QtWidgets import QGridLayout, QWidget

from preyscope.gui import theme
from preyscope.gui.widgets.labels import plain_label, tooltip
from preyscope.simulation.export.sweeps.painting import INK, Ramp

_PATTERNS = {
    "/": Qt.BrushStyle.BDiagPattern,
    "\\": Qt.BrushStyle.FDiagPattern,
    "|": Qt.BrushStyle.VerPattern,
    "-": Qt.BrushStyle.HorPattern,
    "x": Qt.BrushStyle.DiagCrossPattern,
    "+": Qt.BrushStyle.CrossPattern,
    ".": Qt.BrushStyle.Dense6Pattern,
}


def fill_hatched(painter: QPainter, shape: QPainterPath, hatch: str) -> None:
    ink = QColor(INK)
    ink.setAlpha(170 if hatch == "." else 120)
    # Otherwise the pattern counts device pixels, and on a fine screen blurs into a tint.
    painter.setRenderHint(QPainter.RenderHint.NonCosmeticBrushPatterns)
    painter.fillPath(shape, QBrush(ink, _PATTERNS[hatch]))


@dataclass(frozen=True)
class Entry:
    """A box of `colour` with its `hatch` and `numeral`; or, given a `line`, that line."""

    text: str
    colour: str
    hatch: str = ""
    numeral: str = ""
    line: Qt.PenStyle | None = None
    tip: str = ""


class Legend(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.entries: list[Entry] = []
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 6, 0, 0)
        self._grid.setVerticalSpacing(3)
        self._grid.setColumnStretch(1, 1)

    def set_entries(self, entries: Sequence[Entry]) -> None:
        if list(entries) == self.entries:
            return
        self.entries = list(entries)
        while (item := self._grid.takeAt(0)) is not None:
            if (widget := item.widget()) is not None:
                widget.hide()
                widget.deleteLater()
        for row, entry in enumerate(entries):
            label = plain_label(entry.text, wrap=True)
            label.setToolTip(tooltip(entry.tip))
            self._grid.addWidget(_Sample(entry), row, 0, Qt.AlignmentFlag.AlignTop)
            self._grid.addWidget(label, row, 1)


class _Sample(QWidget):
    def __init__(self, entry: Entry) -> None:
        super().__init__()
        self._entry = entry
        self.setFixedSize(round(1.7 * self.fontMetrics().height()), self.fontMetrics().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        entry, box = self._entry, self.rect().adjusted(0, 0, -1, -1)
        with QPainter(self) as painter:
            if entry.line is not None:
                painter.setPen(QPen(QColor(entry.colour), 1.5, entry.line))
                painter.drawLine(box.left(), box.center().y(), box.right(), box.center().y())
                return
            painter.fillRect(box, QColor(entry.colour))
            if entry.hatch:
                shape = QPainterPath()
                shape.addRect(box)
                fill_hatched(painter, shape, entry.hatch)
            painter.setPen(theme.colours().border)
            painter.drawRect(box)
            painter.setPen(INK)
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, entry.numeral)


class ColourBar(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._ramp: Ramp | None = None
        self.setFixedHeight(2 * self.fontMetrics().height())
        self.setAccessibleName("Colour scale")
        self.hide()

    def set_ramp(self, ramp: Ramp | None) -> None:
        self._ramp = ramp
        self.setVisible(ramp is not None)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if (ramp := self._ramp) is None:
            return
        bar = QRectF(0, 0, self.width() - 1, 0.7 * self.fontMetrics().height())
        gradient = QLinearGradient(bar.topLeft(), bar.topRight())
        for place, colour in enumerate(ramp.colours):
            gradient.setColorAt(place / (len(ramp.colours) - 1), QColor(colour))
        with QPainter(self) as painter:
            painter.fillRect(bar, gradient)
            painter.setPen(theme.colours().muted)
            taken: list[QRectF] = []
            # Zero first: where labels would overlap, it is the one to keep.
            for tick in sorted(ramp.ticks(), key=abs):
                x = float(ramp.share(np.array(tick))) * bar.width()
                text = f"{tick:g}".replace("-", "−")
                width = self.fontMetrics().horizontalAdvance(text)
                left = min(max(x - width / 2, 0), bar.width() - width)
                box = QRectF(left, bar.bottom() + 3, width + 1, self.fontMetrics().height())
                if not any(box.adjusted(-6, 0, 6, 0).intersects(other) for other in taken):
                    taken.append(box)
                    painter.drawLine(round(x), round(bar.bottom()), round(x), round(box.top()))
                    painter.drawText(box, text)

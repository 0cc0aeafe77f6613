"""A plot of fixed ranges that pales while what it shows is out of date."""

from __future__ import annotations

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRect, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen
from PySide6.QtWidgets import QGraphicsPathItem

from preyscope.gui import theme
from preyscope.gui.widgets.plot import Plot
from preyscope.simulation.engine.results import Array


class VeiledPlot(Plot):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.veiled = False
        self.setMinimumSize(60, 20)  # or a scan's four plots would set the window's least height
        self.view_box.setMouseEnabled(False, False)
        self.view_box.disableAutoRange()

    def set_veiled(self, veiled: bool) -> None:
        if veiled != self.veiled:
            self.veiled = veiled
            self.viewport().update()

    def drawForeground(self, painter: QPainter, rect: QRectF | QRect) -> None:
        if self.veiled:
            veil = QColor(theme.colours().panel)
            veil.setAlpha(175)
            painter.fillRect(self.view_box.sceneBoundingRect(), veil)

    def add_curve(self, x: Array, y: Array, pen: QPen) -> None:
        self.addItem(pg.PlotCurveItem(x, y, pen=pen, connect="finite", antialias=True))

    def add_band(self, x: Array, low: Array, high: Array, colour: str) -> None:
        """One polygon for each stretch in which both ends are known."""
        known = np.isfinite(low) & np.isfinite(high)
        path = QPainterPath()
        for start, stop in np.flatnonzero(np.diff(np.pad(known, 1))).reshape(-1, 2):
            there = slice(start, stop)
            across = np.concatenate([x[there], x[there][::-1]])
            path.addPath(pg.arrayToQPath(across, np.concatenate([low[there], high[there][::-1]])))
        wash = QColor(colour)
        wash.setAlpha(60)
        item = QGraphicsPathItem(path)
        item.setPen(QPen(Qt.PenStyle.NoPen))
        item.setBrush(wash)
        self.addItem(item)

    def fit_height(self, *series: Array) -> None:
        """Show zero and every finite number."""
        numbers = np.concatenate([[0.0], *series])
        numbers = numbers[np.abs(numbers) < 1e300]
        low, high = numbers.min(), numbers.max()
        self.view_box.setYRange(low, high if high - low > 1e-200 else low + 1, padding=0.07)

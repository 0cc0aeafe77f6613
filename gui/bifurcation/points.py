"""The list of a diagram's bifurcations. Choosing one moves the parameters there."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QListWidget, QListWidgetItem

from preyscope.gui.widgets.labels import tooltip
from preyscope.models.formula.symbols import name_printed
from preyscope.simulation.sweeps.bifurcation.diagram import Point

_MOST_ROWS = 6


def describe(point: Point) -> str:
    title = f"{point.title[0].upper()}{point.title[1:]} at {point.place}"
    return " · ".join(filter(None, (title, point.details, point.state_text)))


class PointList(QListWidget):
    chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.points: list[Point] = []
        self.setAccessibleName("Bifurcations")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for signal in (self.itemClicked, self.itemActivated):
            signal.connect(lambda item: self.chosen.emit(self.points[self.row(item)]))
        self.hide()

    def set_points(self, points: Sequence[Point]) -> None:
        if list(points) == self.points:
            return
        self.points = list(points)
        self.clear()
        for point in points:
            digits = 6 if len(point.parameters) == 1 else 4
            place = (f"{name_printed(n)} = {v:.{digits}g}" for n, v in point.parameters.items())
            kind = point.criticality or point.title * (len(point.parameters) == 1)
            words = [", ".join(place), *filter(None, [kind])]
            item = QListWidgetItem(f"{point.mark}  {', '.join(words)}", self)
            item.setToolTip(tooltip(describe(point).replace(" · ", "\n")))
        self.setFixedHeight(max(self.sizeHintForRow(0), 0) * min(len(points), _MOST_ROWS) + 6)
        self.setVisible(bool(points))

"""A label of typeset mathematics."""

from __future__ import annotations

import math

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QSizePolicy, QWidget

from preyscope.gui import theme
from preyscope.gui.widgets.typeset import SIZE, Formula, typeset

_SMALLEST = 0.6


class MathsLabel(QWidget):
    """Shrinks where room is short. `text` is for screen readers, and stands in for bad LaTeX.

    `role` names a field of the theme's colours. A formula that differs from an earlier one only
    in the numbers on its main line costs next to nothing, so it may follow a slider.
    """

    def __init__(
        self, latex: str = "", text: str = "", role: str = "text", scale: float = 1.0
    ) -> None:
        super().__init__()
        self.latex = ""
        self._formula: Formula | None = None
        self._role = role
        self._scale = scale
        self._drawn: tuple[object, QPixmap] | None = None
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.set_latex(latex, text)

    def set_latex(self, latex: str, text: str = "") -> None:
        self.setAccessibleName(text or latex)
        if latex != self.latex:
            before = self.sizeHint()
            self.latex = latex
            self._formula = typeset(latex) if latex else None
            if self.sizeHint() != before:
                self.updateGeometry()
            self.update()

    def set_role(self, role: str) -> None:
        if role != self._role:
            self._role = role
            self.update()

    def sizeHint(self) -> QSize:
        if self._formula is None:
            return self.fontMetrics().size(0, self.accessibleName())
        _, _, width, height = self._box(self._formula)
        return QSize(math.ceil(width * self._zoom()), math.ceil(height * self._zoom()))

    def minimumSizeHint(self) -> QSize:
        natural = self.sizeHint()
        return QSize(int(natural.width() * _SMALLEST), natural.height())

    def paintEvent(self, event: QPaintEvent) -> None:
        colour = getattr(theme.colours(), self._role)
        with QPainter(self) as painter:
            if self._formula is None:
                painter.setPen(colour)
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignVCenter, self.accessibleName())
                return
            key = (self.latex, colour, self.size(), self.devicePixelRatioF())
            if self._drawn is None or self._drawn[0] != key:
                self._drawn = key, self._draw(self._formula, colour)
            painter.drawPixmap(0, 0, self._drawn[1])

    def _zoom(self) -> float:
        return self._scale * 1.22 * self.fontInfo().pixelSize() / SIZE

    @staticmethod
    def _box(formula: Formula) -> tuple[float, float, float, float]:
        """At least as high as a line of text, so that neighbours share a baseline."""
        left, top, width, height = formula.box
        above, below = max(-top, 0.85 * SIZE), max(top + height, 0.35 * SIZE)
        return left, -above, width, above + below

    def _draw(self, formula: Formula, colour: str) -> QPixmap:
        box = self._box(formula)
        zoom = min(self._zoom(), self.width() / box[2])
        pixmap = QPixmap(self.size() * self.devicePixelRatioF())
        pixmap.setDevicePixelRatio(self.devicePixelRatioF())
        pixmap.fill(Qt.GlobalColor.transparent)
        target = QRectF(0, (self.height() - box[3] * zoom) / 2, box[2] * zoom, box[3] * zoom)
        with QPainter(pixmap) as painter:
            QSvgRenderer(Formula(formula.elements, box).svg(colour)).render(painter, target)
        return pixmap

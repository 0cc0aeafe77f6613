"""The figure as it will be saved: the same drawing, in the pixels of the screen."""

from __future__ import annotations

from dataclasses import dataclass

from PySide6.QtCore import QRectF, QSizeF, Qt, Signal
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from preyscope.gui import theme
from preyscope.simulation.export.source import Source

_MARGIN = 14


@dataclass(frozen=True)
class Proof:
    """`size` is in mm. `labels` can be replaced, and `fonts` can be chosen."""

    image: QImage
    size: tuple[float, float]
    labels: tuple[str, ...]
    notices: tuple[str, ...]
    fonts: tuple[str, ...]


def make_proof(source: Source, room: tuple[float, float]) -> Proof:
    """Draw the figure to fit `room`, in pixels. It belongs on matplotlib's lane."""
    from preyscope.simulation.export.figures import drawing, formats, style

    drawn = drawing.draw_figure(source)
    inches = drawn.figure.get_size_inches()
    picture = formats.picture(drawn.figure, max(min(room / inches), 20.0)).convert("RGB")
    width, height = picture.size
    image = QImage(picture.tobytes(), width, height, 3 * width, QImage.Format.Format_RGB888).copy()
    return Proof(image, drawn.size, drawn.labels, drawn.notices, style.available_fonts())


class Preview(QWidget):
    resized = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.image: QImage | None = None
        self._stale = False
        self.setAccessibleName("Preview of the figure")
        self.setMinimumSize(320, 240)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def room(self) -> tuple[float, float]:
        """In the screen's own pixels."""
        room = self._room() * self.devicePixelRatioF()
        return room.width(), room.height()

    def show_image(self, image: QImage) -> None:
        self.image, self._stale = image, False
        self.update()

    def fade(self) -> None:
        """Show that the picture is not that of the present settings."""
        self._stale = True
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.resized.emit()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.colours().border))
            if self.image is None:
                painter.setPen(theme.colours().text)
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, "No preview yet")
                return
            size = QSizeF(self.image.size()) / self.devicePixelRatioF()
            fitted = size.scaled(self._room(), Qt.AspectRatioMode.KeepAspectRatio)
            # Scaling by a hair would only blur it.
            size = size if abs(fitted.width() - size.width()) < 3 else fitted
            left, top = (self.width() - size.width()) // 2, (self.height() - size.height()) // 2
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.setOpacity(0.35 if self._stale else 1.0)
            painter.drawImage(QRectF(left, top, size.width(), size.height()), self.image)

    def _room(self) -> QSizeF:
        return QSizeF(self.width() - 2 * _MARGIN, self.height() - 2 * _MARGIN)

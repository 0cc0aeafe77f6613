"""A layout that sets widgets in lines, two to a line where they fit."""

from __future__ import annotations

from PySide6.QtCore import QRect, QSize
from PySide6.QtWidgets import QLayout, QLayoutItem, QWidget


class FlowLayout(QLayout):
    """The second starts in the middle if it can. One that is too wide gets the whole width."""

    def __init__(self, parent: QWidget, across: int, down: int) -> None:
        super().__init__(parent)
        self._items: list[QLayoutItem] = []
        self._across, self._down = across, down

    def addItem(self, item: QLayoutItem) -> None:
        self._items.append(item)

    def count(self) -> int:
        return len(self._items)

    def itemAt(self, index: int) -> QLayoutItem | None:
        return self._items[index] if 0 <= index < len(self._items) else None

    def takeAt(self, index: int) -> QLayoutItem | None:
        return self._items.pop(index) if 0 <= index < len(self._items) else None

    def sizeHint(self) -> QSize:
        return QSize(0, 0)

    def hasHeightForWidth(self) -> bool:
        return True

    def heightForWidth(self, width: int) -> int:
        return max((place.bottom() + 1 for place in self._places(width)), default=0)

    def setGeometry(self, area: QRect) -> None:
        super().setGeometry(area)
        for item, place in zip(self._items, self._places(area.width()), strict=True):
            item.setGeometry(place.translated(area.topLeft()))

    def _places(self, width: int) -> list[QRect]:
        lines: list[list[QRect]] = []
        left = width
        for item in self._items:
            size = item.sizeHint().boundedTo(QSize(max(width, 1), 10_000))
            if left + size.width() > width or not lines or len(lines[-1]) == 2:
                lines.append([])
                left = 0
            else:
                left = min(max(left, width // 2), width - size.width())
            lines[-1].append(QRect(left, 0, size.width(), size.height()))
            left += size.width() + self._across
        places, top = [], 0
        for line in lines:
            height = max(place.height() for place in line)
            places += [place.translated(0, top + (height - place.height()) // 2) for place in line]
            top += height + self._down
        return places

"""A drop-down list of titles, each standing for a key."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from enum import Enum
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QComboBox


class Choice(QComboBox):
    """It never widens its form. `chosen(key)` follows the user's choice alone."""

    def __init__(
        self,
        titles: Mapping[Any, str] | None = None,
        *,
        name: str = "",
        chosen: Callable[[Any], object] | None = None,
    ) -> None:
        super().__init__()
        self._titles: list[tuple[Any, str]] = []
        self.setAccessibleName(name)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(3)
        self.setMaxVisibleItems(20)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.offer(titles or {})
        if chosen is not None:
            self.activated.connect(lambda index: chosen(self.itemData(index)))

    def offer(self, titles: Mapping[Any, str], current: object = None) -> None:
        if list(titles.items()) != self._titles:
            self._titles = list(titles.items())
            self.clear()
            for key, title in self._titles:
                self.addItem(title, key)
        if current is not None:
            self.select(current)

    def select(self, key: object) -> None:
        """A key that is not on offer selects the first."""
        key = key.value if isinstance(key, Enum) else key
        self.setCurrentIndex(max(self.findData(key), 0))

    def showPopup(self) -> None:
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 24)
        super().showPopup()

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # Scrolling a form must not change what passes under the pointer.

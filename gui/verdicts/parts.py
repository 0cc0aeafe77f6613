"""The small widgets of which the side panel is made. All are reused as their numbers change."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QFrame,
    QGridLayout,
    QLabel,
    QLayout,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from preyscope.gui import theme
from preyscope.gui.widgets.labels import plain_label, tooltip

Widget = TypeVar("Widget", bound=QWidget)

_ICON = 16


def column(owner: QWidget, spacing: int = 4, indent: int = 0) -> QVBoxLayout:
    layout = QVBoxLayout(owner)
    layout.setContentsMargins(indent, 0, 0, 0)
    layout.setSpacing(spacing)
    return layout


def paragraph(text: str = "", role: str = "") -> QLabel:
    """Wrapped text that can be copied, and that never widens the panel."""
    label = plain_label(text, role, wrap=True)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    label.setMinimumWidth(1)
    return label


def show_text(label: QLabel, text: str) -> None:
    label.setText(text)
    if label.isHidden() == bool(text):
        label.setVisible(bool(text))


def in_use(
    pool: list[Widget], count: int, make: Callable[[], Widget], home: QLayout
) -> list[Widget]:
    """The first `count` of a pool of widgets, which grows as needed. The others are hidden."""
    while len(pool) < count:
        pool.append(make())
        home.addWidget(pool[-1])
    for k, widget in enumerate(pool):
        if widget.isHidden() == (k < count):
            widget.setVisible(k < count)
    return pool[:count]


class Mark(QLabel):
    """An icon in one of the theme's colours."""

    def __init__(self) -> None:
        super().__init__()
        self._look = ("", "muted")
        self.setFixedSize(_ICON, max(_ICON, self.fontMetrics().height()))
        theme.follow(self._restyle)

    def set_look(self, icon: str, colour: str) -> None:
        if (icon, colour) != self._look:
            self._look = icon, colour
            self._restyle()

    def _restyle(self) -> None:
        icon, colour = self._look
        if icon:
            self.setPixmap(theme.icon(icon, getattr(theme.colours(), colour)).pixmap(_ICON))


class Card(QFrame):
    """A statement with its mark and its reason. `tone` is good, bad, warn or muted."""

    def __init__(self) -> None:
        super().__init__()
        self.mark, self.title, self.reason = Mark(), paragraph(role="heading"), paragraph()
        layout = self._grid = QGridLayout(self)
        layout.setContentsMargins(8, 6, 8, 6)
        layout.setHorizontalSpacing(6)
        layout.setVerticalSpacing(1)
        layout.addWidget(self.mark, 0, 0, Qt.AlignmentFlag.AlignTop)
        layout.addWidget(self.title, 0, 1)
        layout.addWidget(self.reason, 1, 1)

    def add_button(self, button: QWidget) -> None:
        self._grid.addWidget(button, 2, 1, Qt.AlignmentFlag.AlignLeft)

    def tell(self, title: str, reason: str, icon: str, tone: str) -> None:
        self.title.setText(title)
        show_text(self.reason, reason.replace(" ± ", "\N{NO-BREAK SPACE}±\N{NO-BREAK SPACE}"))
        self.mark.set_look(icon, tone)
        theme.set_role(self, "card" if tone == "muted" else f"{tone}-card")


class Table(QWidget):
    """Rows of a subject, a value and a muted remark, each row with a tooltip."""

    def __init__(self) -> None:
        super().__init__()
        self._cells: list[list[QLabel]] = []
        self._rows: list[tuple[str, str, str, str]] = []
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setHorizontalSpacing(8)
        self._grid.setVerticalSpacing(2)
        self._grid.setColumnStretch(0, 1)

    def texts(self) -> list[tuple[str, ...]]:
        return [row[:3] for row in self._rows]

    def set_rows(self, rows: Sequence[tuple[str, str, str, str]]) -> None:
        while len(self._cells) < len(rows):
            self._add_row()
        for k, cells in enumerate(self._cells):
            *texts, tip = rows[k] if k < len(rows) else ("", "", "", "")
            for cell, text in zip(cells, texts, strict=True):
                show_text(cell, text)
                cell.setToolTip(tooltip(tip))
        self._rows = list(rows)

    def _add_row(self) -> None:
        cells = [paragraph(), plain_label(), plain_label(role="muted")]
        cells[0].setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        cells[0].setWordWrap(True)
        cells[1].setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        cells[1].setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        for place, cell in enumerate(cells):
            self._grid.addWidget(cell, len(self._cells), place)
        self._cells.append(cells)

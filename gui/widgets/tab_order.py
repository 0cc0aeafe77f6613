"""The order in which Tab visits the controls."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLayout, QScrollArea, QWidget


def tab_stops(widgets: Sequence[QWidget]) -> list[QWidget]:
    """The controls among and inside `widgets`, in the order of their layouts."""
    return [stop for widget in widgets for stop in _stops(widget)]


def set_tab_order(stops: Sequence[QWidget]) -> None:
    for first, second in pairwise(stops):
        QWidget.setTabOrder(first, second)


def _stops(widget: QWidget) -> Iterator[QWidget]:
    if widget.isWindow() and widget.parent() is not None:
        return
    if widget.focusPolicy() & Qt.FocusPolicy.TabFocus and widget.focusProxy() is None:
        yield widget
        if not isinstance(widget, QScrollArea):
            return
    direct = widget.findChildren(QWidget, options=Qt.FindChildOption.FindDirectChildrenOnly)
    for child in dict.fromkeys([*_laid_out(widget.layout()), *direct]):
        yield from _stops(child)


def _laid_out(layout: QLayout | None) -> Iterator[QWidget]:
    if layout is not None:
        for item in filter(None, map(layout.itemAt, range(layout.count()))):
            if (widget := item.widget()) is not None:
                yield widget
            else:
                yield from _laid_out(item.layout())

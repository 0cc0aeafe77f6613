"""The order in which Tab visits the controls."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLayout, QScrollArea, QWidget

_DIRECT = Qt.FindChildOption.FindDirectChildrenOnly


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
    children = widget.findChildren(QWidget, options=_DIRECT)
    for child in sorted(children, key=lambda child: _place(child, widget.layout()) or [math.inf]):
        yield from _stops(child)


def _place(widget: QWidget, layout: QLayout | None) -> list[float]:
    """Its index in each layout that holds it, from the outermost.

    Not by `itemAt`: Qt deletes such an item behind Python's back, and whatever is next made at
    that address is then mistaken for it.
    """
    if layout is None:
        return []
    if (index := layout.indexOf(widget)) >= 0:
        return [index]
    for inner in layout.findChildren(QLayout, options=_DIRECT):
        if place := _place(widget, inner):
            return [layout.indexOf(inner), *place]
    return []

"""The list in which one ticks what to estimate, and then reads the estimates."""

from __future__ import annotations

from collections.abc import Mapping

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QBrush, QColor
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from preyscope.gui import theme
from preyscope.gui.widgets.labels import tooltip
from preyscope.models.formula.symbols import name_printed
from preyscope.models.model import Model
from preyscope.models.text.numbers import format_number
from preyscope.simulation.export.fitting import wording
from preyscope.simulation.fitting.result import Estimate
from preyscope.simulation.views.data import measurable
from preyscope.simulation.views.fit import estimable

_TICKED, _CLEAR = Qt.CheckState.Checked, Qt.CheckState.Unchecked


class Unknowns(QTreeWidget):
    """`ticked(names)` follows the user's click alone."""

    ticked = Signal(tuple)

    def __init__(self) -> None:
        super().__init__()
        self.rows: dict[str, QTreeWidgetItem] = {}
        self._model: Model | None = None
        self.setAccessibleName("What to estimate")
        self.setProperty("role", "table")
        self.setHeaderLabels(["Estimate", "Value", "95 % interval"])
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setSelectionMode(QTreeWidget.SelectionMode.NoSelection)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.itemChanged.connect(self._changed)

    def show_values(
        self,
        model: Model,
        ticks: tuple[str, ...],
        values: Mapping[str, float],
        estimates: Mapping[str, Estimate],
    ) -> None:
        """`values` may hold the error's sizes too, which get rows of their own."""
        self.blockSignals(True)
        if model != self._model:
            self._list(model)
        own = estimable(model)
        sizes = [name for name in values if name not in model.values()]
        if [*own, *sizes] != list(self.rows):
            for name in list(self.rows)[len(own) :]:
                self.takeTopLevelItem(self.indexOfTopLevelItem(self.rows.pop(name)))
            for name in sizes:
                of = name.partition("[")[2].removesuffix("]")
                self.rows[name] = QTreeWidgetItem(
                    self, [f"sd of {name_printed(of)}" if of else "error sd"]
                )
        colours = theme.colours()
        for name, row in self.rows.items():
            found = estimates.get(name)
            status = wording.status(found) if found else ""
            if name in own:
                row.setCheckState(0, _TICKED if name in ticks else _CLEAR)
            row.setText(1, format_number(found.value if found else values[name], 3))
            row.setText(2, wording.interval(found) if found else "")
            row.setToolTip(2, tooltip(f"{row.text(2)}: {status}" if status else row.text(2)))
            row.setForeground(1, QBrush(QColor(colours.text if found else colours.muted)))
            row.setForeground(2, QBrush(QColor(colours.warn if status else colours.text)))
        self.blockSignals(False)

    def _list(self, model: Model) -> None:
        self.clear()
        self._model, self.rows = model, {}
        starts = measurable(model)
        meanings = {p.name: p.description for p in model.parameters}
        for name in estimable(model):
            self.rows[name] = QTreeWidgetItem(self, [name_printed(name) + "(0)" * (name in starts)])
            self.rows[name].setToolTip(0, tooltip(meanings.get(name, f"The start of {name}")))

    def _changed(self) -> None:
        self.ticked.emit(tuple(n for n, row in self.rows.items() if row.checkState(0) == _TICKED))

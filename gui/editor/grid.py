"""A sheet of the model as a table to type in."""

from __future__ import annotations

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QHBoxLayout,
    QHeaderView,
    QListWidget,
    QStackedWidget,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from preyscope.gui.editor.cells import File, Rows, Sheet
from preyscope.models.text.faults import Fault


class Group(QWidget):
    """Several grids on one tab, chosen from a list at their left."""

    changed = Signal()

    def __init__(self, title: str) -> None:
        super().__init__()
        self.titles, self.grids = QListWidget(), QStackedWidget()
        self.titles.setAccessibleName(title)
        self.titles.setSpacing(2)
        self.titles.setFixedWidth(16 * self.fontMetrics().averageCharWidth())
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.titles)
        layout.addWidget(self.grids, 1)
        self.titles.currentRowChanged.connect(self.grids.setCurrentIndex)
        self.grids.currentChanged.connect(self.changed)
        for widget in (self.titles, self.grids):
            widget.setMinimumHeight(2 * self.fontMetrics().lineSpacing())

    def add(self, grid: Grid) -> None:
        self.grids.addWidget(grid)
        self.titles.addItem(grid.sheet.title)
        self.titles.setCurrentRow(0)


class Grid(QTableWidget):
    edited = Signal()

    def __init__(self, sheet: Sheet) -> None:
        super().__init__(0, len(sheet.columns))
        self.sheet = sheet
        self.setAccessibleName(sheet.title)
        self.setHorizontalHeaderLabels(list(sheet.columns))
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 10)
        header = self.horizontalHeader()
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        header.setHighlightSections(False)
        for column, width in enumerate(sheet.columns.values()):
            if width:
                header.resizeSection(column, width * self.fontMetrics().horizontalAdvance("0"))
            else:
                header.setSectionResizeMode(column, QHeaderView.ResizeMode.Stretch)
        self.itemChanged.connect(self._changed)

    def rows(self) -> Rows:
        rows = (
            [self._cell(row, column).text().strip() for column in range(self.columnCount())]
            for row in range(self.rowCount())
        )
        return [row for row in rows if any(row)]

    def show_rows(self, rows: Rows) -> None:
        """A cell that is being typed in is left alone."""
        is_typing = self.state() == QAbstractItemView.State.EditingState
        if is_typing or (rows == self.rows() and self.rowCount() == len(rows) + self.sheet.grows):
            return
        self.setRowCount(len(rows) + self.sheet.grows)
        for index in range(self.rowCount()):
            self._fill(index, rows[index] if index < len(rows) else [""] * self.columnCount())

    def show_file(self, text: str, file: File) -> None:
        """Rows that say what the file says stay as typed, and so do those that are half filled."""
        if not (self.isVisible() and self.sheet.grows and self.rowCount() and self._gives(text)):
            self.show_rows(self.sheet.rows(file))

    def _gives(self, text: str) -> bool:
        try:
            return self.sheet.put(text, self.rows()) == text
        except Fault:
            return False

    def finish_typing(self) -> None:
        if (editor := self.indexWidget(self.currentIndex())) is not None:
            self.commitData(editor)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() not in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            super().keyPressEvent(event)
            return
        for item in self.selectedItems():
            if item.flags() & Qt.ItemFlag.ItemIsEditable:
                item.setText("")

    def _cell(self, row: int, column: int) -> QTableWidgetItem:
        return self.item(row, column) or QTableWidgetItem()

    def _fill(self, row: int, cells: list[str]) -> None:
        self.blockSignals(True)
        for column, text in enumerate(cells):
            item = QTableWidgetItem(text)
            is_start = cells[0].endswith("(0)")
            if not self.sheet.grows and (column == 0 or (is_start and column in (2, 3))):
                item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsEditable)
            self.setItem(row, column, item)
        self.blockSignals(False)

    def _changed(self, item: QTableWidgetItem) -> None:
        if self.sheet.grows and item.row() == self.rowCount() - 1:
            self.insertRow(self.rowCount())
            self._fill(self.rowCount() - 1, [""] * self.columnCount())
        self.edited.emit()

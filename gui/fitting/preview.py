"""The preview of a table, in which the user says what each column is."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from preyscope.gui import theme
from preyscope.gui.dialogs import resize_on_screen, show_error
from preyscope.gui.jobs import Job
from preyscope.gui.widgets.choice import Choice
from preyscope.gui.widgets.labels import plain_label, tooltip
from preyscope.models.formula.symbols import name_printed
from preyscope.models.model import Model
from preyscope.models.text.errors import InputError
from preyscope.models.text.numbers import exact_number, format_number
from preyscope.simulation.analysis.wording import listed
from preyscope.simulation.data import matching
from preyscope.simulation.data.cells import Grid
from preyscope.simulation.data.spelling import Ambiguous
from preyscope.simulation.data.table import DataTable, Reading, read_table
from preyscope.simulation.views.data import DAYS_IN, Data, measurable

# Reads a sheet, or with None the first that holds a table.
Cells = Callable[[str | None], Grid]

_ROWS_SHOWN = 200
_FAR_APART = 50  # units of the model's time
_ANSWERS = {
    "decimal": ("Decimal mark", {"point": "Point, as in 0.5", "comma": "Comma, as in 0,5"}),
    "date_order": ("Dates", {"dmy": "Day first", "mdy": "Month first"}),
}


class DataDialog(QDialog):
    """`origin` is a file's cells, or the data that the study has. `data` is what OK would give."""

    def __init__(self, parent: QWidget, model: Model, source: str, origin: Cells | Data) -> None:
        super().__init__(parent)
        self.setWindowTitle("Data")
        self.data: Data | None = None
        self.matches: dict[str, Choice] = {}
        self._model, self._source, self._origin = model, source, origin
        self._reading = Reading()
        self._table: DataTable | None = None
        self._grid: Grid | None = None
        self._chosen: dict[str, str] = {}
        self.job = Job(self)
        self.finished.connect(self.job.cancel)
        self._lay_out()
        resize_on_screen(self, 760, 560)
        if isinstance(origin, Data):
            self._chosen = {series.heading: series.name for series in origin.series}
            self.span_box.setChecked(False)
            self.unit.select(origin.unit or "day")
            self._show(matching.table_of(origin), origin.t0)
        else:
            self._open(None)

    def _lay_out(self) -> None:
        self.heading = plain_label(self._source, "heading", wrap=True)
        self.cells = QTableWidget()
        self.cells.setAccessibleName("The data")
        self.cells.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.cells.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.cells.setTabKeyNavigation(False)
        self.cells.verticalHeader().hide()
        self.cells.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 5)
        self.news = plain_label("Reading…", "muted", wrap=True)
        self.sheet = Choice(name="Sheet", chosen=self._open)
        self.time = Choice(name="Column of times", chosen=lambda name: self._reread(time=name))
        self.start = QLineEdit()
        self.start.setAccessibleName("The model starts at")
        self.start.setToolTip(tooltip("The data's time at which the model has its initial values"))
        self.start.textEdited.connect(self._check)
        self.unit = Choice({u: u for u in DAYS_IN}, name="Unit of time", chosen=self._check)
        self.unit.select("day")
        self.missing = QCheckBox()
        self.missing.clicked.connect(self._set_missing)
        self.span_box = QCheckBox("Run the model over the time of the data")
        self.span_box.setChecked(True)
        self.answers: dict[str, Choice] = {}
        self._form = QFormLayout()
        self._form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.FieldsStayAtSizeHint)
        rows: dict[str, Any] = {"Sheet": self.sheet, "Column of times": self.time}
        rows |= {"The model starts at": self.start, "Its unit of time is the": self.unit}
        for option, (title, choices) in _ANSWERS.items():
            chosen = partial(self._answer, option)
            rows[title] = self.answers[option] = Choice(
                {"": "Choose…"} | choices, name=title, chosen=chosen
            )
        for title, field in rows.items():
            field.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * 26))
            self._form.addRow(title, field)
        for box in (self.missing, self.span_box):
            self._form.addRow(box)
        for row in range(self._form.rowCount()):
            self._form.setRowVisible(row, False)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.use = buttons.addButton("Use these data", QDialogButtonBox.ButtonRole.AcceptRole)
        self.use.setDefault(True)
        self.use.setEnabled(False)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addWidget(self.heading)
        layout.addWidget(self.cells, 1)
        layout.addLayout(self._form)
        layout.addWidget(self.news)
        layout.addWidget(buttons)

    def _open(self, sheet: str | None) -> None:
        read = self._origin
        assert callable(read)

        def opened(grid: Grid) -> None:
            self._grid = grid
            self.sheet.offer({name: name for name in grid.sheets}, grid.sheet)
            self._form.setRowVisible(self.sheet, len(grid.sheets) > 1)
            self._reread(time=None)

        self.use.setEnabled(False)
        self.job.start(lambda _: read(sheet), opened, self._fail)

    def _reread(self, **changes: Any) -> None:
        grid, reading = self._grid, replace(self._reading, **changes)
        if grid is not None:
            self._reading = reading
            self.use.setEnabled(False)
            self.job.start(lambda _: read_table(grid, reading), self._show, self._fail)

    def _answer(self, option: str, answer: str) -> None:
        self._reread(**{option: answer or None})

    def _set_missing(self, taken: bool) -> None:
        self._reread(missing=self._suspects() if taken else ())

    def _suspects(self) -> tuple[float, ...]:
        columns = self._table.columns if self._table else ()
        used = (column for column in columns if self.matches[column.heading].currentData())
        return tuple(sorted({code for column in used for code in column.suspects}))

    def _show(self, table: DataTable, t0: float | None = None) -> None:
        before, self._table = self._table, table
        clock = Data(unit="day" * table.dated)
        if before is None or before.times.tolist() != table.times.tolist():
            self.start.setText(clock.spell(matching.first_time(table) if t0 is None else t0))
        self.time.offer({name: name for name in table.headings}, table.time_heading)
        shown = {self.time: self._grid is not None, self.unit: table.dated}
        for field, visible in (shown | dict.fromkeys((self.start, self.span_box), True)).items():
            self._form.setRowVisible(field, visible)
        count, ends = len(table.times), map(clock.spell, table.times[[0, -1]].tolist())
        self.heading.setText(f"{self._source}: {count:,} rows, from {' to '.join(ends)}")
        self._fill(table, clock)
        self._check()

    def _fill(self, table: DataTable, clock: Data) -> None:
        """The first row holds the choices."""
        cells, rows = self.cells, min(len(table.times), _ROWS_SHOWN)
        cells.clear()
        cells.setRowCount(rows + 1)
        cells.setColumnCount(len(table.columns) + 1)
        cells.setHorizontalHeaderLabels([table.time_heading, *(c.heading for c in table.columns)])
        texts = [["time", *map(clock.spell, table.times[:rows].tolist())]]
        for column in table.columns:
            values = column.values[:rows].tolist()
            texts.append(["", *("" if math.isnan(v) else format_number(v, 10) for v in values)])
        for k, own in enumerate(texts):
            for row, text in enumerate(own):
                item = QTableWidgetItem(text)
                item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                cells.setItem(row, k, item)
        titles = {"": "Not used"} | {
            name: ", ".join(filter(None, [name_printed(name), meaning[:30]]))
            for name, meaning in measurable(self._model).items()
        }
        found = matching.match_columns(table, self._model) | self._chosen
        self.matches = {}
        cells.resizeColumnsToContents()
        for k, column in enumerate(table.columns, start=1):
            choice = Choice(
                titles, name=f"{column.heading} is", chosen=partial(self._match, column.heading)
            )
            choice.select(found[column.heading])
            self.matches[column.heading] = choice
            cells.setCellWidget(0, k, choice)
            cells.setColumnWidth(
                k, max(cells.columnWidth(k), self.fontMetrics().horizontalAdvance("0" * 16))
            )
            cells.setRowHeight(0, choice.sizeHint().height() + 2)

    def _match(self, heading: str, name: str) -> None:
        self._chosen[heading] = name
        self._check()

    def _check(self, *_: object) -> None:
        if (table := self._table) is None:
            return
        matches = {heading: choice.currentData() for heading, choice in self.matches.items()}
        codes = self._reading.missing or self._suspects()
        self.missing.setText(
            f"Take {listed(map(exact_number, codes))} to mean missing" if codes else ""
        )
        self._form.setRowVisible(self.missing, bool(codes) and self._grid is not None)
        try:
            t0 = matching.parse_time(self.start.text(), table.dated)
            unit = self.unit.currentData() if table.dated else None
            data = matching.data_of(table, matches, self._source, t0, unit)
        except InputError as error:
            self._fail(error)
            return
        self.data = data if data.names else None
        self.use.setEnabled(self.data is not None)
        notes = matching.remarks(table, matches)
        apart = np.diff(np.unique(data.model_times))
        if data.unit and apart.size and np.median(apart) > _FAR_APART:
            notes.append(
                f"The counts are {np.median(apart):,.0f} {data.unit}s apart. Check that the "
                f"model's rates are per {data.unit}, or choose a longer unit."
            )
        if not data.names:
            notes.append("Choose, under a heading, which state that column counts.")
        self._tell(" ".join(notes), "warn")

    def _fail(self, error: Exception) -> None:
        self.data = None
        self.use.setEnabled(False)
        if isinstance(error, Ambiguous):
            self._form.setRowVisible(self.answers[error.option], True)
        if isinstance(error, InputError):
            self._tell(str(error), "bad")
        else:
            show_error(self, error)

    def _tell(self, news: str, role: str) -> None:
        self.news.setText(news)
        theme.set_role(self.news, role)

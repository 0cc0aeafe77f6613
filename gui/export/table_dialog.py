"""The dialog that chooses what a CSV file holds."""

from __future__ import annotations

from PySide6.QtWidgets import QLayout, QWidget

from preyscope.gui.export.form import Editor, Form
from preyscope.gui.export.frame import ExportDialog
from preyscope.gui.jobs import Job
from preyscope.models.text.errors import InputError
from preyscope.simulation.study import Study
from preyscope.simulation.views.figure_settings import HISTOGRAMS, FigureSettings
from preyscope.simulation.views.table_settings import TABLES, TableSettings


class TableDialog(ExportDialog):
    """`figure` edits the settings that histograms share with the figure."""

    def __init__(
        self, parent: QWidget, study: Study, table: TableSettings, figure: FigureSettings
    ) -> None:
        super().__init__(parent, "Export a table", study)
        self.editor, self.figure = Editor(table, self), Editor(figure, self)
        self._counting = Job(self)
        self._form = self._build_form()
        self.body.addWidget(self._form)
        self.add_button("Cancel", self.reject)
        self.save_button = self.add_button("&Save…", self._save, "primary")
        self.editor.changed.connect(self._follow)
        self._follow()
        layout = self.layout()
        assert layout is not None
        layout.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)

    def chosen_study(self) -> Study:
        study: Study = self.editor.settings.put_in(self.study)
        if "bins" in TABLES[self.editor.settings.table].options:
            return self.figure.settings.put_in(study)  # type: ignore[no-any-return]
        return study

    def _build_form(self) -> Form:
        form, editor, figure = Form(), self.editor, self.figure
        form.setMinimumWidth(26 * self.fontMetrics().height())
        form.add("Table", editor.choice("table", {k: v.caption for k, v in TABLES.items()}))
        form.add(
            "Paths",
            editor.number("paths", whole=True, blank="as many as a spreadsheet holds"),
            f"How many of the {self.study.settings.paths:,} paths to write, from the first.",
            "paths",
        )
        every = editor.number("every", whole=True, blank="automatic")
        form.add("Steps between rows", every, "1 writes every step.", "every")
        form.add("From time", editor.number("since", blank="0"), option="since")
        form.add("Distribution", figure.choice("histogram", HISTOGRAMS), option="histogram")
        form.add("Bins", figure.number("bins", whole=True, blank="automatic"), option="bins")
        form.add(
            "",
            figure.flag("log", "Bins of equal width on a logarithmic axis"),
            "The file holds the values themselves either way, not their logarithms.",
            "log",
        )
        form.add(
            "",
            editor.flag("decimal_comma", "Decimal commas, and semicolons between cells"),
            "As spreadsheets expect in much of Europe and South America.",
        )
        return form

    def _follow(self) -> None:
        settings: TableSettings = self.editor.settings
        self.head_for(settings.table)
        self._form.show_options(TABLES[settings.table].options)
        self._counting.start(lambda _: _extent(self.study, settings), self.tell, self._refuse)

    def _refuse(self, error: Exception) -> None:
        if not isinstance(error, InputError):
            raise error
        self.tell(str(error), "bad")

    def _save(self) -> None:
        if self.editor.commit() and self.figure.commit():
            self.accept()


def _extent(study: Study, settings: TableSettings) -> str:
    from preyscope.simulation.export.tables.paths import describe_extent

    if "since" in TABLES[settings.table].options:
        settings.span(study)
    return describe_extent(study, settings) if settings.table == "paths" else ""

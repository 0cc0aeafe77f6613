"""The editor's widgets. They show a review, and report each change as an edit of the text."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QSplitter,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from preyscope.gui import theme
from preyscope.gui.editor.code import CodeBox
from preyscope.gui.editor.draft import Problem, Review, equations_of, set_equations
from preyscope.gui.editor.grid import Grid, Group
from preyscope.gui.editor.preview import Message, Offer, Preview
from preyscope.gui.editor.sheets import SHEETS
from preyscope.models.file.edits import with_value
from preyscope.models.model import Model
from preyscope.models.text.faults import Fix, line_and_column

_EXAMPLE = "dx = x*(r - a*y)*dt + sigma*x*dB1\ndy = y*(c*x - d)*dt"
_NAMES_SHOWN = 12


class EditorForm(QWidget):
    """`edited(part, edit)`: a later edit of one part replaces an earlier one."""

    edited = Signal(str, object)
    names_kept = Signal(object)
    leaving_tab = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.review: Review | None = None
        self.name = QLineEdit(placeholderText="Name of the model", maxLength=200)
        self.name.setAccessibleName("Name of the model")
        self.stratonovich = QCheckBox("Stratonovich")
        self.stratonovich.setToolTip("Read the noise in Stratonovich's sense, and not in Ito's")
        self.add_noise = QPushButton("Add noise…")
        self.add_noise.setToolTip("Perturb chosen states, or a parameter")
        self.done = QPushButton("Done")
        self.done.setToolTip("Close the editor. The model is saved as you type.")
        theme.set_role(self.done, "primary")
        self.equations, self.file = CodeBox("Equations"), CodeBox("Model file")
        self.equations.setPlaceholderText(_EXAMPLE)
        self.preview, self.message = Preview(), Message()
        self.grids = {sheet.title: Grid(sheet) for sheet in SHEETS}
        self.tabs = QTabWidget()
        self.tabs.tabBar().setAccessibleName("Parts of the model")
        self._arrange()
        self._connect()

    def show_review(self, review: Review) -> None:
        """What is being typed in is already as the review has it, and is left alone."""
        self.review, file = review, review.file
        self.file.show_text(review.draft.text)
        if file is None:
            self.tabs.setCurrentWidget(self.file)
        else:
            if (name := str(file.get("name", ""))) != self.name.text():
                self.name.setText(name)
            self.stratonovich.setChecked(str(file.get("calculus")).lower() == "stratonovich")
            # A value that is still being typed leaves the box later.
            if not review.lifted:
                self.equations.show_text(equations_of(file))
            elif not self.equations.is_typing:
                self.equations.follow_text(equations_of(file))
            for grid in self.grids.values():
                grid.show_file(review.draft.text, file)
        for index in range(self.tabs.count() - 1):
            self.tabs.setTabEnabled(index, file is not None)
        for field in (self.name, self.stratonovich):
            field.setEnabled(file is not None)
        self.add_noise.setEnabled(review.model is not None)
        self.preview.show_lines(review.latex)
        for box in (self.equations, self.file):
            if review.model is not None:
                box.set_states([state.name for state in review.model.states])
        self._show_message()

    def replace_file(self, text: str) -> None:
        """Take a whole new text, and show its equations."""
        self.tabs.setCurrentIndex(0)
        self.edited.emit("file", lambda _: text)

    def finish_typing(self) -> None:
        for grid in self.grids.values():
            grid.finish_typing()

    def _arrange(self) -> None:
        typing = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        typing.addWidget(self.equations)
        typing.addWidget(self.preview)
        typing.setSizes([550, 450])
        for widget in (self.equations, self.preview):
            widget.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        pages: dict[str, QWidget] = {"Equations": typing}
        for title, grid in self.grids.items():
            if not grid.sheet.group:
                pages[title] = grid
                continue
            if not isinstance(group := pages.get(grid.sheet.group), Group):
                group = pages[grid.sheet.group] = Group(grid.sheet.group)
                group.changed.connect(self._change_tab)
            group.add(grid)
        for title, page in {**pages, "File": self.file}.items():
            self.tabs.addTab(page, title)
        heading = QHBoxLayout()
        heading.addWidget(self.name, 1)
        heading.addWidget(self.add_noise)
        heading.addWidget(self.stratonovich)
        heading.addWidget(self.done)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 0, 4, 2)
        layout.setSpacing(4)
        layout.addLayout(heading)
        layout.addWidget(self.tabs, 1)
        layout.addWidget(self.message)

    def _connect(self) -> None:
        self.name.textEdited.connect(lambda name: self._set_value("name", name))
        self.stratonovich.clicked.connect(
            lambda on: self._set_value("calculus", "stratonovich" if on else None)
        )
        self.equations.textChanged.connect(self._equations_typed)
        self.file.textChanged.connect(self._file_typed)
        for grid in self.grids.values():
            grid.edited.connect(partial(self._grid_edited, grid))
        self.tabs.currentChanged.connect(self._change_tab)

    def _set_value(self, key: str, value: str | None) -> None:
        self.edited.emit(key, partial(with_value, key=key, value=value))

    def _equations_typed(self) -> None:
        self.equations.mark(None)
        self.edited.emit("equations", set_equations(self.equations.toPlainText()))

    def _file_typed(self) -> None:
        self.file.mark(None)
        text = self.file.toPlainText()
        self.edited.emit("file", lambda _: text)

    def _grid_edited(self, grid: Grid) -> None:
        rows = grid.rows()
        self.edited.emit(grid.sheet.title, lambda text: grid.sheet.put(text, rows))

    def _change_tab(self) -> None:
        self.leaving_tab.emit()
        self._show_message()

    def _box(self) -> CodeBox:
        return self.file if self.tabs.currentWidget() is self.file else self.equations

    def _mendings(self, problem: Problem) -> list[Offer]:
        box = self._box()
        offers = [
            Offer(_label(fix), partial(box.apply, fix))
            for fix in problem.fixes
            if box.can_apply(fix) and (box is self.equations or not fix.as_line)
        ]
        if problem.factors:
            offers = [
                Offer("Read all such words as products", partial(self._keep, problem.factors))
            ]
        return [*offers, self._keeping(problem.unclear)] if problem.unclear else offers

    def _other_readings(self, model: Model) -> list[Offer]:
        kinds = {remark.kind: remark.subject for remark in model.remarks}
        offers = [Offer("Read as Stratonovich", self.stratonovich.click)] * ("ito" in kinds)
        return [*offers, self._keeping(kinds["product"])] if "product" in kinds else offers

    def _keeping(self, name: str) -> Offer:
        return Offer(f"Keep {name} as a parameter", partial(self._keep, (name,)))

    def _keep(self, names: tuple[str, ...]) -> None:
        self.names_kept.emit(names)
        self._box().setFocus()

    def _show_message(self) -> None:
        if self.review is None:
            return
        problem, page = self.review.problem, self.tabs.currentWidget()
        grid = page.grids.currentWidget() if isinstance(page, Group) else page
        self.equations.mark(problem.in_equations if problem else None)
        self.file.mark(problem.in_file if problem else None)
        if problem is not None:
            self.message.show_fault(self._place(problem) + problem.reason, self._mendings(problem))
        elif isinstance(grid, Grid):
            self.message.show_state(grid.sheet.hint)
        elif page is self.file:
            self.message.show_state(f"Saved as {self.file.toolTip()}")
        elif (model := self.review.model) is not None:
            self.message.show_state(
                _summary(model, self.review.lifted), self._other_readings(model)
            )

    def _place(self, problem: Problem) -> str:
        box = self._box()
        if box.marked is not None:
            return "Line {}, column {}: ".format(*line_and_column(box.toPlainText(), box.marked))
        heading, *keys = problem.path or ("",)
        title = next((sheet.title for sheet in SHEETS if heading in sheet.headings), "File")
        return f"{', '.join([title, *keys[:1]])}: " if heading else ""


def _label(fix: Fix) -> str:
    return fix.label or f"{'Write' if fix.old else 'Insert'} {' '.join(fix.new.split())}"


def _summary(model: Model, lifted: tuple[str, ...]) -> str:
    said = [f"Took the values of {_listed(lifted)}"] if lifted else []
    said += [remark.text.partition(" For the limit")[0] for remark in model.remarks]
    variables = model.system(model.values()).variables[: len(model.states)]
    groups = {
        "Populations": [v.name for v in variables if v.positive],
        "Of either sign": [v.name for v in variables if not v.positive],
        "Parameters": [parameter.name for parameter in model.parameters],
    }
    said += [f"{title}: {_listed(names)}" for title, names in groups.items() if names]
    return " ".join(["Saved.", *said])


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:_NAMES_SHOWN]) + (" …" if len(names) > _NAMES_SHOWN else ".")

"""The tree of families, models and examples, with its filter."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QHBoxLayout,
    QLineEdit,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from preyscope.gui import theme
from preyscope.gui.history import Origin
from preyscope.gui.jobs import Job
from preyscope.gui.session import Session
from preyscope.gui.widgets.labels import tooltip
from preyscope.gui.widgets.typeset import typeset
from preyscope.models.latex import name_latex
from preyscope.models.library import catalogue
from preyscope.models.reader import read_model
from preyscope.simulation.progress import Progress
from preyscope.simulation.storage.opening import user_models_folder
from preyscope.simulation.study import Study

_WORDS = Qt.ItemDataRole.UserRole
_NUMBER = Qt.ItemDataRole.UserRole + 1


def load_study(source: str | Path, example: str | None, _: Progress | None = None) -> Study:
    """With the slow parts of showing it done, so that the window's thread finds them cached."""
    model = read_model(source) if isinstance(source, Path) else catalogue.load_builtin(source)
    study = Study.of(model, example)
    for name in (*study.outline.states, *study.values):
        typeset(name_latex(name))
    return study


def is_numbered(example_id: str) -> bool:
    """An id with a digit in it is the paper's own number, by which readers look for it."""
    return any(map(str.isdigit, example_id))


def example_title(example_id: str, title: str) -> str:
    return f"{example_id}: {title}" if title and is_numbered(example_id) else title or example_id


class Library(QWidget):
    """`button_row` takes the buttons that make and edit the user's own models."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.items: dict[tuple[Origin, str | None], QTreeWidgetItem] = {}
        self.loading = Job(self, "Reading the model", lane="run")
        self.filter = QLineEdit(placeholderText="Filter models", clearButtonEnabled=True)
        self.filter.setAccessibleName("Filter models")
        self.filter.addAction(theme.icon("search"), QLineEdit.ActionPosition.LeadingPosition)
        self.filter.textChanged.connect(self._apply_filter)
        self.filter.returnPressed.connect(self._open_first_match)
        self.tree = QTreeWidget()
        self.tree.setHeaderHidden(True)
        self.tree.setIndentation(14)
        self.tree.setProperty("role", "sidebar")
        self.tree.ensurePolished()
        self.tree.setAccessibleName("Models and their examples")
        self.tree.setExpandsOnDoubleClick(False)
        self.tree.setMinimumHeight(60)
        self.tree.itemClicked.connect(self._choose)
        self.tree.itemActivated.connect(self._choose)
        self.open_guard: Callable[[Callable[[], object]], object] = lambda proceed: proceed()
        self.button_row = QHBoxLayout()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(8, 0, 6, 4)
        layout.setSpacing(4)
        layout.addWidget(self.filter)
        layout.addWidget(self.tree, 1)
        layout.addLayout(self.button_row)
        session.opened.connect(self._reveal_current)
        self.refresh()

    def refresh(self) -> None:
        """List the files again."""
        self.tree.clear()
        self.items = {}
        families: dict[str, QTreeWidgetItem] = {}
        own = catalogue.user_entries(user_models_folder())
        listed = [(e.id, e) for e in catalogue.entries()] + [(e.path, e) for e in own]
        for name in dict.fromkeys([*(entry.family for _, entry in listed), catalogue.USER_FAMILY]):
            family = families[name] = QTreeWidgetItem(self.tree, [name])
            family.setToolTip(0, tooltip(name))
            font = family.font(0)
            font.setWeight(font.Weight.DemiBold)
            family.setFont(0, font)
        for source, entry in listed:
            self._add_model(families[entry.family], source, entry)
        self._apply_filter()

    def open(self, source: str | Path, example: str | None = None) -> None:
        def show(study: Study) -> None:
            study = replace(study, pinned=self._session.study.pinned)
            self.open_guard(lambda: self._session.open(study, source))
            if self._session.study is not study:
                self.mark_current()  # A question stands in the way, and its answer may be no.

        self.loading.start(partial(load_study, source, example), show)

    def _add_model(
        self, family: QTreeWidgetItem, source: str | Path, entry: catalogue.Entry
    ) -> None:
        words = f"{entry.family} {entry.name} {entry.id}"
        model = self._add(family, (source, None), entry.name, words)
        model.setToolTip(0, tooltip(f"{entry.name}\n{entry.problem or entry.description}".strip()))
        if entry.problem:
            model.setIcon(0, theme.icon("warning"))
        for example in entry.examples:
            title = example_title(example.id, example.title)
            self._add(model, (source, example.id), title, f"{words} {example.id} {title}")

    def _add(
        self, parent: QTreeWidgetItem, key: tuple[Origin, str | None], text: str, words: str
    ) -> QTreeWidgetItem:
        item = QTreeWidgetItem(parent, [text])
        item.setToolTip(0, tooltip(text))
        item.setData(0, _WORDS, words.casefold())
        item.setData(0, _NUMBER, len(self.items))
        self.items[key] = item
        return item

    def _choose(self, item: QTreeWidgetItem) -> None:
        if item.data(0, _NUMBER) is None:
            item.setExpanded(not item.isExpanded())
            return
        source, example = list(self.items)[item.data(0, _NUMBER)]
        assert source is not None
        self.open(source, example)

    def _matches(self) -> list[QTreeWidgetItem]:
        wanted = self.filter.text().casefold().split()
        return [i for i in self.items.values() if all(w in i.data(0, _WORDS) for w in wanted)]

    def _open_first_match(self) -> None:
        if self.filter.text().strip() and (matches := self._matches()):
            self.tree.setFocus()  # or the filter would take Space and Ctrl+Z
            self._choose(matches[0])

    def _apply_filter(self) -> None:
        filtering = bool(self.filter.text().strip())
        families = self.tree.findItems("", Qt.MatchFlag.MatchContains)
        for item in (*families, *self.items.values()):
            item.setHidden(filtering)
            item.setExpanded(filtering)
        for match in self._matches():
            for item in _lineage(match):
                item.setHidden(False)
        if not filtering:
            self.mark_current()

    def _reveal_current(self) -> None:
        """An old filter must not hide a model that came some other way, such as a new one."""
        if (current := self._current()) is not None and current.isHidden():
            self.filter.clear()
        self.mark_current()

    def _current(self) -> QTreeWidgetItem | None:
        source, study = self._session.source, self._session.study
        if source is None:
            source = next((e.id for e in catalogue.entries() if e.name == study.model.name), None)
        return self.items.get((source, study.example)) or self.items.get((source, None))

    def mark_current(self) -> None:
        self.tree.clearSelection()
        if (current := self._current()) is not None:
            for item in _lineage(current):
                item.setExpanded(True)
            self.tree.setCurrentItem(current)
            self.tree.scrollToItem(current)


def _lineage(item: QTreeWidgetItem) -> list[QTreeWidgetItem]:
    parent = item.parent()
    return [item] if parent is None else [item, *_lineage(parent)]

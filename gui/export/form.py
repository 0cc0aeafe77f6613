"""Controls that edit the fields of a frozen settings value."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QCheckBox, QFormLayout, QWidget

from preyscope.gui.widgets.choice import Choice
from preyscope.gui.widgets.labels import tooltip
from preyscope.gui.widgets.number_field import NumberField


class Editor(QObject):
    """Holds `settings`, and keeps the controls that it has made in step with them."""

    changed = Signal()

    def __init__(self, settings: Any, parent: QObject) -> None:
        super().__init__(parent)
        self.settings = settings
        self.controls: dict[str, QWidget] = {}
        self._shows: dict[str, Callable[[Any], object]] = {}

    def set(self, **fields: Any) -> None:
        before, self.settings = self.settings, replace(self.settings, **fields)
        if self.settings != before:
            for name in fields.keys() & self._shows.keys():
                self._shows[name](fields[name])
            self.changed.emit()

    def commit(self) -> bool:
        """Take in a number that is still being typed. False if a field holds a bad one."""
        fields = [c for c in self.controls.values() if isinstance(c, NumberField) and c.isVisible()]
        for field in fields:
            field.commit()
        return not any(field.error for field in fields)

    def choice(self, name: str, titles: Mapping[Any, str]) -> Choice:
        box = Choice(titles)
        self.bind(name, box, box.select)
        box.currentIndexChanged.connect(lambda: self.set(**{name: box.currentData()}))
        return box

    def number(self, name: str, whole: bool = False, blank: str | None = None) -> NumberField:
        field = NumberField(
            whole=whole, blank=blank, accept=lambda value: replace(self.settings, **{name: value})
        )
        self.bind(name, field, field.set_value)
        field.committed.connect(lambda value: self.set(**{name: value}))
        return field

    def flag(self, name: str, title: str) -> QCheckBox:
        box = QCheckBox(title)
        self.bind(name, box, box.setChecked)
        box.toggled.connect(lambda checked: self.set(**{name: checked}))
        return box

    def bind(self, name: str, control: QWidget, show: Callable[[Any], object]) -> None:
        control.setObjectName(name)
        self.controls[name], self._shows[name] = control, show
        show(getattr(self.settings, name))


class Form(QWidget):
    """Rows of a title and a control."""

    def __init__(self) -> None:
        super().__init__()
        self.rows = QFormLayout(self)
        self.rows.setContentsMargins(2, 4, 2, 6)
        self.rows.setVerticalSpacing(5)
        self.rows.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self._optional: list[tuple[str, QWidget]] = []

    def add(self, title: str, control: QWidget, tip: str = "", option: str = "") -> None:
        """A row with an `option` is shown only while `show_options` names it."""
        if title:
            self.rows.addRow(title, control)
            control.setAccessibleName(title)
        else:
            self.rows.addRow(control)
        control.setToolTip(tooltip(tip))
        if option:
            self._optional.append((option, control))

    def show_options(self, options: Collection[str]) -> None:
        for option, control in self._optional:
            self.rows.setRowVisible(control, option in options)

"""The Phase plane tab's own controls: the kind of view, its states, and what is drawn."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QMenu, QToolButton

from preyscope.gui.session import Session
from preyscope.gui.widgets.labels import plain_label, tooltip
from preyscope.models.formula.symbols import name_printed
from preyscope.models.text.errors import InputError
from preyscope.simulation.views.phase_settings import KINDS, PhaseSettings

_LAYERS = {"basins": "Basins and separatrices", "cycles": "Limit cycles"}
_CONFIDENCES = (0.5, 0.9, 0.95, 0.99)
_AXES = ("Horizontal state", "Vertical state", "Third state")


class PhaseOptions(QObject):
    """`settings` are the study's, and `axes` the states' rows, in the order x, y and any third."""

    changed = Signal()

    def __init__(self, parent: QObject, session: Session, row: QHBoxLayout) -> None:
        super().__init__(parent)
        self._session, self._row, self._order = session, row, [0, 1]
        self.settings = PhaseSettings()
        self.kind = _box("The kind of view", lambda: self.change(kind=self.kind.currentData()))
        self.boxes = [_box(name, lambda k=k: self._choose(k)) for k, name in enumerate(_AXES)]  # type: ignore[misc]
        self._against = plain_label("against", "muted")
        for widget in (self.kind, self.boxes[1], self._against, self.boxes[0], self.boxes[2]):
            row.addWidget(widget)
        self.show_button = self._menu_button()
        session.model_changed.connect(self._list_states)
        session.views_changed.connect(self._follow)
        self._list_states()

    @property
    def axes(self) -> tuple[int, ...]:
        return tuple(self._order[: 3 if self.settings.kind == "space" else 2])

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(box.currentData() for box in self.boxes[: len(self.axes)])

    def change(self, **changes: Any) -> None:
        try:
            if (settings := replace(self.settings, **changes)) != self.settings:
                self._session.set_view(settings)
        except InputError as error:
            self._session.notice.emit(str(error))

    def _menu_button(self) -> QToolButton:
        button = QToolButton()
        button.setText("Show ▾")
        button.setToolTip(tooltip("What the model without noise adds to the picture"))
        button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        menu = QMenu(button)
        button.setMenu(menu)
        self.flow = menu.addAction("Nullclines and direction field")
        self.flow.setCheckable(True)
        self.flow.setChecked(True)
        self.flow.toggled.connect(self.changed)
        self.layers = {key: menu.addAction(title) for key, title in _LAYERS.items()}
        for key, action in self.layers.items():
            action.setCheckable(True)
            action.triggered.connect(lambda on, key=key: self.change(**{key: on}))
        self.ellipses = self._ellipse_choices(menu)
        menu.addSeparator()
        self.clear_orbits = menu.addAction("Clear the orbits kept by Shift+click")
        self.clear_orbits.triggered.connect(lambda: self.change(orbits=()))
        return button

    def _ellipse_choices(self, menu: QMenu) -> dict[float, QAction]:
        inner = QMenu("Confidence ellipses", menu)
        menu.addMenu(inner)
        group, actions = QActionGroup(inner), {}
        for share in (0.0, *_CONFIDENCES):
            action = actions[share] = inner.addAction(f"{100 * share:g} %" if share else "None")
            action.setCheckable(True)
            group.addAction(action)
            changes = {"ellipses": True, "confidence": share} if share else {"ellipses": False}
            action.triggered.connect(lambda _, changes=changes: self.change(**changes))
        return actions

    def _list_states(self) -> None:
        names = [state.name for state in self._session.model.states]
        last = max(len(names) - 1, 1)
        self._order = [0, last, *range(1, last)]
        for box in self.boxes:
            box.clear()
            for name in names:
                box.addItem(name_printed(name), name)
            box.setEnabled(len(names) > 1)
        self.kind.clear()
        for key, title in KINDS.items():
            if key != "space" or len(names) > 2:
                self.kind.addItem(title, key)
        self.kind.setEnabled(len(names) > 1)
        self.flow.setEnabled(len(names) == 2)
        self.settings = PhaseSettings()
        self._follow()

    def _follow(self) -> None:
        before = self.settings
        try:
            self.settings = PhaseSettings.of(self._session.study)
        except InputError as error:
            self.settings = PhaseSettings()
            self._session.notice.emit(f"The phase plane's settings were not read. {error}")
        settings = self.settings
        if (settings.kind == "space") != (before.kind == "space") and len(self._order) > 2:
            # The plane's vertical state is the one that stands upright in the space.
            self._order[1:3] = self._order[2:0:-1]
        self.kind.setCurrentIndex(self.kind.findData(settings.kind))
        for key, action in self.layers.items():
            action.setChecked(getattr(settings, key))
        for share, action in self.ellipses.items():
            action.setChecked(share == settings.confidence * settings.ellipses)
        self.clear_orbits.setEnabled(bool(settings.orbits))
        self.show_button.setEnabled(settings.kind != "surface")
        self._show_axes()

    def _choose(self, axis: int) -> None:
        """A state that another axis has changes places with this one's."""
        if (state := self.boxes[axis].currentIndex()) in self._order:
            other = self._order.index(state)
            self._order[axis], self._order[other] = state, self._order[axis]
        self._show_axes()

    def _show_axes(self) -> None:
        for box, state in zip(self.boxes, self._order, strict=False):
            box.setCurrentIndex(min(state, box.count() - 1))
        self._row.removeWidget(self.boxes[0])
        self._row.insertWidget(1 if len(self.axes) == 3 else 3, self.boxes[0])
        self.boxes[2].setVisible(len(self.axes) == 3)
        self._against.setVisible(len(self.axes) == 2)
        self.changed.emit()


def _box(name: str, chosen: Callable[[], object]) -> QComboBox:
    box = QComboBox()
    box.setAccessibleName(name)
    box.setToolTip(name)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
    # Long names must not set the window's least width.
    box.setMinimumWidth(box.fontMetrics().horizontalAdvance("0" * 6))
    box.activated.connect(lambda _: chosen())
    return box

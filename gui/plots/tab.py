"""What the tabs of the live run share: a row of options, plots, and a key."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QScrollArea,
    QToolButton,
    QVBoxLayout,
)

from preyscope.gui import theme
from preyscope.gui.plots.canvas import Canvas
from preyscope.gui.plots.key import Key
from preyscope.gui.plots.shapes import Message
from preyscope.gui.run.runner import Runner
from preyscope.gui.widgets.tab_order import set_tab_order, tab_stops
from preyscope.simulation.live.picture import Picture
from preyscope.simulation.views.layouts import Layout


class PlotTab(QFrame):
    """A tab builds its plots for a model in `build`, and draws each picture in `draw`.

    `plot` is what it asks the run for, and `export_key` the figure that stands for it.
    """

    plot = "none"
    export_key: Layout

    def __init__(self, runner: Runner) -> None:
        super().__init__()
        self.runner, self.session = runner, runner.session
        self.canvases: list[Canvas] = []
        self.key = Key()
        self.options = QHBoxLayout()
        self._built_for: object = None
        self._body: QFrame | None = None
        self._building: Iterator[None] | None = None
        self._next_piece = QTimer(self, interval=1)
        self._next_piece.timeout.connect(self._build_piece)
        self._follow_view: list[Callable[[], object]] = []
        self._scroll = QScrollArea(widgetResizable=True)
        self._scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setProperty("role", "panel")
        self.options.setSpacing(10)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(10, 6, 6, 5)
        layout.setSpacing(3)
        layout.addLayout(self.options)
        layout.addWidget(self._scroll, 1)
        layout.addWidget(self.key)
        runner.picture_changed.connect(self.refresh)
        runner.state_changed.connect(self._show_state)
        theme.follow(self._restyle)

    @property
    def ready(self) -> bool:
        return self._building is None and self._built_for == self.session.model

    def build(self, body: QFrame) -> Iterator[None]:
        """Yields after each piece. A plot is slow to make, and the window must answer meanwhile."""
        raise NotImplementedError

    def draw(self, picture: Picture) -> None:
        raise NotImplementedError

    def fit(self) -> None:
        """Undo any zoom."""

    def zoom(self, factor: float) -> None:
        """Show `factor` times as much."""

    def figure_options(self) -> dict[str, Any]:
        """Figure settings that match the screen."""
        view = self.runner.controls.view
        return {"log": view.log, "histogram": view.histogram, "states": ()}

    def add_log_option(self) -> None:
        box = self.log_box = QCheckBox("Log axis")
        box.setToolTip("Show populations on a logarithmic axis")
        box.toggled.connect(lambda log: self.runner.set_view(log=log))
        self._follow_view.append(lambda: box.setChecked(self.runner.controls.view.log))
        self.options.addWidget(box)

    def add_choice(self, field: str, name: str, choices: Mapping[Any, str]) -> QComboBox:
        """A choice of one field of the view, which other tabs may offer too."""
        box, values = QComboBox(), list(choices)
        box.addItems(list(choices.values()))
        box.setAccessibleName(name)
        box.setToolTip(name)

        def show() -> None:
            box.setCurrentIndex(values.index(getattr(self.runner.controls.view, field)))

        show()
        box.currentIndexChanged.connect(lambda k: self.runner.set_view(**{field: values[k]}))
        self._follow_view.append(show)
        self.options.addWidget(box)
        return box

    def add_sample_choice(self) -> None:
        choices = {
            0: "No sample path",
            1: "1 sample path",
            3: "3 sample paths",
            5: "5 sample paths",
        }
        self.add_choice("samples", "How many sample paths to draw", choices)

    def add_fit_button(self) -> None:
        button = QToolButton()
        button.setIcon(theme.icon("fit"))
        button.setText("Reset view")
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        button.setToolTip("Fit the view to the run (Ctrl+0). The wheel zooms, and a drag pans.")
        button.clicked.connect(self.fit)
        self.options.addWidget(button)

    def refresh(self) -> None:
        if not self.isVisible():
            return
        if self._built_for != self.session.model:
            self._rebuild()
        if not self.ready:
            return
        picture = self.runner.picture
        if picture is None:
            waiting = "Compiling the model…" if self.runner.preparation.busy else ""
            for k, canvas in enumerate(self.canvases):
                canvas.draw([] if k else [Message(waiting)])
        elif picture.view.plot == self.plot:
            self.draw(picture)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def _restyle(self) -> None:
        self._built_for = None
        self.refresh()

    def _show_state(self) -> None:
        for follow in self._follow_view:
            follow()
        if self.runner.picture is None:
            self.refresh()

    def _rebuild(self) -> None:
        if self._body is not None:
            self._scroll.takeWidget()
            self._body.deleteLater()
        self._built_for, self.canvases = self.session.model, []
        self._body = QFrame(self)
        self._body.setProperty("role", "panel")
        self._building = self.build(self._body)
        self._next_piece.start()

    def _build_piece(self) -> None:
        assert self._building is not None and self._body is not None
        if self._built_for != self.session.model:
            self._rebuild()
        elif next(self._building, self) is self:
            self._next_piece.stop()
            self._building = None
            self._scroll.setWidget(self._body)
            set_tab_order(tab_stops([self]))
            self.refresh()

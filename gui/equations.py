"""The model's name and its typeset equations, above the plots."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QHBoxLayout, QScrollArea, QVBoxLayout

from preyscope.gui.jobs import Job
from preyscope.gui.library import example_title, is_numbered
from preyscope.gui.session import Session
from preyscope.gui.widgets.flow import FlowLayout
from preyscope.gui.widgets.labels import Readout, tooltip
from preyscope.gui.widgets.maths import MathsLabel
from preyscope.gui.widgets.section import FoldButton
from preyscope.gui.widgets.typeset import typeset
from preyscope.models.latex import equations_latex
from preyscope.models.model import Model
from preyscope.simulation.progress import Progress

_SHARE_OF_WINDOW = 0.21


def _typeset_lines(model: Model, progress: Progress) -> list[str]:
    lines = equations_latex(model)
    for line in lines:
        progress.check()
        typeset(line)
    return lines


class _Sheet(QScrollArea):
    """As high as its equations, up to a share of the window."""

    def fit(self) -> None:
        if (body := self.widget()) is not None:
            most = int(_SHARE_OF_WINDOW * self.window().height())
            self.setFixedHeight(min(body.heightForWidth(self.width()), most))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self.fit()


class EquationsPanel(QFrame):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._job = Job(self, lane="run")
        self.labels: list[MathsLabel] = []
        self.title, self.example = Readout(role="text"), Readout()
        font = self.title.font()
        font.setPointSizeF(font.pointSizeF() * 1.25)
        font.setWeight(font.Weight.DemiBold)
        self.title.setFont(font)
        self._sheet = _Sheet(widgetResizable=True)
        self._sheet.setAccessibleName("Equations")
        self._sheet.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._sheet.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._sheet.setFixedHeight(0)
        self.fold = FoldButton("Equations", self._sheet)
        self.setProperty("role", "panel")
        heading = QHBoxLayout()
        heading.setSpacing(10)
        heading.addWidget(self.title)
        heading.addWidget(self.example, 1)
        heading.addWidget(self.fold)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(12, 6, 6, 4)
        layout.setSpacing(4)
        layout.addLayout(heading)
        layout.addWidget(self._sheet)
        self._titled: object = None
        session.model_changed.connect(self._typeset)
        session.study_changed.connect(self._show_title)
        self._typeset()

    def _show_title(self) -> None:
        model, chosen = self._session.model, self._session.study.example
        example = next((each for each in model.examples if each.id == chosen), None)
        parts = [] if example is None else [example_title(example.id, example.title)]
        if example is not None and self._session.values != model.values(example.id):
            parts = [f"changed from {example.id if is_numbered(example.id) else 'the example'}"]
        if model.calculus == "stratonovich":
            parts.append("Stratonovich equations")
        if (model, chosen, parts) == self._titled:
            return
        self._titled = model, chosen, parts
        self.title.setText(model.name)
        self.title.setFixedWidth(
            min(self.title.fontMetrics().horizontalAdvance(model.name) + 4, 380)
        )
        self.title.setToolTip(tooltip(f"{model.description}\n\n{model.citation}".strip()))
        self.example.setText("  ·  ".join(parts))
        self.example.setToolTip(tooltip(example.description if example else ""))

    def _typeset(self) -> None:
        self._show_title()
        for label in self.labels:
            label.hide()
        self._job.start(partial(_typeset_lines, self._session.model), self._show)

    def _show(self, lines: list[str]) -> None:
        body = QFrame()
        body.setProperty("role", "panel")
        self.labels = [MathsLabel(line, scale=0.95) for line in lines]
        layout = FlowLayout(body, across=10, down=3)
        for label in self.labels:
            layout.addWidget(label)
        self._sheet.setWidget(body)
        self._sheet.fit()

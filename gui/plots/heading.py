"""The line above a state's plot: its name, what it is, and whether it is gone."""

from __future__ import annotations

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QHBoxLayout, QToolButton, QWidget

from preyscope.gui import theme
from preyscope.gui.plots.shapes import state_colour, tint
from preyscope.gui.run.runner import Runner
from preyscope.gui.widgets.labels import Readout, plain_label, tooltip
from preyscope.gui.widgets.maths import MathsLabel
from preyscope.models.latex import name_latex
from preyscope.models.model import State

_KINDS = {
    True: ("population", "Its equation keeps it positive, so it is integrated as a population."),
    False: ("either sign", "Its equation does not keep it positive: it may take either sign."),
}


class StateHeading(QWidget):
    def __init__(self, runner: Runner, index: int) -> None:
        super().__init__()
        self._runner, self._index = runner, index
        state = runner.session.model.series[index]
        self.population = runner.session.model.never_negative[index]
        self._is_state = isinstance(state, State)
        kind, reason = (
            _KINDS[self.population]
            if isinstance(state, State)
            else ("observable", f"{state.name} = {state.written}")
        )
        self.kind = plain_label(kind, "muted")
        self.kind.setToolTip(tooltip(reason))
        self.loss = Readout(role="bad")
        self.put_back = QToolButton()
        self.put_back.setText("Put back")
        self.put_back.setIcon(theme.icon("put-back"))
        self.put_back.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.put_back.setProperty("role", "small")
        self.put_back.setToolTip(tooltip(f"Bring {state.name} back, without restarting"))
        self.put_back.clicked.connect(lambda: runner.session.put_back_requested.emit(state.name))
        description = plain_label(_short(state.description), "heading")
        description.setToolTip(tooltip(state.description))
        layout = QHBoxLayout(self)
        layout.setContentsMargins(14, 0, 4, 0)
        layout.addWidget(MathsLabel(name_latex(state.name), state.name, scale=1.1))
        if state.description:
            layout.addWidget(description)
        layout.addWidget(self.kind)
        layout.addWidget(self.loss, 1)
        layout.addWidget(self.put_back)
        self.put_back.hide()

    def set_loss(self, loss: str) -> None:
        self.loss.setText(loss)
        offered = bool(loss) and self._is_state and self._runner.streaming
        if offered == self.put_back.isHidden():
            self.put_back.setVisible(offered)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(tint(state_colour(self._index)))
            painter.drawEllipse(QRectF(0, self.height() / 2 - 3.5, 9, 9))


def _short(description: str) -> str:
    line = " ".join(description.split())
    return line if len(line) <= 32 else f"{line[:31]}…"

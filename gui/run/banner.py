"""The strip above the plots that tells of failed paths, a step too long, or why nothing runs."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QHBoxLayout, QLabel, QPushButton

from preyscope.gui import theme
from preyscope.gui.run.runner import Runner
from preyscope.gui.run.vetting import Vetting
from preyscope.gui.widgets.labels import plain_label
from preyscope.simulation.schemes import SCHEMES


class Banner(QFrame):
    def __init__(self, runner: Runner) -> None:
        super().__init__()
        self._runner = runner
        self._icon = QLabel()
        self.message = plain_label(wrap=True)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.use_positive = QPushButton("Use the positive scheme")
        self.use_positive.setToolTip("It keeps populations positive, whatever the step")
        self.use_positive.clicked.connect(lambda: runner.session.set_settings(scheme="positive"))
        self.vetting = Vetting(runner, self)
        self.vetting.changed.connect(self._show)
        self.use_dt = QPushButton()
        self.use_dt.setToolTip("Run again from the start with this step")
        self.use_dt.clicked.connect(self.vetting.take_offer)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(10, 5, 6, 5)
        layout.addWidget(self._icon)
        layout.addWidget(self.message, 1)
        layout.addWidget(self.use_dt)
        layout.addWidget(self.use_positive)
        self.hide()
        runner.picture_changed.connect(self._show)
        runner.state_changed.connect(self._show)

    def _show(self) -> None:
        text = self._runner.problem or " ".join([self._failures(), *self.vetting.warnings]).strip()
        if text == self.message.text():
            return
        stopped = self._failures() and not self._runner.running
        tone = "bad" if self._runner.problem or stopped else "warn"
        theme.set_role(self, f"{tone}-card")
        self._icon.setPixmap(theme.icon("warning", getattr(theme.colours(), tone)).pixmap(18))
        self.message.setText(text)
        scheme = SCHEMES[self._runner.session.study.settings.scheme]
        self.use_positive.setVisible(not scheme.careful)
        offer = None if self._runner.problem else self.vetting.offer
        self.use_dt.setText(f"Use dt {offer:g}" if offer else "")
        self.use_dt.setVisible(offer is not None)
        self.setVisible(bool(text))

    def _failures(self) -> str:
        picture, paths = self._runner.picture, self._runner.session.study.settings.paths
        if picture is None or not picture.failures.count or self._runner.preparation.busy:
            return ""
        text = picture.failures.describe(paths)
        if picture.failures.count == paths:
            return f"Stopped. {text}"
        return f"{text} Statistics leave them out."

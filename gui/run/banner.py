"""The strip above the plots that tells of failed paths, or of why the study cannot run."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QHBoxLayout, QLabel, QPushButton

from preyscope.gui import theme
from preyscope.gui.run.runner import Runner
from preyscope.gui.widgets.labels import plain_label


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
        layout = QHBoxLayout(self)
        layout.setContentsMargins(10, 5, 6, 5)
        layout.addWidget(self._icon)
        layout.addWidget(self.message, 1)
        layout.addWidget(self.use_positive)
        self.hide()
        runner.picture_changed.connect(self._show)
        runner.state_changed.connect(self._show)

    def _show(self) -> None:
        text = self._runner.problem or self._failures()
        if text == self.message.text():
            return
        tone = "bad" if self._runner.problem or not self._runner.running else "warn"
        theme.set_role(self, f"{tone}-card")
        self._icon.setPixmap(theme.icon("warning", getattr(theme.colours(), tone)).pixmap(18))
        self.message.setText(text)
        self.use_positive.setVisible(self._runner.session.study.settings.scheme != "positive")
        self.setVisible(bool(text))

    def _failures(self) -> str:
        picture, paths = self._runner.picture, self._runner.session.study.settings.paths
        if picture is None or not picture.failures.count or self._runner.preparation.busy:
            return ""
        text = picture.failures.describe(paths)
        if picture.failures.count == paths:
            return f"Stopped. {text}"
        return f"{text} Statistics leave them out."

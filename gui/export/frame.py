"""What the export dialogs share: the run that they export, a line of news, and their buttons."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtWidgets import QDialog, QHBoxLayout, QProgressBar, QPushButton, QVBoxLayout, QWidget

from preyscope.gui import theme
from preyscope.gui.jobs import Job
from preyscope.gui.widgets.labels import plain_label
from preyscope.models.text.numbers import format_number
from preyscope.simulation.study import Study
from preyscope.simulation.views.layouts import LAYOUTS, Layout

_BAR_STEPS = 1000


class ExportDialog(QDialog):
    """`study` is the run as it stood when the dialog opened."""

    def __init__(self, parent: QWidget, title: str, study: Study) -> None:
        super().__init__(parent)
        self.study = study
        self.setWindowTitle(title)
        self._run = _describe(study)
        self._of_run = True
        self.heading = plain_label(self._run, "muted", wrap=True)
        self.news = plain_label(wrap=True)
        self.body = QHBoxLayout()
        self.buttons = QHBoxLayout()
        self._bar = QProgressBar()
        self._bar.setRange(0, _BAR_STEPS)
        self._bar.setFixedWidth(110)
        self._bar.setAccessibleName("Progress")
        self.buttons.addWidget(self.news, 1)
        self.buttons.addWidget(self._bar)
        self._bar.hide()
        layout = QVBoxLayout(self)
        layout.addWidget(self.heading)
        layout.addLayout(self.body, 1)
        layout.addLayout(self.buttons)

    def add_to_heading(self, sentence: str) -> None:
        self._run += f". {sentence}"
        if self._of_run:
            self.heading.setText(self._run)

    def head_for(self, content: str) -> None:
        """An analysis has its own paths and times, so those of the run would mislead."""
        self._of_run = (
            content not in LAYOUTS or not LAYOUTS[content].is_analysis or content == Layout.PHASE
        )
        self.heading.setText(self._run if self._of_run else self.study.model.name)

    def add_button(self, title: str, slot: Callable[[], object], role: str = "") -> QPushButton:
        """None is the default, so that Enter in a field only commits that field."""
        button = QPushButton(title)
        button.setAutoDefault(False)
        button.setProperty("role", role)
        button.clicked.connect(lambda: slot())
        self.buttons.addWidget(button)
        return button

    def tell(self, news: str, role: str = "muted") -> None:
        self.news.setText(news)
        theme.set_role(self.news, role)
        if self.isVisible():
            # It never shrinks again: a preview that is resized is redrawn, which changes the news.
            needed = self.news.heightForWidth(self.news.width())
            self.news.setMinimumHeight(max(needed, self.news.minimumHeight()))

    def watch(self, job: Job) -> None:
        job.progressed.connect(self._show_progress)
        job.busy_changed.connect(self._hide_progress)

    def _show_progress(self, fraction: float, activity: str) -> None:
        self._bar.setValue(round(fraction * _BAR_STEPS))
        self._bar.show()
        if activity:
            self.tell(f"{activity}…")

    def _hide_progress(self) -> None:
        self._bar.hide()


def _describe(study: Study) -> str:
    settings, changes = study.settings, len(study.changes)
    parts = [
        f"{settings.paths:,} path{'s' * (settings.paths != 1)} "
        f"to t = {format_number(settings.t_end, 6)}",
        f"seed {settings.seed}",
        f"{changes:,} live change{'s' * (changes != 1)}" if changes else "",
    ]
    return f"{study.model.name}: {', '.join(filter(None, parts))}"

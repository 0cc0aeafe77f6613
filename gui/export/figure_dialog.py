"""The dialog in which a figure is composed, seen, and saved or copied."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QByteArray, QMimeData, Qt, QTimer, Signal
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication, QScrollArea, QTabWidget, QVBoxLayout, QWidget

from preyscope.gui.dialogs import resize_on_screen, show_error
from preyscope.gui.export.figure_form import ContentForm, PageForm
from preyscope.gui.export.form import Editor
from preyscope.gui.export.frame import ExportDialog
from preyscope.gui.export.label_form import LabelForm, PinnedForm
from preyscope.gui.export.preview import Preview, Proof, make_proof
from preyscope.gui.export.writing import Writing
from preyscope.gui.jobs import Job
from preyscope.gui.names import printed
from preyscope.gui.widgets.choice import Choice
from preyscope.gui.widgets.section import Section
from preyscope.models.text.errors import InputError
from preyscope.simulation.export.source import Source
from preyscope.simulation.progress import Progress
from preyscope.simulation.study import Study
from preyscope.simulation.views.figure_settings import FigureSettings, state_names

_PAUSE_MS = 180
_FORMATS = {"pdf": "PDF", "svg": "SVG", "eps": "EPS", "png": "PNG", "tiff": "TIFF"}


class FigureDialog(ExportDialog):
    save_requested = Signal(str)

    def __init__(
        self,
        parent: QWidget,
        study: Study,
        settings: FigureSettings,
        kind: str,
        results: Sequence[Any] = (),
    ) -> None:
        super().__init__(parent, "Export a figure", study)
        self.editor = Editor(settings, self)
        self.proof: Proof | None = None
        self._source = Source(study)
        self._source.memory.extend(results)
        self._saved_name = ""
        self._room = (0.0, 0.0)
        self._drawing, self._copying = Job(self, lane="figures"), Job(self, lane="figures")
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._draw)
        self.preview = Preview()
        self.body.addWidget(self._controls())
        self.body.addWidget(self.preview, 1)
        self._add_buttons(kind)
        self.head_for(settings.layout)
        for signal in (self.editor.changed, self.pinned.changed):
            signal.connect(self._redraw)
        self.preview.resized.connect(self._refit)
        for job in (self._drawing, self._copying):
            self.watch(job)
        self.finished.connect(self._stop)
        resize_on_screen(self, 1120, 680)

    @property
    def busy(self) -> bool:
        return self._pause.isActive() or self._drawing.busy or self._copying.busy

    def source(self) -> Source:
        """The figure as it stands. What the preview has computed is not computed again."""
        study = replace(self.study, pinned=self.pinned.pinned)
        return replace(self._source, study=self.editor.settings.put_in(study))

    def follow_saving(self, writing: Writing, path: Path) -> None:
        """The status bar lies behind this dialog, so progress and Cancel are offered here too."""
        self._saved_name = path.name
        self.watch(writing)
        writing.written.connect(self._tell_saved)
        writing.busy_changed.connect(self.stop_button.setVisible)
        self.stop_button.clicked.connect(writing.cancel)
        self.stop_button.show()
        self.tell(f"Writing {path.name}…")

    def _tell_saved(self) -> None:
        self.tell(f"Saved {self._saved_name}.", "good")

    def _controls(self) -> QWidget:
        self.content, self.page = (
            ContentForm(self.editor, state_names(self.study), self.study.system.states),
            PageForm(self.editor),
        )
        self.labels, self.pinned = LabelForm(self.editor), PinnedForm(self.study.pinned)
        # In the dialog even when empty: without a parent it would never be destroyed, and its
        # connections would keep the dialog, with all its runs.
        pinned = Section("Pinned runs", self.pinned)
        if not self.study.pinned:
            pinned.hide()
        self.tabs = QTabWidget()
        self.tabs.setFixedWidth(26 * self.fontMetrics().height() - 30)
        self.tabs.addTab(_scrolling(self.content, pinned), "Content")
        self.tabs.addTab(_scrolling(self.page), "Size and type")
        self.tabs.addTab(_scrolling(self.labels), "Labels")
        return self.tabs

    def _add_buttons(self, kind: str) -> None:
        self.stop_button = self.add_button("Cancel", lambda: self.tell("Nothing was written."))
        self.stop_button.hide()
        self.add_button("Close", self.reject)
        self.copy_button = self.add_button("&Copy", self._copy)
        self.copy_button.setToolTip("Put the figure on the clipboard, as a picture")
        self.format = Choice(_FORMATS, name="File format")
        self.format.select(kind)
        self.buttons.addWidget(self.format)
        self.save_button = self.add_button("&Save…", self._save, "primary")

    def _redraw(self) -> None:
        self.head_for(self.editor.settings.layout)
        self._drawing.cancel()
        self._pause.start()

    def _refit(self) -> None:
        """A run that is under way is not given up for a mere change of size."""
        if not self._drawing.busy and self._room != self.preview.room():
            self._pause.start()

    def _draw(self) -> None:
        source, room = self.source(), self.preview.room()
        self._room = room
        self.tell("Drawing…")
        self._drawing.start(
            lambda progress: make_proof(replace(source, progress=progress), room),
            self._show,
            self._refuse,
        )

    def _show(self, proof: Proof) -> None:
        self.proof = proof
        self.preview.show_image(proof.image)
        self.labels.show_labels(proof.labels)
        self.page.offer_fonts(proof.fonts)
        size = "{:.4g} × {:.4g} mm".format(*proof.size)
        notices = printed(self.study.model, "\n".join(proof.notices))
        self.tell(notices or size, "warn" if notices else "muted")
        self._allow(True)
        self._refit()

    def _refuse(self, error: Exception) -> None:
        self.proof = None
        self.preview.fade()
        # A label that was stored broken must be within reach, though no figure lists it.
        self.labels.show_labels(list({**self.labels.fields, **self.editor.settings.labels}))
        self._allow(False)
        self.tell(str(error), "bad")
        if not isinstance(error, InputError):
            show_error(self, error)

    def _allow(self, allowed: bool) -> None:
        self.save_button.setEnabled(allowed)
        self.copy_button.setEnabled(allowed)

    def _save(self) -> None:
        if self.editor.commit():
            self.save_requested.emit(self.format.currentData())

    def _copy(self) -> None:
        if self.editor.commit():
            source = self.source()
            self._copying.start(
                lambda progress: _png(source, progress),
                self._put_on_clipboard,
                lambda error: show_error(self, error),
            )

    def _put_on_clipboard(self, picture: tuple[bytes, QImage]) -> None:
        contents = QMimeData()
        contents.setData("image/png", QByteArray(picture[0]))
        contents.setImageData(picture[1])
        QApplication.clipboard().setMimeData(contents)
        self.tell("The figure is on the clipboard.", "good")

    def _stop(self) -> None:
        self._pause.stop()
        self._drawing.cancel()


def _png(source: Source, progress: Progress) -> tuple[bytes, QImage]:
    from preyscope.simulation.export.figures import drawing, formats

    data = formats.encode(drawing.draw_figure(replace(source, progress=progress)), "png")
    return data, QImage.fromData(data)


def _scrolling(*forms: QWidget) -> QScrollArea:
    area, page = QScrollArea(), QWidget()
    column = QVBoxLayout(page)
    column.setContentsMargins(0, 6, 8, 0)
    for form in forms:
        column.addWidget(form)
    column.addStretch()
    area.setWidget(page)
    area.setWidgetResizable(True)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    return area

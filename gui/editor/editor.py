"""Keeps the text, its file and the running model in step while the user types."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from preyscope.gui.editor import store
from preyscope.gui.editor.draft import Draft, Edit, Review, edited, opened, review
from preyscope.gui.editor.dynamics import DYNAMICS
from preyscope.gui.editor.form import EditorForm
from preyscope.gui.editor.sheets import with_study
from preyscope.gui.jobs import Job
from preyscope.gui.session import Session
from preyscope.gui.widgets.typeset import typeset
from preyscope.models.latex import name_latex
from preyscope.models.model import Model
from preyscope.models.text.errors import InputError
from preyscope.simulation.progress import Progress
from preyscope.simulation.study import Study

_PAUSE_MS = 300
_SLIDERS = "sliders"
# The parts in which a new name becomes a parameter.
_DECLARING = frozenset({"equations", "Observables", *(sheet.title for sheet in DYNAMICS)})


class Editor(QObject):
    """`saved` follows each write of a good model. `unsaved` says why the last write failed."""

    saved = Signal()

    def __init__(self, session: Session, form: EditorForm) -> None:
        super().__init__(form)
        self.path: Path | None = None
        self.unsaved = ""
        self._session, self._form = session, form
        self._draft = Draft("")
        self._edits: dict[str, Edit] = {}
        self._on_disk = ""
        self._good = ""
        self._running: Study | None = None
        self._job = Job(self)
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._check)
        form.edited.connect(self._note)
        form.names_kept.connect(self._keep_names)
        form.leaving_tab.connect(self._catch_up)
        session.study_changed.connect(self._follow_sliders)

    @property
    def busy(self) -> bool:
        return self._pause.isActive() or self._job.busy

    def open(self, path: Path) -> None:
        """Raises InputError for a file that cannot be read."""
        text = store.load(path)
        self.close()
        self.path, self._on_disk, self._good = path, text, ""
        self.unsaved = ""
        self._draft = opened(text, store.has_draft(path))
        self._running = None
        self._form.file.setToolTip(str(path))
        self._form.show_review(Review(self._draft, self._draft.file(), ()))
        self._check()

    def settled_model(self) -> Model | None:
        """The model with all that was typed so far, if that is a good one."""
        self._form.finish_typing()
        if self.busy:
            self._job.cancel()
            self._pause.stop()
            self._take(review(self._pending()))
        return self._form.review.model if self._form.review else None

    def close(self) -> None:
        """Save what is still being typed."""
        if self.path is None:
            return
        self._form.finish_typing()
        if self.busy or self.unsaved:
            self._job.cancel()
            self._pause.stop()
            result = review(self._pending())
            if self._session.source == self.path:
                self._take(result)
            else:
                self._edits = {}
                self._save(result)
        last = self._form.review and self._form.review.model
        if last and self._session.source == self.path and self._session.study == self._running:
            self._run(last)
        self.path = None

    def _pending(self) -> Draft:
        draft = edited(self._draft, self._edits.values())
        opens = not _DECLARING.isdisjoint(self._edits) or (
            draft.open_names and "file" not in self._edits
        )
        return replace(draft, open_names=opens)

    def _note(self, part: str, edit: Edit) -> None:
        if self.path is not None:
            self._edits.pop(part, None)
            self._edits[part] = edit
            self._job.cancel()
            self._pause.start()

    def _keep_names(self, names: tuple[str, ...]) -> None:
        intent = replace(self._draft.intent, meant=self._draft.intent.meant.union(names))
        self._draft = replace(self._draft, intent=intent, open_names=True)
        self._check()

    def _catch_up(self) -> None:
        """The next tab must not show, and then write back, an older text."""
        if self._edits:
            draft = self._pending()
            self._form.show_review(Review(draft, draft.file(), self._form.preview.lines))
            self._check()

    def _check(self) -> None:
        self._pause.stop()
        self._job.start(partial(_review_and_typeset, self._pending()), self._take)

    def _take(self, result: Review) -> None:
        by_sliders = set(self._edits) == {_SLIDERS}
        self._draft, self._edits = result.draft, {}
        self._form.show_review(result)
        self._save(result)
        if result.model is None:
            return
        is_new, self._good = result.model.text != self._good, result.model.text
        if self._session.source != self.path or (is_new and not by_sliders):
            self._run(result.model)

    def _save(self, result: Review) -> None:
        text = result.draft.text
        if self.path is None or (text == self._on_disk and not self.unsaved):
            return
        try:
            store.save(self.path, text, is_good=result.model is not None)
        except (InputError, OSError) as error:
            self.unsaved = str(error)
            self._form.message.show_fault(f"Not saved. {error}")
            return
        self._on_disk, self.unsaved = text, ""
        if result.model is not None:
            self.saved.emit()

    def _run(self, model: Model) -> None:
        session, before = self._session, self._session.study
        example = next((e.id for e in model.examples if e.id == before.example), None)
        # A figure's labels and a map's axes outlast a change to the model that they were made for.
        views = before.views if session.source == self.path else {}
        self._running = replace(Study.of(model, example), pinned=before.pinned, views=views)
        # Opened, not edited: it is in its file, so there is nothing to save on leaving it.
        if (session.source, before) != (self.path, self._running):
            session.open(self._running, self.path)

    def _follow_sliders(self) -> None:
        """While the editor is open, values and run settings are the model's own."""
        study, before = self._session.study, self._running
        if before is None or study.model != before.model or study.example is not None:
            return
        if (study.current_values, study.settings) != (before.current_values, before.settings):
            self._running = study
            self._note(_SLIDERS, partial(with_study, study=study))


def _review_and_typeset(draft: Draft, progress: Progress) -> Review:
    """Typesetting here leaves it cached for the window's thread."""
    result = review(draft)
    names = result.model.values() if result.model else ()
    for latex in (*result.latex, *map(name_latex, names)):
        progress.check()
        typeset(latex)
    return result

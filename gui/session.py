"""The study that the window shows. Panels read it here and send their edits here."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Literal

from PySide6.QtCore import QObject, Signal

from preyscope.gui.history import History, Origin, UndoEntry
from preyscope.gui.overlays import Overlays
from preyscope.models.model import Model
from preyscope.simulation.live.snapshot import Snapshot
from preyscope.simulation.study import Study
from preyscope.simulation.views.view import View

Mode = Literal["stream", "replay"]


class Session(QObject):
    """An edit that the study refuses raises InputError and changes nothing.

    One edit sends, in this order and each only if it applies: `model_changed`, `opened`,
    `values_changed`, `views_changed` (views or pinned runs), and always `study_changed`.
    """

    model_changed = Signal()
    opened = Signal()
    values_changed = Signal()
    views_changed = Signal()
    study_changed = Signal()
    snapshot_changed = Signal()
    mode_changed = Signal()
    put_back_requested = Signal(str)
    notice = Signal(str)

    def __init__(self, study: Study, source: Origin = None, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.history = History(UndoEntry(study, source))
        self.overlays = Overlays(self)
        self.mode: Mode = "replay" if study.changes else "stream"
        self.snapshot: Snapshot | None = None
        self.hurried = False  # while a drag is short of time, and gets drafts
        # What took long to compute, with its key in a `Source`'s memory: exports start from these.
        self.results: list[tuple[Any, Any]] = []
        # Set by whatever runs the stream: its study up to the present, if it has one.
        self.streamed_study: Callable[[], Study | None] = lambda: None

    @property
    def study(self) -> Study:
        """As the forms show it. The live changes of a running stream are in `study_as_run`."""
        return self.history.current.study

    @property
    def source(self) -> Origin:
        return self.history.current.source

    @property
    def model(self) -> Model:
        return self.study.model

    @property
    def values(self) -> dict[str, float]:
        return self.study.current_values

    def paced(self, milliseconds: int) -> int:
        """A pause between two updates of a panel. It is longer while the plots need the time."""
        return milliseconds * (4 if self.hurried else 1)

    def study_as_run(self) -> Study:
        """What is on the screen, to save or export. A stream ends at the present."""
        study = self.study
        streamed = self.streamed_study()
        if streamed is None:
            return study
        return replace(streamed, views=study.views, pinned=study.pinned, label=study.label)

    def open(self, study: Study, source: Origin = None, mode: Mode | None = None) -> None:
        """Show another study from its start. Undo leads back."""
        before = self.history.current
        self.history.push(UndoEntry(study, source, "Open"))
        self.mode, earlier = mode or ("replay" if study.changes else self.mode), self.mode
        self._announce(before, opened=True)
        if self.mode != earlier:
            self.mode_changed.emit()

    def edit(self, study: Study, action: str, merge_key: str | None = None) -> None:
        """Replace the study, as one step of undo that `action` names."""
        before = self.history.current
        if study != before.study:
            self.history.push(UndoEntry(study, before.source, action), merge_key)
            self._announce(before)

    def set_values(self, values: Mapping[str, float]) -> None:
        """Parameters or initial values. Recorded live changes give way to their last values."""
        current = self.values
        if any(current.get(name) != value for name, value in values.items()):
            action = f"Change {', '.join(values)}"
            self.edit(
                replace(self.study, values=current | dict(values), changes=()), action, action
            )

    def set_settings(self, **settings: Any) -> None:
        self.edit(self.study.with_settings(**settings), "Change run settings")

    def set_view(self, view: View) -> None:
        self.edit(view.put_in(self.study), f"Change {view.KEY} settings", view.KEY)

    def reset_view(self, view: type[View]) -> None:
        self.edit(view.removed_from(self.study), f"Change {view.KEY} settings", view.KEY)

    def undo(self) -> None:
        self._move(-1)

    def redo(self) -> None:
        self._move(1)

    def set_mode(self, mode: Mode) -> None:
        if mode != self.mode:
            self.mode = mode
            self.mode_changed.emit()

    def set_snapshot(self, snapshot: Snapshot | None) -> None:
        """Called a few times a second, and with None as soon as the last one is out of date."""
        if snapshot is not self.snapshot:
            self.snapshot = snapshot
            self.snapshot_changed.emit()

    def _move(self, by: int) -> None:
        before = self.history.current
        self.history.move(by)
        after = self.history.current
        if after is not before:
            self._announce(before, opened=(before if by < 0 else after).action == "Open")

    def _announce(self, before: UndoEntry, opened: bool = False) -> None:
        old, new = before.study, self.study
        if new.model != old.model:
            self.set_snapshot(None)
            self.overlays.clear()
            self.model_changed.emit()
        if opened:
            self.opened.emit()
        if new.model != old.model or new.current_values != old.current_values:
            self.values_changed.emit()
        if new.views != old.views or new.pinned != old.pinned:
            self.views_changed.emit()
        self.study_changed.emit()

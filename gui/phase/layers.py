"""Cycles, separatrices, ellipses and basins, which follow the study off the window's thread."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer, Signal

from preyscope.gui.jobs import Job
from preyscope.gui.overlays import PhaseView
from preyscope.models.text.errors import InputError
from preyscope.simulation.progress import Progress
from preyscope.simulation.study import Study
from preyscope.simulation.views.phase_settings import PhaseSettings
from preyscope.simulation.views.tipping_settings import noise_choices

if TYPE_CHECKING:
    from preyscope.simulation.analysis.phase import Features, Structure
    from preyscope.simulation.analysis.skeleton.basins import Basins

_SETTLE_MS = 120


@dataclass(frozen=True)
class Found:
    """`still` is what the structure was found for, and `view` what the basins were."""

    still: object
    names: tuple[str, ...]
    features: Features
    view: PhaseView | None = None
    basins: Basins | None = None
    note: str = ""


class Layers(QObject):
    """`found` is the last result, which is `stale` once the model without noise has changed."""

    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.found: Found | None = None
        self.job = Job(self)
        self._asked: tuple[Study, tuple[str, ...], PhaseView | None] | None = None
        self._key: object = None
        self._still: object = None
        self._timer = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._timer.timeout.connect(self._start)

    @property
    def busy(self) -> bool:
        return self.job.busy or self._timer.isActive()

    @property
    def stale(self) -> bool:
        return self.found is not None and self.found.still != self._still

    def follow(
        self, study: Study, settings: PhaseSettings, names: tuple[str, ...], view: PhaseView | None
    ) -> None:
        """With a `view`, the basins in it too."""
        skeleton = self.found and self.found.features.structure.skeleton
        if not (skeleton and skeleton.has_basins):
            view = None
        if self._asked is not None and self._asked[0] is study and self._asked[1:] == (names, view):
            return
        self._asked = study, names, view
        values, layers = study.current_values, replace(settings, limits={}, azimuth=0, elevation=0)
        if (key := (study.model, values, layers, names, view)) != self._key:
            noises = noise_choices(study)
            self._key = key
            self._still = study.model, {k: v for k, v in values.items() if k not in noises}
            if not self._timer.isActive():
                self._timer.start()

    def stop(self) -> None:
        self._asked = self._key = None
        self._timer.stop()
        self.job.cancel()

    def clear(self) -> None:
        self.stop()
        self.found = None

    def _start(self) -> None:
        if self._asked is not None:
            known = None if self.stale else self.found
            self.job.start(partial(_find, self._still, known, *self._asked), self._take, self._fail)

    def _take(self, found: Found) -> None:
        self.found = found
        self.changed.emit()

    def _fail(self, error: Exception) -> None:
        """What the model cannot run, the run itself reports."""
        self.found = None
        self.changed.emit()
        if not isinstance(error, InputError):
            raise error


def _find(
    still: object,
    known: Found | None,
    study: Study,
    names: tuple[str, ...],
    view: PhaseView | None,
    progress: Progress,
) -> Iterator[Found]:
    from preyscope.simulation.analysis import phase
    from preyscope.simulation.analysis.skeleton.basins import find_basins, section_note

    values = study.current_values
    structure: Structure = (
        known.features.structure
        if known
        else phase.find_structure(study.model, values, progress=progress)
    )
    found = Found(still, names, phase.find_features(study, structure, names, progress))
    if known is not None and known.names == names and view is not None:
        found = replace(found, view=known.view, basins=known.basins, note=known.note)
    yield found
    skeleton = phase.at_values(structure, values, progress)
    if view is not None and view != found.view and skeleton is not None and skeleton.has_basins:
        basins = find_basins(skeleton, (view.x, view.y), (view.x_range, view.y_range), view.log)
        yield replace(found, view=view, basins=basins, note=section_note(skeleton, names, values))

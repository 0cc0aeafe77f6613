"""Moments of a stream, from which an export can go on and get the bits of a run from the start."""

from __future__ import annotations

import threading
import weakref
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from preyscope.simulation.engine.driver.records import Delays
from preyscope.simulation.engine.workspace import aligned, by_path
from preyscope.simulation.study import Change, Study


@dataclass(frozen=True)
class Moment:
    """Where an ensemble stands. `arrays` are `[block, ..., lane]`; its statistics are not kept."""

    step: int
    values: dict[str, float]
    dt: float
    origin: Mapping[str, Any]
    arrays: Mapping[str, Any]
    delays: Delays | None

    def first(self, name: str, paths: int, width: int, spare: float = 0.0) -> Any:
        """That array for the first `paths` paths alone, in blocks of another width."""
        kept = self.arrays[name]
        lanes = by_path(kept[: -(-paths // kept.shape[-1])], paths)
        padded = np.full((*lanes.shape[:-1], -(-paths // width), width), spare)
        padded.reshape(*lanes.shape[:-1], -1)[..., :paths] = lanes
        blocked = aligned(padded.shape[-2], *lanes.shape[:-1], width)
        blocked[:] = np.moveaxis(padded, -2, 0)
        return blocked


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """`study` is the run's at its start, and `changes` are those made since.

    Where the paths are `copies` of one, `ensemble` has that one.
    """

    study: Study
    changes: tuple[Change, ...]
    change_times: tuple[float, ...]
    ensemble: Moment
    companion: Moment
    copies: bool

    def lies_on(self, study: Study) -> bool:
        own, done = self.study, len(self.changes)
        ends = {"t_end": own.settings.t_end, "burn_in": own.settings.burn_in}
        return (
            (study.model, study.values) == (own.model, own.values)
            and study.settings.dt == own.settings.dt
            and replace(study.settings, **ends) == own.settings  # type: ignore[arg-type]
            and study.changes[:done] == self.changes
            and all(later.step >= self.ensemble.step for later in study.changes[done : done + 1])
        )


# Each lasts as long as the stream that made it keeps it.
_offered: weakref.WeakSet[Checkpoint] = weakref.WeakSet()
_lock = threading.Lock()


def offer(checkpoint: Checkpoint) -> None:
    with _lock:
        _offered.add(checkpoint)


def latest(study: Study, before: int) -> Checkpoint | None:
    """The last checkpoint of this study's run that lies before that step."""
    with _lock:
        early = [point for point in _offered if point.ensemble.step < before]
    early.sort(key=lambda point: -point.ensemble.step)
    return next((point for point in early if point.lies_on(study)), None)

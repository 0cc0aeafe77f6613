"""The statistics of a watched run at one moment."""

from __future__ import annotations

from dataclasses import dataclass

from preyscope.simulation.engine.results import Failures, Frames, PathStatistics
from preyscope.simulation.study import Study


@dataclass(frozen=True)
class Snapshot:
    """What a run has shown since its burn-in ended, or since its last live change.

    `study` has the live changes so far. `statistics` is None until the burn-in is over.
    `pooled` is a bounded, evenly spaced sample of many paths since `statistics_from`.
    `samples` holds a few paths at a fine, even spacing, over the most recent part of that time.
    `complete` marks a replay that has reached its end time.
    """

    study: Study
    states: tuple[str, ...]
    time: float
    statistics_from: float
    statistics: PathStatistics | None
    pooled: Frames
    samples: Frames
    failures: Failures
    complete: bool = False

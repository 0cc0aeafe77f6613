"""Computing the two-parameter map of a study."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from dataclasses import replace

from preyscope.models.text.numbers import format_number
from preyscope.simulation.progress import Progress
from preyscope.simulation.study import Study
from preyscope.simulation.sweeps.long_run import LevelQuestion
from preyscope.simulation.sweeps.outlines import theorem_regions
from preyscope.simulation.sweeps.parameter_map import ParameterMap
from preyscope.simulation.sweeps.risk import RiskQuestion, watch_of
from preyscope.simulation.sweeps.sweep import Sweep, paced
from preyscope.simulation.views.sweep_settings import MapSettings
from preyscope.simulation.workers.backend import Backend
from preyscope.simulation.workers.question import Question, Space

# The effort for every cell, then those for the cells that are still too close to call.
EFFORTS = (1, 2, 3, 4)


def compute_map(
    study: Study, progress: Progress | None = None, backend: Backend | None = None
) -> ParameterMap:
    """The map that the study's map settings ask for, around its current values."""
    return deque(map_pictures(study, progress, backend), maxlen=1)[0]


def map_pictures(
    study: Study, progress: Progress | None = None, backend: Backend | None = None
) -> Iterator[ParameterMap]:
    """The map as it sharpens, a few times a second. The last is finished."""
    settings, progress = MapSettings.of(study), progress or Progress()
    regions = theorem_regions(study.model, study.current_values, settings.x, settings.y)
    with (backend or Backend()).dispatcher(progress) as dispatcher:
        sweep = Sweep(study, (settings.x, settings.y), dispatcher)
        others, quantity, state = _measure(study, settings, sweep.space)

        def picture(finished: bool = False) -> ParameterMap:
            measures = dict(sweep.answers[others[0]]) if others else {}
            cells = dict(sweep.cells)
            return ParameterMap(settings, cells, measures, regions, quantity, state, finished)

        yield from paced(sweep.stages(EFFORTS, others, progress), picture)
    yield picture(finished=True)


def _measure(study: Study, settings: MapSettings, space: Space) -> tuple[list[Question], str, str]:
    """What the colour needs beside the fates, what it is called, and whose it is."""
    if settings.measure == "risk":
        watch = replace(watch_of(study), paths=settings.paths)
        threshold, horizon = format_number(watch.threshold), f"{watch.steps * watch.dt:g}"
        title = f"Probability that {{}} falls to {threshold} by time {horizon}"
        return [RiskQuestion(space, watch)], title, watch.state
    if settings.measure == "mean":
        question = LevelQuestion(space, settings.run(study))
        return [question], "Long-run mean of {}", settings.state
    return [], "Growth rate of {} when rare" if settings.state else "", settings.state

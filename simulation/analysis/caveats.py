"""What a run must warn of: a step that is too long, and a computed fate that it goes against."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from preyscope.resources import shelf
from preyscope.simulation.analysis.assessment import Fate
from preyscope.simulation.engine.accuracy import Accuracy, settled
from preyscope.simulation.engine.results import PathStatistics
from preyscope.simulation.engine.workspace import available_threads
from preyscope.simulation.progress import Progress
from preyscope.simulation.steps import total_steps
from preyscope.simulation.study import Study

_LEAST_PATH_STEPS = 20_000  # a smaller run is not worth the wait for its fate
_TELLING = 6.0  # e-folds of decline that a run must have had time for
_COLLAPSE = 40.0  # e-folds that no persisting population loses on all its paths


def vetted(
    study: Study, progress: Progress | None = None, threads: int | None = None
) -> tuple[Study, Accuracy]:
    """The study as it should run, with a dt where nobody gave one, and its warnings."""
    study, accuracy, statistics = settled(study, progress, threads or available_threads())
    warnings = (*accuracy.warnings, *_contradictions(study, statistics, progress))
    return study, replace(accuracy, warnings=warnings)


def _exact_fates(study: Study, progress: Progress | None) -> dict[str, Fate]:
    from preyscope.simulation.analysis.fate.fate import assess  # slow to load

    return dict(assess(study.model, study.values, effort=0, progress=progress).fates)


def _contradictions(
    study: Study, statistics: PathStatistics, progress: Progress | None
) -> tuple[str, ...]:
    """Only what chance cannot explain is told, and only of a fate that needs no simulation."""
    span, paths = statistics.end - statistics.start, statistics.final.shape[1]
    if study.changes or study.settings.paths * total_steps(study) < _LEAST_PATH_STEPS:
        return ()
    key = f"{study.model.text} {sorted(study.values.items())}"
    fates, found = shelf.kept("fates", key, lambda: _exact_fates(study, progress)), []
    for k, name in enumerate(study.outline.states):
        fate, slopes = fates[name], statistics.log_slope[k]
        falls = -span * slopes[np.isfinite(slopes)]
        if 2 * len(falls) <= paths or not study.values[name] > 0:
            continue
        expected = -span * fate.rate
        margin = 5 * falls.std() / np.sqrt(len(falls))
        if fate.kind == "extinct" and expected > _TELLING and np.isfinite(expected):
            if falls.mean() + margin < min(expected / 10, 1.0):
                found.append(
                    f"The computed fate of {name} is to die out, at the rate {-fate.rate:.3g} "
                    "once it is rare, but in this run it does not decline. Either dt is too "
                    "long, or the run too short to see it become rare."
                )
        elif fate.kind == "persists" and falls.min() > _COLLAPSE:
            found.append(
                f"The computed fate of {name} is to persist, but in this run it collapses on "
                "every path. Either dt is too long, or it would recover only from numbers too "
                "small to be real."
            )
    return tuple(found)

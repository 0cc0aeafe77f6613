"""The Python interface. The package offers these functions as `preyscope.load` and so on.

The slow libraries are imported by the function that needs them.
"""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from preyscope.simulation import fields
from preyscope.simulation.api import arguments
from preyscope.simulation.api.arguments import Named
from preyscope.simulation.api.simulation import Simulation
from preyscope.simulation.engine.duration import forewarning
from preyscope.simulation.export import saving
from preyscope.simulation.storage import opening
from preyscope.simulation.storage.study_file import SUFFIX
from preyscope.simulation.study import Settings, Study
from preyscope.simulation.views.figure_settings import FigureSettings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LONG_SECONDS = 600


def load(
    model: Named,
    example: str | None = None,
    *,
    values: Mapping[str, float] | None = None,
    label: str | None = None,
    **settings: Any,
) -> Study:
    """A study, from a built-in id, a model's text, a file of any kind that opens, or a study.

    `values` changes parameters and initial values. `settings` are dt, t_end, burn_in, paths, seed
    and scheme. `label` names the run in a comparison.
    """
    study = arguments.study_of(model, None if example is None else str(example))
    study = opening.with_values(study, {k: fields.builtin(v) for k, v in (values or {}).items()})
    study = opening.with_settings(study, arguments.known(settings, Settings))
    return study if label is None else dataclasses.replace(study, label=label)


def simulate(study: Named, *, samples: int = 5, threads: int | None = None) -> Simulation:
    """Run a study. The first `samples` paths are kept whole, and of the rest their statistics."""
    from preyscope.simulation.engine import simulate as engine

    fields.require_whole("samples", samples := fields.builtin(samples), 1)
    threads = arguments.thread_count(threads)
    study = arguments.study_of(study)
    arguments.warn(forewarning(study, _LONG_SECONDS, threads))
    study, accuracy = arguments.vetted(study, threads)
    result = engine.simulate(study, samples=samples, threads=threads)
    if result.failures.count:
        arguments.warn([result.failures.describe(result.study.settings.paths)])
    return Simulation.of(result, accuracy)


def check(study: Named) -> dict[str, Any]:
    """Quantities, theorems, equilibria, growth rates and fates, as `preyscope check --json`."""
    from preyscope.simulation.analysis.report import check_report

    study = arguments.study_of(study)
    return check_report(study.model, study.current_values).as_json()


def figure(study: Named, *, pinned: Iterable[Named] = (), **settings: Any) -> Figure:
    """The study's figure, with any of its settings changed. `pinned` are runs to compare with."""
    from preyscope.simulation.export.figures.drawing import draw_figure

    arguments.known(settings, FigureSettings)
    source = arguments.source_of(arguments.study_of(study), pinned, settings)
    drawing = draw_figure(dataclasses.replace(source, study=arguments.vetted(source.study)[0]))
    arguments.warn(drawing.notices)
    return drawing.figure


def save(
    study: Named, path: str | os.PathLike[str], *, pinned: Iterable[Named] = (), **settings: Any
) -> None:
    """Write the figure, table, study or LaTeX that the ending of `path` asks for.

    `settings` are those of a figure or a table. The file is the one that the window would write.
    """
    source = arguments.source_of(arguments.study_of(study), pinned, settings)
    path = opening.typed_path(path)
    if source.study.dt_is_open or path.suffix.lower() != SUFFIX:
        source = dataclasses.replace(source, study=arguments.vetted(source.study)[0])
    arguments.warn(saving.save(source, path))

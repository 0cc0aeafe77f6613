"""The Python interface. The package offers these functions as `preyscope.load` and so on.

The slow libraries are imported by the function that needs them.
"""

from __future__ import annotations

import dataclasses
import numbers
import os
import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from preyscope.models.reader import parse_model
from preyscope.simulation import fields
from preyscope.simulation.api.simulation import Simulation
from preyscope.simulation.export import saving
from preyscope.simulation.export.source import Source
from preyscope.simulation.storage import opening, pinning
from preyscope.simulation.study import Settings, Study
from preyscope.simulation.views.figure_settings import FigureSettings, require_states
from preyscope.simulation.views.table_settings import TableSettings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Named = Study | str | os.PathLike[str]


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
    study = _study(model, None if example is None else str(example))
    study = opening.with_values(study, {k: _builtin(v) for k, v in (values or {}).items()})
    study = opening.with_settings(study, _known(settings, Settings))
    return study if label is None else dataclasses.replace(study, label=label)


def simulate(study: Named, *, samples: int = 5, threads: int | None = None) -> Simulation:
    """Run a study. The first `samples` paths are kept whole, and of the rest their statistics."""
    from preyscope.simulation.engine import simulate as engine

    fields.require_whole("samples", samples := _builtin(samples), 1)
    if threads is not None:
        fields.require_whole("threads", threads := _builtin(threads), 1, 1024)
    result = engine.simulate(_study(study), samples=samples, threads=threads)
    if result.failures.count:
        _warn([result.failures.describe(result.study.settings.paths)])
    return Simulation.of(result)


def check(study: Named) -> dict[str, Any]:
    """Quantities, theorems, equilibria, growth rates and fates, as `preyscope check --json`."""
    from preyscope.simulation.analysis.report import check_report

    study = _study(study)
    return check_report(study.model, study.current_values).as_json()


def figure(study: Named, *, pinned: Iterable[Named] = (), **settings: Any) -> Figure:
    """The study's figure, with any of its settings changed. `pinned` are runs to compare with."""
    from preyscope.simulation.export.figures.drawing import draw_figure

    _known(settings, FigureSettings)
    drawing = draw_figure(_source(_study(study), pinned, settings))
    _warn(drawing.notices)
    return drawing.figure


def save(
    study: Named, path: str | os.PathLike[str], *, pinned: Iterable[Named] = (), **settings: Any
) -> None:
    """Write the figure, table, study or LaTeX that the ending of `path` asks for.

    `settings` are those of a figure or a table. The file is the one that the window would write.
    """
    source = _source(_study(study), pinned, settings)
    _warn(saving.save(source, opening.typed_path(path)))


def _study(model: Named, example: str | None = None) -> Study:
    if isinstance(model, Study):
        return model if example is None else Study.of(model.model, example)
    if isinstance(model, str) and "\n" in model:
        return Study.of(parse_model(model), example)
    opened = opening.open_study(model, example)
    _warn(opened.notices, depth=4)
    return opened.study


def _source(study: Study, pinned: Iterable[Named], settings: dict[str, Any]) -> Source:
    settings = _known(settings, FigureSettings, TableSettings)
    for run in pinned:
        study = pinning.pin(study, _study(run))
        settings.setdefault("layout", "comparison")
    for key in ("states", "log_states"):
        if isinstance(settings.get(key), str):
            settings[key] = [settings[key]]
    require_states(study, settings)
    for kind in (FigureSettings, TableSettings):
        if given := fields.known_fields(kind, settings):
            study = dataclasses.replace(kind.of(study), **given).put_in(study)
    return Source(study, new_labels=tuple(settings.get("labels") or ()))


def _known(settings: Mapping[str, Any], *kinds: Any) -> dict[str, Any]:
    names = [field.name for kind in kinds for field in dataclasses.fields(kind)]
    for name in settings:
        fields.require_choice("setting", name, names)
    return {name: _builtin(value) for name, value in settings.items()}


def _builtin(value: Any) -> Any:
    """Python's own number for one of NumPy's, as a loop over an array gives."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        return value
    return int(value) if isinstance(value, numbers.Integral) else float(value)


def _warn(notices: Iterable[str], depth: int = 3) -> None:
    for notice in notices:
        warnings.warn(notice, stacklevel=depth)

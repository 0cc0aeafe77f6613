"""What the functions of the Python interface share: reading their arguments, and warning."""

from __future__ import annotations

import dataclasses
import os
import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from preyscope.models.reader import parse_model
from preyscope.models.text.errors import InputError
from preyscope.simulation import fields
from preyscope.simulation.export.source import Source
from preyscope.simulation.storage import opening, pinning
from preyscope.simulation.study import Study
from preyscope.simulation.views.figure_settings import FigureSettings, require_states
from preyscope.simulation.views.table_settings import TableSettings

if TYPE_CHECKING:
    from preyscope.simulation.engine.accuracy import Accuracy

Named = Study | str | os.PathLike[str]
MOST_THREADS_ASKED = 1024


def study_of(model: Named, example: str | None = None) -> Study:
    if isinstance(model, Study):
        return model if example is None else Study.of(model.model, example)
    if isinstance(model, str) and "\n" in model:
        return Study.of(parse_model(model), example)
    opened = opening.open_study(model, example)
    warn(opened.notices, depth=4)
    return opened.study


def source_of(study: Study, pinned: Iterable[Named], settings: dict[str, Any]) -> Source:
    settings = known(settings, FigureSettings, TableSettings)
    for run in pinned:
        study = pinning.pin(study, study_of(run))
        settings.setdefault("layout", "comparison")
    for key in ("states", "log_states"):
        if isinstance(settings.get(key), str):
            settings[key] = [settings[key]]
    require_states(study, settings)
    for kind in (FigureSettings, TableSettings):
        if given := fields.known_fields(kind, settings):
            study = dataclasses.replace(kind.of(study), **given).put_in(study)
    return Source(study, new_labels=tuple(settings.get("labels") or ()))


def vetted(study: Study, threads: int | None = None) -> tuple[Study, Accuracy]:
    """As it should run. Its warnings are given here."""
    from preyscope.simulation.analysis import caveats  # it brings the compiler along

    study, accuracy = caveats.vetted(study, threads=threads)
    warn(accuracy.warnings, depth=4)
    return study, accuracy


def known(settings: Mapping[str, Any], *kinds: Any) -> dict[str, Any]:
    names = [field.name for kind in kinds for field in dataclasses.fields(kind)]
    for name in settings:
        fields.require_choice("setting", name, names)
    return {name: fields.builtin(value) for name, value in settings.items()}


def thread_count(threads: int | None) -> int | None:
    if threads is not None:
        fields.require_whole("threads", threads := fields.builtin(threads), 1, MOST_THREADS_ASKED)
    return threads


def pair(name: str, value: object, example: str) -> tuple[Any, Any]:
    if not (isinstance(value, tuple | list) and len(value) == 2):
        raise InputError(f"{name} is {value!r}. Give it as in {example}.")
    return value[0], value[1]


def warn(notices: Iterable[str], depth: int = 3) -> None:
    for notice in notices:
        warnings.warn(notice, stacklevel=depth)

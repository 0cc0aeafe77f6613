"""A study from whatever names one: a built-in id, a model, a study or an exported figure."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from preyscope.models.library import catalogue
from preyscope.models.reader import read_model
from preyscope.models.text.encodings import decode, read_text
from preyscope.models.text.errors import InputError
from preyscope.models.text.faults import did_you_mean
from preyscope.models.text.spelling import plain_name
from preyscope.resources.folders import home_folder
from preyscope.simulation.steps import total_steps, with_steps_rescaled
from preyscope.simulation.storage import embedded
from preyscope.simulation.storage.study_file import MAX_BYTES, SUFFIX
from preyscope.simulation.storage.study_reader import Opened, parse_study
from preyscope.simulation.study import Study
from preyscope.simulation.views.figure_settings import FORMATS

MODEL_SUFFIXES = (".toml", ".ode")
SUFFIXES = (SUFFIX, *MODEL_SUFFIXES, *FORMATS)
MAX_FIGURE_BYTES = 500_000_000


def user_models_folder() -> Path:
    return home_folder() / "models"


def typed_path(name: str | os.PathLike[str]) -> Path:
    """With ~ for the home folder. Windows would take a name such as ~draft.csv for a user's."""
    if len(Path(name).parts) == 1 and Path(name).name != "~":
        return Path(name)
    return Path(os.path.expanduser(name))  # noqa: PTH111


def open_study(name: str | os.PathLike[str], example: str | None = None) -> Opened:
    """A text is tried as a built-in id, as a file, then as one of the user's models."""
    if isinstance(name, str) and catalogue.is_builtin(name):
        return Opened(Study.of(catalogue.load_builtin(name), example))
    path = _locate(os.fspath(name))
    try:
        opened = _read(path)
    except InputError as error:
        if path.name in str(error):
            raise
        raise InputError(f"{path.name}: {error}") from error
    if example is None:
        return opened
    study = opened.study
    at_example = replace(Study.of(study.model, example), views=study.views, pinned=study.pinned)
    return replace(opened, study=at_example)


def with_values(study: Study, values: Mapping[str, float]) -> Study:
    """Parameters and starts, under names that may be typed as in a model's text.

    A parameter that is set keeps that value throughout: its live changes would overrule it.
    """
    known = study.values
    named = {name if name in known else plain_name(name): value for name, value in values.items()}
    if not named:
        return study
    kept = tuple(c for c in study.changes if not (c.kind == "parameter" and c.name in named))
    return replace(study.with_values(named), changes=kept)


def with_settings(study: Study, settings: Mapping[str, Any]) -> Study:
    """A new end time brings the default burn-in. Under a new dt, live changes keep their times."""
    before = study.settings
    moved = settings.get("t_end", before.t_end) != before.t_end
    study = study.with_settings(**{**({"burn_in": None} if moved else {}), **settings})
    study = with_steps_rescaled(study, study.settings.dt / before.dt)
    return _without_late_changes(study) if moved and study.changes else study


def _without_late_changes(study: Study) -> Study:
    """A change that the run never reaches must not count among its current values."""
    end = total_steps(study)
    return replace(study, changes=tuple(c for c in study.changes if c.step < end))


def _locate(name: str) -> Path:
    path = typed_path(name)
    # Unlike Path's, these tests do not raise for a name that is too long.
    if os.path.isfile(path) or path.suffix.lower() in SUFFIXES:  # noqa: PTH113
        return path
    own = {file.stem: file for file in user_models_folder().glob("*.toml")}
    if name in own:
        return own[name]
    hint = did_you_mean(name, [*catalogue.builtin_ids(), *own])
    raise InputError(
        f"There is no model or file {name!r}.{hint or ' `preyscope list` shows the models.'}"
    )


def _read(path: Path) -> Opened:
    suffix = path.suffix.lower()
    if suffix in FORMATS:
        return replace(parse_study(decode(embedded.found_in(_figure_bytes(path)))), kind="figure")
    if suffix == ".ode":
        # Its notes say how it was read: as Ito or Stratonovich, and under which names.
        model = read_model(path)
        return Opened(Study.of(model), notices=model.notes)
    text = read_text(path, MAX_BYTES)
    # Notepad saves study.preyscope as study.preyscope.txt, so the contents decide too.
    if suffix == SUFFIX or any(line.startswith("written_by") for line in text.splitlines()):
        return parse_study(text)
    model = read_model(path)
    return Opened(Study.of(model), notices=tuple(remark.text for remark in model.remarks))


def _figure_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > MAX_FIGURE_BYTES:
            raise InputError(f"The figure is larger than the limit of {MAX_FIGURE_BYTES:,} bytes.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from error

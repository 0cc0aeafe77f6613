"""A study from the text of its file."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any, Literal

from preyscope import __version__
from preyscope.models.file.toml import parse_toml
from preyscope.models.model import RUN_KEYS, Model
from preyscope.models.reader import parse_model
from preyscope.models.symbolic.constraints import check_values
from preyscope.models.text.errors import InputError, ModelError
from preyscope.models.text.faults import did_you_mean
from preyscope.simulation.storage.pinning import MAX_PINNED
from preyscope.simulation.storage.study_file import FORMAT
from preyscope.simulation.storage.versions import version_notices
from preyscope.simulation.study import MAX_STEPS, Change, Settings, Study
from preyscope.simulation.views.figure_settings import FigureSettings
from preyscope.simulation.views.table_settings import TableSettings

_STUDY_KEYS = ("example", "label", "changes", "settings", "values", "model")
_FILE_KEYS = ("format", "written_by", "views", "pinned", *_STUDY_KEYS)

_CHANGE_KEYS = tuple(field.name for field in dataclasses.fields(Change))
_KINDS = {dict: "a table", list: "a list", str: "text in quotes", int: "a whole number"}


@dataclass(frozen=True)
class Opened:
    """A study, the kind of thing that it came from, and what its user should be told."""

    study: Study
    kind: Literal["model", "study", "figure"] = "model"
    notices: tuple[str, ...] = ()


def parse_study(text: str) -> Opened:
    file = parse_toml(text)
    _require_format(file)
    _require_keys(file, "A study", _FILE_KEYS, ("settings", "values", "model"))
    study = _run(file, _model(file))
    pinned = [_typed(run, dict, "A pinned run") for run in _entry(file, "pinned", list, [])]
    if len(pinned) > MAX_PINNED:
        raise InputError(f"The study has {len(pinned)} pinned runs. The limit is {MAX_PINNED}.")
    views = _entry(file, "views", dict, {})
    study = replace(
        study,
        views={key: _typed(view, dict, f"The view {key}") for key, view in views.items()},
        pinned=tuple(_pinned(run, study.model) for run in pinned),
    )
    FigureSettings.of(study)
    TableSettings.of(study)
    return Opened(study, "study", version_notices(study, _entry(file, "written_by", str, "")))


def _require_format(file: dict[str, Any]) -> None:
    if "equations" in file:
        raise InputError("This is a model, not a study. End its name with .toml.")
    if "format" not in file:
        raise InputError("This is not a PreyScope study: it has no line that gives its format.")
    if not 1 <= _entry(file, "format", int, FORMAT) <= FORMAT:
        raise InputError(
            f"This study has format {file['format']}, and PreyScope {__version__} reads "
            f"formats up to {FORMAT}. A newer version may open it."
        )


def _pinned(table: dict[str, Any], model: Model) -> Study:
    _require_keys(table, "A pinned run", _STUDY_KEYS, ("settings", "values"))
    return _run(table, _model(table) if "model" in table else model)


def _model(table: dict[str, Any]) -> Model:
    model = _entry(table, "model", dict, {})
    _require_keys(model, "[model]", ("text",), ("text",))
    try:
        return parse_model(_entry(model, "text", str, ""))
    except ModelError as error:
        raise InputError(f"In the study's model, {error}") from error


def _run(table: dict[str, Any], model: Model) -> Study:
    settings = _entry(table, "settings", dict, {})
    _require_keys(settings, "[settings]", RUN_KEYS, set(RUN_KEYS) - {"burn_in"})
    _entry(settings, "scheme", str, "")
    example = _entry(table, "example", str, None)
    if example is not None:
        model.example(example)
    values = _entry(table, "values", dict, {})
    study = Study(
        model,
        {name: float(value) if type(value) is int else value for name, value in values.items()},
        Settings(**settings),
        example,
        tuple(map(_change, _entry(table, "changes", list, []))),
        label=_entry(table, "label", str, ""),
    )
    _require_possible_changes(study)
    return study


def _require_possible_changes(study: Study) -> None:
    """The window makes no others, but a file may have been edited."""
    values, t_end = dict(study.values), study.settings.t_end
    step, time, dt = 0, 0.0, study.settings.dt
    # Changes at one step are judged together: the values halfway through them never run.
    for moment, changes in itertools.groupby(study.changes, lambda change: change.step):
        for change in changes:
            if change.kind == "dt":
                step, time, dt = moment, time + (moment - step) * dt, change.value
            elif change.kind == "parameter":
                values[change.name] = change.value
        try:
            check_values(study.model.dynamics, values)
        except InputError as error:
            raise InputError(f"After the live change at step {moment}: {error}") from error
    if step + (t_end - time) / dt > MAX_STEPS:
        raise InputError(
            f"The live change to dt {dt:g} takes the run past the limit of {MAX_STEPS:,} steps."
        )


def _change(entry: object) -> Change:
    change = _typed(entry, dict, "A live change")
    _require_keys(change, "A live change", _CHANGE_KEYS, _CHANGE_KEYS)
    for key in ("kind", "name"):
        _entry(change, key, str, "")
    return Change(**change)


def _entry(table: dict[str, Any], key: str, kind: type, default: Any) -> Any:
    return _typed(table[key], kind, key) if key in table else default


def _typed(value: object, kind: type, name: str) -> Any:
    if type(value) is not kind:
        raise InputError(f"{name} must be {_KINDS[kind]}, not {repr(value)[:60]}.")
    return value


def _require_keys(
    table: dict[str, Any], name: str, allowed: Collection[str], required: Collection[str]
) -> None:
    for key in table:
        if key not in allowed:
            raise InputError(f"{name} has no entry {key!r}.{did_you_mean(key, allowed)}")
    if missing := sorted(key for key in required if key not in table):
        raise InputError(f"{name} needs {', '.join(missing)}. The file may have been cut short.")

"""The .preyscope file: a study as TOML that a person can read, with its model inside."""

from __future__ import annotations

import functools
from pathlib import Path

from preyscope import __version__
from preyscope.models.file.writing import key_literal, literal, long_literal, pairs
from preyscope.simulation import fields
from preyscope.simulation.storage import atomic
from preyscope.simulation.study import Change, Study
from preyscope.simulation.views.data import Data

SUFFIX = ".preyscope"
FORMAT = 2
MAX_BYTES = 32_000_000

_TABLES_1 = ("paths", "statistics", "histograms", "map", "scan", "risk")
_LAYOUTS_1 = (
    "paths-densities",
    "paths",
    "histograms",
    "phase",
    "comparison",
    "map",
    "scan",
    "risk",
)
_HEADING = "# A PreyScope study. Open it in the window, or replay it with: preyscope run FILE\n"
_pairs = functools.partial(pairs, number=repr)
_name = functools.lru_cache(maxsize=256)(literal)


def write_study(study: Study, path: Path) -> None:
    atomic.write_text(path, study_text(study))


def study_text(study: Study) -> str:
    """The model comes last, so that a file which was cut short can never pass for a whole one."""
    parts = [
        _HEADING
        + _pairs({"format": _least_format(study), "written_by": __version__})
        + _identity(study),
        *_run(study, ""),
        *(f"[views.{key_literal(key)}]\n{_pairs(view)}" for key, view in study.views.items()),
    ]
    for run in study.pinned:
        parts += ["[[pinned]]\n" + _identity(run), *_run(run, "pinned.")]
        if run.model != study.model:
            parts.append(_model(run, "pinned."))
    return "\n".join(filter(None, [*parts, _model(study, "")]))


def _least_format(study: Study) -> int:
    """What an earlier release can open says so."""
    models = (run.model.least_format for run in (study, *study.pinned))
    return max(1 + (Data.is_in(study) or _shows_more_than_format_1(study)), *models)


def _shows_more_than_format_1(study: Study) -> bool:
    """Whether its figure or its table is of a kind that format 1 did not have."""
    figure, table, phase = (study.views.get(key, {}) for key in ("figure", "table", "phase"))
    return (
        figure.get("layout", "paths") not in _LAYOUTS_1
        or table.get("table", "paths") not in _TABLES_1
        or bool(table.get("since"))
        or phase.get("kind", "plane") != "plane"
    )


def _identity(study: Study) -> str:
    named = _pairs({"example": study.example, "label": study.label or None})
    if not study.changes:
        return named
    return named + "changes = [\n" + "".join(map(_change, study.changes)) + "]\n"


def _change(change: Change) -> str:
    """By hand, for speed: a long session holds tens of thousands."""
    return (
        f'  {{ step = {change.step}, kind = "{change.kind}", name = {_name(change.name)}, '
        f"value = {float(change.value)!r} }},\n"
    )


def _run(study: Study, prefix: str) -> list[str]:
    values = {name: float(study.values[name]) for name in study.model.values()}
    settings = fields.to_table(study.settings)
    settings |= {key: float(settings[key]) for key in ("dt", "t_end", "burn_in") if key in settings}
    return [f"[{prefix}settings]\n{_pairs(settings)}", f"[{prefix}values]\n{_pairs(values)}"]


def _model(study: Study, prefix: str) -> str:
    return f"[{prefix}model]\ntext = {long_literal(study.model.text)}\n"

"""The .preyscope file: a study as TOML that a person can read, with its model inside."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit

from preyscope import __version__
from preyscope.models.escapes import unambiguous
from preyscope.simulation import fields
from preyscope.simulation.storage import atomic
from preyscope.simulation.study import Change, Study

SUFFIX = ".preyscope"
FORMAT = 1
MAX_BYTES = 32_000_000

_HEADING = "# A PreyScope study. Open it in the window, or replay it with: preyscope run FILE\n"
# Reading turns these into line ends, as it should those that an editor wrote.
_LINE_SEPARATORS = re.compile("[\x85\u2028\u2029]")
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f]")


def write_study(study: Study, path: Path) -> None:
    atomic.write_text(path, study_text(study))


def study_text(study: Study) -> str:
    """The model comes last, so that a file which was cut short can never pass for a whole one."""
    parts = [
        _HEADING + _pairs({"format": FORMAT, "written_by": __version__}) + _identity(study),
        *_run(study, ""),
        _pairs({"views": _without_none(study.views)}) if study.views else "",
    ]
    for run in study.pinned:
        parts += ["[[pinned]]\n" + _identity(run), *_run(run, "pinned.")]
        if run.model != study.model:
            parts.append(_model(run, "pinned."))
    return "\n".join(filter(None, [*parts, _model(study, "")]))


def _identity(study: Study) -> str:
    named = _pairs(_without_none({"example": study.example, "label": study.label or None}))
    if not study.changes:
        return named
    return named + "changes = [\n" + "".join(map(_change, study.changes)) + "]\n"


def _change(change: Change) -> str:
    """By hand, for speed: a long session holds tens of thousands."""
    name = json.dumps(change.name, ensure_ascii=False)
    return (
        f'  {{ step = {change.step}, kind = "{change.kind}", name = {name}, '
        f"value = {float(change.value)!r} }},\n"
    )


def _run(study: Study, prefix: str) -> list[str]:
    values = {name: float(study.values[name]) for name in study.model.values()}
    settings = fields.to_table(study.settings)
    settings |= {key: float(settings[key]) for key in ("dt", "t_end", "burn_in") if key in settings}
    return [f"[{prefix}settings]\n{_pairs(settings)}", f"[{prefix}values]\n{_pairs(values)}"]


def _model(study: Study, prefix: str) -> str:
    text = study.model.text
    if "'''" not in text and not text.endswith("'") and not _CONTROL.search(text):
        return f"[{prefix}model]\ntext = '''\n{text}'''\n"
    escaped = re.sub(r'\\|"(?="|\Z)', r"\\\g<0>", text)
    return f'[{prefix}model]\ntext = """\n{_CONTROL.sub(_escape, escaped)}"""\n'


def _pairs(table: Mapping[str, Any]) -> str:
    return _LINE_SEPARATORS.sub(_escape, unambiguous(tomlkit.dumps(table)))


def _escape(character: re.Match[str]) -> str:
    return f"\\u{ord(character[0]):04x}"


def _without_none(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _without_none(item) for key, item in value.items() if item is not None}
    return [_without_none(item) for item in value] if isinstance(value, list | tuple) else value

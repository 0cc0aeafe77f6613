"""The files of "My models". Text that is not yet a good model is kept beside its file."""

from __future__ import annotations

import itertools
import re
from pathlib import Path

from preyscope.gui.editor.sheets import with_study
from preyscope.models.file.edits import with_table, with_value
from preyscope.models.file.toml import parse_toml
from preyscope.models.library.catalogue import user_entries
from preyscope.models.text.encodings import read_text
from preyscope.simulation.storage.atomic import write_text
from preyscope.simulation.storage.opening import user_models_folder
from preyscope.simulation.study import Study

_NEW = '''format = 1
name = "My model"
equations = """
dx = x*(r - b*x - a*y)*dt + sigma1*x*dB1
dy = y*(c*x - d)*dt + sigma2*y*dB2
"""

[initial]
x = 1
y = 0.5

[parameters]
r = 1
b = 0.5
a = 1
c = 0.6
d = 0.4
sigma1 = 0.1
sigma2 = 0.1
'''


def is_own(source: object) -> bool:
    return isinstance(source, Path) and source.parent == user_models_folder() and source.is_file()


def create() -> Path:
    return add(_NEW, "My model")


def duplicate(study: Study) -> Path:
    return add(copied(study), f"{study.model.name} (copy)")


def copied(study: Study) -> str:
    """The text of a copy that has the study's values for its own, in place of the examples."""
    model = study.model
    text = with_table(with_study(model.text, study), "examples", {})
    for key in ("family", "rank"):
        text = with_value(text, key, None)
    if model.citation:
        # What a paper says and proves need not hold once the equations are changed.
        caution = " Its theorems were proved for the original equations." if model.theorems else ""
        note = f"Copied from {model.name}: {model.citation}{caution}"
        text = with_value(with_value(text, "citation", None), "notes", [note])
        theorems = parse_toml(text).get("theorems", {})
        for theorem in model.theorems:
            theorems[theorem.id]["kind"] = f"Original {theorem.kind.lower()}"
        text = with_table(text, "theorems", theorems, nested=True)
    return text


def has_draft(path: Path) -> bool:
    """Whether unfinished text was left, and no other program has written the file since."""
    draft = _draft_of(path)
    return draft.exists() and draft.stat().st_mtime >= path.stat().st_mtime


def load(path: Path) -> str:
    return read_text(_draft_of(path) if has_draft(path) else path)


def save(path: Path, text: str, is_good: bool) -> None:
    write_text(path if is_good else _draft_of(path), text)
    if is_good:
        _draft_of(path).unlink(missing_ok=True)


def delete(path: Path) -> None:
    path.unlink(missing_ok=True)
    _draft_of(path).unlink(missing_ok=True)


def _draft_of(path: Path) -> Path:
    return path.with_suffix(".draft")


def add(text: str, name: str) -> Path:
    user_models_folder().mkdir(parents=True, exist_ok=True)
    taken = {entry.name for entry in user_entries(user_models_folder())}
    numbered = itertools.chain([name], (f"{name} {k}" for k in itertools.count(2)))
    name = next(n for n in numbered if n not in taken)
    stem = "-".join(re.findall("[a-z0-9]+", name.lower()))[:60]
    stems = itertools.chain([stem], (f"{stem}-{k}" for k in itertools.count(2)))
    path = next(p for p in (user_models_folder() / f"{s}.toml" for s in stems) if not p.exists())
    write_text(path, with_value(text, "name", name))
    return path

"""The one way in which the window, the command line and scripts write a study's files."""

from __future__ import annotations

from pathlib import Path

from preyscope.models.text.errors import InputError
from preyscope.simulation.export.source import Source
from preyscope.simulation.storage import atomic
from preyscope.simulation.storage.opening import MODEL_SUFFIXES
from preyscope.simulation.storage.study_file import SUFFIX, write_study
from preyscope.simulation.views.figure_settings import FORMATS, figure_format

_KINDS = {SUFFIX: "study", ".csv": "csv", ".tex": "latex"} | dict.fromkeys(FORMATS, "figure")
_CALLED = {
    "model": "a model",
    "study": "a study",
    "csv": "a table",
    "latex": "a LaTeX document",
    "figure": "a figure",
}


def require_fitting_name(path: Path, kind: str) -> None:
    """A slip such as `--csv model.toml` would write over the user's model."""
    ending = path.suffix.lower()
    if kind == "figure":
        figure_format(path)
    named = "model" if ending in MODEL_SUFFIXES else _KINDS.get(ending, kind)
    if named != kind:
        raise InputError(
            f"{path} is the name of {_CALLED[named]}, and {_CALLED[kind]} would be written to it. "
            "Give it another ending."
        )


def save(source: Source, path: Path, kind: str | None = None) -> tuple[str, ...]:
    """Write a "study", "figure", "csv" or "latex" file, by default the one that its name asks for.

    Returns notices for the user. Each writer is imported when needed: matplotlib is slow to load.
    """
    kind = kind or _KINDS.get(path.suffix.lower())
    if kind == "figure":
        from preyscope.simulation.export.figures.formats import save_figure

        return save_figure(source, path)
    if kind == "csv":
        from preyscope.simulation.export.tables.saving import save_table

        return save_table(source, path)
    if kind == "latex":
        from preyscope.simulation.export.latex.parts import document

        atomic.require_writable(path)
        atomic.write_text(path, document(source))
    elif kind == "study":
        write_study(source.study, path)
    else:
        raise InputError(f"Cannot tell what to write to {path}. End it with {', '.join(_KINDS)}.")
    return ()

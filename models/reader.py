"""A Model from its text or its file."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from preyscope.models.model import Model
from preyscope.models.notation.remarks import Remark
from preyscope.models.text.encodings import read_decoded, tidy
from preyscope.models.text.errors import ModelError
from preyscope.models.text.faults import Fault, located
from preyscope.resources import shelf


def read_model(path: Path | str) -> Model:
    """The model in a .toml file, or in an XPPAUT .ode file."""
    path, file = Path(path), read_decoded(path)
    is_ode = path.suffix.lower() == ".ode"
    model = parse_ode(file.text, path.stem, path.parent) if is_ode else parse_model(file.text)
    if not file.notice:
        return model
    remarks = (Remark("encoding", file.notice), *model.remarks)
    return replace(model, notes=(file.notice, *model.notes), remarks=remarks)


def parse_ode(text: str, name: str, folder: Path | None = None) -> Model:
    """The model in XPPAUT's language. A ModelError gives a place in `text`.

    The files of its tables are looked for in `folder`.
    """
    from preyscope.models.file.edits import with_value
    from preyscope.models.xppaut.conversion import convert

    # A file's name from an old archive may hold bytes that are no letters.
    text, name = tidy(text), name.encode(errors="replace").decode()
    with located(text):
        rows = convert(text, name, folder)
        try:
            model = parse_model("".join(f"{line}\n" for line, _ in rows))
        except ModelError as error:
            raise Fault(error.reason, rows[min(error.line, len(rows)) - 1][1]) from error
    return replace(model, text=with_value(model.text, "format", model.least_format))


@functools.lru_cache(maxsize=32)
def parse_model(text: str) -> Model:
    """The model that a text declares. Raises ModelError, with the line and column of the fault."""
    text = tidy(text)
    model: Model | None = shelf.fetch("models", text)
    if model is None:
        from preyscope.models.file.contents import model_in

        with located(text):
            model = model_in(text)
    return model


def remember(model: Model, values: Mapping[str, float]) -> None:
    """Keep a model with all that a run derives from it, for starts without the parser or sympy."""
    _remember(model.text, tuple((name, values[name]) for name in model.dynamics.orders))


@functools.lru_cache(maxsize=256)
def _remember(text: str, orders: tuple[tuple[str, float], ...]) -> None:
    model = parse_model(text)  # without what a file or a conversion has added to it
    outline = model.outline(dict(orders))
    if "noise_form" not in vars(outline):
        _ = outline.noise_form, outline.noise_free, model.never_negative
        shelf.keep("models", model.text, model)

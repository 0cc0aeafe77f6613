"""The built-in models and the user's own, listed without reading their equations."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from pathlib import Path

from preyscope.models.model import Model
from preyscope.models.reader import read_model
from preyscope.models.text.encodings import read_text
from preyscope.models.text.errors import InputError
from preyscope.models.text.faults import did_you_mean, located
from preyscope.resources import shelf

USER_FAMILY = "My models"
_LIBRARY = Path(__file__).parent


@dataclass(frozen=True)
class ExampleEntry:
    id: str
    title: str
    opens_first: bool = False


@dataclass(frozen=True)
class Entry:
    """`id` is the file's name without its ending. `problem` says why it could not be listed."""

    id: str
    family: str
    name: str
    path: Path
    examples: tuple[ExampleEntry, ...] = ()
    description: str = ""
    rank: float = 0
    problem: str = ""


@functools.cache
def entries() -> tuple[Entry, ...]:
    """The built-in models, in the order in which they are shown."""
    listed = shelf.kept("lists", "library", lambda: list(map(_entry, _LIBRARY.glob("*.toml"))))
    return tuple(sorted(listed, key=lambda entry: (entry.rank, entry.id)))


def builtin_ids() -> tuple[str, ...]:
    return tuple(entry.id for entry in entries())


def is_builtin(name: str) -> bool:
    """Without reading every file, as `builtin_ids` must for their order."""
    return any(path.stem == name for path in _LIBRARY.glob("*.toml"))


@functools.cache
def load_builtin(model_id: str) -> Model:
    paths = {path.stem: path for path in _LIBRARY.glob("*.toml")}
    if model_id not in paths:
        hint = did_you_mean(model_id, paths) or " `preyscope list` shows them all."
        raise InputError(f"There is no built-in model {model_id!r}.{hint}")
    return read_model(paths[model_id])


def opening_example() -> tuple[str, str]:
    """The ids of the model and the example that the first start shows."""
    return next((e.id, x.id) for e in entries() for x in e.examples if x.opens_first)


def user_entries(folder: Path) -> tuple[Entry, ...]:
    """The models in a folder, by name. A broken file is listed too, so that it can be mended."""
    listed = []
    for path in folder.glob("*.toml"):
        try:
            listed.append(_entry(path, USER_FAMILY))
        except InputError as error:
            listed.append(Entry(path.stem, USER_FAMILY, path.stem, path, problem=str(error)))
    return tuple(sorted(listed, key=lambda entry: (entry.name.casefold(), entry.id)))


def _entry(path: Path, family: str = "") -> Entry:
    # Imported late: a start that finds the list on the shelf needs no parser.
    from preyscope.models.file import fields
    from preyscope.models.file.contents import read_file_table

    def example(key: str, table: fields.Table) -> ExampleEntry:
        opens_first = "opens_first" in table and table["opens_first"].value is True
        return ExampleEntry(key, fields.prose(table.get("title"), "title"), opens_first)

    text = read_text(path)
    with located(text):
        file = read_file_table(text)
        examples = {
            key: fields.table(item, f"Example {key}")
            for key, item in fields.table(file.get("examples"), "[examples]").items()
        }
        return Entry(
            id=path.stem,
            family=family or fields.prose(file.get("family"), "family"),
            name=fields.prose(file.get("name"), "name") or path.stem,
            path=path,
            examples=tuple(example(key, table) for key, table in examples.items()),
            description=fields.prose(file.get("description"), "description"),
            rank=fields.number(file["rank"], "rank") if "rank" in file else 0,
        )

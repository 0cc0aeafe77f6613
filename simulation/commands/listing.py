"""`preyscope list`: the built-in models and the user's own, with their examples."""

from __future__ import annotations

import argparse
import itertools
from typing import Any

from preyscope.models.library import catalogue
from preyscope.simulation.commands import common
from preyscope.simulation.storage.opening import user_models_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_json_argument(parser)


def execute(arguments: argparse.Namespace) -> int:
    entries = (*catalogue.entries(), *catalogue.user_entries(user_models_folder()))
    if arguments.json:
        common.print_json({"models": [_document(entry) for entry in entries]})
        return 0
    width = max(len(entry.id) for entry in entries)
    families = itertools.groupby(entries, lambda entry: entry.family)
    print("\n\n".join(_family(name, list(members), width) for name, members in families))
    return 0


def _document(entry: catalogue.Entry) -> dict[str, Any]:
    return {
        "id": entry.id,
        "family": entry.family,
        "name": entry.name,
        "description": entry.description,
        "examples": [{"id": example.id, "title": example.title} for example in entry.examples],
        "problem": entry.problem or None,
    }


def _family(name: str, entries: list[catalogue.Entry], width: int) -> str:
    lines = [name]
    for entry in entries:
        lines.append(f"  {entry.id:{width}}  {entry.problem or entry.name}")
        lines += [f"    {x.id:{width - 2}}    {x.title}".rstrip() for x in entry.examples]
    return "\n".join(lines)

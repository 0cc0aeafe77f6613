"""`preyscope menu`: PreyScope in the system's application menu, for this user alone."""

from __future__ import annotations

import argparse
import sys

from preyscope.models.text.errors import InputError
from preyscope.simulation.desktop import linux, macos


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "action",
        choices=("add", "remove"),
        help="add also makes a double click open a .preyscope file; remove undoes both",
    )


def execute(arguments: argparse.Namespace) -> int:
    if sys.platform == "win32":
        from preyscope.simulation.desktop import windows as system
    else:
        system = macos if sys.platform == "darwin" else linux
    try:
        if arguments.action == "add":
            print(f"PreyScope is in the menu, and opens .preyscope files: {system.add()}")
        else:
            system.remove()
            print("PreyScope is out of the menu. Your models and settings are kept.")
    except OSError as error:
        raise InputError(f"Cannot change the menu: {error}") from error
    return 0

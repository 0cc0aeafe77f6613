"""What the commands share: naming a study, reading numbers, and printing."""

from __future__ import annotations

import argparse
import contextlib
import json
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from preyscope.models.text.errors import InputError
from preyscope.models.text.numbers import parse_number
from preyscope.simulation import fields
from preyscope.simulation.progress import Progress

if TYPE_CHECKING:
    from preyscope.simulation.study import Study
    from preyscope.simulation.views.axis import Axis

LOG_PAUSE_SECONDS = 5.0


def add_model_arguments(parser: argparse.ArgumentParser, required: bool = True) -> None:
    """MODEL, --example and --set, which `load_study` reads."""
    parser.add_argument(
        "model",
        metavar="MODEL",
        nargs=None if required else "?",
        help="a built-in id, a .toml or .ode model, a .preyscope study, or an exported figure",
    )
    parser.add_argument("--example", metavar="ID", help="one of the model's examples")
    parser.add_argument(
        "--set",
        metavar="NAME=VALUE",
        type=assignment,
        action="append",
        default=[],
        help="change a parameter or an initial value; may be repeated",
    )


def add_json_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON in place of the summary")


def load_study(arguments: argparse.Namespace) -> Study:
    # Imported late: sympy is slow to load, and `--help` does without it.
    from preyscope.simulation.storage.opening import open_study, with_values

    opened = open_study(arguments.model, arguments.example)
    for notice in opened.notices:
        note(notice)
    return with_values(opened.study, dict(arguments.set))


def number(text: str) -> float:
    """The `type` of an argument that is a number, written as in the window's fields."""
    try:
        return parse_number(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error).rstrip(".")) from error


def whole_number(text: str) -> int:
    """The `type` of an argument that counts; `1e6` is one."""
    with contextlib.suppress(ValueError):
        return int(text)
    value = number(text)
    if not value.is_integer():
        raise argparse.ArgumentTypeError(f"{text} is not a whole number")
    return int(value)


def positive_whole_number(text: str) -> int:
    value = whole_number(text)
    if value < 1:
        raise argparse.ArgumentTypeError(f"{text} must be at least 1")
    return value


def axis(text: str) -> Axis:
    """The `type` of an argument of the form NAME=LO:HI:N."""
    from preyscope.simulation.views.axis import parse_axis

    try:
        return parse_axis(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error).rstrip(".")) from error


def file_path(text: str) -> Path:
    from preyscope.simulation.storage.opening import typed_path

    return typed_path(text)


def note(message: str) -> None:
    """Tell the user something without disturbing what is piped."""
    print(message, file=sys.stderr)


def print_json(value: object) -> None:
    """Strict JSON: null stands for NaN and the infinities."""
    print(json.dumps(fields.plain(value, strict=True), indent=2, allow_nan=False))


@contextlib.contextmanager
def progress_on_stderr() -> Iterator[Progress]:
    """One line that renews itself on a terminal; in a log, a line every few seconds."""
    terminal = sys.stderr is not None and sys.stderr.isatty()
    pause = 0.1 if terminal else LOG_PAUSE_SECONDS
    due = time.monotonic() + pause

    def show(fraction: float, activity: str) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + pause
            line = f"{fraction:4.0%} {activity}"
            text = f"\r{line:70.70}" if terminal else f"{line}\n"
            print(text, end="", file=sys.stderr, flush=True)

    progress = Progress(show)
    try:
        yield progress
    except BaseException:
        # Compiled code on other threads does not hear Ctrl+C, but it watches this.
        progress.cancel()
        raise
    finally:
        if terminal:
            print(f"\r{'':70}\r", end="", file=sys.stderr, flush=True)


def assignment(text: str) -> tuple[str, float]:
    """The `type` of an argument of the form NAME=VALUE."""
    name, equals, value = text.partition("=")
    if not (equals and name.strip()):
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form NAME=VALUE")
    return name.strip(), number(value)

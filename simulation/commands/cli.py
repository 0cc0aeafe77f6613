"""The command line: its arguments, and how it ends."""

from __future__ import annotations

import argparse
import importlib
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

from preyscope import __version__
from preyscope.models.text.errors import InputError
from preyscope.simulation.commands import common
from preyscope.simulation.commands.streams import prepare_streams
from preyscope.simulation.progress import Cancelled

if TYPE_CHECKING:
    from preyscope.simulation.study import Study

# It is given the study to show, and the file that holds just that study, if there is one.
OpenWindow = Callable[["Study | None", Path | None], int]

BAD_INPUT = 2
INTERRUPTED = 130

# A command's module has add_arguments(parser) and execute(arguments). Only the one that is asked
# for is imported, so that the window never waits for the compiler or for matplotlib.
_COMMANDS = {
    "list": ("listing", "list the models and their examples"),
    "run": ("run", "simulate, print statistics, and write CSV, figures or LaTeX"),
    "check": ("check", "evaluate the theorems and compute each species' fate"),
    "map": ("map", "compute the fate over a grid of two parameters"),
    "bifurcate": ("bifurcate", "follow equilibria and cycles along one parameter or two"),
    "phase": ("phase", "find basins, limit cycles, confidence ellipses and the joint density"),
    "fit": ("fit", "fit the model to data: estimates, intervals, fates and risks"),
    "tipping": ("tipping", "compute the mean time from each attractor to each other"),
    "menu": ("menu", "add PreyScope to the system's application menu, or remove it"),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def main(argv: Sequence[str], open_window: OpenWindow) -> int:
    """Run the command that `argv` names, or else the window. Returns the exit status."""
    prepare_streams()
    try:
        status = _command(argv) if argv and argv[0] in _COMMANDS else _window(argv, open_window)
        if sys.stdout is not None:
            sys.stdout.flush()
    except InputError as error:
        print(f"preyscope: {error}", file=sys.stderr)
        return BAD_INPUT
    except (KeyboardInterrupt, Cancelled):
        print("preyscope: interrupted.", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # The reader has seen enough, as `head` has. Python would complain again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    return status


def _command(argv: Sequence[str]) -> int:
    module_name, purpose = _COMMANDS[argv[0]]
    module = importlib.import_module(f"preyscope.simulation.commands.{module_name}")
    sentence = f"{purpose[0].upper()}{purpose[1:]}."
    parser = _Parser(prog=f"preyscope {argv[0]}", description=sentence)
    module.add_arguments(parser)
    return int(module.execute(parser.parse_args(argv[1:])))


def _window(argv: Sequence[str], open_window: OpenWindow) -> int:
    commands = "".join(f"  {name:11}{purpose}\n" for name, (_, purpose) in _COMMANDS.items())
    parser = _Parser(
        prog="preyscope",
        usage="preyscope [MODEL] [--example ID] [--set NAME=VALUE]\n       preyscope COMMAND ...",
        description="Predator-prey systems under noise. Without a command, the window opens.",
        epilog=f"commands, each with its own --help:\n{commands}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"PreyScope {__version__}")
    common.add_model_arguments(parser, required=False)
    arguments, others = parser.parse_known_args(argv)
    if others and arguments.model and not others[0].startswith("-"):
        parser.error(f"There is no command {arguments.model!r}. Use {', '.join(_COMMANDS)}")
    if others:
        parser.error(f"unrecognized arguments: {' '.join(others)}")
    if arguments.model is None and (arguments.example or arguments.set):
        parser.error("--example and --set need a MODEL")
    if arguments.model is None:
        return open_window(None, None)
    study, file = common.load_study(arguments), Path(arguments.model)
    unchanged = not (arguments.example or arguments.set)
    return open_window(study, file if unchanged and file.suffix and file.is_file() else None)

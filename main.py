"""Start PreyScope: the window, or a command without one.

Run as a script from a checkout, it first sets up a private environment.
"""

from __future__ import annotations

import atexit
import gc
import sys
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from preyscope.simulation.study import Study


def main() -> int:
    # Imports make many objects and no garbage. Nor is it worth sweeping them as the process ends.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    from preyscope.simulation.desktop.launcher import NO_TERMINAL

    arguments = [argument for argument in sys.argv[1:] if argument != NO_TERMINAL]
    if sys.stderr is None or NO_TERMINAL in sys.argv:
        from preyscope.gui import no_terminal

        return no_terminal.run(lambda: _run(arguments))
    return _run(arguments)


def _run(arguments: list[str]) -> int:
    from preyscope.simulation.commands import cli

    return cli.main(arguments, _open_window)


def _open_window(study: Study | None, file: Path | None) -> int:
    from preyscope.gui import imports, preflight
    from preyscope.simulation import log

    log.start()
    # Without a display or a system library Qt aborts, and names the wrong cause.
    preflight.check()
    imports.hasten()
    from preyscope.gui.application import run_window

    return run_window(study, file)


if __name__ == "__main__":
    import runpy

    runpy.run_path(str(Path(__file__).parent / "scripts" / "environment.py"))["enter"](__file__)
    sys.exit(main())

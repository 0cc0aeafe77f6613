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
    from preyscope.simulation.commands import cli

    return cli.main(sys.argv[1:], _open_window)


def _open_window(study: Study | None, file: Path | None) -> int:
    from preyscope.gui import imports, preflight

    # Without a display or a system library Qt aborts, and names the wrong cause.
    preflight.check()
    imports.hasten()
    from preyscope.gui.application import run_window

    return run_window(study, file)


if __name__ == "__main__":
    import runpy

    runpy.run_path(str(Path(__file__).parent / "scripts" / "environment.py"))["enter"](__file__)
    sys.exit(main())

"""Making the imports of the window's start cheaper."""

from __future__ import annotations

import builtins
import gc

hastened = False  # whether this process is a start of the window, and no test or script


def hasten() -> None:
    """Call before the window's modules are imported."""
    global hastened
    hastened = True
    # Collecting during the imports costs a tenth of the start. The window has its own collector.
    gc.disable()

    import PySide6.QtCore  # noqa: F401

    # PySide hooks every later import and searches that module's source, for the sake of its
    # `from __feature__ import`, which nothing here uses.
    builtins.__import__ = getattr(builtins, "__orig_import__", builtins.__import__)

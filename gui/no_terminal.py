"""Started from a menu or by `preyscope-window`, a failure has no terminal to be told in."""

from __future__ import annotations

import contextlib
import ctypes
import io
import sys
import traceback
from collections.abc import Callable

from preyscope.gui import preflight
from preyscope.models.text.errors import InputError
from preyscope.simulation import log

_KEPT = 3_000  # characters


class _LastWords(io.StringIO):
    """Logs what is printed, and keeps the end of it."""

    words = ""

    def write(self, text: str) -> int:
        self.words = (self.words + text)[-_KEPT:]
        if text.strip():
            log.logger.info("Printed: %s", text.strip())
        return len(text)


def run(program: Callable[[], int]) -> int:
    """Show in a box what `program` printed, if it fails or was asked for its help or version."""
    log.start()
    sys.stdout = sys.stderr = printed = _LastWords()
    try:
        status = program()
        if status == 0:
            return 0
    except SystemExit as ending:
        status = int(bool(ending.code))
    except Exception:
        traceback.print_exc()
        print(f"\nPreyScope could not go on. Its log is in {log.log_folder()}.")
        status = 1
    tell(printed.words.removeprefix("preyscope: ").strip())
    return status


def tell(message: str) -> None:
    if sys.platform == "win32":
        ctypes.windll.user32.MessageBoxW(None, message, "PreyScope", 0)  # Qt may be what failed.
    else:
        with contextlib.suppress(InputError, ImportError):
            preflight.check()
            from PySide6.QtCore import Qt
            from PySide6.QtWidgets import QApplication, QMessageBox

            _application = QApplication.instance() or QApplication([])
            box = QMessageBox(QMessageBox.Icon.Warning, "PreyScope", message)
            box.setTextFormat(Qt.TextFormat.PlainText)
            box.exec()

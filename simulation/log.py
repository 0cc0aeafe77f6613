"""The window's log, and the report that a user sends with a question.

Each start has a file of its own: Windows cannot rotate one that a second window holds open.
"""

from __future__ import annotations

import contextlib
import faulthandler
import logging
import os
import platform
import sys
import threading
import time
from pathlib import Path

from preyscope import __version__
from preyscope.resources.folders import cache_folder, home_folder

logger = logging.getLogger("preyscope")
logger.addHandler(logging.NullHandler())
logger.propagate = False  # A library may give the root logger a handler that prints.

_FILES_KEPT = 10
_MOST_BYTES = 1_000_000
_REPORTED_BYTES = 6_000
_PACKAGES = (
    *("PySide6-Essentials", "pyqtgraph", "qasync", "numpy", "numba", "llvmlite"),
    *("scipy", "sympy", "matplotlib"),
)


class _BoundedFile(logging.FileHandler):
    """Drops its older half when it is full. The file stays open, for the report of a crash."""

    def emit(self, record: logging.LogRecord) -> None:
        with contextlib.suppress(OSError):
            if self.stream is not None and self.stream.tell() > _MOST_BYTES:
                newer = _tail(Path(self.baseFilename), _MOST_BYTES // 2)
                self.stream.truncate(0)
                self.stream.write(newer)
        super().emit(record)

    def handleError(self, record: logging.LogRecord) -> None:
        """A full disk costs the log, and nothing else."""


def log_folder() -> Path:
    return home_folder() / "logs"


def start() -> None:
    """Log errors and native crashes from here on, if the folder can be written to."""
    if any(isinstance(handler, _BoundedFile) for handler in logger.handlers):
        return
    try:
        log_folder().mkdir(parents=True, exist_ok=True)
        name = f"{time.strftime('%Y%m%d-%H%M%S', time.gmtime())}-{os.getpid()}.log"
        file = _BoundedFile(log_folder() / name, encoding="utf-8", errors="backslashreplace")
    except OSError:
        return
    for old in _files()[:-_FILES_KEPT]:
        with contextlib.suppress(OSError):
            old.unlink()
    file.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    logger.addHandler(file)
    logger.setLevel(logging.INFO)
    assert file.stream is not None
    faulthandler.enable(file.stream)
    threading.excepthook = _log_thread_error
    logger.info("PreyScope %s, Python %s, %s", __version__, sys.version.split()[0], sys.platform)


def diagnostics(*facts: str) -> str:
    """Versions, folders and the ends of the last logs, with ~ for the user's home folder."""
    lines = [
        f"PreyScope {__version__}, Python {platform.python_version()}",
        f"{platform.platform()}, {platform.machine()}, {os.cpu_count()} processors",
        ", ".join(map(_version, _PACKAGES)),
        *facts,
        f"Python: {sys.executable}",
        f"Cache: {cache_folder()}",
        f"Logs: {log_folder()}",
    ]
    for file in _files()[-3:]:
        with contextlib.suppress(OSError):
            lines += ["", f"--- {file.name}", _ends(file).rstrip()]
    report, home = "\n".join(lines), os.path.expanduser("~")  # noqa: PTH111
    return report.replace(home + os.sep, "~" + os.sep) if len(home) > 1 else report


def _version(package: str) -> str:
    from importlib import metadata

    try:
        return f"{package} {metadata.version(package)}"
    except metadata.PackageNotFoundError:
        return f"{package} unknown"


def _files() -> list[Path]:
    return sorted(log_folder().glob("*-*-*.log"))


def _tail(file: Path, size: int) -> str:
    return file.read_bytes()[-size:].decode(errors="replace").replace("\r", "")


def _ends(file: Path) -> str:
    """The last lines, and those that open a crash's report, which may be long."""
    text = _tail(file, 2 * _MOST_BYTES)
    crash = max(text.rfind("Fatal Python error"), text.rfind("Windows fatal exception"))
    if 0 <= crash < len(text) - _REPORTED_BYTES:
        return f"{text[crash:].splitlines()[0]}\n...\n{text[-_REPORTED_BYTES:]}"
    return text[-_REPORTED_BYTES:]


def _log_thread_error(failure: threading.ExceptHookArgs) -> None:
    logger.error("Unexpected error on a thread", exc_info=failure.exc_value)
    threading.__excepthook__(failure)

"""Checks, before Qt is loaded, for what would make it abort with a misleading message."""

from __future__ import annotations

import ctypes
import importlib.util
import os
import re
import sys
from pathlib import Path

from preyscope.models.text.errors import InputError

# What Qt's X11 plugin needs beyond a bare system, as Debian and Ubuntu name it.
_DEBIAN = (
    "libegl1 libgl1 libfontconfig1 libdbus-1-3 libglib2.0-0 libxkbcommon-x11-0 libxcb-cursor0 "
    "libxcb-icccm4 libxcb-keysyms1 libxcb-shape0"
)
_FEDORA = "mesa-libEGL mesa-libGL libxkbcommon-x11 xcb-util-cursor xcb-util-wm xcb-util-keysyms"
_WITHOUT = "The commands list, run, check and map work without a window."


def check() -> None:
    """Raise InputError, with what to do, if the window cannot open."""
    if sys.platform in ("win32", "darwin"):
        return
    platform = os.environ.get("QT_QPA_PLATFORM", "").partition(":")[0]
    qt = _qt_folder()
    _require_loadable(qt / "lib" / "libQt6Gui.so.6")
    if platform not in ("", "xcb") or (not platform and os.environ.get("WAYLAND_DISPLAY")):
        return
    if not os.environ.get("DISPLAY"):
        raise InputError(
            "There is no display for the window: neither DISPLAY nor WAYLAND_DISPLAY is set. "
            f"Start PreyScope from a desktop, or connect with `ssh -X`. {_WITHOUT}"
        )
    _require_loadable(qt / "plugins" / "platforms" / "libqxcb.so")
    if not _display_answers():
        raise InputError(
            f"The display {os.environ['DISPLAY']!r} does not answer. Set DISPLAY to a running "
            f"X server, or connect with `ssh -X`. {_WITHOUT}"
        )


def _qt_folder() -> Path:
    found = importlib.util.find_spec("PySide6")
    if found is None or found.origin is None:
        raise InputError("The window needs Qt. Install it with `pip install PySide6-Essentials`.")
    return Path(found.origin).parent / "Qt"


def _require_loadable(library: Path) -> None:
    if not library.exists():
        return  # A distribution's own Qt, which came with its dependencies.
    try:
        ctypes.CDLL(str(library))
    except OSError as error:
        missing = re.match(r"(\S+): cannot open shared object", str(error))
        cause = f"the system library {missing[1]} is missing" if missing else str(error)
        raise InputError(
            f"The window cannot open: {cause}. Install what Qt needs.\n"
            f"  Debian, Ubuntu:  sudo apt install {_DEBIAN}\n"
            f"  Fedora:          sudo dnf install {_FEDORA}\n{_WITHOUT}"
        ) from None


def _display_answers() -> bool:
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    # Left open: an X server without other clients resets when its last one leaves.
    return not xcb.xcb_connection_has_error(connection)

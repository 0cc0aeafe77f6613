"""A shortcut in the Start menu, and a file type in the user's part of the registry."""

from __future__ import annotations

import contextlib
import ctypes
import subprocess
import sys
import uuid
from pathlib import Path

from preyscope.resources.folders import home_folder
from preyscope.simulation.desktop import launcher

assert sys.platform == "win32"
import winreg  # noqa: E402

_CLASSES = r"Software\Classes"
_TYPE = "PreyScope.Study"
_PROGRAMS = 2  # CSIDL_PROGRAMS
_SHELL_LINK, _I_SHELL_LINK, _I_PERSIST_FILE = (
    uuid.UUID(f"{number:08x}-0000-0000-c000-000000000046").bytes_le
    for number in (0x21401, 0x214F9, 0x10B)
)
# Places in the two interfaces' tables of methods.
_QUERY, _RELEASE, _SAVE = 0, 2, 6
_SET_DESCRIPTION, _SET_FOLDER, _SET_ARGUMENTS, _SET_ICON, _SET_PATH = 7, 9, 11, 17, 20


def add() -> Path:
    launcher.write_icon(_icon())
    _write_shortcut()
    for key, value in _entries().items():
        winreg.SetValue(winreg.HKEY_CURRENT_USER, rf"{_CLASSES}\{key}", winreg.REG_SZ, value)
    _announce()
    return _shortcut()


def remove() -> None:
    for file in (_shortcut(), _icon()):
        file.unlink(missing_ok=True)
    with contextlib.suppress(FileNotFoundError):
        _delete(rf"{_CLASSES}\{_TYPE}")
    with contextlib.suppress(FileNotFoundError):
        if winreg.QueryValue(winreg.HKEY_CURRENT_USER, rf"{_CLASSES}\.preyscope") == _TYPE:
            _delete(rf"{_CLASSES}\.preyscope")
    _announce()


def _entries() -> dict[str, str]:
    return {
        ".preyscope": _TYPE,
        _TYPE: "PreyScope study",
        rf"{_TYPE}\DefaultIcon": str(_icon()),
        rf"{_TYPE}\shell\open\command": subprocess.list2cmdline(launcher.command()) + ' "%1"',
    }


def _delete(name: str) -> None:
    with winreg.OpenKey(winreg.HKEY_CURRENT_USER, name) as key:
        children = [winreg.EnumKey(key, k) for k in range(winreg.QueryInfoKey(key)[0])]
    for child in children:
        _delete(rf"{name}\{child}")
    winreg.DeleteKey(winreg.HKEY_CURRENT_USER, name)


def _announce() -> None:
    ctypes.windll.shell32.SHChangeNotify(0x08000000, 0, None, None)  # SHCNE_ASSOCCHANGED


def _icon() -> Path:
    return home_folder() / "preyscope.ico"


def _shortcut() -> Path:
    folder = ctypes.create_unicode_buffer(260)
    ctypes.oledll.shell32.SHGetFolderPathW(None, _PROGRAMS, None, 0, folder)
    return Path(folder.value) / "PreyScope.lnk"


def _write_shortcut() -> None:
    program, *arguments = launcher.command()
    link, file = ctypes.c_void_p(), ctypes.c_void_p()
    ctypes.oledll.ole32.CoInitialize(None)
    ctypes.oledll.ole32.CoCreateInstance(_SHELL_LINK, None, 1, _I_SHELL_LINK, ctypes.byref(link))
    _call(link, _SET_PATH, program)
    _call(link, _SET_ARGUMENTS, subprocess.list2cmdline(arguments))
    _call(link, _SET_DESCRIPTION, launcher.PURPOSE)
    _call(link, _SET_FOLDER, str(Path.home()))
    _call(link, _SET_ICON, str(_icon()), None)
    _call(link, _QUERY, _I_PERSIST_FILE, ctypes.byref(file))
    _call(file, _SAVE, str(_shortcut()), 1)
    for interface in (file, link):
        _call(interface, _RELEASE)


def _call(interface: ctypes.c_void_p, method: int, *arguments: object) -> None:
    prototype = ctypes.WINFUNCTYPE(ctypes.HRESULT, *[ctypes.c_void_p] * len(arguments))
    prototype(method, "method")(interface, *arguments)

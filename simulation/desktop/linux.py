"""A desktop entry and a MIME type, as freedesktop.org specifies them."""

from __future__ import annotations

import re
import shutil
import subprocess
from pathlib import Path

import platformdirs

from preyscope.simulation.desktop import launcher
from preyscope.simulation.storage.atomic import write_bytes

_TYPE = "application/x-preyscope"
_ENTRY = """[Desktop Entry]
Type=Application
Name=PreyScope
Comment={purpose}
Exec={command} %f
Icon=preyscope
Terminal=false
Categories=Science;Math;
MimeType={type};
StartupWMClass=PreyScope
"""
_MIME = f"""<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="{_TYPE}">
    <comment>PreyScope study</comment>
    <icon name="preyscope"/>
    <glob pattern="*.preyscope"/>
  </mime-type>
</mime-info>
"""


def add() -> Path:
    command = " ".join(map(_quoted, launcher.command()))
    entry = _ENTRY.format(purpose=launcher.PURPOSE, command=command, type=_TYPE)
    contents = entry.encode(errors="surrogateescape"), _MIME.encode(), launcher.ICON.read_bytes()
    for path, data in zip(_files(), contents, strict=True):
        path.parent.mkdir(parents=True, exist_ok=True)
        write_bytes(path, data)
    _refresh()
    return _files()[0]


def remove() -> None:
    for path in _files():
        path.unlink(missing_ok=True)
    _refresh()


def _files() -> list[Path]:
    names = (
        "applications/preyscope.desktop",
        "mime/packages/preyscope.xml",
        "icons/hicolor/256x256/apps/preyscope.png",
    )
    return [platformdirs.user_data_path() / name for name in names]


def _quoted(argument: str) -> str:
    """Escaped once as an argument, and once more as the value of a key."""
    escaped = re.sub(r'(["`$\\])', r"\\\1", argument).replace("%", "%%")
    return '"' + escaped.replace("\\", "\\\\").replace("\n", r"\n") + '"'


def _refresh() -> None:
    """A desktop that lacks these programs does not read their indexes either."""
    indexes = {"update-mime-database": "mime", "update-desktop-database": "applications"}
    for program, name in indexes.items():
        folder = platformdirs.user_data_path() / name
        if shutil.which(program) and folder.exists():
            subprocess.run([program, folder], capture_output=True, check=False)

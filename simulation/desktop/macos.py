"""An application in ~/Applications.

The Finder hands a file over as an Apple event, which a shell script would never see. So the
application is an AppleScript that passes the file's name on.
"""

from __future__ import annotations

import plistlib
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

from preyscope.simulation.desktop import launcher

_IDENTIFIER = "org.preyscope.launcher"
_SCRIPT = """on run
    do shell script "{command} >/dev/null 2>&1 &"
end run
on open studies
    repeat with study in studies
        do shell script "{command} " & quoted form of POSIX path of study & " >/dev/null 2>&1 &"
    end repeat
end open
"""
_STUDIES = {
    "CFBundleTypeName": "PreyScope study",
    "CFBundleTypeExtensions": ["preyscope"],
    "CFBundleTypeRole": "Editor",
    "LSHandlerRank": "Owner",
}


def add() -> Path:
    command = shlex.join(launcher.command()).replace("\\", "\\\\").replace('"', '\\"')
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch) / "PreyScope.app"
        _run("osacompile", "-o", str(draft), "-e", _SCRIPT.format(command=command))
        info = plistlib.loads(_info(draft).read_bytes())
        info.pop("CFBundleIconName", None)
        info |= {"CFBundleIdentifier": _IDENTIFIER, "CFBundleDocumentTypes": [_STUDIES]}
        _info(draft).write_bytes(plistlib.dumps(info | {"CFBundleIconFile": "preyscope"}))
        launcher.write_icon(draft / "Contents" / "Resources" / "preyscope.icns")
        _run("codesign", "--force", "--sign", "-", str(draft))  # The changes broke its seal.
        remove()
        shutil.copytree(draft, _application())
    return _application()


def remove() -> None:
    if not _application().exists():
        return
    if _IDENTIFIER.encode() not in _info(_application()).read_bytes():
        raise OSError(f"{_application()} was not made by this command. Move it away first.")
    shutil.rmtree(_application())


def _application() -> Path:
    return Path.home() / "Applications" / "PreyScope.app"


def _info(application: Path) -> Path:
    return application / "Contents" / "Info.plist"


def _run(*command: str) -> None:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise OSError(f"{command[0]} failed: {done.stderr.strip()}")

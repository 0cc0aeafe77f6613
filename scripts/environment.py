"""The checkout's private environment, in .venv. Needs nothing but Python itself.

python scripts/environment.py [EXTRA ...]    sets it up, with extras such as dask or benchmark
"""

from __future__ import annotations

import hashlib
import importlib.util
import os
import platform
import re
import shutil
import subprocess
import sys
import venv
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
FOLDER = CHECKOUT / ".venv"
PYTHON = FOLDER / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMP = FOLDER / "preyscope-installed"

# iCloud marks the files in .venv as hidden, and Python skips a hidden .pth file, which is all that
# an editable install leaves. It does import a hidden package.
SIGNPOST = """import importlib.util, sys

spec = importlib.util.spec_from_file_location("preyscope", {target!r})
sys.modules["preyscope"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["preyscope"])
"""


def enter(script: str) -> None:
    """Return if this Python has the checkout installed. Else rerun `script` in one that has."""
    inside = Path(sys.prefix).resolve() == FOLDER.resolve()
    if inside and sys.platform == "darwin" and any(_packages().glob("preyscope-*")):
        leave_signpost()  # Another tool, such as uv, may have made the environment.
    found = importlib.util.find_spec("preyscope")
    home = Path(found.origin).resolve().parent if found and found.origin else None
    if home == CHECKOUT or (inside and home == (_packages() / "preyscope").resolve()):
        return
    if inside:
        sys.exit(f"The environment {FOLDER} is incomplete. Delete it, and start again outside it.")
    prepare()
    run(script, *sys.argv[1:])


def run(*arguments: str) -> None:
    """Hand over to the environment's Python, and never return."""
    command = [str(PYTHON), *arguments]
    if os.name != "nt":
        os.execv(command[0], command)
    child = subprocess.Popen(command)
    while True:
        try:
            sys.exit(child.wait())
        except KeyboardInterrupt:  # the child has it too, and closes in its own time
            continue


def prepare(*extras: str) -> None:
    """Install the checkout with `extras`, unless that is done for this pyproject.toml."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"PreyScope needs Python 3.11 or newer. This is {sys.version.split()[0]}.")
    digest = hashlib.sha256(bytes(CHECKOUT) + (CHECKOUT / "pyproject.toml").read_bytes())
    wanted = {digest.hexdigest(), *extras}
    installed = set(STAMP.read_text().split()) if STAMP.exists() and PYTHON.exists() else set()
    if wanted <= installed:
        return
    print(f"Setting up {FOLDER}. This takes a minute or two, once.", file=sys.stderr)
    if not installed and _is_bare():
        shutil.rmtree(FOLDER, ignore_errors=True)  # It may have failed for the Python that made it.
    target = f"{CHECKOUT}[{','.join(extras)}]" if extras else str(CHECKOUT)
    install = [*_pip(), "install", "--quiet", "--disable-pip-version-check", "--only-binary=:all:"]
    done = subprocess.run([*install, "--editable", target], capture_output=True, check=False)
    if done.returncode:
        said = (done.stdout + done.stderr).decode(errors="replace")
        sys.exit(f"{said}\nThe installation failed. {_remedy(said)}")
    if sys.platform == "darwin":
        leave_signpost()
    kept = installed if digest.hexdigest() in installed else set()
    STAMP.write_text(" ".join(sorted(wanted | kept)))


def leave_signpost() -> None:
    file = _packages() / "preyscope" / "__init__.py"
    text = SIGNPOST.format(target=str(CHECKOUT / "__init__.py"))
    if not file.with_name("main.py").exists() and (
        not file.exists() or file.read_text("utf-8") != text
    ):
        file.parent.mkdir(exist_ok=True)
        file.write_text(text, "utf-8")
        importlib.invalidate_caches()


def _packages() -> Path:
    return next(FOLDER.glob("lib/python*/site-packages"), FOLDER / "Lib" / "site-packages")


def _is_bare() -> bool:
    """Whether it holds nothing but pip, and so nothing of the user's."""
    names = {found.name.partition("-")[0] for found in _packages().glob("*.dist-info")}
    return names <= {"pip", "setuptools"} and Path(sys.prefix).resolve() != FOLDER.resolve()


def _remedy(said: str) -> str:
    if re.search("Retrying|ConnectionError|ProxyError|SSLError|timed out", said):
        return "pip could not reach the package index. Check the network, and any proxy."
    if re.search("No matching distribution|ResolutionImpossible", said):
        python = f"Python {platform.python_version()} on {platform.system()} {platform.machine()}"
        return (
            f"A package that PreyScope needs is not built for {python}. "
            "Start it with a 64-bit Python 3.11, 3.12 or 3.13."
        )
    return "pip's message above tells why."


def _pip() -> list[str]:
    try:
        if not PYTHON.exists():
            venv.create(FOLDER, clear=True, symlinks=os.name != "nt")
    except OSError as error:
        sys.exit(f"Cannot create {FOLDER}: {error.strerror}. Copy PreyScope to a folder of yours.")
    own = [str(PYTHON), "-m", "pip"]
    if _works([*own, "--version"]) or _works([str(PYTHON), "-m", "ensurepip"]):
        return own
    borrowed = [sys.executable, "-m", "pip", "--python", str(PYTHON)]
    if _works([*borrowed, "--version"]):
        return borrowed
    sys.exit("This Python has no pip. On Debian or Ubuntu: sudo apt install python3-venv")


def _works(command: list[str]) -> bool:
    return subprocess.run(command, capture_output=True, check=False).returncode == 0


if __name__ == "__main__":
    prepare(*sys.argv[1:])

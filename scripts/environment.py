"""The checkout's private environment, in .venv. Needs nothing but Python itself.

python scripts/environment.py [EXTRA ...]    sets it up, with extras such as dask or benchmark
"""

from __future__ import annotations

import hashlib
import importlib.util
import os
import subprocess
import sys
import venv
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
FOLDER = CHECKOUT / ".venv"
PYTHON = FOLDER / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMP = FOLDER / "preyscope-installed"


def enter(script: str) -> None:
    """Return if this Python has the checkout installed. Else rerun `script` in one that has."""
    found = importlib.util.find_spec("preyscope")
    if found and found.origin and Path(found.origin).resolve().parent == CHECKOUT:
        return
    if Path(sys.prefix).resolve() == FOLDER:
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
    target = f"{CHECKOUT}[{','.join(extras)}]" if extras else str(CHECKOUT)
    install = [*_pip(), "install", "--quiet", "--disable-pip-version-check", "--editable", target]
    if subprocess.call(install, stdout=sys.stderr):
        sys.exit("The installation failed: see pip's message above. It needs a network connection.")
    kept = installed if digest.hexdigest() in installed else set()
    STAMP.write_text(" ".join(sorted(wanted | kept)))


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

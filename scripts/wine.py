"""Run the tests on a Windows Python under Wine. Needs wine64, micromamba and uv.

python scripts/wine.py [PYTEST ARGUMENTS]

It is set up once, in the folder that PREYSCOPE_WINE names or else in .wine. The checkout is copied
to a path with a space and Chinese letters, as many a user's is.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
FOLDER = Path(os.environ.get("PREYSCOPE_WINE", CHECKOUT / ".wine")).resolve()
PYTHON = FOLDER / "python"
WORK = r"C:\我的 work"
COPY = FOLDER / "prefix" / "drive_c" / "我的 work" / "preyscope"
# Later releases need a library that Wine 8 lacks. This limit is not PreyScope's.
FOR_WINE = ("PySide6-Essentials==6.8.*",)
TOOLS = {
    "wine": "sudo apt install wine wine64",
    "micromamba": "see mamba.readthedocs.io",
    "uv": "pip install uv",
}
VARIABLES = os.environ | {
    "WINEPREFIX": str(FOLDER / "prefix"),
    "WINEDEBUG": "-all",
    # Microsoft's C runtime, since Wine's has no complex numbers. A crash ends the process at once.
    "WINEDLLOVERRIDES": "ucrtbase=n,b;winedbg.exe=d",
    "LC_ALL": "C.UTF-8",
    "PREYSCOPE_CACHE": rf"{WORK}\cache",
    "WINEQT_QPA_FONTDIR": "Z:/usr/share/fonts/truetype/dejavu",  # Wine drops a plain QT_ variable
}


def run(*command):
    subprocess.run(command, env=VARIABLES, check=True)


def set_up():
    create = ["micromamba", "create", "--quiet", "--yes", "--channel", "conda-forge"]
    run(*create, "--platform", "win-64", "--prefix", PYTHON, "python=3.11", "ucrt")
    (PYTHON / "Lib" / "site-packages" / "checkout.pth").write_text(
        f"import sys; sys.path.append({WORK!a})\n"
    )
    run("wine", "winecfg", "-v", "win10")
    (FOLDER / "ready").touch()


def install_dependencies():
    install = ["uv", "pip", "install", "--quiet", "--system-certs"]
    install += ["--python", sys.executable, "--target", PYTHON / "Lib" / "site-packages"]
    install += ["--python-platform", "x86_64-pc-windows-msvc", "--python-version", "3.11"]
    run(*install, "-r", CHECKOUT / "pyproject.toml", "--extra", "test", *FOR_WINE)


def copy_checkout():
    shutil.rmtree(COPY, ignore_errors=True)
    listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(listing, cwd=CHECKOUT, text=True).split("\0"):
        if (CHECKOUT / name).is_file():
            (COPY / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(CHECKOUT / name, COPY / name)


def main():
    for tool, advice in TOOLS.items():
        if not shutil.which(tool):
            sys.exit(f"{tool} is missing: {advice}")
    if not (FOLDER / "ready").exists():
        set_up()
    install_dependencies()
    copy_checkout()
    command = ["wine", PYTHON / "python.exe", "-m", "pytest", *sys.argv[1:]]
    # Python under Wine cannot start with a file as one of its streams.
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, cwd=COPY, env=VARIABLES, **pipes) as tests:
        while output := tests.stdout.read1():
            os.write(sys.stdout.fileno(), output)
    return tests.returncode


if __name__ == "__main__":
    sys.exit(main())

"""Install PreyScope into a clean environment, and use it from a folder of the user's.

python scripts/check_wheel.py          builds a wheel of this checkout, and installs that
python scripts/check_wheel.py URL      installs from a git URL
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import venv
import zipfile
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
SHIPPED = ("gui/", "models/", "resources/", "simulation/", "docs/")

# The real entry point, closed by a timer once the event loop has run for a while.
WINDOW = """
import signal, sys, threading
from preyscope.main import main
threading.Timer(8, signal.raise_signal, [signal.SIGINT]).start()
sys.exit(main())
"""


def build_wheel(scratch):
    """From a copy of the tracked files, so that no stale build folder can hide a missing one."""
    tracked = subprocess.check_output(["git", "ls-files"], cwd=CHECKOUT, text=True).splitlines()
    for name in tracked:
        (scratch / "source" / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(CHECKOUT / name, scratch / "source" / name)
    build = [sys.executable, "-m", "build", "--wheel", "--outdir", scratch, scratch / "source"]
    subprocess.run(build, check=True, stdout=subprocess.DEVNULL)
    [wheel] = scratch.glob("*.whl")
    held = zipfile.ZipFile(wheel).namelist()
    missing = [n for n in tracked if n.startswith(SHIPPED) and f"preyscope/{n}" not in held]
    assert not missing, f"The wheel lacks {missing}. Add them in pyproject.toml."
    assert all(name.startswith("preyscope") for name in held)
    return wheel


def use(programs, folder):
    for name in ("models", "simulation", "gui", "resources"):
        (folder / f"{name}.py").write_text("raise SystemExit('a file of the user was imported')")
    places = {"PREYSCOPE_HOME": str(folder / "home"), "PREYSCOPE_CACHE": str(folder / "cache")}
    variables = os.environ | places | {"QT_QPA_PLATFORM": "offscreen"}

    def output(program, *arguments):
        command = [programs / program, *arguments]
        done = subprocess.run(
            command, cwd=folder, env=variables, capture_output=True, text=True, timeout=120
        )
        assert done.returncode == 0 and "Traceback" not in done.stderr, (command, done.stderr)
        return done.stdout

    model = ["foraging-arena", "--example", "6.3"]
    exports = ["--csv", "paths.csv", "--figure", "figure.pdf"]
    assert json.loads(output("preyscope", "run", *model, *exports, "--json"))["failed_paths"] == 0
    assert (folder / "paths.csv").stat().st_size > 10_000
    fates = json.loads(output("preyscope", "check", "figure.pdf", "--json"))["fate"]
    assert fates == {"x1": "persists", "x2": "persists"}
    assert output("python", "-m", "preyscope", "--version") == output("preyscope", "--version")
    output("python", "-c", WINDOW)


def main():
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        source = sys.argv[1] if len(sys.argv) > 1 else build_wheel(scratch)
        venv.create(scratch / "clean", with_pip=True)
        programs = scratch / "clean" / ("Scripts" if os.name == "nt" else "bin")
        subprocess.run([programs / "python", "-m", "pip", "install", "--quiet", source], check=True)
        (scratch / "work").mkdir()
        use(programs, scratch / "work")
    print("Installed elsewhere, the window, run, check and export work.")


if __name__ == "__main__":
    main()

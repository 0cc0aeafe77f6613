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
COMMANDS = [
    "list",
    "map foraging-arena --x sigma1=0.1:2:3 --y sigma2=0.1:2:3 --figure map.png",
    "bifurcate holling-2 --vary K=0.5:8 --no-noise --figure diagram.svg",
    "phase foraging-arena --example 6.3",
    "tipping grazing",
    "fit logistic --data counts.csv --estimate k --error-sd 0.1 --latex fit.tex",
]
COUNTS = "t,x\n0,0.41\n2,0.47\n4,0.58\n6,0.52\n8,0.63\n10,0.57\n"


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
    places["XDG_DATA_HOME"] = str(folder / "shared")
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
    (folder / "counts.csv").write_text(COUNTS)
    for line in COMMANDS:
        assert output("preyscope", *line.split()).strip(), line
    assert all((folder / name).stat().st_size for name in ("map.png", "diagram.svg", "fit.tex"))
    if sys.platform == "linux":  # Elsewhere this would change the user's own menu.
        for action, entries in (("add", 1), ("remove", 0)):
            output("preyscope", "menu", action)
            assert len(list(folder.glob("shared/applications/*.desktop"))) == entries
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
    print("Installed elsewhere, the window and every command work.")


if __name__ == "__main__":
    main()

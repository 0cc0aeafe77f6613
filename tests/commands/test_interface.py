import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import preyscope

MANUAL = Path(__file__).parents[2] / "docs" / "python.md"


def run_python(code, folder):
    bare = {k: v for k, v in os.environ.items() if k not in ("DISPLAY", "QT_QPA_PLATFORM")}
    subprocess.run([sys.executable, "-c", code], cwd=folder, env=bare, check=True, timeout=300)


def test_importing_the_package_loads_nothing_else(tmp_path):
    run_python("import preyscope, sys; assert 'numpy' not in sys.modules", tmp_path)


def test_the_manuals_examples_run_without_qt_or_a_display(tmp_path):
    examples = re.findall(r"```python\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)
    check = "import sys; assert not {'PySide6', 'matplotlib.pyplot'} & set(sys.modules)"
    run_python("\n".join([*examples, check]), tmp_path)
    assert (tmp_path / "figure.pdf").read_bytes().startswith(b"%PDF")


def test_simulate_gives_arrays_by_name():
    text = 'equations = "dx = -r*x*dt"\n[initial]\nx = 2\n[parameters]\nr = 1'
    study = preyscope.load(text, values={"r": np.float32(0.5)}, t_end=4, paths=np.int64(6))
    run = preyscope.simulate(study, samples=2)
    assert (run.paths["x"].shape, run.final["x"].shape) == ((401, 2), (6,))
    assert run.paths["x"][:, 1] == pytest.approx(2 * np.exp(-0.5 * run.t))
    assert run.mean["x"] == pytest.approx(2 * np.exp(-0.5 * run.ensemble_t))
    assert run.log_slope["x"] == pytest.approx([-0.5] * 6)


def test_check_is_what_the_command_prints(command):
    report = preyscope.check(preyscope.load("foraging-arena", 6.2))
    printed = command("check foraging-arena --example 6.2 --json").json()
    assert report["fate"] == printed["fate"] == {"x1": "persists", "x2": "extinct"}
    assert report["invasion"] == printed["invasion"]


def test_a_script_and_the_command_line_write_the_same_files(command):
    command("run logistic --t-end 5 --csv a.csv --latex a.tex --figure a.png --dpi 90")
    study = preyscope.load("logistic", t_end=5)
    for ending in ("csv", "tex", "png"):
        preyscope.save(study, f"b.{ending}", dpi=90)
        assert Path(f"a.{ending}").read_bytes() == Path(f"b.{ending}").read_bytes()


def test_slips_are_named(tmp_path):
    with pytest.raises(preyscope.InputError, match="Did you mean 't_end'"):
        preyscope.load("logistic", tend=5)
    with pytest.raises(preyscope.InputError, match="Did you mean 'greyscale'"):
        preyscope.figure("logistic", grayscale=True)
    with pytest.raises(preyscope.InputError, match=r"\.csv"):
        preyscope.save("logistic", tmp_path / "a.xlsx")

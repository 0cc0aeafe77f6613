"""The set-up of a checkout, with a real environment and a pip that is told what to say."""

import importlib.util
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(not importlib.util.find_spec("venv"), reason="Needs venv")

PIP = """
import pathlib, sys
here = pathlib.Path(__file__).parent
with (here / "calls").open("a", encoding="utf-8") as calls:
    print(sys.argv[1:], file=calls)
sys.exit((here / "complaint").read_text() or 0)
"""


@pytest.fixture
def set_up(tmp_path, monkeypatch):
    checkout = tmp_path / "我的 checkout"
    (checkout / "scripts").mkdir(parents=True)
    shutil.copy(Path(__file__).parents[2] / "scripts" / "environment.py", checkout / "scripts")
    files = {"pyproject.toml": "", "__init__.py": "", "__main__.py": "print('started')"}
    for name, text in (files | {"pip.py": PIP, "complaint": "", "calls": ""}).items():
        (checkout / name).write_text(text)
    spec = importlib.util.spec_from_file_location("set_up", checkout / "scripts" / "environment.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    monkeypatch.setattr(module, "_works", lambda _: True)
    monkeypatch.setattr(module, "_pip", lambda real=module._pip: [real()[0], checkout / "pip.py"])
    return module


def calls(set_up):
    return (set_up.CHECKOUT / "calls").read_bytes().splitlines()


def test_it_installs_once_and_again_when_more_is_needed(set_up):
    for extras, count in [((), 1), ((), 1), (("test",), 2), ((), 2), (("test",), 2)]:
        set_up.prepare(*extras)
        assert len(calls(set_up)) == count
    (set_up.CHECKOUT / "pyproject.toml").write_text("# changed")
    set_up.prepare()
    assert len(calls(set_up)) == 3 and all(b"--only-binary" in call for call in calls(set_up))


@pytest.mark.parametrize(
    ("complaint", "remedy"),
    [
        ("No matching distribution found for llvmlite", "is not built for Python 3."),
        ("Retrying after connection broken\nNo matching distribution", "Check the network"),
        ("No space left on device", "message above"),
    ],
)
def test_a_failure_names_its_cause(set_up, complaint, remedy):
    (set_up.CHECKOUT / "complaint").write_text(complaint)
    with pytest.raises(SystemExit, match=remedy) as failure:
        set_up.prepare()
    assert complaint.splitlines()[0] in str(failure.value) and not set_up.STAMP.exists()


@pytest.mark.parametrize("own_packages", [False, True])
def test_after_a_failure_the_next_python_starts_afresh_but_spares_the_users(set_up, own_packages):
    (set_up.CHECKOUT / "complaint").write_text("No matching distribution")
    with pytest.raises(SystemExit):
        set_up.prepare()
    (set_up.FOLDER / "made by the first Python").touch()
    (set_up._packages() / f"{'jupyter' if own_packages else 'pip'}-1.0.dist-info").mkdir()
    (set_up.CHECKOUT / "complaint").write_text("")
    set_up.prepare()
    assert (set_up.FOLDER / "made by the first Python").exists() == own_packages


def test_on_a_mac_the_start_needs_no_pth_file(set_up, monkeypatch):
    set_up._pip()
    (set_up._packages() / "preyscope-1.dist-info").mkdir()
    with monkeypatch.context() as mac:
        mac.setattr(sys, "platform", "darwin")
        set_up.prepare()
    script = set_up.CHECKOUT / "scripts" / "environment.py"
    enter = "import runpy, sys; runpy.run_path(sys.argv[1])['enter']('main.py'); print('started')"
    for arguments in (["-m", "preyscope"], ["-c", enter, script]):
        assert subprocess.check_output([set_up.PYTHON, "-I", *arguments]).strip() == b"started"

"""Starting from a terminal: what is missing is named, and Ctrl+C ends it cleanly."""

import ctypes
import os
import signal
import subprocess
import sys

import pytest

from preyscope.gui import preflight
from preyscope.models.text.errors import InputError

linux = pytest.mark.skipif(sys.platform != "linux", reason="X11 and its libraries")

STARTS = """
import sys
from preyscope.gui import application
from preyscope.main import main

build = application.build_window

def build_and_tell(study):
    window = build(study)
    print(sorted({"numba", "scipy", "matplotlib"} & set(sys.modules)), flush=True)
    window.runner.picture_changed.connect(lambda: print("drawn", flush=True))
    return window

application.build_window = build_and_tell
sys.exit(main())
"""


@pytest.fixture
def no_display(monkeypatch):
    for name in ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)


@linux
def test_a_missing_display_is_named(no_display):
    command = [sys.executable, "-c", STARTS]
    ended = subprocess.run(command, capture_output=True, text=True, check=False)
    assert ended.returncode == 2 and "no display" in ended.stderr
    assert "Traceback" not in ended.stderr


@linux
def test_a_missing_library_is_named(no_display, monkeypatch):
    def load(path):
        if path.endswith("libqxcb.so"):
            raise OSError("libxcb-icccm.so.4: cannot open shared object file: No such file")

    monkeypatch.setenv("DISPLAY", "never opened")
    monkeypatch.setattr(ctypes, "CDLL", load)
    with pytest.raises(InputError, match=r"(?s)libxcb-icccm\.so\.4 is missing.*apt install"):
        preflight.check()
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    preflight.check()


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_the_window_opens_before_the_heavy_imports_and_ctrl_c_closes_it():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", STARTS], text=True, **pipes) as process:
        try:
            lines = process.stdout.readline(), process.stdout.readline()
            process.send_signal(signal.SIGINT)
            _, errors = process.communicate(timeout=60)
        finally:
            process.kill()
    assert lines == ("[]\n", "drawn\n") and process.returncode == 0
    assert not any(word in errors for word in ("Traceback", "QThread", "Task was destroyed"))

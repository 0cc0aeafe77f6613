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


QUITS = """
import sys
from PySide6.QtCore import QCoreApplication, QEvent, QTimer
from PySide6.QtWidgets import QMessageBox
from preyscope.gui import application
from preyscope.main import main

def send_quit():
    QCoreApplication.postEvent(QCoreApplication.instance(), QEvent(QEvent.Type.Quit))

def build_and_quit(study, build=application.build_window):
    window = build(study)

    def answer():
        if not window.findChildren(QMessageBox):
            return QTimer.singleShot(100, answer)
        [question] = window.findChildren(QMessageBox)
        print(question.text(), window.isVisible())
        next(button for button in question.buttons() if button.text() == "Discard").click()

    def end():
        if HOW != "quit":
            window.session.set_values({window.session.model.states[0].name: 0.123})
        if HOW == "ask":
            QTimer.singleShot(100, answer)
        QCoreApplication.exit() if HOW == "force" else send_quit()

    QTimer.singleShot(0, end)
    return window

application.build_window = build_and_quit
sys.exit(main())
"""


@pytest.mark.parametrize("how", ["quit", "ask", "force"])
def test_the_system_may_end_the_application_and_no_work_is_lost(how, tmp_path):
    ended = subprocess.run(
        [sys.executable, "-c", f"HOW = {how!r}{QUITS}"],
        env=os.environ | {"PREYSCOPE_HOME": str(tmp_path)},
        capture_output=True,
        text=True,
        timeout=120,
        check=False,
    )
    assert ended.returncode == 0, ended.stderr
    assert not any(word in ended.stderr for word in ("Traceback", "QThread", "Task was destroyed"))
    assert ended.stdout == "Save the changes to this study? True\n" * (how == "ask")
    assert any(tmp_path.glob("recovery/*.preyscope")) == (how == "force")

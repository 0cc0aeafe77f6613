"""Window tests fail on an exception in a slot, and on a thread, timer or window left behind."""

import gc
import threading

import pytest
from PySide6.QtCore import QCoreApplication, QEvent, QSize, QThread, QTimer
from PySide6.QtWidgets import QApplication
from shiboken6 import getAllValidWrappers, isValid

from preyscope.gui import jobs, theme
from preyscope.gui.session import Session
from preyscope.models.library.catalogue import load_builtin
from preyscope.simulation.study import Study

PATIENCE = 60_000


def _alive(kind):
    return [each for each in getAllValidWrappers() if isinstance(each, kind) and isValid(each)]


def _leaks(threads_before):
    main = QApplication.instance().thread()
    # On Windows the event loop, which outlives each test, has a thread of its own.
    ours = [t for t in _alive(QThread) if type(t).__module__ != "qasync._windows"]
    return [
        *(f"thread {t.name}" for t in set(threading.enumerate()) - threads_before),
        *(f"thread {t!r}" for t in ours if t is not main and t.isRunning()),
        *(f"timer {t!r} of {t.parent()!r}" for t in _alive(QTimer) if t.isActive()),
        *(f"window {w!r}" for w in QApplication.topLevelWidgets() if w.isVisible()),
    ]


@pytest.fixture(autouse=True)
def leave_nothing_behind(qapp, qtbot, throwaway_home):
    theme.apply("light")
    threads = set(threading.enumerate())
    # As in the application: a widget that is collected on a worker's thread crashes.
    gc.disable()
    yield
    jobs.shut_down()
    qtbot.waitUntil(jobs.idle, timeout=PATIENCE)
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect(0)
    try:
        qtbot.waitUntil(lambda: not _leaks(threads), timeout=2_000)
    except qtbot.TimeoutError:
        leaks = _leaks(threads)
        for timer in _alive(QTimer):
            timer.stop()
        for widget in QApplication.topLevelWidgets():
            widget.hide()
        pytest.fail(f"Left behind: {leaks}")
    finally:
        gc.enable()


@pytest.fixture
def session():
    return Session(Study.of(load_builtin("foraging-arena"), "6.3"), "foraging-arena")


@pytest.fixture
def open_window(qtbot, monkeypatch):
    """Opens the real window, on a study or as at the first start, and disposes of it."""
    from preyscope.gui.application import MainWindow, build_window

    monkeypatch.setattr(MainWindow, "_room", lambda _: QSize(1366, 768))
    windows = []

    def opened(study=None):
        windows.append(build_window(study))
        windows[-1].show()
        return windows[-1]

    yield opened
    for window in windows:
        window.shut_down()
        window.deleteLater()


@pytest.fixture
def window(open_window, qtbot):
    """The window at foraging-arena 6.3, streaming."""
    window = open_window(Study.of(load_builtin("foraging-arena"), "6.3"))
    qtbot.waitUntil(lambda: window.runner.picture is not None, timeout=PATIENCE)
    return window

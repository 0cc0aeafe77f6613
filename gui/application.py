"""Starting and ending the application."""

from __future__ import annotations

import asyncio
import signal
import sys
import threading
import traceback
from pathlib import Path
from types import TracebackType

import qasync
from PySide6.QtCore import QMessageLogContext, QTimer, QtMsgType, qInstallMessageHandler
from PySide6.QtWidgets import QApplication, QMessageBox

from preyscope.gui import dialogs, jobs, theme
from preyscope.gui.collector import Collector
from preyscope.gui.library import load_study
from preyscope.gui.main_window import MainWindow
from preyscope.gui.panels import plug_in
from preyscope.gui.preferences import Preferences
from preyscope.gui.run.worker import STACK_BYTES
from preyscope.gui.session import Session
from preyscope.gui.widgets import typeset
from preyscope.models.library import catalogue
from preyscope.simulation.log import logger
from preyscope.simulation.study import Study

# Painting goes in and out of Python hundreds of times a frame, and each time waits this long for
# any thread that is busy in Python. The default is 5 ms. Windows waits in whole milliseconds,
# and would spin for anything shorter.
_SWITCH_SECONDS = 1.001e-3 if sys.platform == "win32" else 1e-4
_SETTLED_MS = 4000  # by when the rush of work at the start is over


def build_window(study: Study | None = None) -> MainWindow:
    """The whole window, running `study`, or else the example that the first start shows."""
    preferences = Preferences()
    theme.apply(preferences.get("theme", "system"))
    if study is None:
        source, example = catalogue.opening_example()
        session = Session(load_study(source, example), source)
    else:
        session = Session(study)
    window = MainWindow(session, preferences)
    plug_in(window)
    window.restore_layout()
    return window


def _application() -> QApplication:
    application = QApplication.instance() or QApplication(sys.argv[:1])
    assert isinstance(application, QApplication)
    return application


def prepare_application() -> QApplication:
    application = _application()
    application.setApplicationName("PreyScope")
    application.setWindowIcon(theme.icon("preyscope"))
    application.setQuitOnLastWindowClosed(False)
    sys.setswitchinterval(_SWITCH_SECONDS)
    threading.stack_size(STACK_BYTES)
    application.setDesktopFileName("preyscope")
    sys.excepthook = report_unexpected
    Collector(application)
    return application


def run_window(study: Study | None, file: Path | None = None) -> int:
    qInstallMessageHandler(_log_qt_message)
    with qasync.QEventLoop(prepare_application()) as loop:
        loop.set_exception_handler(jobs.forward_exception)
        ended = asyncio.Event()
        life = loop.create_task(_live(study, file, ended))
        life.add_done_callback(lambda _: loop.stop())
        # The system stops Qt's loop too, as at a logout. The threads must still be joined.
        while not life.done():
            loop.run_forever()
            ended.set()
        life.result()
    qInstallMessageHandler(None)
    logger.info("Closed")
    return 0


async def _live(study: Study | None, file: Path | None, ended: asyncio.Event) -> None:
    loop = asyncio.get_running_loop()
    for interruption in (signal.SIGINT, signal.SIGTERM):
        signal.signal(interruption, lambda *_: loop.call_soon_threadsafe(ended.set))
    window = build_window(study)
    if file is not None:
        window.open_file(file)
    window.closing.connect(ended.set)
    # After this signal, Windows and macOS may end the process without a return from the loop.
    _application().aboutToQuit.connect(window.shut_down)
    window.show()
    loading, settled = jobs.Job(window), QTimer(window, singleShot=True)
    settled.timeout.connect(lambda: loading.start(lambda _: typeset.load_typesetter()))
    settled.start(_SETTLED_MS)
    await ended.wait()
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # A second Ctrl+C does not wait.
    window.shut_down()
    while not jobs.idle():
        await asyncio.sleep(0.01)
    typeset.save_formulas()
    window.deleteLater()
    await asyncio.sleep(0.01)


def _log_qt_message(kind: QtMsgType, context: QMessageLogContext, message: str) -> None:
    """Qt's last words before it aborts are the only clue to why."""
    logger.warning("Qt: %s", message)
    if sys.__stderr__ is not None:
        print(message, file=sys.__stderr__)


def report_unexpected(
    kind: type[BaseException], error: BaseException, trace: TracebackType | None
) -> None:
    """One dialog at a time: an error in painting would come back with every frame."""
    if sys.__stderr__ is not None:
        traceback.print_exception(kind, error, trace, file=sys.__stderr__)
    boxes = [w for w in QApplication.topLevelWidgets() if isinstance(w, QMessageBox)]
    if not any(box.objectName() == "unexpected-error" for box in boxes):
        dialogs.show_error(None, error)

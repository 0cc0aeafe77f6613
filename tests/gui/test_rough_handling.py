"""Seeded random use of every control, with no exception, hang or leaked thread.

PREYSCOPE_ACTIONS sets how many actions there are, and PREYSCOPE_ACTIONS_SEED which.
"""

import faulthandler
import gc
import os
import random
import traceback
from collections import deque

import pytest
from PySide6.QtCore import QEvent, QPoint, Qt
from PySide6.QtGui import QAction, QDesktopServices
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QComboBox,
    QDialog,
    QFileDialog,
    QLineEdit,
    QMessageBox,
    QPlainTextEdit,
    QSlider,
    QTabBar,
    QToolButton,
)

from preyscope.gui import application
from preyscope.gui.fitting.importing import DataImport
from preyscope.gui.widgets.plot import Plot

ACTIONS = int(os.environ.get("PREYSCOPE_ACTIONS", "300"))
SEED = int(os.environ.get("PREYSCOPE_ACTIONS_SEED", "1"))
NUMBERS = [
    *("0", "1", "2", "3", "40", "2000", "-1", "0,5", "1/3", "0.01"),
    *("1e-300", "1e300", "-1e300", "1e9", "1,000", "nan", "1/0", "<b>x", "$", ""),
]
TYPED = ["x", "*", " + 0.1*dt", "(", "\n", "σ", "dB1", '"', "=", "^9^9"]
LEFT = Qt.MouseButton.LeftButton


class User:
    def __init__(self, window, folder):
        self.window, self.folder, self.random = window, folder, random.Random(SEED)
        self.done = deque(maxlen=12)
        self.errors = {}
        self.moves = [
            *[self.drag, self.type_number, self.press_button, self.use_menu] * 3,
            *[self.choose, self.switch_tab, self.point_at_plot] * 2,
            *[self.open_example, self.type_text, self.resize, self.paste_counts],
        ]

    def act(self):
        dialog = QApplication.activeModalWidget()
        if isinstance(dialog, QFileDialog):
            self.answer_file_dialog(dialog)
        elif isinstance(dialog, QMessageBox):
            self.read(dialog)
            self.press_button(dialog)
        elif dialog is not None and self.random.random() < 0.15:
            dialog.reject()
        elif dialog is not None:
            self.random.choice([self.type_number, self.press_button, self.choose])(dialog)
        else:
            self.random.choice(self.moves)(self.window)

    def read(self, dialog):
        if dialog.objectName() == "unexpected-error":
            self.note(dialog.detailedText())

    def note(self, trace):
        self.errors.setdefault(trace, f"After {list(self.done)}\n{trace}")

    def pick(self, place, kind, fit=lambda _: True):
        usable = [w for w in place.findChildren(kind) if w.isVisible() and w.isEnabled() and fit(w)]
        widget = self.random.choice(usable) if usable else None
        self.done.append((kind.__name__, widget and (widget.accessibleName() or widget.toolTip())))
        return widget

    def somewhere(self, widget):
        return QPoint(*(self.random.randint(0, side) for side in widget.size().toTuple()))

    def drag(self, place):
        if slider := self.pick(place, QSlider):
            QTest.mousePress(slider, LEFT, pos=self.somewhere(slider))
            for _ in range(3):
                QTest.mouseMove(slider, self.somewhere(slider))
            QTest.mouseRelease(slider, LEFT, pos=self.somewhere(slider))

    def type_number(self, place):
        if field := self.pick(place, QLineEdit, lambda field: not field.isReadOnly()):
            field.setText(self.random.choice(NUMBERS))
            self.done.append(field.text())
            QTest.keyClick(field, Qt.Key.Key_Return)

    def type_text(self, place):
        if editor := self.pick(place, QPlainTextEdit):
            cursor = editor.textCursor()
            cursor.setPosition(self.random.randint(0, editor.document().characterCount() - 1))
            cursor.insertText(self.random.choice(TYPED))

    def press_button(self, place):
        def opens_no_menu(button):
            default = button.defaultAction() if isinstance(button, QToolButton) else None
            return not any(hasattr(each, "menu") and each.menu() for each in (button, default))

        if button := self.pick(place, QAbstractButton, opens_no_menu):
            self.done.append(button.text())
            button.click()

    def use_menu(self, window):
        window.controls.put_back.aboutToShow.emit()
        usable = [a for a in window.findChildren(QAction) if a.isEnabled() and a.text()]
        action = self.random.choice([a for a in usable if a.text() != "&Quit"])
        self.done.append(action.text())
        action.trigger()

    def choose(self, place):
        if box := self.pick(place, QComboBox, QComboBox.count):
            box.setCurrentIndex(self.random.randrange(box.count()))
            self.done.append(box.currentText())
            box.activated.emit(box.currentIndex())

    def switch_tab(self, place):
        if bar := self.pick(place, QTabBar, QTabBar.count):
            bar.setCurrentIndex(self.random.randrange(bar.count()))

    def point_at_plot(self, place):
        if plot := self.pick(place, Plot):
            QTest.mouseMove(plot.viewport(), self.somewhere(plot))
            QTest.mouseClick(plot.viewport(), LEFT, pos=self.somewhere(plot))

    def open_example(self, window):
        key = self.random.choice(list(window.library.items))
        self.done.append(key)
        window.library.tree.itemClicked.emit(window.library.items[key], 0)

    def paste_counts(self, window):
        names = [state.name for state in window.session.model.states][:2]
        rows = [[t, *(self.random.choice(NUMBERS[:10]) for _ in names)] for t in range(6)]
        table = "\n".join("\t".join(map(str, row)) for row in [["time", *names], *rows])
        self.done.append(table)
        QApplication.clipboard().setText(table)
        window.findChild(DataImport).paste()

    def resize(self, window):
        window.resize(self.random.randint(300, 1600), self.random.randint(200, 1000))
        if self.random.random() < 0.5:
            window.reset_layout()
            for dialog in window.findChildren(QDialog):
                dialog.reject()

    def answer_file_dialog(self, dialog):
        """Only ever with a file in the test's own folder."""
        saving = dialog.acceptMode() == QFileDialog.AcceptMode.AcceptSave
        fresh = self.folder / f"{self.random.getrandbits(40)}.{dialog.defaultSuffix()}"
        paths = [fresh] if saving else sorted(self.folder.glob("*.*"))
        if paths and self.random.random() < 0.8:
            dialog.findChild(QLineEdit, "fileNameEdit").setText(str(self.random.choice(paths)))
            dialog.accept()
        else:
            dialog.reject()


@pytest.fixture
def own_folder(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda _: True)
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    (tmp_path / "files").mkdir()
    yield tmp_path / "files"
    faulthandler.cancel_dump_traceback_later()


def test_random_use(own_folder, open_window, qtbot):
    user = User(open_window(), own_folder)
    with qtbot.captureExceptions() as errors:
        for count in range(ACTIONS):
            faulthandler.dump_traceback_later(180, exit=True)
            user.act()
            qtbot.wait(user.random.choice((1, 1, 1, 5, 20, 60)))
            QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
            gc.collect(1 if count % 200 else 2)
            while errors:
                user.note("".join(traceback.format_exception(errors.pop()[1])))
    window = user.window
    while dialog := QApplication.activeModalWidget():
        user.read(dialog)
        dialog.reject()
    if user.errors:
        pytest.fail("\n".join(user.errors.values()), pytrace=False)
    # After all that, it still runs.
    window.session.open(application.load_study("logistic", None), mode="stream")
    qtbot.waitUntil(
        lambda: bool(window.runner.picture and window.runner.picture.time), timeout=60_000
    )

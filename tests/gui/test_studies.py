import subprocess
import sys
from dataclasses import replace

import pytest
from PySide6.QtCore import QMimeData, QPoint, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox

import preyscope
from preyscope.gui.editor.own_models import OwnModels
from preyscope.gui.export.exports import Exports
from preyscope.gui.studies.files import StudyFiles
from preyscope.resources.folders import home_folder
from preyscope.simulation.study import Change

# Older Qt has no other way to make a drag event.
pytestmark = pytest.mark.filterwarnings("ignore:.*QDragEnterEvent:DeprecationWarning")

PATIENCE = 120_000
CRASH = """
import os, sys, pathlib, preyscope
from preyscope.gui.studies.recovery import Copy
from preyscope.simulation.progress import Progress
copy = Copy.new(pathlib.Path(sys.argv[1]))
copy.keep(preyscope.load("logistic", seed=99), pathlib.Path("mine.preyscope"), Progress())
os._exit(0)
"""


@pytest.fixture
def study():
    return preyscope.load("foraging-arena", "6.3", paths=8, t_end=10)


@pytest.fixture
def start(open_window, study):
    def started():
        window = open_window(study)
        window.session.set_mode("replay")
        window.files = window.findChild(StudyFiles)
        window.files.autosave.timer.setInterval(10)
        return window

    return started


@pytest.fixture
def window(start):
    return start()


@pytest.fixture
def until(qtbot):
    return lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE)


@pytest.fixture
def answer(until):
    """Waits for a message box, presses one of its buttons, and returns its text."""

    def press(window, title):
        until(lambda: shown(window, QMessageBox))
        (box,) = shown(window, QMessageBox)
        text = box.text()
        next(b for b in box.buttons() if b.text().replace("&", "") == title).click()
        return text

    return press


def shown(window, kind):
    return [each for each in window.findChildren(kind) if each.isVisible()]


def name_file(window, path):
    (chooser,) = shown(window, QFileDialog)
    chooser.selectedFiles = lambda: [str(path)]
    chooser.done(QFileDialog.DialogCode.Accepted)


def drop(window, path):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path))])
    actions = Qt.DropAction.CopyAction | Qt.DropAction.MoveAction
    keys = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ShiftModifier
    for kind in (QDragEnterEvent, QDropEvent):
        event = kind(QPoint(600, 400), actions, data, *keys)
        QApplication.sendEvent(window, event)
        assert (event.isAccepted(), event.dropAction()) == (True, Qt.DropAction.CopyAction)


def copies():
    return list((home_folder() / "recovery").glob("*.preyscope"))


def test_save_asks_for_a_name_once(window, until, tmp_path):
    path = tmp_path / "a & b.preyscope"
    assert not window.isWindowModified()
    for seed in (5, 6):
        window.session.set_settings(seed=seed)
        assert window.isWindowModified()
        window.files.save()
        if seed == 5:
            name_file(window, path)
        until(lambda: not window.isWindowModified())
        assert preyscope.load(path) == window.session.study
    assert path.name in window.windowTitle()
    window.files.recent.refresh()
    assert "a && b.preyscope" in window.files.recent.actions()[0].text()


def test_a_recent_file_opens_after_a_restart(start, study, until, answer, tmp_path):
    path, first = tmp_path / "a.preyscope", start()
    preyscope.save(study.with_settings(seed=42), path)
    first.open_file(path)
    until(lambda: first.files.open_file.path == path)
    first.close()
    second = start()
    second.files.recent.refresh()
    second.files.recent.actions()[0].trigger()
    until(lambda: second.session.study.settings.seed == 42)
    path.unlink()
    second.files.recent.actions()[0].trigger()
    assert "Cannot read" in answer(second, "OK")
    assert not second.files.recent.paths()


@pytest.mark.parametrize("kind", ["pdf", "svg", "png"])
def test_a_dropped_figure_restores_its_run_and_settings(window, study, until, tmp_path, kind):
    changed = replace(study, changes=(Change(300, "parameter", "sigma1", 0.5),))
    preyscope.save(changed, tmp_path / f"a.{kind}", layout="paths", width=84, log=True, dpi=72)
    drop(window, tmp_path / f"a.{kind}")
    until(lambda: window.session.study.changes)
    assert window.session.study_as_run() == preyscope.load(tmp_path / f"a.{kind}")
    assert window.files.open_file.path is None
    settings = window.findChild(Exports).open_figure().editor.settings
    assert (settings.layout, settings.width, settings.log) == ("paths", 84, True)


def test_a_dropped_model_opens_and_a_broken_file_costs_nothing(window, until, answer, tmp_path):
    (tmp_path / "a.preyscope").write_text("format = 1\n[settings")
    window.session.set_values({"a": 2})
    drop(window, tmp_path / "a.preyscope")
    assert "line 2" in answer(window, "OK")
    assert window.session.values["a"] == 2
    (tmp_path / "m.toml").write_text('name = "Mine"\nequations = "dx = -x*dt"\n[initial]\nx = 1')
    drop(window, tmp_path / "m.toml")
    answer(window, "Discard")
    until(lambda: window.session.model.name == "Mine")
    assert (window.session.source, window.files.open_file.path) == (tmp_path / "m.toml", None)


def test_a_study_of_another_version_says_so(window, study, answer, tmp_path):
    path = tmp_path / "a.preyscope"
    preyscope.save(study, path)
    path.write_text(path.read_text("utf-8").replace(preyscope.__version__, "0.0.1", 1), "utf-8")
    window.open_file(path)
    assert "PreyScope 0.0.1" in answer(window, "OK")


def test_closing_asks_and_a_failed_save_keeps_the_window(window, until, answer, tmp_path):
    window.session.set_values({"a": 2})
    until(copies)
    window.close()
    answer(window, "Cancel")
    assert window.isVisible()
    window.close()
    answer(window, "Save")
    name_file(window, tmp_path / "missing" / "a.preyscope")
    assert "folder does not exist" in answer(window, "OK")
    assert window.isVisible()
    window.close()
    answer(window, "Save")
    name_file(window, tmp_path / "a.preyscope")
    until(lambda: not window.isVisible())
    assert preyscope.load(tmp_path / "a.preyscope").values["a"] == 2
    assert not copies()


def test_another_example_never_overwrites_the_file(window, study, until, answer, tmp_path):
    path, file = tmp_path / "a.preyscope", window.files.open_file
    window.files.save_to(path)
    until(lambda: file.path)
    window.session.set_values({"a": 2})
    window.library.open("logistic")
    assert "a.preyscope" in answer(window, "Discard")
    assert (file.path, file.modified) == (None, False)
    window.session.undo()
    assert (file.path, file.modified) == (path, True)
    window.session.undo()
    assert (file.path, file.modified) == (path, False)


def test_declining_to_leave_a_changed_file_leaves_all_as_it_was(window, until, answer, tmp_path):
    window.files.save_to(tmp_path / "a.preyscope")
    until(lambda: window.files.open_file.path)
    window.session.set_values({"sigma1": 0.5})
    library, study = window.library, window.session.study
    marked, other = library.tree.currentItem(), library.items["logistic", None]
    library.tree.setCurrentItem(other)
    library.tree.itemClicked.emit(other, 0)
    answer(window, "Cancel")
    assert library.tree.currentItem() is marked
    window.findChild(OwnModels).duplicate()
    answer(window, "Cancel")
    assert window.session.study is study


def test_a_study_opened_during_a_save_is_not_given_its_file(window, until, tmp_path):
    window.files.save_to(tmp_path / "a.preyscope")
    window.session.open(preyscope.load("logistic"))
    until(window.files.recent.paths)
    assert window.files.open_file.path is None


def test_work_is_recovered_after_a_crash(start, until, answer):
    subprocess.run([sys.executable, "-c", CRASH, home_folder() / "recovery"], check=True)
    window = start()
    assert "mine.preyscope" in answer(window, "Recover")
    assert window.session.study == preyscope.load("logistic", seed=99)
    assert (window.files.open_file.path.name, window.isWindowModified()) == ("mine.preyscope", True)
    assert len(copies()) == 1
    window.close()
    answer(window, "Discard")
    assert not list((home_folder() / "recovery").iterdir())


def test_a_second_window_leaves_the_firsts_copy_alone(start, qtbot, until, answer):
    first = start()
    first.session.set_values({"a": 2})
    until(copies)
    second = start()
    second.files.autosave.offer_recovery()
    qtbot.wait(200)
    assert not shown(second, QMessageBox)
    second.close()
    assert len(copies()) == 1
    # As Ctrl+C does: no question is asked, so the very last change must be kept.
    first.session.set_values({"a": 3})
    first.shut_down()
    third = start()
    answer(third, "Recover")
    assert third.session.values["a"] == 3


def test_a_damaged_copy_is_set_aside(start, answer):
    (home_folder() / "recovery").mkdir(parents=True)
    (home_folder() / "recovery" / "a.preyscope").write_text("format = ")
    answer(start(), "OK")
    assert [path.name for path in (home_folder() / "recovery").iterdir()] == ["a.damaged"]

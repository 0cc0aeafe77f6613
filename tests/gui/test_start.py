"""In a warm start the other panels follow the first path. The window must end up the same."""

from PySide6.QtWidgets import QApplication, QSlider

from preyscope.gui import panels
from preyscope.gui.studies.files import StudyFiles

PATIENCE = 60_000


def parts_of(window):
    menus = {
        name: [(a.text(), a.isChecked(), a.isVisible()) for a in menu.actions()]
        for name, menu in window.menus.items()
    }
    tabs = [window.tabs.tabText(k) for k in range(window.tabs.count())]
    docks = {name: (dock.isVisible(), dock.width()) for name, dock in window.docks.items()}
    del docks["editor"]
    return menus, tabs, docks, window.docks["editor"].isVisible()


def is_whole(window):
    return bool(window.menus["help"].actions())


def test_late_panels_give_the_same_window(open_window, qtbot, monkeypatch, study):
    first = open_window(study)
    first.equations.fold.setChecked(False)
    qtbot.waitUntil(lambda: first.runner.picture is not None, timeout=PATIENCE)
    expected = parts_of(first)
    first.shut_down()
    first.preferences.set("geometry", "")  # Qt would fit it to the small screen of the tests.
    monkeypatch.setattr(panels, "_starts_lightly", lambda: True)
    window = open_window(study)
    assert window.tabs.count() == 1
    qtbot.waitUntil(lambda: is_whole(window), timeout=PATIENCE)
    QApplication.processEvents()
    assert parts_of(window) == expected


def test_an_edit_before_the_panels_is_kept(open_window, qtbot, monkeypatch, study):
    monkeypatch.setattr(panels, "_starts_lightly", lambda: True)
    window = open_window(study)
    window.form.findChild(QSlider).setValue(500)
    edited = window.session.study
    qtbot.waitUntil(lambda: is_whole(window), timeout=PATIENCE)
    assert window.session.study == edited != study
    assert window.findChild(StudyFiles).open_file.modified


def test_closing_before_the_panels_adds_none(open_window, qtbot, monkeypatch, study):
    monkeypatch.setattr(panels, "_starts_lightly", lambda: True)
    monkeypatch.setattr(panels, "_PATIENCE_MS", 1)
    window = open_window(study)
    qtbot.waitUntil(lambda: window.tabs.count() > 1, timeout=PATIENCE)
    window.shut_down()
    count = window.tabs.count()
    qtbot.wait(200)
    assert window.tabs.count() == count

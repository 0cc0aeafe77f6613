"""The Map tab, driven as a user drives it."""

import math
from dataclasses import replace

import pytest
from PySide6.QtCore import QPointF, Qt

from preyscope.gui import jobs, theme
from preyscope.gui.maps.map_page import MapPage
from preyscope.gui.maps.tab import MapTab
from preyscope.models.library.catalogue import load_builtin
from preyscope.simulation.export.saving import save
from preyscope.simulation.export.source import Source
from preyscope.simulation.storage.opening import open_study
from preyscope.simulation.study import Study
from preyscope.simulation.sweeps import long_run
from preyscope.simulation.views.axis import Axis
from preyscope.simulation.views.sweep_settings import MapSettings, RiskSettings, ScanSettings
from preyscope.simulation.workers import local_workers
from preyscope.simulation.workers.memory_cache import RECENT

PATIENCE = 120_000


def small(study):
    study = MapSettings(Axis("sigma1", 0, 1.6, 5), Axis("sigma2", 0, 4, 5)).put_in(study)
    study = ScanSettings(Axis("sigma1", 0, 2, 5), paths=4, t_end=2).put_in(study)
    return RiskSettings("x2", 0.09, paths=64, t_end=2).put_in(study)


@pytest.fixture(autouse=True)
def nothing_remembered(monkeypatch):
    monkeypatch.setattr(RECENT, "_pages", {})


@pytest.fixture
def tab(qtbot, session):
    session.edit(small(session.study), "Set up")
    tab = MapTab(session)
    qtbot.addWidget(tab, before_close_func=MapTab.stop)
    tab.resize(800, 560)
    tab.show()
    return tab


@pytest.fixture
def finished(qtbot):
    def wait(page):
        page.follow()
        qtbot.waitUntil(lambda: page.finished and not page.working, timeout=PATIENCE)
        return page.result

    return wait


@pytest.fixture
def enter(qtbot):
    def typed(field, text):
        field.selectAll()
        qtbot.keyClicks(field, text)
        qtbot.keyClick(field, Qt.Key.Key_Return)

    return typed


def choose(box, key):
    box.setCurrentIndex(box.findData(key))
    box.activated.emit(box.currentIndex())


def click(qtbot, plot, x, y):
    place = plot.mapFromScene(plot.view_box.mapViewToScene(QPointF(x, y)))
    qtbot.mouseClick(plot.viewport(), Qt.MouseButton.LeftButton, pos=place)


def test_the_map_comes_by_itself_with_fates_under_theorems(tab, finished):
    finished(tab.page)
    assert [entry.text for entry in tab.page.legend.entries] == [
        "x₁ and x₂ persist",
        "x₁ persists; x₂ dies out",
        "x₁ and x₂ die out",
        "Theorem 4.2(a)",
        "Theorem 4.2(b)",
        "Theorem 5.2",
    ]
    plot = tab.page.plot
    for place, colour in (((0.9, 0.3), "#8ab8e6"), ((1.55, 0.3), "#f09a7c")):
        corner = plot.mapFromScene(plot.view_box.mapViewToScene(QPointF(*place)))
        picture = plot.grab().toImage()
        near = {picture.pixelColor(corner.x() + k, corner.y()).name() for k in range(4)}
        assert colour in near


def test_a_click_or_an_arrow_moves_the_values_and_computes_nothing(tab, finished, qtbot, session):
    before = finished(tab.page)
    click(qtbot, tab.page.plot, 0.85, 2.2)
    assert (session.values["sigma1"], session.values["sigma2"]) == (0.8, 2.0)
    assert "x₁ and x₂ persist · no theorem applies" in tab.page.readout.text()
    qtbot.keyClick(tab.page.plot, Qt.Key.Key_Up)
    assert session.values["sigma2"] == 3.0
    assert [list(v) for v in tab.page.plot.marker.getData()] == [[0.8], [3.0]]
    assert finished(tab.page) is before


def test_another_parameter_veils_the_map_and_renews_it(tab, finished, qtbot, session):
    finished(tab.page)
    session.set_values({"a": 2})
    qtbot.waitUntil(lambda: tab.page.plot.veiled)
    assert tab.page.result is None
    assert finished(tab.page).chart.cells[4, 0].fates["x1"] == "persists"
    assert not tab.page.plot.veiled


def test_settings_are_in_the_study_and_undone_with_it(tab, finished, enter, qtbot, session):
    fields = tab.page.axes["x"]
    enter(fields.high, "1,5")
    fields.log.click()
    assert MapSettings.of(session.study).x == Axis("sigma1", 0.0015, 1.5, 5, log=True)
    finished(tab.page)
    click(qtbot, tab.page.plot, math.log10(0.05), 1)
    assert session.values["sigma1"] == pytest.approx(0.0015 * 1000**0.5)
    session.undo()
    session.undo()
    qtbot.waitUntil(lambda: not fields.log.isChecked())
    assert fields.high.text() == "1.6"


def test_a_bad_entry_is_refused_with_its_cause(tab, enter, session):
    before = session.study
    enter(tab.page.axes["y"].low, "9")
    enter(tab.page.counts["x"], "100000")
    assert "lower number" in tab.page.axes["y"].low.error
    assert "from 2 to 512" in tab.page.counts["x"].error
    assert session.study is before


def test_choosing_the_other_axis_swaps_the_two(tab, session):
    choose(tab.page.axes["x"].name, "sigma2")
    settings = MapSettings.of(session.study)
    assert (settings.x.name, settings.x.high, settings.y.name) == ("sigma2", 4, "sigma1")


@pytest.mark.parametrize("colour", ["rate:x2", "mean:x1", "risk"])
def test_other_colours_have_a_scale_and_a_caption(tab, finished, colour):
    tab.page.change(t_end=2)
    choose(tab.page.colour, colour)
    assert finished(tab.page).ramp is not None
    assert tab.page.colour_bar.isVisible() and " x" in tab.page.caption.text()
    assert not tab.grab().isNull()


def test_cancel_keeps_the_picture_and_continue_finishes_it(tab, finished, qtbot):
    tab.page.change(x=Axis("sigma1", 0, 1.6, 30), y=Axis("sigma2", 0, 4, 12))

    def cancel_at_the_first_picture():
        if tab.page.result is not None:
            tab.page.state_changed.disconnect(cancel_at_the_first_picture)
            tab.action.click()

    tab.page.state_changed.connect(cancel_at_the_first_picture)
    qtbot.waitUntil(lambda: tab.page.result is not None, timeout=PATIENCE)
    qtbot.waitUntil(jobs.idle, timeout=PATIENCE)
    assert 0 < len(tab.page.result.chart.cells) < 360
    assert (tab.action.text(), "unfinished" in tab.status.text()) == ("Continue", True)
    tab.action.click()
    assert len(finished(tab.page).chart.cells) == 360
    assert not tab.action.isVisible()


def test_hidden_pages_compute_nothing(tab, finished, session):
    hidden = []
    for view in ("scan", "risk", "map"):
        tab.show_page(view)
        hidden.append(tab.page)
    session.set_values({"a": 2})
    for page in hidden:
        page.follow()
    finished(hidden.pop())
    assert [(page.result, page.working) for page in hidden] == [(None, False)] * 2


def test_the_scan_lists_its_thresholds_and_a_click_moves_the_value(tab, finished, qtbot, session):
    tab.choices.button(1).click()
    before = finished(tab.page)
    assert tab.export_key == "scan"
    assert "1.414: x₁ persists below, dies out above" in [e.text for e in tab.page.legend.entries]
    click(qtbot, tab.page.rates, 1.45, 0)
    assert session.values["sigma1"] == 1.5
    assert finished(tab.page) is before
    theme.apply("dark")
    assert tab.page.markers[tab.page.rates].value() == 1.5


def test_risk_follows_its_threshold(tab, finished, enter, session):
    session.set_values({"sigma2": 2})
    tab.choices.button(2).click()
    near = finished(tab.page)
    enter(tab.page.threshold, "1e-3")
    assert finished(tab.page).crossed < near.crossed
    assert "fallen to 0.001 by t = 2" in tab.page.summary.text()


def test_switching_model_in_mid_map_shows_only_the_new_one(tab, finished, session):
    finished(tab.page)
    session.set_values({"a": 3})
    tab.page.follow()
    tab.page.start()
    study = Study.of(load_builtin("jumps"))
    session.open(MapSettings(Axis("sigma1", 0, 2, 3), Axis("sigma2", 0, 2, 3)).put_in(study))
    assert tab.page.result is None and not tab.page.legend.entries
    assert set(finished(tab.page).chart.cells[0, 0].fates) == {"x", "y"}


def test_damaged_settings_are_told_and_reset_mends_them(tab, qtbot, session):
    session.edit(session.study.with_view("map", {"x": 3}), "Change")
    qtbot.waitUntil(tab.page.fault.isVisible)
    assert "must be a table" in tab.page.fault.text()
    tab.reset.click()
    qtbot.waitUntil(lambda: not tab.page.fault.isVisible())
    assert tab.page.settings.x.name == "sigma1"


def test_an_exported_map_costs_no_cell_and_reopens_on_its_page(
    window, finished, qtbot, tmp_path, monkeypatch
):
    tab = window.findChild(MapTab, "Map")
    window.session.edit(small(window.session.study), "Set up")
    window.tabs.setCurrentWidget(tab)
    finished(tab.page)
    monkeypatch.setattr(long_run, "assess", pytest.fail)
    study = window.session.study_as_run().with_view("figure", {"layout": tab.export_key})
    save(Source(study), tmp_path / "map.svg")
    window.tabs.setCurrentIndex(0)
    tab.show_page("risk")
    window.session.open(open_study(tmp_path / "map.svg").study)
    assert window.current_tab() is tab and isinstance(tab.page, MapPage)
    assert replace(MapSettings.of(window.session.study), t_end=None) == MapSettings.of(study)


def test_closing_in_mid_map_leaves_no_process(window, qtbot, monkeypatch):
    started, real = [], local_workers.WorkerProcess
    monkeypatch.setattr(
        local_workers, "WorkerProcess", lambda polite: started.append(real(polite)) or started[-1]
    )
    tab = window.findChild(MapTab, "Map")
    tab.page.change(x=Axis("sigma1", 0, 2, 200), y=Axis("sigma2", 0, 2, 200))
    window.tabs.setCurrentWidget(tab)
    qtbot.waitUntil(lambda: bool(started), timeout=PATIENCE)
    streamed = window.runner.picture.time
    qtbot.waitUntil(lambda: window.runner.picture.time > streamed, timeout=PATIENCE)
    window.shut_down()
    assert all(process._child.returncode is not None for process in started)

"""The Phase plane's layers and turned views, and the Tipping tab."""

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt

import preyscope
from preyscope.gui.phase.space import Surface
from preyscope.simulation.views.phase_settings import PhaseSettings
from preyscope.simulation.views.tipping_settings import TippingSettings

LEFT = Qt.MouseButton.LeftButton
RIVALS = '''equations = """
dx = (0.02 + x*(1 - x - 2*y))*dt + s*x*dB1
dy = (0.02 + y*(1 - y - 2*x))*dt + s*y*dB2
"""
[initial]
x = 0.2
y = 0.1
[parameters]
s = 0.1
'''


@pytest.fixture
def until(qtbot):
    return lambda holds: qtbot.waitUntil(lambda: bool(holds()), timeout=60_000)


@pytest.fixture
def open_tab(open_window):
    def opened(study, title):
        window = open_window(study)
        window.session.set_mode("replay")
        titles = [window.tabs.tabText(k) for k in range(window.tabs.count())]
        window.tabs.setCurrentIndex(titles.index(title))
        return window.current_tab(), window.session

    return opened


def meanings(tab):
    return {meaning for _, _, meaning in tab.key.entries}


def test_layers_orbits_and_zoom_are_drawn_and_kept_in_the_study(open_tab, until, qtbot):
    tab, session = open_tab(preyscope.load(RIVALS, t_end=20, paths=40), "Phase plane")
    until(lambda: {"to A", "to B", "separatrix"} <= meanings(tab))
    assert tab.canvas.ranges()[1][1] > 0.9  # the attractor that no path visits is in sight
    structure = tab.layers.found.features.structure
    tab.choices.ellipses[0.99].trigger()
    place = tab.canvas.mapFromScene(tab.canvas.view_box.mapViewToScene(QPointF(0.5, 0.8)))
    qtbot.mouseClick(tab.canvas.viewport(), LEFT, Qt.KeyboardModifier.ShiftModifier, place)
    qtbot.keyClick(tab, Qt.Key.Key_A)  # or Shift would stay down for the tests that follow
    session.set_values({"s": 0.2})
    until(lambda: {"99 % ellipse", "orbits"} <= meanings(tab) and not tab.layers.busy)
    assert tab.layers.found.features.structure is structure  # noise does not move it
    [start] = PhaseSettings.of(session.study).orbits
    assert start == pytest.approx({"x": 0.5, "y": 0.8}, abs=0.01) and session.values["x"] == 0.2
    whole = tab.canvas.ranges()
    tab.zoom(0.5)
    until(lambda: PhaseSettings.of(session.study).limits)
    assert PhaseSettings.of(session.study).limits["x"] == pytest.approx(tab.canvas.ranges()[0])
    tab.fit()
    assert tab.canvas.ranges()[0][1] == pytest.approx(whole[0][1], rel=0.25)
    tab.choices.layers["basins"].trigger()
    until(lambda: not {"to A", "separatrix"} & meanings(tab))


def test_three_states_and_the_surface_turn(open_tab, until, qtbot):
    tab, session = open_tab(preyscope.load("food-chain", t_end=50, paths=40), "Phase plane")
    tab.choices.change(kind="space")
    until(lambda: tab.ready and tab.space.isVisible() and len(tab.space.dimensions) == 3)
    assert tab.figure_options()["states"] == ("x", "y", "z")
    before = tab.space.grab().toImage()
    qtbot.mousePress(tab.space, LEFT, pos=QPoint(100, 100))
    qtbot.mouseMove(tab.space, QPoint(150, 125))
    qtbot.mouseRelease(tab.space, LEFT)
    qtbot.keyClick(tab.space, Qt.Key.Key_Left)
    until(lambda: PhaseSettings.of(session.study).azimuth == -70)
    assert PhaseSettings.of(session.study).elevation == 35
    assert tab.space.grab().toImage() != before
    tab.choices.change(kind="surface")
    until(lambda: isinstance(tab.space.shapes[0], Surface))
    assert not tab.space.grab().isNull()
    tab.choices.change(kind="contours")
    until(lambda: any(meaning.startswith("regions that hold") for meaning in meanings(tab)))
    assert tab.figure_options()["states"] == ("x", "z")


def test_tipping_times_follow_the_noise_and_can_be_cancelled(open_tab, until):
    tab, session = open_tab(preyscope.load("grazing"), "Tipping")
    page = tab.page
    until(lambda: page.finished)
    assert (
        page.result.transitions[1].mean_time == pytest.approx(229.0731) and page.curve.isChecked()
    )
    session.set_values({"sigma": 0.12})
    until(lambda: page.finished and page.result.transitions[0].mean_time > 1e6)
    page.change(method="splitting")
    until(lambda: page.job.busy)
    tab.action.click()
    assert not page.working and page.result is None
    assert TippingSettings.of(session.study).method == "splitting"
    session.set_values({"c": 2.8})
    until(lambda: "nothing to tip between" in page.message.text())

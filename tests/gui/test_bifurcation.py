"""The Bifurcation tab, driven as a user drives it."""

import pytest
from PySide6.QtCore import QPointF, Qt

import preyscope
from preyscope.gui.bifurcation.page import BifurcationPage
from preyscope.gui.maps.map_page import MapPage
from preyscope.gui.session import Session
from preyscope.simulation.views.axis import Axis
from preyscope.simulation.views.bifurcation_settings import BifurcationSettings
from preyscope.simulation.views.sweep_settings import MapSettings

PATIENCE = 120_000


@pytest.fixture
def shown(qtbot):
    def show(kind, study):
        page = kind(Session(study))
        qtbot.addWidget(page, before_close_func=kind.stop)
        page.resize(800, 560)
        page.show()
        return page

    return show


@pytest.fixture
def page(shown):
    settings = BifurcationSettings(Axis("K", 0.5, 4, 21), noise=False)
    return shown(BifurcationPage, settings.put_in(preyscope.load("holling-2")))


@pytest.fixture
def finished(qtbot):
    def wait(page):
        page.follow()
        qtbot.waitUntil(lambda: page.finished and not page.working, timeout=PATIENCE)
        return page.result

    return wait


def test_dragging_the_line_tunes_the_parameter_and_keeps_the_diagram(qtbot, page, finished):
    diagram, panel = finished(page), page.panels[0]

    def pixel(value):
        return panel.mapFromScene(panel.view_box.mapViewToScene(QPointF(value, 1)))

    qtbot.mouseMove(panel.viewport(), pixel(3))
    qtbot.mousePress(panel.viewport(), Qt.MouseButton.LeftButton, pos=pixel(3))
    for value in (2.6, 2.0, 1.5):
        qtbot.wait(30)
        qtbot.mouseMove(panel.viewport(), pixel(value))
    assert page.session.values["K"] == pytest.approx(1.5, abs=0.03)
    qtbot.mouseRelease(panel.viewport(), Qt.MouseButton.LeftButton, pos=pixel(1.5))
    assert finished(page) is diagram
    assert page.panels[1].line.value() == page.session.values["K"]


def test_the_diagram_follows_another_parameter_and_a_point_can_be_chosen(page, finished):
    finished(page)
    page.session.set_values({"d": 0.25})
    assert [p.parameters["K"] for p in finished(page).points] == pytest.approx([1, 3])
    page.session.set_values({"K": 2})
    page.points.itemClicked.emit(page.points.item(1))
    assert page.session.values["K"] == pytest.approx(3)
    page.panels[0].hovered.emit(3.01, 0)
    assert page.readout.text().startswith("Hopf at K = 3 · supercritical, period 21.76559")


def test_a_second_parameter_and_then_another_model(page, finished):
    page.two.click()
    page.change(second=Axis("d", 0.1, 0.4, 21))
    assert {locus.kind for locus in finished(page).loci} == {"hopf", "transcritical"}
    assert page.plane.isVisible() and not page.panels[0].isVisible()
    page.plane.clicked.emit(2.0, 0.3)
    assert (page.session.values["K"], page.session.values["d"]) == (2.0, 0.3)
    page.session.open(preyscope.load("grazing"))
    diagram = finished(page)
    assert [point.kind for point in diagram.points] == ["fold", "fold"] and diagram.density.exact
    assert [panel.isVisible() for panel in (*page.panels, page.periods)] == [True] + [False] * 3


def test_the_map_gains_its_curves_without_starting_again(qtbot, shown, finished):
    settings = MapSettings(Axis("K", 0.5, 8, 3), Axis("d", 0.1, 0.4, 3))
    page = shown(MapPage, settings.put_in(preyscope.load("holling-2")))
    painting = finished(page)
    page.bifurcations.click()
    qtbot.waitUntil(lambda: page.curves.diagram is not None, timeout=PATIENCE)
    assert page.result is painting
    assert [entry.text for entry in page.legend.entries][-2:] == ["Hopf", "transcritical"]

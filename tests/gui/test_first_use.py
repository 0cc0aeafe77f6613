"""Small things that a newcomer meets."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QLabel

import preyscope
from preyscope.gui.plots.distribution import DistributionTab

PATIENCE = 60_000


def test_the_side_panel_prints_names_as_the_equations_do(open_window, qtbot):
    window = open_window(preyscope.load("foraging-arena", "6.2", paths=8))

    def said():
        return " ".join(label.text() for label in window.docks["verdicts"].findChildren(QLabel))

    wanted = ("tends to (2a − σ₁²)/(2b)", "Predator (x₂) dies out", "x₂ among x₁")
    qtbot.waitUntil(lambda: all(words in said() for words in wanted), timeout=PATIENCE)
    assert "sigma1" not in said() and "x1" not in said()


def test_a_replay_that_has_ended_offers_to_run_again(window, qtbot):
    button = window.controls.run
    window.session.set_mode("replay")
    qtbot.waitUntil(lambda: button.text() == "&Run", timeout=PATIENCE)
    edited = window.runner.edited
    button.trigger()
    assert button.text() == "&Pause" and window.runner.edited > edited
    qtbot.waitUntil(lambda: button.text() == "&Run", timeout=PATIENCE)
    window.session.set_values({"sigma1": 0.3})
    qtbot.waitUntil(lambda: window.runner.ended, timeout=PATIENCE)


def test_a_menus_shortcut_works_from_a_text_field(window, qtbot):
    field, control = window.library.filter, Qt.KeyboardModifier.ControlModifier
    with qtbot.waitActive(window):
        window.activateWindow()
    field.setFocus()
    qtbot.keyClicks(field, "a")
    qtbot.keyClick(field, Qt.Key.Key_Z, control)
    assert field.text() == ""
    qtbot.keyClick(field, Qt.Key.Key_E, control)
    qtbot.waitUntil(lambda: any(d.isVisible() for d in window.findChildren(QDialog)))


def test_a_dying_species_has_a_histogram_that_can_be_read(open_window, qtbot, model_of):
    equations = "dx = x*(1 - x)*dt + 0.2*x*dB1\ndy = -0.3*y*dt + 0.5*y*dB2"
    window = open_window(model_of(equations, {"x": 1, "y": 1}, t_end=100))
    window.session.set_mode("replay")
    tab = window.findChild(DistributionTab)
    window.tabs.setCurrentWidget(tab)
    qtbot.waitUntil(lambda: tab.ready and window.runner.ended, timeout=PATIENCE)
    qtbot.waitUntil(lambda: [panel.log for panel in tab.panels] == [False, True])
    counted = window.runner.picture.spread.bars[1].histogram
    assert counted.counts.max() < 0.1 * counted.total
    assert counted.share_outside == pytest.approx(0, abs=0.01)


def test_help_copies_diagnostics(window, qapp):
    next(a for a in window.menus["help"].actions() if "diagnostics" in a.text()).trigger()
    assert all(word in qapp.clipboard().text() for word in (preyscope.__version__, "numba 0."))

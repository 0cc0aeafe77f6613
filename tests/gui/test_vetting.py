"""The window checks the step unasked, and one click takes a better one."""

import preyscope
from preyscope.tests.gui.conftest import PATIENCE

SPRING = 'equations = """\ndx = 60*y*dt\ndy = -60*x*dt\n"""\n[initial]\nx = 0.6\ny = 0.8\n'


def test_a_step_that_is_too_long_is_told_and_one_click_mends_it(open_window, qtbot):
    window = open_window(preyscope.load(SPRING, dt=0.01, t_end=10))
    banner = window.banner
    qtbot.waitUntil(banner.use_dt.isVisible, timeout=PATIENCE)
    assert "dt 0.01 is too long" in banner.message.text()
    offer = banner.vetting.offer
    with qtbot.waitSignal(banner.vetting.job.busy_changed, timeout=PATIENCE):
        banner.use_dt.click()
    qtbot.waitUntil(lambda: not banner.vetting.job.busy, timeout=PATIENCE)
    assert window.session.study.settings.dt == offer < 0.01
    assert not banner.isVisible()
    assert not window.session.study_as_run().changes


def test_a_model_that_gives_no_step_gets_a_safe_one(open_window, qtbot):
    window = open_window(preyscope.load(SPRING, t_end=10))
    qtbot.waitUntil(lambda: window.session.study.settings.dt < 0.01, timeout=PATIENCE)
    assert not window.banner.isVisible()

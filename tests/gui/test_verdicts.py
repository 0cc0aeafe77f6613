"""The side panel in the real window."""

import math
import threading

import pytest
from PySide6.QtCore import Qt

import preyscope
from preyscope.gui.verdicts import analyst
from preyscope.gui.verdicts.panel import VerdictPanel
from preyscope.gui.widgets.typeset import typeset
from preyscope.models.library.catalogue import load_builtin
from preyscope.models.reader import parse_model
from preyscope.simulation.analysis.wording import EVIDENCE
from preyscope.simulation.study import Study

PATIENCE = 60_000
OWN = """
equations = "dx = x*(r - x)*dt + s*x*dB"
[initial]
x = { value = 1, description = "<b>hare</b>" }
[parameters]
r = 0.2
s = 1
[theorems.1]
hypotheses = ["r > 0"]
conclusion = "It lives."
fates = { x = "persists" }
"""


@pytest.fixture
def until(qtbot):
    return lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE)


@pytest.fixture
def panel(window, until):
    panel = window.findChild(VerdictPanel)
    until(lambda: _settled(panel))
    return panel


def _settled(panel):
    return panel.fates.status.text() == EVIDENCE and not panel.proved.follower.busy


def _headlines(panel):
    return [card.title.text() for card in panel.fates.cards]


def _theorems(panel):
    return [view.title.text() for view in panel.proved.theorems]


def test_fates_theorems_and_rates_follow_a_slider(window, panel, until):
    assert _headlines(panel) == ["Prey (x₁) persists.", "Predator (x₂) persists."]
    assert "Theorem 5.2 holds" in _theorems(panel) and panel.fates.paper.isHidden()
    assert ("x₂ among x₁", "+5.94", "closed form") in panel.computed.rates.texts()
    assert panel.computed.equilibria.texts()[-1] == ("(3.262, 0.6326)", "", "stable focus")
    for step in range(2, 16):
        window.session.set_values({"sigma1": step / 10})
        assert panel.fates.status.text() == "Updating…"
    until(lambda: _settled(panel))
    assert _headlines(panel) == ["Prey (x₁) dies out.", "Predator (x₂) dies out."]
    assert "−0.125" in panel.fates.cards[0].reason.text()
    [holding] = [view for view in panel.proved.theorems if view.title.text().endswith(") holds")]
    assert "2.25" in holding.hypotheses[0].formula.latex
    assert holding.hypotheses[0].answer.text() == "yes"


def test_a_silent_theorem_is_not_read_as_its_opposite(window, panel, until):
    window.session.open(Study.of(load_builtin("beddington-strong"), "case-2b"))
    assert "x₁" not in " ".join(_headlines(panel)) and not panel.computed.rates.texts()
    until(lambda: _settled(panel))
    assert "No theorem settles" in panel.proved.summary.text()
    assert not any(view.conclusion.text() for view in panel.proved.theorems[:3])
    assert _headlines(panel)[1] == "Predator (y) persists."
    subject, rate, method = panel.computed.rates.texts()[-1]
    assert (subject, rate[:6], method) == ("y among x", "+0.015", "simulated") and "±" in rate
    assert panel.analyst.findings.effort == 4
    assert "case-2b" in panel.notes.text()
    assert panel.fates.paper.title.text() == "The paper reports that y dies out."
    assert panel.fates.paper.isVisible() and panel.notes.visibleRegion().isEmpty()
    panel.fates.notes_button.click()
    until(lambda: not panel.notes.visibleRegion().isEmpty())
    window.session.set_values({"alpha2": 0.1})
    until(panel.fates.paper.isHidden)


def test_a_stale_result_is_never_shown_as_current(window, panel, until, monkeypatch):
    release, real = threading.Event(), analyst.first_findings
    monkeypatch.setattr(analyst, "first_findings", lambda *a: release.wait(60) and real(*a))
    until(lambda: window.session.overlays.densities)
    try:
        window.session.set_values({"c": 9.0})
        assert not window.session.overlays.densities
        until(lambda: panel.analyst.overdue)
        assert all("earlier values" in card.reason.text() for card in panel.fates.cards)
        assert {row[1] for row in panel.computed.rates.texts()} == {"…"}
    finally:
        release.set()
    until(lambda: _settled(panel))
    assert _headlines(panel)[1] == "Predator (x₂) dies out."
    until(lambda: window.session.overlays.densities)
    [density] = window.session.overlays.densities["x1"]
    assert density.exact and "x2" not in window.session.overlays.densities


def test_ticks_stay_on_the_slider_that_moves_and_leave_the_others(window, panel, until):
    overlays = window.session.overlays
    until(lambda: "sigma2" in overlays.ticks and not panel.ticks.job.busy)
    ticks = overlays.ticks["sigma1"]
    flips = [tick.value for tick in ticks if tick.kind == "fate"]
    assert flips == pytest.approx([math.sqrt(2 - 0.505), math.sqrt(2)], abs=1e-5)
    assert any(tick.kind == "theorem" and "5.2" in tick.label for tick in ticks)
    window.session.set_values({"sigma1": 0.5})
    assert overlays.ticks == {"sigma1": ticks}
    window.session.set_values({"a": 0.5})
    assert not overlays.ticks
    until(lambda: any(t.value == pytest.approx(1) for t in overlays.ticks.get("sigma1", ())))


def test_a_flip_is_found_for_any_parameter_and_gone_to(window, panel, until, qtbot):
    dialog = panel.find_flip()
    dialog.species.setCurrentIndex(2)
    dialog.parameter.setCurrentIndex(dialog.parameter.findText("a:", Qt.MatchFlag.MatchStartsWith))
    dialog.low.set_value(3)
    dialog.high.set_value(1)
    qtbot.mouseClick(dialog.find_button, Qt.MouseButton.LeftButton)
    until(lambda: "empty" in dialog.message.text())
    dialog.low.setText("1,000")
    dialog.find_button.click()
    assert "1000" in dialog.message.text()
    dialog.low.set_value(0)
    qtbot.mouseClick(dialog.find_button, Qt.MouseButton.LeftButton)
    until(dialog.results.count)
    assert dialog.results.item(0).text() == "a = 0.2575: x2 dies out below, and persists above."
    assert window.session.overlays.ticks["a"][0].value == pytest.approx(0.2575, abs=1e-6)
    qtbot.mouseClick(dialog.go_button, Qt.MouseButton.LeftButton)
    assert window.session.values["a"] == 0.2575


def test_the_phase_plane_gets_equilibria_and_flow(window, panel, until):
    overlays = window.session.overlays
    window.tabs.setCurrentIndex(2)
    until(lambda: overlays.flow)
    assert [point.stable for point in overlays.equilibria] == [False, False, True]
    assert len(overlays.flow.arrows) and set(overlays.flow.nullclines) == {"x1", "x2"}
    window.session.set_values({"c": 3.0})
    until(lambda: overlays.equilibria[-1].state["x1"] == pytest.approx(4.478843))


def test_observed_follows_the_run_and_forgets_it_at_a_change(window, panel, until):
    window.session.set_mode("replay")
    until(lambda: "to 100" in panel.observed.span.text())
    state, value, what = panel.observed.table.texts()[0]
    mean, se = map(float, value.split(" ± "))
    assert (state, what) == ("x₁", "time average")
    assert mean == pytest.approx(3.282, abs=0.004 + 3 * se)
    panel.observed.spectrum_button.click()
    until(lambda: panel.spectrum.curves[0].yData is not None)
    assert panel.spectrum.curves[0].yData[0] == 1 and len(panel.spectrum.curves[1].yData) > 10
    window.session.set_values({"c": 9.0})
    assert not panel.observed.table.texts() and panel.spectrum.curves[0].yData is None
    until(lambda: "to 100" in panel.observed.span.text())
    _, value, what = next(row for row in panel.observed.table.texts() if row[0] == "x₂")
    slope, se = map(float, value.replace("−", "-").split(" ± "))
    assert what == "log slope" and slope == pytest.approx(-1.06, abs=4 * se)


def test_a_disagreement_is_told_and_a_users_text_stays_text(window, panel, until):
    window.session.open(Study.of(parse_model(OWN)))
    until(lambda: _settled(panel))
    fate, remark = panel.fates.cards
    assert fate.title.text() == "<b>hare</b> (x) dies out."
    assert fate.title.textFormat() == Qt.TextFormat.PlainText
    assert "Theorem 1 and the computed fate disagree" in remark.reason.text()


def test_an_absent_predator_has_a_fate_again_once_put_back(window, panel, until):
    window.session.open(window.session.study.with_values({"x2": 0.0}))
    until(lambda: _settled(panel) and window.runner.streaming)
    assert _headlines(panel)[1] == "Predator (x₂) is absent."
    window.session.put_back_requested.emit("x2")
    until(lambda: _headlines(panel)[1] == "Predator (x₂) persists.")


def test_a_model_without_populations_says_so(window, panel, until):
    window.session.open(Study.of(parse_model('equations = "dv = -v*dt + dB"\n[initial]\nv = 0')))
    until(lambda: _settled(panel) and window.session.overlays.densities)
    assert _headlines(panel) == ["This model has no population."]
    assert window.session.overlays.densities["v"][0].sd == pytest.approx(math.sqrt(0.5))
    dialog = panel.find_flip()
    assert not dialog.find_button.isEnabled()
    dialog.reject()


def test_thresholds_are_typeset_and_copied(window, panel, until, qapp):
    window.session.open(Study.of(load_builtin("holling-2")))
    until(lambda: _settled(panel))
    dialog = panel.show_thresholds()
    until(lambda: dialog.lines)
    assert dialog.rates.currentItem().text().startswith("y among x")
    assert [line.latex[:8] for line in dialog.lines] == [r"\lambda_", r"p(x) \pr", r"\text{if"]
    assert all(typeset(line.latex) for line in dialog.lines)
    dialog.copy_button.click()
    assert r"\int_{0}^{\infty}" in qapp.clipboard().text()
    dialog.reject()


def test_a_copied_threshold_holds_no_letter_that_pdflatex_lacks(window, panel, until, qapp):
    text = 'equations = "dx = x*(é - x)*dt + x*dB"\ninitial = { x = 1 }\nparameters = { "é" = 1 }'
    window.session.open(preyscope.load(text))
    until(lambda: _settled(panel))
    dialog = panel.show_thresholds()
    until(lambda: dialog.lines)
    dialog.copy_button.click()
    assert r"\text{\'{e}}" in qapp.clipboard().text()
    dialog.reject()


def test_observed_does_not_wait_for_a_time_that_has_passed(window, panel, until, monkeypatch):
    monkeypatch.setattr(panel.observed.follower, "request", lambda: None)  # as if held up
    window.session.set_mode("replay")
    until(lambda: window.session.snapshot and window.session.snapshot.complete)
    assert panel.observed.span.text() == "Averaging from t = 20…"

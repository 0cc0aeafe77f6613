"""The shared parts: number fields, typeset labels, jobs and undo."""

import re
import threading
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import QLocale, QObject, Qt

from preyscope.gui import jobs
from preyscope.gui.plots.canvas import steady
from preyscope.gui.widgets import typeset
from preyscope.gui.widgets.labels import tooltip
from preyscope.gui.widgets.maths import MathsLabel
from preyscope.gui.widgets.number_field import NumberField
from preyscope.models.latex import equations_latex
from preyscope.models.library import catalogue
from preyscope.models.text.errors import InputError


@pytest.fixture(params=["en_GB", "de_DE"])
def field(qtbot, request):
    field = NumberField(1 / 3)
    field.setLocale(QLocale(request.param))
    qtbot.addWidget(field)
    return field


def enter(qtbot, field, text):
    field.setText(text)
    qtbot.keyClick(field, Qt.Key.Key_Return)


@pytest.mark.parametrize("text", ["0,05", "0.05", "5e-2", "1/20", "5e−2", " 0.05 "])
def test_a_field_reads_the_number_meant(qtbot, field, text):
    enter(qtbot, field, text)
    assert field.value() == 0.05 and not field.error
    enter(qtbot, field, f"−{text.strip()}")
    assert field.value() == -0.05


def test_a_field_asks_about_an_ambiguous_number_and_loses_nothing(qtbot, field):
    enter(qtbot, field, "1,000")
    assert "1000" in field.error and "1.000" in field.error and field.text() == "1,000"
    qtbot.keyClick(field, Qt.Key.Key_Escape)
    qtbot.keyClick(field, Qt.Key.Key_Return)
    assert field.value() == 1 / 3 and not field.error


def test_a_seed_keeps_all_its_digits(qtbot):
    field = NumberField(1, whole=True)
    qtbot.addWidget(field)
    enter(qtbot, field, str(2**63 - 1))
    assert field.value() == 2**63 - 1 and field.text() == str(2**63 - 1)


def outlines(elements):
    """Every glyph's points, from left to right."""
    glyphs = []
    for path in ElementTree.fromstring(f"<svg>{elements}</svg>").iter("path"):
        shift = [float(x) for x in re.findall(r"-?[\d.]+", path.get("transform", "0 0"))]
        points = np.array(re.findall(r"-?[\d.]+", path.get("d")), dtype=float)
        glyphs.append(points.reshape(-1, 2) + shift)
    return sorted(glyphs, key=lambda points: (round(points[:, 0].mean()), points[0, 1]))


@pytest.mark.parametrize(
    "latex",
    [r"R_0^S = 0.921 > 1", r"b_1 = 34.5678 > \frac{\alpha_1^2}{2} = 1.25 \times 10^{-8}"],
)
def test_dropped_in_digits_stand_where_ziamath_would_set_them(latex):
    assert "transform" in typeset.typeset(latex).elements
    quick, whole = typeset.typeset(latex), typeset._template(latex)[0]
    for ours, theirs in zip(outlines(quick.elements), outlines(whole.elements), strict=True):
        assert ours == pytest.approx(theirs, abs=0.3)


def test_every_built_in_equation_is_typeset():
    models = map(catalogue.load_builtin, catalogue.builtin_ids())
    assert all(typeset.typeset(line) for model in models for line in equations_latex(model))


def test_bad_latex_falls_back_on_its_text(qtbot):
    label = MathsLabel(r"\frac{", "a half")
    qtbot.addWidget(label)
    assert label.sizeHint() == label.fontMetrics().size(0, "a half") and not label.grab().isNull()


def test_a_tooltip_is_never_markup():
    assert "<img" not in tooltip("<img src=x>")


@given(st.floats(-1e100, 1e100), st.floats(0, 1e100), st.booleans())
def test_a_steady_range_holds_its_data_and_then_stands_still(low, width, zero):
    low = abs(low) if zero else low
    needed = (low, low + width)
    shown = steady(None, needed, zero)
    assert shown[0] <= needed[0] <= needed[1] <= shown[1] and shown[1] - shown[0] >= 1e-12
    assert steady(shown, needed, zero) == shown


@pytest.fixture
def job():
    owner = QObject()
    yield jobs.Job(owner)


def test_only_the_latest_work_is_delivered(qtbot, job):
    results, begun = [], threading.Event()

    def endless(progress):
        begun.set()
        while True:
            progress.check()

    job.start(endless, results.append)
    qtbot.waitUntil(begun.is_set)
    job.start(lambda _: "skipped", results.append)
    job.start(lambda _: threading.current_thread(), results.append)
    qtbot.waitUntil(jobs.idle)
    assert len(results) == 1 and results[0] is not threading.current_thread() and not job.busy


def test_a_generator_delivers_each_value_and_then_its_error(qtbot, job):
    def work(_):
        yield from (1, 2)
        raise InputError("no third")

    results = []
    job.start(work, results.append, lambda error: results.append(str(error)))
    qtbot.waitUntil(lambda: not job.busy)
    assert results == [1, 2, "no third"]


def test_cancelled_work_delivers_nothing(qtbot, job):
    results = []
    job.start(lambda _: 1, results.append, results.append)
    job.cancel()
    qtbot.waitUntil(jobs.idle)
    assert results == []


def test_a_drag_is_one_step_of_undo_and_an_edit_ends_redo(session):
    first = session.study
    for value in (0.2, 0.3, 0.4):
        session.set_values({"sigma1": value})
    session.set_values({"a": 2.0})
    session.undo()
    assert (session.values["sigma1"], session.values["a"]) == (0.4, 1)
    session.undo()
    assert session.study is first and session.history.undo_action is None
    session.set_settings(seed=5)
    assert session.history.redo_action is None

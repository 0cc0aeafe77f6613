"""The real window, driven with mouse and keyboard."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, QRect, QSize, Qt, QUrl
from PySide6.QtGui import QAction, QColor
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QComboBox,
    QLineEdit,
    QMessageBox,
    QSlider,
)

import preyscope
from preyscope.gui import application, theme
from preyscope.gui.help import HelpWindow
from preyscope.gui.overlays import RestPoint, Tick
from preyscope.gui.plots.canvas import Canvas
from preyscope.gui.plots.shapes import Stroke, tint
from preyscope.gui.run.step_check import StepCheckDialog
from preyscope.models.library import catalogue
from preyscope.models.reader import read_model
from preyscope.resources.folders import home_folder
from preyscope.simulation.engine.simulate import simulate
from preyscope.simulation.export.palette import species_colour
from preyscope.simulation.study import Study

LEFT = Qt.MouseButton.LeftButton
PATIENCE = 60_000
LOGISTIC = Path(__file__).parents[1] / "live" / "logistic.toml"


@pytest.fixture
def until(qtbot):
    return lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE)


@pytest.fixture
def drawn(until):
    """Waits for a picture of the study as it stands, that has reached a time."""

    def wait(window, time=0.0):
        runner = window.runner

        def ready():
            assert not runner.problem
            busy = window.library.loading.busy or runner.preparation.busy
            current = not busy and runner.picture and runner.shown >= runner.edited
            return (
                current
                and window.current_tab().ready
                and runner.picture.view == runner.controls.view
            )

        until(lambda: ready() and runner.picture.time >= time)
        return runner.picture

    return wait


@pytest.fixture
def enter(qtbot):
    def type_in(field, text):
        field.selectAll()
        field.insert(text)
        qtbot.keyClick(field, Qt.Key.Key_Return)

    return type_in


def logistic(values, **settings):
    return Study.of(read_model(LOGISTIC)).with_values(values).with_settings(**settings)


def action(window, text):
    return next(a for a in window.findChildren(QAction) if a.text().replace("&", "") == text)


def click_example(qtbot, window, model, example):
    tree, item = window.library.tree, window.library.items[model, example]
    tree.scrollToItem(item)
    qtbot.mouseClick(tree.viewport(), LEFT, pos=tree.visualItemRect(item).center())


def coloured_pixels(widget, colour):
    """How many pixels have that hue."""
    image = widget.grab().toImage()
    pixels = np.frombuffer(image.constBits(), np.uint8).reshape(-1, 4)[:, 2::-1].astype(float)
    tinge, wanted = 255 - pixels, 255 - np.array(QColor(colour).getRgb()[:3], dtype=float)
    strength = np.linalg.norm(tinge, axis=1)
    return np.count_nonzero(
        (strength > 40) & (tinge @ wanted > 0.97 * strength * np.hypot.reduce(wanted))
    )


def test_the_first_start_streams_a_papers_example(open_window, drawn):
    window = open_window()
    assert (window.session.source, window.session.study.example) == catalogue.opening_example()
    assert drawn(window, 1).failures.count == 0
    assert window.library.tree.currentItem() is window.library.items[catalogue.opening_example()]
    assert "200 paths" in window.status.run.text() and "0 failed" in window.status.run.text()


def test_every_example_runs_in_every_tab(window, drawn):
    for entry in catalogue.entries():
        for example in [each.id for each in entry.examples] or [None]:
            window.library.open(entry.id, example)
            window.tabs.setCurrentIndex(0)
            picture = drawn(window, 1e-9)
            assert window.session.model.name == entry.name and not picture.failures.count
            assert set(window.form.rows) == set(window.session.values)
            assert all(trace.samples and trace.noise_free for trace in picture.timeline.traces)
        window.tabs.setCurrentIndex(1)
        assert all(bars.histogram.total for bars in drawn(window).spread.bars)
        window.tabs.setCurrentIndex(2)
        assert (drawn(window).portrait is None) == (len(window.session.model.states) == 1)


def test_switching_model_mid_run_and_undoing_it(window, qtbot, drawn, until):
    drawn(window, 1)
    click_example(qtbot, window, "stage-nonlinear", "5.3")
    until(lambda: window.session.study.example == "5.3")
    assert len(drawn(window, 1).timeline.traces) == len(window.current_tab().rows) == 3
    until(lambda: len(window.equations.labels) == 4)
    assert next(iter(window.form.rows)) == "sigma11"
    action(window, "Undo open").trigger()
    assert len(drawn(window, 1).timeline.traces) == 2


def test_the_filter_finds_an_example_and_enter_opens_it(window, qtbot, until):
    window.library.filter.setFocus()
    qtbot.keyClicks(window.library.filter, "STRONG case-2b")
    shown = [key for key, item in window.library.items.items() if key[1] and not item.isHidden()]
    assert ("beddington-strong", "case-2b") in shown and all(key[1] == "case-2b" for key in shown)
    qtbot.keyClick(window.library.filter, Qt.Key.Key_Return)
    until(lambda: window.session.study.example == "case-2b")
    assert window.focusWidget() is window.library.tree


def test_dragging_a_slider_mid_run_is_a_live_change(window, qtbot, drawn):
    row, began = window.form.rows["sigma1"], drawn(window, 1).time
    slider, middle = row.slider, row.slider.height() // 2
    qtbot.mousePress(slider, LEFT, pos=QPoint(round(slider.pixel_of(0.1)), middle))
    for value in (0.2, 0.3, 0.4, 0.5):
        qtbot.mouseMove(slider, QPoint(round(slider.pixel_of(value)), middle))
    qtbot.mouseRelease(slider, LEFT, pos=QPoint(round(slider.pixel_of(0.5)), middle))
    assert row.field.value() == window.session.values["sigma1"] == pytest.approx(0.5, abs=0.03)
    assert row.reset.isVisible() and not window.form.rows["sigma2"].reset.isVisible()

    picture = drawn(window, drawn(window).time + 1)
    assert picture.timeline.marks[0].start >= began
    as_run = window.session.study_as_run()
    assert as_run.values["sigma1"] == 0.1 and as_run.current_values == window.session.values
    assert as_run.settings.t_end == picture.time
    final = simulate(as_run).statistics.final
    assert np.median(final, axis=1) == pytest.approx(picture.timeline.bands.median[-1], rel=1e-12)

    window.session.undo()
    assert window.session.values["sigma1"] == 0.1 and not row.reset.isVisible()
    window.session.redo()
    qtbot.mouseClick(row.reset, LEFT)
    assert window.session.values["sigma1"] == 0.1


def test_pause_restart_and_new_seed(window, qtbot, drawn):
    def early_path():
        return drawn(window, 3).timeline.traces[0].samples[0][:10]

    first = early_path()
    window.controls.run.trigger()
    qtbot.wait(100)
    paused_at = drawn(window).time
    qtbot.wait(100)
    assert window.runner.picture.time == paused_at and "paused" in window.status.run.text()
    times = []
    window.runner.picture_changed.connect(lambda: times.append(window.runner.picture.time))
    window.controls.restart.trigger()
    assert np.array_equal(early_path(), first) and times[0] < paused_at
    window.controls.new_seed.trigger()
    assert window.session.study.settings.seed != 1 and not np.array_equal(early_path(), first)


def test_a_change_made_while_paused_is_saved(window, drawn):
    drawn(window, 1)
    window.runner.set_running(False)
    window.session.set_values({"a": 1.5})
    drawn(window)
    assert window.session.study_as_run().current_values["a"] == 1.5
    assert window.equations.example.text() == "changed from 6.3"


def test_replay_reruns_the_whole_time(window, drawn, until, enter):
    window.controls.modes["replay"].trigger()
    enter(window.form.rows["sigma1"].field, "0,3")
    assert window.session.snapshot is None
    until(lambda: window.session.snapshot and window.session.snapshot.complete)
    study = window.session.study_as_run()
    assert study.values["sigma1"] == 0.3 and not study.changes and not drawn(window).timeline.marks
    assert np.array_equal(
        window.session.snapshot.statistics.final, simulate(study).statistics.final
    )


def test_changing_the_kernel_order_restarts_with_a_longer_chain(open_window, drawn, enter):
    window = open_window(Study.of(catalogue.load_builtin("beddington-strong")))
    drawn(window, 1)
    enter(window.form.rows["order"].field, "1")
    drawn(window, 1)
    as_run = window.session.study_as_run()
    assert len(as_run.system.variables) == 3 and not as_run.changes


def test_a_refused_setting_says_why_and_changes_nothing(window, enter, drawn):
    before, fields = window.session.study, window.form.settings.fields
    for name, text, reason in (
        ("dt", "0", "above 0"),
        ("paths", "1,000", "ambiguous"),
        ("paths", "1e9", "10,000,000"),
        ("seed", "1.5", "whole"),
        ("burn_in", "500", "end time"),
    ):
        enter(fields[name], text)
        assert reason in fields[name].error and fields[name].text() == text
    assert window.session.study is before
    enter(fields["dt"], "1/50")
    drawn(window, drawn(window).time + 1)
    assert [(c.kind, c.value) for c in window.session.study_as_run().changes] == [("dt", 0.02)]


def test_ruined_paths_are_counted_and_positive_is_offered(open_window, qtbot, drawn, until):
    window = open_window(logistic({"s": 3}, dt=0.1, scheme="euler"))
    until(window.banner.isVisible)
    count = window.runner.picture.failures.count
    assert f"{count} of 200 paths failed" in window.banner.message.text()
    assert "x went below zero" in window.banner.message.text()
    assert f"{count} failed" in window.status.run.text()
    until(lambda: "order 1/2" in window.form.settings.order.text())
    qtbot.mouseClick(window.banner.use_positive, LEFT)
    assert drawn(window, 5).failures.count == 0 and not window.banner.isVisible()
    assert window.form.settings.scheme.currentText() == "positive"
    until(lambda: window.form.settings.order.text() == "Strong order 1, weak order 2.")


def test_an_explosion_stops_with_its_time_and_state(open_window, until):
    window = open_window(logistic({"r": 0, "a": -1, "s": 0}))
    until(lambda: window.banner.isVisible() and not window.runner.running)
    assert "x grew without bound at t = 1" in window.banner.message.text().replace("0.99", "1")
    assert not window.banner.use_positive.isVisible()


def test_a_dead_population_is_put_back_without_a_restart(window, qtbot, drawn, until, enter):
    enter(window.form.rows["x2"].field, "0")
    drawn(window)
    heading = window.current_tab().rows[1].heading
    until(lambda: heading.loss.text() == "absent")
    time = drawn(window, 1).time
    qtbot.mouseClick(heading.put_back, LEFT)
    picture = drawn(window, time + 1)
    assert picture.timeline.bands.low[-1, 1] > 0 and not heading.put_back.isVisible()
    assert picture.timeline.marks[0].label == "x₂ put back"


@pytest.mark.parametrize("start", [1, 1e-290])
def test_a_log_axis_is_readable_down_to_zero(open_window, drawn, until, start):
    window = open_window(logistic({"r": -100, "x": start}, t_end=10))
    window.runner.set_speed(20)
    tab = window.current_tab()
    tab.log_box.setChecked(True)
    until(lambda: drawn(window).time > 8 or window.runner.set_running(True))
    window.session.set_mode("replay")
    until(lambda: drawn(window).filled == 1)
    canvas = tab.rows[0].paths
    low, high = canvas.ranges()[1]
    assert low < -299 and np.log10(start) <= high < 50
    assert tab.rows[0].heading.loss.text().startswith("numerically extinct since t = ")
    [(_, ticks)] = canvas.y_axis.tickValues(low, high, canvas.height())
    # The range holds steady, so whether it ends just above -300 depends on the frames on the way.
    lowest = "10⁻³⁰⁰" if low <= -300 else "10⁻²⁰⁰"
    assert lowest in canvas.y_axis.tickStrings(ticks, 1, 0)
    assert coloured_pixels(canvas, species_colour(0)) > 200


def test_zoom_links_the_time_axes_and_the_pointer_reads_values(window, drawn, until):
    window.session.set_mode("replay")
    until(lambda: drawn(window).filled == 1)
    tab = window.current_tab()
    action(window, "Zoom in").trigger()
    drawn(window)
    assert [row.paths.ranges()[0] for row in tab.rows] == [(25, 75)] * 2
    tab.rows[1].paths.hovered.emit(50.0, 0.0)
    assert tab.key.text().startswith("t = 50     x1 3.") and "x2 0.6" in tab.key.text()
    action(window, "Reset view").trigger()
    drawn(window)
    assert tab.rows[0].paths.ranges()[0] == (0, 100)


def test_a_click_in_the_phase_plane_sets_the_start(window, qtbot, drawn):
    window.session.set_mode("replay")
    window.tabs.setCurrentIndex(2)
    drawn(window, 50)
    tab, overlays = window.current_tab(), window.session.overlays
    assert (overlays.phase_view.x, overlays.phase_view.y) == ("x1", "x2")
    overlays.set_equilibria([RestPoint({"x1": 3.0, "x2": 0.5}, True, "stable focus")])
    tab.canvas.hovered.emit(3.0, 0.5)
    assert tab.key.text().endswith("stable focus")
    place = tab.canvas.mapFromScene(tab.canvas.view_box.mapViewToScene(QPointF(2.0, 0.8)))
    qtbot.mouseClick(tab.canvas.viewport(), LEFT, pos=place)
    start = [window.session.values[name] for name in ("x1", "x2")]
    assert start == pytest.approx([2.0, 0.8], abs=0.03)
    assert list(drawn(window).portrait.start[0]) == start
    window.tabs.setCurrentIndex(0)
    assert overlays.phase_view is None


def test_ticks_reach_their_slider(window):
    inside, outside = Tick(0.5, "fate", "x2 dies out"), Tick(1e3, "theorem", "far off")
    window.session.overlays.set_ticks({"sigma1": [inside, outside]})
    assert window.form.rows["sigma1"].slider.ticks == [inside]


def test_the_step_check_reports_and_offers_half_the_step(window, qtbot, until):
    window.session.set_settings(dt=0.1, scheme="euler")
    action(window, "Check step size…").trigger()
    dialog = window.findChild(StepCheckDialog)
    until(lambda: not dialog.job.busy)
    assert "too long" in dialog.verdict.text() and dialog.table.topLevelItemCount() == 8
    qtbot.mouseClick(dialog.halve, LEFT)
    assert window.session.study.settings.dt == 0.05


@pytest.mark.parametrize("moment", ["at once", "mid-run"])
def test_closing_leaves_no_thread(open_window, drawn, moment):
    window = open_window()
    if moment == "mid-run":
        drawn(window, 1)
    assert window.close() and not window.isVisible()


def test_an_unexpected_error_shows_details_and_the_study_survives(window, qapp, qtbot, drawn):
    window.session.set_values({"a": 1.5})
    for _ in range(2):
        try:
            raise KeyError("<b>lost</b>")
        except KeyError as error:
            application.report_unexpected(KeyError, error, error.__traceback__)
    [box] = [w for w in qapp.topLevelWidgets() if isinstance(w, QMessageBox)]
    assert "<b>lost</b>" in box.text() and box.textFormat() == Qt.TextFormat.PlainText
    next(button for button in box.buttons() if button.text() == "Copy details").click()
    assert "Traceback" in qapp.clipboard().text() and "PreyScope" in qapp.clipboard().text()
    assert window.session.values["a"] == 1.5 and drawn(window, drawn(window).time + 1)


def test_docks_and_colours_are_remembered(open_window):
    first = open_window()
    first.docks["models"].close()
    first.equations.fold.setChecked(False)
    action(first, "Dark").trigger()
    first.shut_down()
    theme.apply("light")
    second = open_window()
    assert theme.colours().dark and not second.equations.fold.isChecked()
    assert not second.docks["models"].isVisible() and second.docks["parameters"].isVisible()
    action(second, "Reset the layout").trigger()
    assert second.docks["models"].isVisible()


def test_settings_of_format_1_are_read(open_window):
    home_folder().mkdir()
    shutil.copy(Path(__file__).parent / "fixtures" / "window-1.json", home_folder() / "window.json")
    window = open_window()
    assert theme.colours().dark and not window.docks["models"].isVisible()


WRONG = {"format": 1, "geometry": "é\0!", "docks": "AAAA/wAAAAH9", "theme": 3, "equations": "no"}


@pytest.mark.parametrize("content", [b"\xff\x00{", b"[1]", json.dumps(WRONG).encode(), None])
def test_damaged_settings_give_the_defaults(open_window, content):
    path = home_folder() / "window.json"
    path.parent.mkdir(parents=True)
    path.mkdir() if content is None else path.write_bytes(content)
    window = open_window()
    assert window.docks["models"].isVisible() and window.equations.fold.isChecked()
    assert window.close()


def test_the_manual_opens_offline_with_its_pictures(window):
    action(window, "Tutorial").trigger()
    manual = window.findChild(HelpWindow)
    document = manual.page.document()
    formats = [each.toImageFormat() for each in document.allFormats() if each.isImageFormat()]
    assert formats and all(not document.resource(2, each.name()).isNull() for each in formats)
    for row in range(manual.contents.count()):
        manual.contents.setCurrentRow(row)
        assert len(manual.page.toPlainText()) > 200


def test_a_link_in_the_manual_leads_to_its_heading(window):
    action(window, "Manual").trigger()
    manual = window.findChild(HelpWindow)
    assert manual.width() <= manual.screen().availableSize().width()
    manual.page.anchorClicked.emit(QUrl("fate.md#outside-the-theory"))
    assert manual.page.cursorForPosition(QPoint(30, 8)).block().text() == "Outside the theory"


def test_every_control_has_a_name_and_every_shortcut_one_meaning(window):
    for kind in (QAbstractButton, QSlider, QLineEdit, QComboBox, QAbstractItemView):
        for widget in window.findChildren(kind):
            if widget.isVisible() and widget.focusPolicy() & Qt.FocusPolicy.TabFocus:
                labelled = isinstance(widget, QAbstractButton) and widget.text()
                assert labelled or widget.accessibleName(), (widget, widget.parent())
    keys = [key.toString() for each in window.findChildren(QAction) for key in each.shortcuts()]
    assert len(keys) == len(set(keys))
    for menu in window.menus.values():
        texts = [each.text() for each in menu.actions() if "&" in each.text()]
        assert len({text.partition("&")[2][0].lower() for text in texts}) == len(texts), texts


def test_tab_goes_round_the_whole_window_after_a_change_of_model(window, drawn):
    window.library.open("two-predators")
    drawn(window)
    form = [widget for row in window.form.rows.values() for widget in (row.slider, row.field)]
    plots = [window.tabs.tabBar(), window.current_tab().log_box]
    wanted = [*form, window.form.settings.fields["dt"], *plots, window.controls.speed]
    window.library.filter.setFocus()
    met = []
    while window.focusNextChild() and window.focusWidget() is not window.library.filter:
        assert window.focusWidget() not in met
        met.append(window.focusWidget())
    assert [widget for widget in met if widget in wanted] == wanted


@pytest.mark.parametrize("room", [QSize(1366, 768), QSize(960, 540)])
def test_the_window_fits_a_small_screen(open_window, monkeypatch, drawn, room):
    monkeypatch.setattr(application.MainWindow, "_room", lambda _: room)
    window = open_window()
    window.library.open("stage-nonlinear")
    drawn(window)
    least = window.minimumSizeHint()
    assert least.width() <= room.width() and least.height() <= room.height() - 60


@pytest.mark.parametrize("mode", ["stream", "replay"])
def test_a_drag_that_is_short_of_time_gets_drafts_and_sharpens_at_rest(
    open_window, qtbot, monkeypatch, mode
):
    monkeypatch.setattr("preyscope.gui.run.worker._LATE_SECONDS", 0)
    monkeypatch.setattr("preyscope.gui.run.worker._REST_SECONDS", 60)
    window = open_window(preyscope.load("foraging-arena", "6.3", paths=16, t_end=10))
    runner, values = window.runner, iter(range(10**6))
    window.session.set_mode(mode)
    qtbot.waitUntil(lambda: runner.picture is not None, timeout=60_000)

    def drafted():
        window.session.set_values({"sigma1": 0.1 + 1e-6 * next(values)})
        return runner.picture.draft

    qtbot.waitUntil(drafted, timeout=60_000)
    assert len(runner.picture.timeline.traces[0].samples) == 1
    monkeypatch.setattr("preyscope.gui.run.worker._REST_SECONDS", 0)
    qtbot.waitUntil(lambda: not runner.picture.draft and runner.picture.filled == 1, timeout=60_000)
    assert len(runner.picture.timeline.traces[0].samples) == 3


def test_a_draft_has_the_pixels_of_a_full_picture(qtbot):
    canvas = Canvas("Paths")
    qtbot.addWidget(canvas)
    canvas.resize(400, 300)
    canvas.show()
    canvas.set_ranges((0, 1), (0, 1))
    shapes, images = [Stroke([np.array([[0, 0.1], [0.5, 0.9], [1, 0.3]])], tint("#c00000"))], []
    inside = QRect(100, 30, 250, 200)
    for draft in (False, True):
        canvas.draw(shapes, draft)
        qtbot.wait(20)
        images.append(canvas.viewport().grab(inside).toImage())
    assert canvas._drafted.contains(inside) and images[0] == images[1]

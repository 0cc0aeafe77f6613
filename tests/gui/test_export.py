import gc
import weakref

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QEvent, Qt
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox, QWidget

import preyscope
from preyscope.gui.export.exports import Exports
from preyscope.gui.export.figure_dialog import FigureDialog
from preyscope.gui.export.figure_form import ContentForm
from preyscope.gui.export.form import Editor
from preyscope.gui.export.writing import Writing
from preyscope.simulation.commands import cli
from preyscope.simulation.views.figure_settings import FigureSettings
from preyscope.simulation.views.layouts import LAYOUTS, Layout

PATIENCE = 120_000
LINE = "run foraging-arena --example 6.3 --paths 16 --t-end 10"


@pytest.fixture
def window(open_window):
    window = open_window(preyscope.load("foraging-arena", "6.3", paths=16, t_end=10))
    window.session.set_mode("replay")
    return window


@pytest.fixture
def exports(window):
    return window.findChild(Exports)


@pytest.fixture
def settle(qtbot):
    return lambda dialog: qtbot.waitUntil(lambda: not dialog.busy, timeout=PATIENCE)


@pytest.fixture
def save(window, qtbot):
    """Presses a dialog's Save, names the file, and waits until it is written."""

    def press(dialog, path, wait=True):
        dialog.save_button.click()
        (chooser,) = (each for each in window.findChildren(QFileDialog) if each.isVisible())
        chooser.selectedFiles = lambda: [str(path)]
        chooser.done(QFileDialog.DialogCode.Accepted)
        if wait:
            qtbot.waitUntil(lambda: not window.findChildren(Writing), timeout=PATIENCE)

    return press


def type_into(qtbot, field, text):
    field.selectAll()
    qtbot.keyClicks(field, text)
    qtbot.keyClick(field, Qt.Key.Key_Return)


def test_the_window_writes_the_command_lines_figure(window, exports, qtbot, save, settle, tmp_path):
    exports.bar.buttons["Figure"].click()
    dialog = window.findChild(FigureDialog)
    dialog.page.journal.setCurrentText("Springer, two columns")
    dialog.page.journal.activated.emit(0)
    type_into(qtbot, dialog.editor.controls["font_size"], "8,5")
    settle(dialog)
    type_into(qtbot, dialog.labels.fields["Time $t$"], "Days")
    assert dialog.isVisible()
    assert dialog.proof.size[0] == pytest.approx(174)
    save(dialog, tmp_path / "a.pdf")
    flags = ["--width=174", "--font-size=8.5", "--label", "Time $t$", "Days"]
    assert cli.main([*LINE.split(), *flags, f"--figure={tmp_path / 'b.pdf'}"], None) == 0
    assert (tmp_path / "a.pdf").read_bytes() == (tmp_path / "b.pdf").read_bytes()
    assert FigureSettings.of(window.session.study).width == 174


@pytest.mark.parametrize("table", ["paths", "statistics", "histograms"])
def test_the_window_writes_the_command_lines_table(exports, save, tmp_path, table):
    dialog = exports.open_table(table)
    dialog.editor.controls["decimal_comma"].click()
    save(dialog, tmp_path / "a.csv")
    flags = ["--table", table, "--decimal-comma", f"--csv={tmp_path / 'b.csv'}"]
    assert cli.main([*LINE.split(), *flags], None) == 0
    assert (tmp_path / "a.csv").read_bytes() == (tmp_path / "b.csv").read_bytes()


def test_the_preview_and_the_clipboard_are_the_saved_picture(exports, save, settle, tmp_path):
    dialog = exports.open_histograms()
    dialog.editor.set(dpi=200)
    settle(dialog)
    save(dialog, tmp_path / "a.png")
    dialog.copy_button.click()
    settle(dialog)
    copied = QApplication.clipboard().mimeData()
    assert copied.data("image/png").data() == (tmp_path / "a.png").read_bytes()
    assert QApplication.clipboard().image().width() == 1102
    QApplication.clipboard().clear()
    dialog.proof.image.save(str(tmp_path / "preview.png"))
    saved, seen = (
        np.asarray(Image.open(tmp_path / name).convert("L").resize((70, 30)), dtype=float)
        for name in ("a.png", "preview.png")
    )
    assert np.corrcoef(saved.ravel(), seen.ravel())[0, 1] > 0.99


def test_a_stream_is_exported_with_its_live_changes(window, exports, qtbot, save, tmp_path):
    session = window.session
    session.set_mode("stream")
    qtbot.waitUntil(lambda: session.streamed_study() is not None, timeout=PATIENCE)
    qtbot.waitUntil(lambda: session.study_as_run().settings.t_end != 10, timeout=PATIENCE)
    session.set_values({"sigma1": 0.5})
    qtbot.waitUntil(lambda: bool(session.study_as_run().changes), timeout=PATIENCE)
    dialog = exports.open_figure("paths")
    assert not window.runner.running and "stream so far" in dialog.heading.text()
    save(dialog, tmp_path / "a.svg")
    dialog.reject()
    assert window.runner.running
    study = preyscope.load(tmp_path / "a.svg")
    assert (study.values["sigma1"], study.current_values["sigma1"]) == (0.1, 0.5)


def test_bad_input_is_told_and_can_be_mended(exports, qtbot, settle):
    dialog = exports.open_figure("paths")
    dialog.tabs.setCurrentIndex(1)
    type_into(qtbot, dialog.editor.controls["width"], "0")
    assert "width" in dialog.editor.controls["width"].error
    dialog.save_button.click()
    assert not dialog.findChildren(QFileDialog)
    dialog.editor.set(labels={"Time $t$": r"$\nosuch$"})
    dialog.reject()
    dialog = exports.open_figure()
    settle(dialog)
    assert "cannot be typeset" in dialog.news.text()
    assert not dialog.save_button.isEnabled()
    type_into(qtbot, dialog.labels.fields["Time $t$"], r"$\tau$")
    settle(dialog)
    assert dialog.save_button.isEnabled()


def test_a_cancelled_or_failed_export_leaves_the_file(window, exports, qtbot, save, tmp_path):
    (tmp_path / "a.csv").write_text("precious")
    window.session.set_settings(t_end=1e6)
    save(exports.open_table("statistics"), tmp_path / "a.csv", wait=False)
    qtbot.waitUntil(lambda: any(tmp_path.glob(".*.part")), timeout=PATIENCE)
    window.findChild(Writing).cancel()
    qtbot.waitUntil(lambda: not any(tmp_path.glob(".*.part")), timeout=PATIENCE)
    assert (tmp_path / "a.csv").read_text() == "precious"
    save(exports.open_table(), tmp_path / "missing" / "a.csv")
    assert "folder does not exist" in window.findChild(QMessageBox).text()


def test_a_pinned_run_is_compared_and_can_be_unpinned(window, exports, settle):
    exports.bar.pin.click()
    window.session.set_values({"sigma1": 0.5})
    dialog = exports.open_figure()
    settle(dialog)
    assert {r"$\sigma_{1} = 0.1$", r"$\sigma_{1} = 0.5$"} < set(dialog.proof.labels)
    dialog.reject()
    exports.unpin_all()
    assert not window.session.study.pinned
    window.session.undo()
    assert exports.bar.pin.text() == "1"


def test_the_figure_follows_the_tab_and_its_species(window, exports, settle):
    window.tabs.setCurrentIndex(2)
    dialog = exports.open_figure()
    assert dialog.editor.settings.layout == "phase"
    dialog.content.axes[0].setCurrentText("x₂")
    dialog.content.axes[0].activated.emit(1)
    assert dialog.editor.settings.states == ("x2", "x1")
    dialog.editor.controls["layout"].setCurrentText(LAYOUTS["paths"].caption)
    dialog.content.species.boxes["x1"].click()
    dialog.content.logs.boxes["x2"].click()
    settle(dialog)
    assert dialog.editor.settings.log_states == ("x2",)
    assert [label for label in dialog.proof.labels if "$x" in label] == ["Predator $x_{2}$"]


def test_a_layout_of_another_tab_has_a_preview_too(exports, settle):
    dialog = exports.open_figure("risk")
    settle(dialog)
    assert dialog.proof is not None, dialog.news.text()


@pytest.mark.parametrize("opener", ["open_figure", "open_table", "open_latex"])
def test_a_closed_dialog_is_freed(exports, qtbot, opener):
    dialog = weakref.ref(getattr(exports, opener)())
    dialog().reject()

    def freed():
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        gc.collect()
        return dialog() is None

    qtbot.waitUntil(freed, timeout=20_000)


def test_copy_as_latex(exports, qtbot):
    dialog = exports.open_latex()
    dialog.ticks["parameters"].click()
    qtbot.waitUntil(dialog.copy_button.isEnabled, timeout=PATIENCE)
    dialog.copy_button.click()
    copied = QApplication.clipboard().text()
    QApplication.clipboard().clear()
    assert "dx_{1} &=" in copied
    assert "16 independent paths" in " ".join(copied.split())
    assert "tabular" not in copied


def test_a_long_stream_exports_what_is_on_screen(open_window, qtbot, settle):
    window = open_window(preyscope.load("foraging-arena", "6.3", paths=64, t_end=2))
    window.runner.set_speed(20)
    qtbot.waitUntil(lambda: getattr(window.runner.picture, "time", 0) > 9, timeout=PATIENCE)
    shown_from = window.runner.picture.timeline.span[0]
    dialog = window.findChild(Exports).open_figure()
    settle(dialog)
    assert dialog.editor.settings.start == dialog.source().study.settings.burn_in == shown_from > 6
    assert dialog.proof is not None
    dialog.reject()
    window.runner.set_running(False)
    table = window.findChild(Exports).open_table()
    assert table.editor.settings.since == window.runner.picture.timeline.span[0]
    table.reject()


def test_the_status_bar_tells_how_long_a_huge_run_takes(window, qtbot):
    window.session.set_settings(t_end=1e7, paths=1000)
    qtbot.waitUntil(lambda: "this run takes about" in window.status.notice.text(), timeout=PATIENCE)
    window.session.set_settings(t_end=10)
    assert window.status.notice.text() == ""


def test_an_analysis_is_not_headed_with_the_paths_of_the_run(exports):
    dialog = exports.open_figure("paths")
    assert "paths to t =" in dialog.heading.text()
    dialog.editor.set(layout="scan")
    assert dialog.heading.text() == dialog.study.model.name
    dialog.reject()


def test_one_state_and_an_observable_offer_no_axes_of_a_plane(qtbot):
    qtbot.addWidget(home := QWidget())
    editor = Editor(FigureSettings(layout=Layout.PHASE), home)
    qtbot.addWidget(form := ContentForm(editor, ["x", "total"], planar=["x"]))
    assert not any(form.rows.isRowVisible(box) for box in form.axes)

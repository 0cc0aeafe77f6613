"""From a dropped file to an exported figure of its fit."""

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPoint, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication

from preyscope.gui.export.exports import Exports
from preyscope.gui.fitting.preview import DataDialog
from preyscope.gui.fitting.tab import FitTab
from preyscope.models.reader import parse_model
from preyscope.simulation.export.figures.drawing import draw_figure
from preyscope.simulation.fitting import fit as fitting
from preyscope.simulation.study import Study
from preyscope.simulation.views.data import Data
from preyscope.simulation.views.fit import FitSettings

MODEL = """name = "Voles"
equations = "dx = r*x*log(K/x)*dt + s*x*dB1"
initial.x = { value = 20, description = "voles" }
parameters = { r = 1, K = 30, s = 0.1 }
"""


@pytest.fixture
def until(qtbot):
    return lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=600_000)


@pytest.fixture
def window(open_window):
    return open_window(Study.of(parse_model(MODEL)))


def preview(window, until):
    until(lambda: any(d.isVisible() and not d.job.busy for d in window.findChildren(DataDialog)))
    return next(dialog for dialog in window.findChildren(DataDialog) if dialog.isVisible())


def choose(choice, key):
    choice.select(key)
    choice.activated.emit(choice.currentIndex())


def test_drop_fit_apply_and_export(window, until, tmp_path, monkeypatch):
    random, levels = np.random.default_rng(1), [np.log(20)]
    for _ in range(15):
        levels.append(0.6 * levels[-1] + 0.4 * np.log(100) + 0.09 * random.normal())
    counts = np.exp(levels + 0.1 * random.normal(size=16)).round(1)
    rows = (f"{1990 + k};{count}".replace(".", ",") for k, count in enumerate(counts))
    (file := tmp_path / "voles.csv").write_text("Simulated\n\nYear;Voles\n" + "\n".join(rows))
    dragged = QMimeData()
    dragged.setUrls([QUrl.fromLocalFile(str(file))])
    keys = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    for kind in (QDragEnterEvent, QDropEvent):
        QApplication.sendEvent(window, kind(QPoint(9, 9), Qt.DropAction.CopyAction, dragged, *keys))
    preview(window, until).use.click()

    paths, session = window.current_tab(), window.session
    until(lambda: paths.ready and len(paths.rows[0].paths.shapes) > 1)
    until(lambda: len(paths.rows[0].paths.shapes[-1].points) == 16)
    np.testing.assert_array_equal(paths.rows[0].paths.shapes[-1].points.T, [range(16), counts])
    axis = paths.rows[0].paths.x_axis
    assert axis.tickStrings(axis.tickValues(0, 16, 400)[0][1], 1, 0)[:2] == ["1990", "1995"]

    window.tabs.setCurrentWidget(tab := window.findChild(FitTab))
    for name in ("s", "x"):
        tab.unknowns.rows[name].setCheckState(0, Qt.CheckState.Unchecked)
    tab.error_sd.setText("0,1")
    tab.error_sd.commit()
    assert FitSettings.of(session.study) == FitSettings(("r", "K"), error_sd=0.1)
    tab.start.click()
    until(lambda: tab.plots.shown)
    assert tab.start.text() == "Cancel" and tab.fitter.fit is None
    tab.start.click()
    assert tab.start.text() == "Fit" and tab.plots.shown is None
    tab.start.click()
    until(lambda: not tab.fitter.job.busy)
    found = tab.fitter.fit
    assert found.estimates["K"].low < 100 < found.estimates["K"].high
    assert found.estimates["r"].low < -np.log(0.6) < found.estimates["r"].high
    assert "x persists in all" in tab.report.toPlainText()

    before = session.study
    tab.apply.click()
    assert session.values == found.values and tab.fitter.fit is found and not tab.apply.isEnabled()
    monkeypatch.setattr(fitting, "fit", None)  # no export may fit again
    dialog = window.findChild(Exports).open_figure()
    until(lambda: dialog.proof and not dialog.busy)
    curves, residuals = draw_figure(dialog.source()).figure.axes
    np.testing.assert_array_equal(curves.lines[0].get_ydata(), counts)
    assert "1990" in [label.get_text() for label in residuals.get_xticklabels()]
    dialog.reject()
    latex = window.findChild(Exports).open_latex()
    until(latex.copy_button.isEnabled)
    assert "guided particle filter" in " ".join(latex.text.toPlainText().split())
    latex.reject()
    session.undo()
    assert session.study == before
    session.set_values({"s": 0.3})
    assert tab.fitter.fit is None and "changed" in tab.status.text()
    session.undo()
    assert tab.fitter.fit is found


def test_the_preview_asks_what_pasted_cells_leave_open(window, until):
    tab = window.findChild(FitTab)
    QApplication.clipboard().setText(
        "when\tcatch\n01/02/2020\t1,250\n02/02/2020\t-999\n05/02/2020\t7"
    )
    tab.importer.paste()
    dialog = preview(window, until)
    assert "day or the month" in dialog.news.text() and not dialog.use.isEnabled()
    choose(dialog.answers["date_order"], "dmy")
    choose(preview(window, until).matches["catch"], "x")
    assert "1,250 on line 2 is ambiguous" in dialog.news.text()
    choose(dialog.answers["decimal"], "comma")
    assert "-999 once" in preview(window, until).news.text()
    dialog.missing.click()
    preview(window, until).use.click()
    np.testing.assert_array_equal(Data.of(window.session.study).points("x"), [[0, 4], [1.25, 7]])
    tab.importer.rematch()
    choose((dialog := preview(window, until)).unit, "hour")
    dialog.use.click()
    assert Data.of(window.session.study).points("x")[0].tolist() == [0, 96]
    tab.importer.remove()
    assert not Data.is_in(window.session.study)


def test_the_example_says_that_it_is_simulated(window):
    window.tabs.setCurrentWidget(tab := window.findChild(FitTab))
    tab.example.click()
    assert tab.status.text() == "simulated counts" and tab.start.isEnabled()
    assert [len(canvas.shapes[-1].points) for canvas in tab.plots.canvases] == [40, 40]


def test_the_preview_doubts_a_day_as_the_unit_of_yearly_counts(window, until):
    QApplication.clipboard().setText("date\tx\n2001-04-01\t3\n2002-04-01\t5\n2003-04-01\t4")
    window.findChild(FitTab).importer.paste()
    dialog = preview(window, until)
    assert "365 days apart" in dialog.news.text()
    choose(dialog.unit, "year")
    assert not dialog.news.text()
    dialog.reject()

"""Writing one's own model, in the real window."""

import pytest
from pypdf import PdfReader
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox

from preyscope.gui.editor import store
from preyscope.gui.editor.noise_dialog import NoiseDialog
from preyscope.gui.editor.own_models import OwnModels
from preyscope.gui.export.exports import Exports
from preyscope.gui.export.figure_dialog import FigureDialog
from preyscope.gui.verdicts.panel import VerdictPanel
from preyscope.models.file.toml import parse_toml
from preyscope.models.library.catalogue import load_builtin
from preyscope.models.reader import read_model
from preyscope.models.theorems import judge, quantities
from preyscope.simulation.storage.atomic import WriteError
from preyscope.simulation.storage.opening import user_models_folder
from preyscope.simulation.study import Study

PATIENCE = 60_000


class Author:
    """Types into the editor of a window, and waits until it has caught up."""

    def __init__(self, window, qtbot):
        self.window, self.qtbot, self.session = window, qtbot, window.session
        self.own = window.findChild(OwnModels)
        self.form = self.own.form

    def settle(self):
        self.qtbot.waitUntil(lambda: not self.own.editor.busy, timeout=PATIENCE)

    def press(self, action):
        action.trigger()
        self.settle()

    def type(self, equations, settle=True):
        self.form.equations.selectAll()
        for line in equations.split("\n"):
            self.qtbot.keyClicks(self.form.equations, line)
            self.qtbot.keyClick(self.form.equations, Qt.Key.Key_Return)
        if settle:
            self.settle()

    def fill(self, sheet, row, cells):
        grid = self.form.grids[sheet]
        page = grid.parent().parent() if grid.sheet.group else grid
        self.form.tabs.setCurrentWidget(page)
        if grid.sheet.group:
            page.titles.setCurrentRow(page.grids.indexOf(grid))
        for column, text in cells.items():
            grid.item(row, column).setText(text)
        self.settle()

    @property
    def message(self):
        return self.form.message.label.text()

    @property
    def saved(self):
        return read_model(self.session.source)


@pytest.fixture
def author(open_window, qtbot):
    window = open_window(Study.of(load_builtin("foraging-arena"), "6.3"))
    author = Author(window, qtbot)
    author.press(author.own.new_action)
    return author


def test_from_typed_equations_to_fate_figure_and_restart(author, open_window, qtbot, tmp_path):
    window, session = author.window, author.session
    author.form.name.selectAll()
    qtbot.keyClicks(author.form.name, "Food chain")
    author.type(
        "du = u*(g - u - v)*dt + s*u*dB1\n"
        "dv = v*(u - m1 - w)*dt + s*v*dB2\n"
        "dw = w*(v - m2)*dt + s*w*dB3"
    )
    # Without w, the mean of v is g - m1 - s^2 = 1.49, so w grows at 1.49 - m2 - s^2/2 < 0.
    session.set_values({"g": 2, "m1": 0.5, "m2": 2})
    session.set_settings(paths=32, t_end=20)
    author.form.done.click()
    session.set_mode("replay")
    analyst = window.findChild(VerdictPanel).analyst

    def fates():
        findings = analyst.findings if analyst.resting else None
        return findings and {name: fate.kind for name, fate in findings.assessment.fates.items()}

    expected = {"u": "persists", "v": "persists", "w": "extinct"}
    qtbot.waitUntil(lambda: fates() == expected, timeout=PATIENCE)
    qtbot.waitUntil(lambda: window.runner.picture is not None, timeout=PATIENCE)

    figure = tmp_path / "chain.pdf"
    window.findChild(Exports).bar.buttons["Figure"].click()
    window.findChild(FigureDialog).save_button.click()
    [chooser] = [each for each in window.findChildren(QFileDialog) if each.isVisible()]
    chooser.selectedFiles = lambda: [str(figure)]
    chooser.done(QFileDialog.DialogCode.Accepted)
    qtbot.waitUntil(figure.exists, timeout=PATIENCE)
    assert set("uvw") <= set(PdfReader(figure).pages[0].extract_text())

    values = session.values
    window.shut_down()
    later = open_window()
    [item] = [item for item in later.library.items.values() if item.text(0) == "Food chain"]
    later.library.tree.itemActivated.emit(item, 0)
    qtbot.waitUntil(lambda: later.session.model.name == "Food chain", timeout=PATIENCE)
    assert (item.parent().text(0), later.session.values) == ("My models", values)


def test_new_names_become_states_and_sliders(author):
    author.type("dN = N*(g - N)*dt + eps*N*dW")
    assert author.session.values == {"g": 1, "eps": 0.1, "N": 1}
    assert author.saved == author.session.model
    assert author.form.preview.lines == (r"dN = N (g - N)\,dt + \mathrm{eps}\,N\,dW",)
    assert "Populations: N." in author.message


def test_broken_text_is_marked_while_the_last_good_model_runs(author):
    good = author.session.model
    author.type("F = x/k\ndx = (1 - F)*dt + half_typed")
    assert author.message.startswith("Line 2, column 19: Each term")
    assert author.form.equations.extraSelections()[0].cursor.selectedText() == "half_typed"
    assert author.form.preview.lines[0] == r"F = \frac{x}{k}"
    assert author.session.model == author.saved == good
    author.type("dx = -x*dt")
    assert author.session.values == {"x": 1}


@pytest.mark.parametrize(
    ("typed", "mended"),
    [("kx", "k*x"), ("x(x)", "x*(x)"), ("x 2", "x*2"), ("𝑥·1/2x", "(𝑥·1/2)x")],
)
def test_an_unclear_product_is_mended_on_request_only(author, typed, mended):
    good = author.session.model
    author.form.equations.setPlainText(f"dx = -{typed}*dt")
    author.settle()
    assert author.session.model == good
    author.form.message.fix_button.click()
    author.settle()
    assert author.form.equations.toPlainText() == f"dx = -{mended}*dt"
    assert mended in author.session.model.text


def test_an_unclear_name_can_be_kept(author):
    author.type("dx = -mx*x*dt")
    author.form.message.keep_button.click()
    author.settle()
    assert list(author.session.values) == ["mx", "x"]


def test_unfinished_text_survives_a_restart(author, open_window, qtbot):
    path = author.session.source
    author.type("dx = x*(r - ", settle=False)
    author.window.shut_down()
    later = Author(open_window(), qtbot)
    assert not later.own.dock.isVisible()
    later.window.library.open(path)
    qtbot.waitUntil(lambda: later.session.source == path, timeout=PATIENCE)
    later.press(later.own.edit_action)
    assert later.form.equations.toPlainText() == "dx = x*(r - \n"
    assert "never closed" in later.message or "too soon" in later.message


def test_choosing_another_model_saves_and_closes_the_editor(author):
    path = author.session.source
    author.type("dx = -q*x*dt", settle=False)
    author.session.open(Study.of(load_builtin("logistic")), "logistic")
    assert (author.session.source, author.own.dock.isVisible()) == ("logistic", False)
    assert author.window.equations.isVisible()
    assert "q" in read_model(path).values()
    assert not author.own.edit_action.isEnabled()


def test_values_from_the_sliders_and_the_table_become_the_models_own(author):
    running = author.session.model
    author.session.set_values({"r": 1.25, "y": 2})
    author.session.set_settings(t_end=30)
    author.settle()
    assert author.session.model is running
    assert (author.saved.values()["r"], author.saved.run) == (1.25, {"t_end": 30})
    author.fill("Values", 2, {1: "1,500"})
    assert author.message.startswith("Values, r:") and "ambiguous" in author.message
    author.fill("Values", 2, {1: "3/4", 3: "8", 4: "growth"})
    [r] = [p for p in author.session.model.parameters if p.name == "r"]
    assert (r.value, r.high, r.description, author.session.values["y"]) == (0.75, 8, "growth", 2)


def test_own_quantities_and_theorems(author):
    author.fill("Quantities", 0, {0: "R0", 1: "c*r/(b*d)"})
    author.fill("Theorems", 0, {1: "r > sigma1^2/2; R0 > 1", 2: "x, y"})
    model, values = author.session.model, author.session.values
    [verdict] = judge(model, values)
    assert quantities(model, values) == pytest.approx({"R0": 3})
    assert (verdict.holds, verdict.theorem.conclusion) == (True, "x persists. y persists.")


def test_the_file_itself_can_be_edited_and_keeps_its_comments(author):
    form = author.form
    form.tabs.setCurrentWidget(form.file)
    text = form.file.toPlainText()
    form.file.setPlainText(text.replace("r = 1", "r = "))
    author.settle()
    assert author.message == "Line 13, column 5: A value is missing here."
    assert not form.tabs.isTabEnabled(0)
    form.file.setPlainText(text.replace("r = 1", "r = 2  # measured").replace("sigma2*y", "0"))
    author.settle()
    form.tabs.setCurrentIndex(0)
    assert "0*dB2" in form.equations.toPlainText()
    author.type("dx = r*dt")
    assert "r = 2  # measured" in author.saved.text


def test_a_duplicate_has_the_values_on_screen(author):
    study = Study.of(load_builtin("beddington-strong"), "case-2b").with_values({"b1": 0.45})
    author.session.open(study, "beddington-strong")
    author.press(author.own.duplicate_action)
    copy = author.saved
    assert (copy.name, copy.values()) == (f"{study.model.name} (copy)", study.values)
    assert (copy.run["t_end"], copy.examples, len(copy.theorems)) == (2000, (), 4)
    assert "proved for the original equations" in copy.notes[0]
    assert copy.theorems[-1].title == "Original theorem 2.3"


def test_an_edit_keeps_the_settings_of_the_figure_and_the_map(author):
    figure = {"layout": "map", "width": 90.0}
    author.session.edit(author.session.study.with_view("figure", figure), "Change")
    author.type("dx = x*(r - x)*dt + s*x*dB")
    assert (len(author.session.model.states), author.session.study.views["figure"]) == (1, figure)
    assert author.window.tabs.currentIndex() == 0
    author.press(author.own.new_action)
    assert not author.session.study.views


def test_a_slider_moved_just_after_the_file_was_broken_loses_no_text(author):
    path, editor = author.session.source, author.own.editor
    author.form.edited.emit("file", lambda text: text + "\nnam")
    name = author.session.model.parameters[0].name
    author.session.set_values({name: 0.123})
    assert len(editor._edits) == 2
    editor.close()
    assert store.load(path).rstrip().endswith("nam")


def test_an_old_filter_does_not_hide_a_new_model(author):
    library = author.window.library
    library.filter.setText("arena")
    author.press(author.own.new_action)
    assert not library.filter.text() and library.tree.currentItem().text(0) == "My model 2"


def test_the_editor_fits_a_full_hd_screen_at_200_percent(author):
    window = author.window
    for name in ("models", "verdicts"):
        window.tabifyDockWidget(window.docks["parameters"], window.docks[name])
    assert window.minimumSizeHint().height() <= 500


def test_a_file_too_broken_to_run_can_be_mended(author):
    path = user_models_folder() / "broken.toml"
    path.write_text('equations = "dx = -r*x"\n[initial]\nx = 1\n')
    library = author.window.library
    library.refresh()
    library.tree.setCurrentItem(library.items[path, None])
    author.press(author.own.edit_action)
    assert author.message.startswith("Line 1, column 7: r is not defined")
    author.type("dx = -r*x*dt")
    assert (author.session.source, author.saved.values()) == (path, {"r": 1, "x": 1})


def test_delete_asks_first(author):
    path = author.session.source
    author.own.delete_action.trigger()
    assert path.exists()
    box = author.window.findChild(QMessageBox)
    next(button for button in box.buttons() if button.text() == "Delete").click()
    assert list(path.parent.iterdir()) == []
    assert (path, None) not in author.window.library.items


def test_a_failed_save_is_told_and_tried_again(author, monkeypatch):
    def refuse(path, text):
        raise WriteError("The disk is full.")

    with monkeypatch.context() as patched:
        patched.setattr(store, "write_text", refuse)
        author.type("dx = -q*x*dt")
        assert author.message == "Not saved. The disk is full."
    author.form.done.click()
    assert "q" in author.saved.values()


def paste(author, text):
    QApplication.clipboard().setText(text)
    author.form.equations.selectAll()
    author.form.equations.paste()
    author.settle()


def test_from_pasted_latex_to_a_running_plot_and_a_fate(author, qtbot):
    system = r"""$$\begin{cases} dN(t) = N(t)\left[g - \frac{N(t)}{K} - P(t)\right]dt
    + \sigma_1 N(t) dB_1(t), \\ dP(t) = (\beta NP - mP)dt. \end{cases} \quad (1.3)$$"""
    paste(author, system + "\n$g = 1, K = 2, \\beta = 0.5, m = 1.5$\nN(0) = 0.5, P(0) = 2")
    values = {"g": 1, "K": 2, "beta": 0.5, "m": 1.5, "sigma1": 0.1, "N": 0.5, "P": 2}
    assert author.session.values == author.saved.values() == values
    assert author.form.equations.toPlainText() == system
    assert author.saved.text.startswith("format = 2")
    window, analyst = author.window, author.window.findChild(VerdictPanel).analyst

    def fates():
        findings = analyst.findings if analyst.current else None
        return findings and {name: fate.kind for name, fate in findings.assessment.fates.items()}

    qtbot.waitUntil(lambda: fates() == {"N": "persists", "P": "extinct"}, timeout=PATIENCE)
    author.fill("Observables", 0, {0: "total", 1: "N + w P"})
    tab = window.tabs.currentWidget()

    def drawn():
        is_new = [row.paths.accessibleName()[9:] for row in tab.rows] == ["N", "P", "total"]
        return is_new and window.runner.picture.time > 0 and all(r.paths.shapes for r in tab.rows)

    qtbot.waitUntil(lambda: bool(window.runner.picture) and drawn(), timeout=PATIENCE)


def test_text_from_a_pdf_takes_one_click(author):
    paste(author, "du/dt = gu(1 − u) − βuv/(1 + hu)\ndv/dt = eβuv/(1 + hu) − mv")
    author.form.message.fix_button.click()
    author.settle()
    assert set(author.session.values) == set("gβhemuv")


def test_the_user_picks_between_readings(author):
    paste(author, "x' = -a/b x + x xi(t)")
    buttons = author.form.message.buttons
    assert [button.text() for button in buttons] == ["Write (a/b) x", "Write a/(b x)"]
    buttons[1].click()
    author.settle()
    assert author.form.equations.toPlainText() == "x' = -a/(b x) + x xi(t)"
    assert "in Ito's sense" in author.message
    buttons[0].click()
    author.settle()
    assert author.session.model.calculus == "stratonovich"


def test_a_value_that_is_being_typed_stays_in_the_box(author):
    author.type("dx/dt = -k x\nk = 2")
    assert (author.session.values["k"], "k = 2" in author.form.equations.toPlainText()) == (2, True)
    author.session.set_values({"k": 3})
    author.settle()
    assert (author.saved.values()["k"], author.form.equations.toPlainText()) == (3, "dx/dt = -k x")


def test_noise_and_its_forms(author, qtbot):
    paste(author, "x' = r x - x y, y' = x y - d y")
    author.form.add_noise.click()
    dialog = author.window.findChild(NoiseDialog)
    qtbot.waitUntil(dialog.add_button.isEnabled, timeout=PATIENCE)
    dialog.amount.setText("0,3")
    dialog.add_button.click()
    author.settle()
    assert "sigma2*y*dB2" in author.form.equations.toPlainText()
    assert author.session.values["sigma1"] == 0.3
    author.fill("Correlations", 0, {0: "B1"})
    author.fill("Correlations", 0, {1: "B2", 2: "rho"})
    author.fill("Regimes", 0, {0: "1", 1: "2", 2: "q"})
    author.fill("Values", 2, {1: "1; -1"})
    author.fill("Regimes", 1, {0: "2", 1: "3", 2: "0.5"})
    author.fill("Impulses", 0, {1: "x = (1 - p) x, y = y + 1", 2: "T"})
    model = author.session.model
    assert {"rho", "q", "p", "T", "r[3]"} <= model.values().keys()
    assert parse_toml(model.text)["regimes"]["rates"] == [["-q", "q", 0], [0, -0.5, 0.5], [0, 0, 0]]
    assert [len(i.effects) for i in model.dynamics.impulses] == [2]


def test_noise_on_a_built_in_model_makes_a_copy(author, qtbot):
    author.session.open(Study.of(load_builtin("logistic")), "logistic")
    author.own.noise_action.trigger()
    dialog = author.window.findChild(NoiseDialog)
    dialog.target.select("k")
    qtbot.waitUntil(lambda: "not linear in k" in dialog.message.label.text(), timeout=PATIENCE)
    dialog.kind.select("log-ornstein-uhlenbeck")
    qtbot.waitUntil(dialog.add_button.isEnabled, timeout=PATIENCE)
    dialog.add_button.click()
    author.settle()
    assert [state.name for state in author.saved.states] == ["x", "k"]

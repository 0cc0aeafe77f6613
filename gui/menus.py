"""The window's own entries in the Edit, Run, View and Help menus, and Quit."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QActionGroup, QKeySequence
from PySide6.QtWidgets import QWidget

from preyscope.gui import dialogs, theme
from preyscope.gui.actions import new_action
from preyscope.gui.help import copy_diagnostics, show_about, show_help
from preyscope.gui.main_window import MainWindow
from preyscope.gui.plots.tab import PlotTab
from preyscope.gui.run.step_check import StepCheckDialog
from preyscope.gui.shortcuts import MenusFirst

_KEY = QKeySequence.StandardKey
_THEMES = {"system": "As the &system", "light": "&Light", "dark": "&Dark"}


def add_editing(window: MainWindow) -> None:
    """These come before the panels' entries."""
    session = window.session
    undo = window.add_action("edit", "&Undo", session.undo, _KEY.Undo, "undo")
    redo = window.add_action("edit", "&Redo", session.redo, _KEY.Redo, "redo")
    redo.setShortcuts(list(dict.fromkeys([*redo.shortcuts(), QKeySequence("Ctrl+Y")])))

    def show_history() -> None:
        history = session.history
        for action, verb, step in (
            (undo, "&Undo", history.undo_action),
            (redo, "&Redo", history.redo_action),
        ):
            what = step[0].lower() + step[1:40] if step else ""
            action.setText(f"{verb} {what}".strip())
            action.setEnabled(step is not None)

    session.study_changed.connect(show_history)
    show_history()
    window.add_action("edit", "Reset all &values", window.form.reset_all, "Ctrl+R", "reset")
    window.menus["edit"].addSeparator()

    def check_step() -> None:
        dialogs.present(StepCheckDialog(session, window))

    window.add_action("run", "&Check step size…", check_step)
    window.form.settings.step_check_requested.connect(check_step)


def add_last(window: MainWindow) -> None:
    """These come after the panels' entries, and list their tabs and docks."""
    MenusFirst(window)
    window.menus["file"].addSeparator()
    window.add_action("file", "&Quit", window.close, "Ctrl+Q")
    window.menus["model"].addSeparator()
    find = partial(_focus, window, "models", window.library.filter)
    window.add_action("model", "Find a &model", find, _KEY.Find, "search")
    window.add_action("model", "Go to &parameters", partial(_focus_parameters, window), "Ctrl+G")
    others = window.menus["view"].actions()
    _add_views(window)
    window.menus["view"].addActions(others)  # which moves them down
    window.menus["view"].addSeparator()
    _add_appearance(window)
    window.add_action("help", "&Manual", partial(show_help, window, "window"), "F1", "question")
    window.add_action("help", "&Tutorial", partial(show_help, window, "tutorial"))
    window.menus["help"].addSeparator()
    window.add_action("help", "Copy &diagnostics", partial(_copy_diagnostics, window))
    window.add_action("help", "&About PreyScope", partial(show_about, window))


def _copy_diagnostics(window: MainWindow) -> None:
    copy_diagnostics(window)
    window.session.notice.emit("Copied the versions and the log. Paste them into your report.")


def _add_views(window: MainWindow) -> None:
    tabs, runner = window.tabs, window.runner
    for k in range(tabs.count()):
        window.add_action(
            "view", tabs.tabText(k), partial(tabs.setCurrentIndex, k), f"Ctrl+{k + 1}"
        )
    window.menus["view"].addSeparator()

    def toggle_log() -> None:
        runner.set_view(log=not runner.controls.view.log)

    log = window.add_action("view", "&Log axis", toggle_log, "Ctrl+L")
    log.setCheckable(True)
    runner.state_changed.connect(lambda: log.setChecked(runner.controls.view.log))
    zoom_in = window.add_action("view", "Zoom &in", partial(_zoom, window, 0.5))
    zoom_in.setShortcuts([QKeySequence("Ctrl++"), QKeySequence("Ctrl+=")])
    window.add_action("view", "Zoom &out", partial(_zoom, window, 2.0), "Ctrl+-")
    window.add_action("view", "Reset vie&w", partial(_zoom, window, None), "Ctrl+0", "fit")
    window.menus["view"].addSeparator()


def _add_appearance(window: MainWindow) -> None:
    menu, fold = window.menus["view"], window.equations.fold
    equations = window.add_action("view", "E&quations", fold.toggle)
    equations.setCheckable(True)
    equations.setChecked(fold.isChecked())
    fold.toggled.connect(equations.setChecked)
    menu.addActions([dock.toggleViewAction() for dock in window.docks.values()])
    menu.addAction(window.controls.toggleViewAction())
    window.add_action("view", "&Reset the layout", window.reset_layout)
    menu.addSeparator()
    colours, group = menu.addMenu("&Colours"), QActionGroup(window)
    for choice, text in _THEMES.items():
        action = new_action(window, text, partial(_set_theme, window, choice))
        action.setCheckable(True)
        action.setChecked(choice == window.preferences.get("theme", "system"))
        colours.addAction(group.addAction(action))


def _set_theme(window: MainWindow, choice: str) -> None:
    window.preferences.set("theme", choice)
    theme.apply(choice)


def _zoom(window: MainWindow, factor: float | None) -> None:
    if isinstance(tab := window.current_tab(), PlotTab) and tab.ready:
        if factor is None:
            tab.fit()
        else:
            tab.zoom(factor)


def _focus(window: MainWindow, dock: str, widget: QWidget) -> None:
    window.docks[dock].show()
    window.docks[dock].raise_()
    widget.setFocus(Qt.FocusReason.ShortcutFocusReason)


def _focus_parameters(window: MainWindow) -> None:
    _focus(window, "parameters", next(iter(window.form.rows.values())).slider)

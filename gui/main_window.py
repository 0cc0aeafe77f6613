"""The window: its docks, tabs and menus, and the places where panels plug in."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QByteArray, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QAction, QCloseEvent, QKeyEvent, QKeySequence
from PySide6.QtWidgets import (
    QDialog,
    QDockWidget,
    QFrame,
    QMainWindow,
    QMenu,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from preyscope.gui import jobs, theme
from preyscope.gui.actions import new_action
from preyscope.gui.equations import EquationsPanel
from preyscope.gui.forms.study_form import StudyForm
from preyscope.gui.library import Library
from preyscope.gui.plots.tab import PlotTab
from preyscope.gui.preferences import Preferences
from preyscope.gui.run.banner import Banner
from preyscope.gui.run.controls import RunControls
from preyscope.gui.run.runner import Runner
from preyscope.gui.run.status import StatusBar
from preyscope.gui.session import Session
from preyscope.gui.widgets.tab_order import set_tab_order, tab_stops

_MENUS = {
    "file": "&File",
    "edit": "&Edit",
    "model": "&Model",
    "run": "&Run",
    "view": "&View",
    "help": "&Help",
}
_LEFT, _RIGHT = Qt.DockWidgetArea.LeftDockWidgetArea, Qt.DockWidgetArea.RightDockWidgetArea
_LAYOUT_VERSION = 1
_SHORT = 600  # pixels of screen, below which the equations start folded


class MainWindow(QMainWindow):
    """`close_guard(proceed)` may put off closing, to ask a question first."""

    closing = Signal()

    def __init__(self, session: Session, preferences: Preferences) -> None:
        super().__init__()
        self.session, self.preferences = session, preferences
        session.setParent(self)
        self.close_guard: Callable[[Callable[[], None]], None] = lambda proceed: proceed()
        self.open_file: Callable[[Path], None] = lambda path: None
        # By a file's ending, what opens it in the place of `open_file`.
        self.openers: dict[str, Callable[[Path], None]] = {}
        self.docks: dict[str, QDockWidget] = {}
        self.menus: dict[str, QMenu] = {k: self.menuBar().addMenu(t) for k, t in _MENUS.items()}
        self._closed = False
        self._first_layout = QByteArray()
        self.runner = Runner(session, self)
        self.controls = RunControls(self.runner, self.menus["run"])
        self.addToolBar(self.controls)
        self.library, self.form = Library(session), StudyForm(session)
        self.equations, self.banner = EquationsPanel(session), Banner(self.runner)
        self.tabs = QTabWidget()
        # As the proxy of its bar, it would lead Tab back there for ever.
        self.tabs.setFocusProxy(None)  # type: ignore[arg-type]
        self.tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.tabs.tabBar().setAccessibleName("Plots")
        self.tabs.currentChanged.connect(self._show_tab)
        self.status = StatusBar(self.runner)
        self.setStatusBar(self.status)
        self._arrange()
        self.setWindowIcon(theme.icon("preyscope"))
        session.model_changed.connect(self._show_title)
        self._show_title()

    def add_action(
        self,
        menu: str,
        text: str,
        slot: Callable[[], object],
        shortcut: str | QKeySequence.StandardKey = "",
        icon: str = "",
        tip: str = "",
    ) -> QAction:
        action = new_action(self, text, slot, shortcut, icon, tip)
        self.menus[menu].addAction(action)
        return action

    def add_tab(self, tab: QWidget, title: str) -> None:
        self.tabs.addTab(tab, title)

    def current_tab(self) -> QWidget:
        return self.tabs.currentWidget()

    def add_dock(
        self, name: str, title: str, widget: QWidget, area: Qt.DockWidgetArea
    ) -> QDockWidget:
        dock = self.docks[name] = QDockWidget(title, self)
        dock.setObjectName(name)
        dock.setWidget(widget)
        dock.setFeatures(dock.features() & ~QDockWidget.DockWidgetFeature.DockWidgetFloatable)
        self.addDockWidget(area, dock)
        return dock

    def set_side_panel(self, panel: QWidget) -> None:
        self._side.insertWidget(0, panel, 1)

    def set_export_bar(self, bar: QWidget) -> None:
        self._side.addWidget(bar)

    def setWindowFilePath(self, path: str) -> None:
        super().setWindowFilePath(path)
        self._show_title()

    def take_in_panels(self) -> None:
        """To be called once all panels are in."""
        self._stack_docks_if_narrow()
        self.library.mark_current()  # its buttons may have come in front of it
        areas: list[QWidget] = [self.controls, self.library, self.form, self.equations, self.banner]
        areas += [
            self.tabs.tabBar(),
            *filter(None, map(self.tabs.widget, range(self.tabs.count()))),
        ]
        set_tab_order(tab_stops([*areas, self.docks["verdicts"]]))

    def restore_layout(self) -> None:
        room = self._room()
        self._stack_docks_if_narrow()
        self.resize(min(room.width(), 1500), min(room.height() - 30, 920))
        self.tabs.setFocus()
        self._size_docks()
        self._first_layout = self.saveState(_LAYOUT_VERSION)
        geometry, docks = (
            QByteArray.fromBase64(self.preferences.get(key, "").encode(errors="replace"))
            for key in ("geometry", "docks")
        )
        self.restoreGeometry(geometry)
        self.restoreState(docks, _LAYOUT_VERSION)
        self.equations.fold.setChecked(self.preferences.get("equations", room.height() >= _SHORT))

    def reset_layout(self) -> None:
        self.restoreState(self._first_layout, _LAYOUT_VERSION)
        self._stack_docks_if_narrow()
        self._size_docks()
        self.equations.fold.setChecked(True)

    def shut_down(self) -> None:
        """Close without a question, and wait for every thread to end."""
        if self._closed:
            return
        self._closed = True
        layout = {"geometry": self.saveGeometry(), "docks": self.saveState(_LAYOUT_VERSION)}
        remembered = {key: bytes(data.toBase64().data()).decode() for key, data in layout.items()}
        self.preferences.update(remembered | {"equations": self.equations.fold.isChecked()})
        self.closing.emit()
        for window in (*self.findChildren(QDialog), self):
            window.hide()
        self.session.blockSignals(True)  # so that no panel starts work after this
        self.runner.shut_down()
        jobs.shut_down()
        for timer in self.findChildren(QTimer):
            timer.stop()

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._closed:
            self.close_guard(self.shut_down)
        event.setAccepted(self._closed)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        # Not a shortcut, which would take the space bar from buttons and check boxes.
        if event.key() == Qt.Key.Key_Space:
            self.controls.toggle()
        else:
            super().keyPressEvent(event)

    def _arrange(self) -> None:
        centre = QFrame()
        centre.setProperty("role", "panel")
        layout = QVBoxLayout(centre)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        strip = QVBoxLayout()
        strip.setContentsMargins(8, 0, 8, 0)
        strip.addWidget(self.banner)
        layout.addWidget(self.equations)
        layout.addLayout(strip)
        layout.addWidget(self.tabs, 1)
        self.setCentralWidget(centre)
        self.setCorner(Qt.Corner.TopLeftCorner, _LEFT)
        self.setCorner(Qt.Corner.TopRightCorner, _RIGHT)
        side = QWidget()
        side.setMinimumWidth(32 * self.fontMetrics().horizontalAdvance("0"))
        self._side = QVBoxLayout(side)
        self._side.setContentsMargins(0, 0, 0, 0)
        self._side.setSpacing(0)
        self.add_dock("models", "Models", self.library, _LEFT)
        self.add_dock("parameters", "Parameters", self.form, _LEFT)
        self.add_dock("verdicts", "Fate", side, _RIGHT)

    def _stack_docks_if_narrow(self) -> None:
        if self._room().width() < self.minimumSizeHint().width():
            for name in ("models", "verdicts"):
                self.tabifyDockWidget(self.docks["parameters"], self.docks[name])
            self.docks["parameters"].raise_()

    def _room(self) -> QSize:
        return self.screen().availableGeometry().size()

    def _size_docks(self) -> None:
        docks, digit = self.docks, self.fontMetrics().horizontalAdvance("0")
        widths = [min(36 * digit, self.width() // 4), min(42 * digit, self.width() // 4)]
        self.resizeDocks([docks["models"], docks["verdicts"]], widths, Qt.Orientation.Horizontal)
        heights = [self.height() * 36 // 100, self.height() * 54 // 100]
        self.resizeDocks([docks["models"], docks["parameters"]], heights, Qt.Orientation.Vertical)

    def _show_tab(self) -> None:
        tab = self.current_tab()
        self.runner.set_view(plot=tab.plot if isinstance(tab, PlotTab) else "none")

    def _show_title(self) -> None:
        name = Path(self.windowFilePath()).name or self.session.model.name
        self.setWindowTitle(f"{name.replace('[*]', '')}[*] - PreyScope")

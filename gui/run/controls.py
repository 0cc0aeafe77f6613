"""Run, Pause, Restart, New seed, the mode and the speed: the toolbar and the Run menu."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QMenu, QSlider, QToolBar, QToolButton

from preyscope.gui import theme
from preyscope.gui.actions import new_action
from preyscope.gui.run.runner import Runner
from preyscope.gui.session import Mode
from preyscope.gui.widgets.labels import Readout, plain_label

_MODES: dict[Mode, tuple[str, str, str]] = {
    "stream": ("S&tream", "F8", "Time runs on, and a changed parameter acts from that moment"),
    "replay": ("Repla&y", "F9", "Each change reruns the whole time on the same Brownian paths"),
}
_SPEEDS = (0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100)


class RunControls(QToolBar):
    def __init__(self, runner: Runner, menu: QMenu) -> None:
        super().__init__("Toolbar")
        self._runner, session = runner, runner.session
        self.setObjectName("toolbar")
        self.setMovable(False)
        self.setIconSize(QSize(16, 16))
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        action = partial(new_action, self)
        self.run = action("&Pause", self.toggle, "F5", "pause", "Run or pause")
        again = "Start again from time 0, on the same Brownian paths"
        self.restart = action("Re&start", runner.start_afresh, "F6", "restart", again)
        self.new_seed = action("&New seed", runner.new_seed, "F7", "seed", "Other Brownian paths")
        self.modes = {
            mode: action(text, partial(session.set_mode, mode), shortcut, tip=tip)
            for mode, (text, shortcut, tip) in _MODES.items()
        }
        group = QActionGroup(self)
        for each in self.modes.values():
            each.setCheckable(True)
            group.addAction(each)
        self.speed = QSlider(Qt.Orientation.Horizontal)
        self._speed_text = Readout(self.fontMetrics().horizontalAdvance(" 0.05× "))
        self.put_back = QMenu("Put &back", self)
        self.put_back.setIcon(theme.icon("put-back"))
        self.put_back.aboutToShow.connect(self._list_populations)
        # Under a moving slider a replay ends many times a second, and the button keeps still.
        self._at_end = False
        self._settling = QTimer(self, singleShot=True, interval=250)
        self._settling.timeout.connect(self._show)
        runner.picture_changed.connect(self._watch_the_end)
        self._fill_bar()
        self._fill_menu(menu)
        runner.state_changed.connect(self._show)
        theme.follow(self._show)

    def toggle(self) -> None:
        if self._runner.ended:
            self._runner.start_afresh()
        else:
            self._runner.set_running(not self._runner.running)

    def _watch_the_end(self) -> None:
        if self._runner.ended == self._at_end:
            self._settling.stop()
        elif not self._settling.isActive():
            self._settling.start()

    def _fill_bar(self) -> None:
        width = self.fontMetrics().horizontalAdvance("Pause") + 46
        self._add_button(self.run, "primary").setFixedWidth(width)
        self._add_button(self.restart)
        self._add_button(self.new_seed)
        put_back = self._add_button(self.put_back.menuAction())
        put_back.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.put_back.menuAction().setToolTip("Bring a population back, without restarting")
        self.addSeparator()
        for action in self.modes.values():
            button = self._add_button(action, "segment")
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextOnly)
        self.addSeparator()
        self.speed.setRange(0, len(_SPEEDS) - 1)
        self.speed.setPageStep(1)
        self.speed.setFixedWidth(110)
        self.speed.setAccessibleName("Speed")
        self.speed.setToolTip("How fast the stream's time passes")
        self.speed.valueChanged.connect(self._set_speed)
        self.speed.setValue(_SPEEDS.index(1))
        for widget in (plain_label("Speed ", "muted"), self.speed, self._speed_text):
            self.addWidget(widget)

    def _fill_menu(self, menu: QMenu) -> None:
        menu.addActions([self.run, self.restart, self.new_seed, self.put_back.menuAction()])
        menu.addSeparator()
        menu.addActions(list(self.modes.values()))
        for text, shortcut, by in (("&Faster", "Ctrl+.", 1), ("S&lower", "Ctrl+,", -1)):
            menu.addAction(new_action(self, text, partial(self._shift_speed, by), shortcut))
        menu.addSeparator()

    def _add_button(self, action: QAction, role: str = "") -> QToolButton:
        self.addAction(action)
        button = self.widgetForAction(action)
        assert isinstance(button, QToolButton)
        button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        theme.set_role(button, role)
        return button

    def _list_populations(self) -> None:
        self.put_back.clear()
        session = self._runner.session
        study = session.study
        for state, variable in zip(study.model.states, study.outline.variables, strict=False):
            if variable.positive:
                text = "  ".join((state.name, state.description[:40].replace("&", "&&")))
                self.put_back.addAction(text, partial(session.put_back_requested.emit, state.name))

    def _shift_speed(self, by: int) -> None:
        self.speed.setValue(self.speed.value() + by)

    def _set_speed(self, position: int) -> None:
        self._runner.set_speed(_SPEEDS[position])
        self._speed_text.setText(f" {_SPEEDS[position]:g}×")

    def _show(self) -> None:
        self._at_end = self._runner.ended
        running, mode = self._runner.running and not self._at_end, self._runner.session.mode
        self.run.setText("&Pause" if running else "&Run")
        self.run.setIcon(theme.icon("pause" if running else "run", theme.colours().on_accent))
        self.run.setIconVisibleInMenu(False)
        self.modes[mode].setChecked(True)
        self.speed.setEnabled(mode == "stream")
        self.put_back.menuAction().setEnabled(mode == "stream")

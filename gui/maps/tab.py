"""The Map tab: a choice of three pages, and the state of the work on the one in front."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import (
    QButtonGroup,
    QFrame,
    QHBoxLayout,
    QStackedWidget,
    QToolButton,
    QVBoxLayout,
)

from preyscope.gui import theme
from preyscope.gui.main_window import MainWindow
from preyscope.gui.maps.map_page import MapPage
from preyscope.gui.maps.page import Page
from preyscope.gui.maps.risk_page import RiskPage
from preyscope.gui.maps.scan_page import ScanPage
from preyscope.gui.session import Session
from preyscope.gui.widgets.labels import Readout, tooltip
from preyscope.gui.widgets.tab_order import set_tab_order, tab_stops
from preyscope.simulation.views.figure_settings import saved_layout
from preyscope.simulation.views.layouts import Layout

Pages = dict[Layout, tuple[Callable[[Session], Page[Any]], str, str]]

_PAGES: Pages = {
    Layout.MAP: (
        MapPage,
        "Two parameters",
        "The computed fate over two parameters, under the theorems' regions",
    ),
    Layout.SCAN: (
        ScanPage,
        "One parameter",
        "Long-run levels and growth rates against one parameter",
    ),
    Layout.RISK: (
        RiskPage,
        "Extinction risk",
        "The probability of having fallen to a threshold, over time",
    ),
}


def add_map_tab(window: MainWindow) -> None:
    add_tab_of_pages(window, "Map", _PAGES)


def add_tab_of_pages(window: MainWindow, title: str, pages: Pages) -> None:
    tab = MapTab(window.session, pages)
    tab.setObjectName(title)
    window.add_tab(tab, title)
    window.closing.connect(tab.stop)

    def show_saved_figure() -> None:
        """A study that came from a page's figure opens on that page."""
        layout = saved_layout(window.session.study)
        if layout in pages and window.session.source is None:
            tab.show_page(layout)
            window.tabs.setCurrentWidget(tab)

    window.session.opened.connect(show_saved_figure)
    show_saved_figure()


class MapTab(QFrame):
    """A page is made when it is first wanted: its plots would slow every start."""

    def __init__(self, session: Session, pages: Pages = _PAGES) -> None:
        super().__init__()
        self.setProperty("role", "panel")
        self.export_key = next(iter(pages))
        self._session, self._kinds = session, pages
        self._pages: dict[Layout, Page[Any]] = {}
        self._stack, self.choices = QStackedWidget(), QButtonGroup(self)
        self.status = Readout()
        self.action = _button("", "")
        self.action.clicked.connect(self._act)
        self.reset = _button("", "Return to the default settings of this page")
        self.reset.setIcon(theme.icon("reset"))
        self.reset.setAccessibleName("Default settings")
        self.reset.clicked.connect(lambda: self.page.reset())
        self._lay_out()
        self.choices.button(0).setChecked(True)
        self.choices.idClicked.connect(lambda number: self.show_page(list(self._kinds)[number]))

    @property
    def page(self) -> Page[Any]:
        if self.export_key not in self._pages:
            page = self._pages[self.export_key] = self._kinds[self.export_key][0](self._session)
            page.state_changed.connect(self._show_state)
            page.job.progressed.connect(self._show_progress)
            self._stack.addWidget(page)
            set_tab_order(tab_stops([self]))
        return self._pages[self.export_key]

    def figure_options(self) -> dict[str, Any]:
        return self.page.figure_options()

    def show_page(self, layout: Layout) -> None:
        self.export_key = layout
        self.choices.button(list(self._kinds).index(layout)).setChecked(True)
        self._stack.setCurrentWidget(self.page)
        self._show_state()

    def stop(self) -> None:
        for page in self._pages.values():
            page.stop()

    def showEvent(self, event: QShowEvent) -> None:
        self.show_page(self.export_key)

    def _lay_out(self) -> None:
        row, whole = QHBoxLayout(), QVBoxLayout(self)
        for number, (_, title, tip) in enumerate(self._kinds.values()):
            button = _button(title, tip)
            button.setCheckable(True)
            button.setProperty("role", "segment")
            self.choices.addButton(button, number)
            row.addWidget(button)
            if len(self._kinds) == 1:
                button.hide()
        row.addSpacing(8)
        row.addWidget(self.status, 1)
        row.addWidget(self.action)
        row.addWidget(self.reset)
        row.setContentsMargins(8, 4, 8, 0)
        row.setSpacing(3)
        whole.setContentsMargins(0, 0, 0, 0)
        whole.setSpacing(2)
        whole.addLayout(row)
        whole.addWidget(self._stack, 1)

    def _act(self) -> None:
        if self.page.working:
            self.page.stop()
        else:
            self.page.start()

    def _show_state(self) -> None:
        page = self.page
        unfinished = not page.finished and page.settings is not None
        self.action.setVisible(unfinished)
        self.action.setText("Cancel" if page.working else "Continue")
        if not unfinished:
            self.status.setText("")
        elif not page.working:
            self.status.setText("Stopped: the picture is unfinished")
        elif page.result is None:
            self.status.setText("Computing…")

    def _show_progress(self, fraction: float, activity: str) -> None:
        if self.sender() is self.page.job:
            self.status.setText(activity or f"{100 * fraction:.0f} %")


def _button(text: str, tip: str) -> QToolButton:
    button = QToolButton()
    button.setText(text)
    button.setToolTip(tooltip(tip))
    return button

"""Light and dark: the colours, the style sheet and the icons."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from string import Template

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication, QWidget

from preyscope import resources

RESOURCES = Path(resources.__file__).parent


@dataclass(frozen=True)
class Colours:
    """`good`, `bad` and `warn` are for text and marks; each `_wash` is a background for it."""

    dark: bool
    window: str
    panel: str
    field: str
    hover: str
    border: str
    grid: str
    text: str
    muted: str
    accent: str
    on_accent: str
    accent_wash: str
    good: str
    good_wash: str
    bad: str
    bad_wash: str
    warn: str
    warn_wash: str


LIGHT = Colours(
    dark=False,
    window="#f3f5f8",
    panel="#ffffff",
    field="#ffffff",
    hover="#e6eaf0",
    border="#d3d9e2",
    grid="#edf0f4",
    text="#1b2330",
    muted="#5d6878",
    accent="#1667c5",
    on_accent="#ffffff",
    accent_wash="#dfebfa",
    good="#0a7257",
    good_wash="#e0f3ec",
    bad="#b5401a",
    bad_wash="#fbe8e0",
    warn="#835c00",
    warn_wash="#fcf2d6",
)
DARK = Colours(
    dark=True,
    window="#15181e",
    panel="#1c2028",
    field="#252a34",
    hover="#2d3340",
    border="#373e4c",
    grid="#262b35",
    text="#e4e8ef",
    muted="#9aa5b6",
    accent="#5ea8f7",
    on_accent="#0c1624",
    accent_wash="#213651",
    good="#52cfa6",
    good_wash="#17352e",
    bad="#ff9670",
    bad_wash="#42261e",
    warn="#edc35c",
    warn_wash="#3a3119",
)


class _Theme(QObject):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.choice = "system"
        self.colours = LIGHT
        self.applied = False
        QApplication.styleHints().colorSchemeChanged.connect(self.refresh)

    def refresh(self) -> None:
        system_dark = QApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
        chosen = (
            DARK if self.choice == "dark" or (self.choice == "system" and system_dark) else LIGHT
        )
        application = QApplication.instance()
        if (self.applied and chosen is self.colours) or not isinstance(application, QApplication):
            return
        if not self.applied:
            application.setStyle("Fusion")
        self.colours, self.applied = chosen, True
        application.setPalette(_palette(chosen))
        sheet = Template((RESOURCES / "window.qss").read_text(encoding="utf-8"))
        icons = (RESOURCES / "icons").as_posix()
        application.setStyleSheet(sheet.substitute(asdict(chosen), icons=icons))
        self.changed.emit()


@cache
def _theme() -> _Theme:
    return _Theme()


def apply(choice: str = "system") -> None:
    _theme().choice = choice
    _theme().refresh()


def colours() -> Colours:
    return _theme().colours


def follow(restyle: Callable[[], object]) -> None:
    """Call a widget's method now, and whenever light and dark change while the widget lives."""
    _theme().changed.connect(restyle)
    restyle()


def set_role(widget: QWidget, role: str) -> None:
    """Choose one of the looks in window.qss, such as "muted", "heading" or "primary"."""
    if widget.property("role") != role:
        widget.setProperty("role", role)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def icon(name: str, colour: str | None = None) -> QIcon:
    """An icon of resources/icons. The default grey reads on light and dark alike."""
    return _icon(name, colour or "#748094")


@cache
def _icon(name: str, colour: str) -> QIcon:
    drawing = (RESOURCES / "icons" / f"{name}.svg").read_bytes()
    renderer = QSvgRenderer(drawing.replace(b"currentColor", colour.encode()))
    result = QIcon()
    for size in (16, 32, 64):
        pixmap = QPixmap(size, size)
        pixmap.fill(Qt.GlobalColor.transparent)
        with QPainter(pixmap) as painter:
            renderer.render(painter)
        result.addPixmap(pixmap)
    return result


def _palette(chosen: Colours) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(chosen.field), QColor(chosen.window))
    for roles, colour in (
        ((role.Base,), chosen.panel),
        ((role.AlternateBase,), chosen.window),
        ((role.WindowText, role.Text, role.ButtonText, role.ToolTipText), chosen.text),
        ((role.PlaceholderText,), chosen.muted),
        ((role.Highlight, role.Link, role.LinkVisited, role.Accent), chosen.accent),
        ((role.HighlightedText,), chosen.on_accent),
        ((role.ToolTipBase,), chosen.field),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(chosen.muted))
    return palette

"""The manual, read from the installed package, and About."""

from __future__ import annotations

import platform
import re
from importlib import metadata
from itertools import product
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import (
    QColor,
    QDesktopServices,
    QImage,
    QTextBlock,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextTable,
)
from PySide6.QtWidgets import (
    QApplication,
    QDialog,
    QHBoxLayout,
    QListWidget,
    QMessageBox,
    QTextBrowser,
    QWidget,
)

import preyscope
from preyscope.gui import dialogs, theme
from preyscope.simulation.log import diagnostics

_DOCS = Path(preyscope.__file__).parent / "docs"
_ORDER = (
    *("tutorial", "window", "fate", "papers", "maps", "bifurcations", "fitting", "export"),
    *("own-models", "notation", "model-format"),
    *("xppaut", "command-line", "python", "numerics", "performance", "architecture"),
)
_BESIDE_PICTURES = 330  # pixels of the window, for its list of pages and its margins


def _pages() -> dict[str, str]:
    """Each page's title, by its file's stem."""
    ranks = {stem: rank for rank, stem in enumerate(_ORDER)}
    paths = sorted(_DOCS.glob("*.md"), key=lambda p: (ranks.get(p.stem, len(ranks)), p.stem))
    return {p.stem: p.read_text("utf-8").partition("\n")[0].lstrip("# ") for p in paths}


class HelpWindow(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("PreyScope manual")
        dialogs.resize_on_screen(self, 1050, 760)
        self._pages = _pages()
        self.contents = QListWidget()
        self.contents.setProperty("role", "sidebar")
        self.contents.ensurePolished()
        self.contents.setAccessibleName("Pages")
        self.contents.setFixedWidth(230)
        self.contents.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.contents.addItems(list(self._pages.values()))
        self.contents.currentRowChanged.connect(self._read)
        self.page = QTextBrowser(openLinks=False)
        self.page.setAccessibleName("Page")
        self.page.anchorClicked.connect(self._follow)
        layout = QHBoxLayout(self)
        layout.addWidget(self.contents)
        layout.addWidget(self.page, 1)
        theme.follow(self._read)

    def turn_to(self, stem: str) -> None:
        if stem in self._pages:
            self.contents.setCurrentRow(list(self._pages).index(stem))

    def _follow(self, link: QUrl) -> None:
        if link.scheme() in ("http", "https"):
            QDesktopServices.openUrl(link)
        else:
            self.turn_to(Path(link.path()).stem)
            self.page.scrollToAnchor(link.fragment())

    def _read(self) -> None:
        if self.contents.currentRow() < 0:
            return
        stem = list(self._pages)[self.contents.currentRow()]
        text, document = (_DOCS / f"{stem}.md").read_text("utf-8"), self.page.document()
        document.setMarkdown(text)
        document.setDocumentMargin(20)
        for name in re.findall(r"!\[[^]]*\]\(([^)]+)\)", text):
            picture = self._picture(_DOCS / name)
            document.addResource(QTextDocument.ResourceType.ImageResource, QUrl(name), picture)
        _style(document)
        self.page.moveCursor(QTextCursor.MoveOperation.Start)

    def _picture(self, path: Path) -> QImage:
        picture, ratio = QImage(str(path)), self.devicePixelRatioF()
        if not picture.isNull():
            width = int(min(picture.width(), self.width() - _BESIDE_PICTURES) * ratio)
            picture = picture.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
            picture.setDevicePixelRatio(ratio)
        return picture


def _style(document: QTextDocument) -> None:
    """Markdown takes no style sheet, so the blocks and tables are spaced one by one."""
    colours = theme.colours()
    block: QTextBlock = document.begin()
    while block.isValid():
        form = block.blockFormat()
        if form.headingLevel():
            form.setTopMargin(18)
            form.setBottomMargin(8)
            _make_anchor(block)
        elif form.hasProperty(form.Property.BlockCodeLanguage):
            form.setBackground(QColor(colours.window))
        elif QTextCursor(block).currentTable() is None:
            form.setBottomMargin(10)
        QTextCursor(block).setBlockFormat(form)
        block = block.next()
    for frame in document.rootFrame().childFrames():
        if isinstance(frame, QTextTable):
            _rule(frame, QColor(colours.border))


def _make_anchor(heading: QTextBlock) -> None:
    """Named as links to a heading spell it."""
    anchor, cursor = QTextCharFormat(), QTextCursor(heading)
    anchor.setAnchor(True)
    anchor.setAnchorNames([re.sub(r"[^\w -]", "", heading.text()).lower().replace(" ", "-")])
    cursor.movePosition(QTextCursor.MoveOperation.EndOfBlock, QTextCursor.MoveMode.KeepAnchor)
    cursor.mergeCharFormat(anchor)


def _rule(table: QTextTable, colour: QColor) -> None:
    grid = table.format()
    grid.setCellPadding(5)
    grid.setBorder(0)
    grid.setBottomMargin(8)
    table.setFormat(grid)
    for row, column in product(range(table.rows()), range(table.columns())):
        cell = table.cellAt(row, column)
        form = cell.format().toTableCellFormat()
        form.setBottomBorder(1)
        form.setBottomBorderBrush(colour)
        form.setBottomBorderStyle(grid.BorderStyle.BorderStyle_Solid)
        cell.setFormat(form)


def show_help(parent: QWidget, page: str) -> None:
    window = parent.findChild(HelpWindow) or HelpWindow(parent)
    window.turn_to(page)
    window.show()
    window.raise_()


def copy_diagnostics(window: QWidget) -> None:
    screen = window.screen()
    size = f"{screen.size().width()} x {screen.size().height()} at {screen.devicePixelRatio():g}x"
    QApplication.clipboard().setText(diagnostics(f"Screen: {QApplication.platformName()}, {size}"))


def show_about(parent: QWidget) -> None:
    parts = ("PySide6-Essentials", "pyqtgraph", "numpy", "numba")
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in parts)
    box = QMessageBox(parent)
    box.setWindowTitle("About PreyScope")
    box.setIconPixmap(theme.icon("preyscope").pixmap(64))
    box.setText(
        f"<h3>PreyScope {preyscope.__version__}</h3>"
        "<p>Predator-prey systems under environmental noise: what is proved, what is computed "
        "and what is observed, side by side.</p>"
        f"<p><small>Python {platform.python_version()}, {versions}</small></p>"
    )
    dialogs.present(box)

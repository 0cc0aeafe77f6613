"""A box for equations or a whole file, with colouring and a mark at the fault."""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection, Iterator

from PySide6.QtCore import QMimeData
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontDatabase,
    QKeyEvent,
    QSyntaxHighlighter,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
)
from PySide6.QtWidgets import QPlainTextEdit, QTextEdit

from preyscope.gui import theme
from preyscope.models.formula.namespace import ARGUMENTS
from preyscope.models.formula.syntax import is_brownian
from preyscope.models.formula.tokens import Token, tokenize
from preyscope.models.text.faults import Fix

_PROSE = re.compile(r'"[^"]*\w \w+ \w[^"]*"')
_HEADING = re.compile(r'\s*\[[\w."() -]+\]\s*$')


class CodeBox(QPlainTextEdit):
    """Offsets count characters, as Python does. Qt counts UTF-16 units."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        font = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
        font.setStyleHint(QFont.StyleHint.Monospace)
        font.setPointSizeF(self.font().pointSizeF() + 1)
        self.setFont(font)
        self.setTabChangesFocus(True)
        self.marked: int | None = None
        self.is_typing = False
        self._colouring = _Colouring(self.document())
        theme.follow(self._restyle)

    def show_text(self, text: str) -> None:
        """Set the text without a signal. The same text keeps its cursor and its undo."""
        if text != self.toPlainText():
            self.blockSignals(True)
            self.setPlainText(text)
            self.blockSignals(False)

    def follow_text(self, text: str) -> None:
        """Change only what differs, without a signal and as one step of undo."""
        old = self.toPlainText()
        start = _shared(old, text)
        kept = _shared(old[start:][::-1], text[start:][::-1])
        self.blockSignals(True)
        self._cursor(start, len(old) - kept).insertText(text[start : len(text) - kept])
        self.blockSignals(False)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        self.is_typing = True
        super().keyPressEvent(event)

    def insertFromMimeData(self, source: QMimeData) -> None:
        self.is_typing = False
        super().insertFromMimeData(source)

    def set_states(self, states: Collection[str]) -> None:
        if set(states) != self._colouring.states:
            self._colouring.states = set(states)
            self._restyle()

    def mark(self, at: int | None) -> None:
        """Underline the word at an offset, or at the end of a line the sign before it."""
        self.marked = at
        if at is None:
            self.setExtraSelections([])
            return
        text = self.toPlainText()
        at = min(at, len(text))
        word = re.compile(r"\w+|.").match(text, at)
        selection = QTextEdit.ExtraSelection()
        selection.cursor = self._cursor(*(word.span() if word else (max(at - 1, 0), at)))
        look = QTextCharFormat()
        look.setUnderlineStyle(QTextCharFormat.UnderlineStyle.WaveUnderline)
        look.setUnderlineColor(QColor(theme.colours().bad))
        look.setForeground(QColor(theme.colours().bad))
        look.setBackground(QColor(theme.colours().bad_wash))
        selection.format = look
        self.setExtraSelections([selection])

    def can_apply(self, fix: Fix) -> bool:
        return self.marked is not None and self.toPlainText().startswith(fix.old, self.marked)

    def apply(self, fix: Fix) -> None:
        """Make the suggested change at the mark, as one step of undo."""
        if fix.as_line:
            self.appendPlainText(fix.new)
            self.setFocus()
        elif self.marked is not None and self.can_apply(fix):
            start = self.marked if fix.old else len(self.toPlainText()[: self.marked].rstrip(" "))
            cursor = self._cursor(start, self.marked + len(fix.old))
            cursor.insertText(fix.new)
            self.setTextCursor(cursor)
            self.setFocus()

    def _cursor(self, start: int, end: int) -> QTextCursor:
        text, cursor = self.toPlainText(), QTextCursor(self.document())
        cursor.setPosition(_units(text[:start]))
        cursor.setPosition(_units(text[:end]), QTextCursor.MoveMode.KeepAnchor)
        return cursor

    def _restyle(self) -> None:
        # Qt reports new colours as a change of the text.
        self.blockSignals(True)
        self._colouring.rehighlight()
        self.blockSignals(False)
        self.mark(self.marked)


class _Colouring(QSyntaxHighlighter):
    def __init__(self, document: QTextDocument) -> None:
        super().__init__(document)
        self.states: set[str] = set()

    def highlightBlock(self, text: str) -> None:
        for start, end, role, is_bold in self._stretches(text[:2000]):
            look = QTextCharFormat()
            look.setForeground(QColor(getattr(theme.colours(), role)))
            look.setFontWeight(QFont.Weight.Bold if is_bold else QFont.Weight.Normal)
            self.setFormat(_units(text[:start]), _units(text[start:end]), look)

    def _stretches(self, line: str) -> Iterator[tuple[int, int, str, bool]]:
        if _HEADING.match(line):
            yield 0, len(line), "text", True
            return
        for token, following in itertools.pairwise(tokenize(line)):
            if role := self._role(token, following):
                yield token.at, token.at + len(token.written), role, role == "accent"
        yield from ((*prose.span(), "text", False) for prose in _PROSE.finditer(line))

    def _role(self, token: Token, following: Token) -> str:
        name = token.text
        if token.kind != "name":
            return {"comment": "muted", "number": "warn", "keyword": "good"}.get(token.kind, "")
        if name in self.states or (name[0] == "d" and name[1:] in self.states):
            return "accent"
        is_increment = name == "dt" or is_brownian(name) or re.fullmatch("dN[0-9]+", name)
        return "good" if is_increment or (name in ARGUMENTS and following.text == "(") else ""


def _shared(first: str, second: str) -> int:
    """The length of the start that two texts have in common."""
    differences = (k for k, (a, b) in enumerate(zip(first, second, strict=False)) if a != b)
    return next(differences, min(len(first), len(second)))


def _units(text: str) -> int:
    return len(text.encode("utf-16-le", "surrogatepass")) // 2

"""What a fit found, in words: how well it fits, what to beware of, and each species' future."""

from __future__ import annotations

import html

from PySide6.QtGui import QTextCursor
from PySide6.QtWidgets import QFrame, QTextBrowser

from preyscope.gui import theme
from preyscope.gui.names import printed
from preyscope.gui.session import Session
from preyscope.models.formula.symbols import name_printed
from preyscope.simulation.export.fitting import wording
from preyscope.simulation.fitting.result import Fit


class Report(QTextBrowser):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._fit: Fit | None = None
        self.setAccessibleName("What the fit found")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setOpenLinks(False)
        self.setTabChangesFocus(True)
        theme.follow(self._write)

    def show_fit(self, fit: Fit | None) -> None:
        if fit is not self._fit:
            self._fit = fit
            self._write()
        self.setVisible(fit is not None)

    def _write(self) -> None:
        if (fit := self._fit) is None:
            self.clear()
            return
        colours = theme.colours()
        parts = [_paragraph("", colours.text, wording.totals(fit).replace(" -", " −"))]
        parts += [
            _paragraph(printed(self._session.model, warning), colours.warn)
            for warning in fit.warnings
        ]
        if (outlook := fit.outlook) is not None and outlook.species:
            parts.append(_paragraph(wording.sets(outlook), colours.muted))
            for name, own in outlook.species.items():
                told = f" {wording.fate(own, outlook)}. {wording.risk(own, outlook)}"
                parts.append(_paragraph(told, colours.text, name_printed(name)))
        self.setHtml("".join(parts))
        self.moveCursor(QTextCursor.MoveOperation.Start)


def _paragraph(text: str, colour: str, lead: str = "") -> str:
    style = f"margin-top: 0; margin-bottom: 3px; color: {colour}"
    return f'<p style="{style}"><b>{html.escape(lead)}</b>{html.escape(text)}</p>'

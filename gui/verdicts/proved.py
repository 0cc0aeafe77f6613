"""Proved: the model's quantities, and each theorem's hypotheses with their current numbers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from PySide6.QtWidgets import QHBoxLayout, QWidget

from preyscope.gui import theme
from preyscope.gui.names import printed
from preyscope.gui.session import Session
from preyscope.gui.verdicts.follower import Follower, Work
from preyscope.gui.verdicts.parts import Mark, column, in_use, paragraph, show_text
from preyscope.gui.widgets.flow import FlowLayout
from preyscope.gui.widgets.labels import plain_label, tooltip
from preyscope.gui.widgets.maths import MathsLabel
from preyscope.gui.widgets.typeset import typeset
from preyscope.models.formula.symbols import name_latex
from preyscope.models.model import Model
from preyscope.models.text.numbers import format_number, number_latex
from preyscope.models.theorems import Check, Verdict, judge, quantities
from preyscope.simulation.analysis.wording import NO_THEOREM
from preyscope.simulation.progress import Progress

_PAUSE_MS = 90
_INDENT = 22
_ANSWERS = {True: ("yes", "good"), False: ("no", "muted"), None: ("undefined", "warn")}
_NO_THEOREMS = "This model states no theorems."


@dataclass(frozen=True)
class _Judgement:
    quantities: list[tuple[str, str, str]]  # LaTeX, text, description
    verdicts: tuple[Verdict, ...]


def _judged(model: Model, values: Mapping[str, float], progress: Progress) -> _Judgement:
    numbers = quantities(model, values)
    shown = [
        (
            f"{name_latex(q.name)} = {number_latex(numbers[q.name])}",
            f"{q.name} = {format_number(numbers[q.name])}",
            q.description,
        )
        for q in model.quantities
    ]
    # What holds without condition says least, and comes last.
    verdicts = sorted(judge(model, values), key=lambda verdict: not verdict.theorem.hypotheses)
    # Set here, so that the window's thread finds each formula in the cache.
    for latex in [*(q[0] for q in shown), *(c.latex for v in verdicts for c in v.checks)]:
        progress.check()
        typeset(latex)
    return _Judgement(shown, tuple(verdicts))


class _Hypothesis(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.formula, self.answer = MathsLabel(scale=0.92), plain_label()
        self.formula.setMinimumWidth(1)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.formula, 1)
        row.addWidget(self.answer)

    def tell(self, check: Check) -> None:
        word, role = _ANSWERS[check.holds]
        self.formula.set_latex(check.latex, check.text)
        self.setToolTip(tooltip(check.text))
        self.answer.setText(word)
        theme.set_role(self.answer, role)


class TheoremView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.mark, self.title, self.conclusion = Mark(), paragraph(), paragraph()
        self.hypotheses: list[_Hypothesis] = []
        self._pool: list[_Hypothesis] = []
        heading, home = QHBoxLayout(), QWidget()
        heading.setSpacing(_INDENT - self.mark.width())
        heading.addWidget(self.mark)
        heading.addWidget(self.title, 1)
        self._home = column(home, 0, _INDENT)
        self.conclusion.setContentsMargins(_INDENT, 0, 0, 0)
        layout = column(self, 1)
        layout.addLayout(heading)
        layout.addWidget(home)
        layout.addWidget(self.conclusion)

    def tell(self, model: Model, verdict: Verdict) -> None:
        theorem, holds = verdict.theorem, verdict.holds
        conclusion = printed(model, theorem.conclusion)
        telling = holds and bool(theorem.hypotheses)
        status = "holds" if telling else "always holds" if holds else "does not apply"
        self.title.setText(f"{theorem.title} {status}")
        self.title.setToolTip(tooltip(f"Where it applies: {conclusion}" * (not holds)))
        theme.set_role(self.title, "heading" if telling else "muted")
        self.mark.set_look("check" if holds else "dash", "good" if telling else "muted")
        self.hypotheses = in_use(self._pool, len(verdict.checks), _Hypothesis, self._home)
        for row, check in zip(self.hypotheses, verdict.checks, strict=True):
            row.tell(check)
        show_text(self.conclusion, conclusion * holds)
        theme.set_role(self.conclusion, "" if telling else "muted")


class Proved(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.summary = paragraph()
        self.theorems: list[TheoremView] = []
        self.quantities: list[MathsLabel] = []
        self._theorem_pool: list[TheoremView] = []
        self._quantity_pool: list[MathsLabel] = []
        numbers, theorems = self._homes = QWidget(), QWidget()
        self._numbers, self._theorems = FlowLayout(numbers, 12, 0), column(theorems, 6)
        layout = column(self, 5)
        for widget in (self.summary, numbers, theorems):
            layout.addWidget(widget)
        self.follower = Follower(self, session, _PAUSE_MS, self._work, self._show)
        session.model_changed.connect(self._forget)
        session.values_changed.connect(self.follower.request)

    def _work(self) -> Work:
        return partial(_judged, self._session.model, self._session.values)

    def _forget(self) -> None:
        self.follower.cancel()
        self._show(_Judgement([], ()))

    def _show(self, judgement: _Judgement) -> None:
        conditional = [verdict for verdict in judgement.verdicts if verdict.theorem.hypotheses]
        silent = bool(conditional) and not any(verdict.holds for verdict in conditional)
        show_text(
            self.summary, NO_THEOREM * silent if self._session.model.theorems else _NO_THEOREMS
        )
        make = partial(MathsLabel, scale=0.92)
        self.quantities = in_use(
            self._quantity_pool, len(judgement.quantities), make, self._numbers
        )
        for label, (latex, text, tip) in zip(self.quantities, judgement.quantities, strict=True):
            label.set_latex(latex, text)
            label.setToolTip(tooltip(tip))
        count = len(judgement.verdicts)
        self._homes[0].setVisible(bool(judgement.quantities))
        self._homes[1].setVisible(bool(count))
        self.theorems = in_use(self._theorem_pool, count, TheoremView, self._theorems)
        for view, verdict in zip(self.theorems, judgement.verdicts, strict=True):
            view.tell(self._session.model, verdict)

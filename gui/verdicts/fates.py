"""The head of the side panel: one plain sentence a species."""

from __future__ import annotations

from PySide6.QtWidgets import QPushButton, QWidget

from preyscope.gui.names import printed
from preyscope.gui.verdicts.analyst import Analyst
from preyscope.gui.verdicts.parts import Card, column, in_use
from preyscope.gui.widgets.labels import Readout
from preyscope.simulation.analysis import wording
from preyscope.simulation.analysis.assessment import Fate, Observation
from preyscope.simulation.analysis.findings import Findings

Statement = tuple[str, str, str, str]

_LOOKS = {
    "persists": ("check", "good"),
    "extinct": ("close", "bad"),
    "depends-on-start": ("warning", "warn"),
    "undecided": ("question", "warn"),
}
_WAITING = ("restart", "muted")
_NO_POPULATION = (
    "This model has no population.",
    "Its states may take either sign, so none has a fate to compute.",
    "info",
    "muted",
)


class Fates(QWidget):
    def __init__(self, analyst: Analyst) -> None:
        super().__init__()
        self._analyst = analyst
        self._pool: list[Card] = []
        self.cards: list[Card] = []
        self.status = Readout()
        self.paper, self.notes_button = Card(), QPushButton("Read the notes")
        self.paper.add_button(self.notes_button)
        home = QWidget()
        self._home = column(home)
        layout = column(self)
        layout.addWidget(home)
        layout.addWidget(self.status)
        layout.addWidget(self.paper)
        analyst.changed.connect(self._show)
        analyst.values_moved.connect(self._show_status)
        self._show()

    def _show(self) -> None:
        analyst, findings = self._analyst, self._analyst.findings
        if findings is None:
            statements = [("Working out each fate…", "", *_WAITING)]
        else:
            statements = self._statements(findings)
            statements += map(self._observation, findings.assessment.observed)
            statements += [("Take care.", remark, "warning", "warn") for remark in findings.remarks]
        if analyst.overdue and findings is not None:
            statements = [(s[0], "That was for earlier values.", *_WAITING) for s in statements]
        self.cards = in_use(self._pool, len(statements), Card, self._home)
        model = analyst.session.model
        for card, (title, reason, *look) in zip(self.cards, statements, strict=True):
            card.tell(printed(model, title), printed(model, reason), *look)
        self._show_paper()
        self._show_status()

    def _show_paper(self) -> None:
        """Only at the example's own values, where the paper reports what was not computed."""
        session, findings = self._analyst.session, self._analyst.findings
        example = next((e for e in session.model.examples if e.id == session.study.example), None)
        claims = []
        if example and findings and findings.values == session.model.values(example.id):
            claims = [
                f"{printed(session.model, state)} {wording.VERBS[reported]}"
                for state, reported in example.reported.items()
                if findings.assessment.fates[state].kind not in (reported, "undecided")
            ]
        if claims:
            self.paper.tell(f"The paper reports that {wording.listed(claims)}.", "", "info", "warn")
        self.paper.setVisible(bool(claims))

    def _show_status(self) -> None:
        findings = self._analyst.findings
        if findings is None or not self._analyst.resting:
            self.status.setText("Updating…")
        else:
            busy = "Checking against long runs…" if findings.sharp else "Sharpening by simulation…"
            self.status.setText(wording.EVIDENCE if findings.final else busy)

    def _statements(self, findings: Findings) -> list[Statement]:
        names = findings.assessment.populations
        fates = [findings.assessment.fates[name] for name in names]
        if not names:
            return [_NO_POPULATION]
        shared = len({fate.reason for fate in fates}) == 1 and fates[0].kind == "undecided"
        if len(names) > 1 and shared and (findings.final or not fates[0].pending):
            return [
                ("Each fate is undecided.", wording.explanation(fates[0]), *_LOOKS["undecided"])
            ]
        return [self._statement(n, fate, findings) for n, fate in zip(names, fates, strict=True)]

    def _observation(self, seen: Observation) -> Statement:
        name = wording.species_name(self._analyst.session.model, seen.state)
        return f"{name}, as observed", wording.observation_text(seen), "info", "muted"

    def _statement(self, name: str, fate: Fate, findings: Findings) -> Statement:
        model = self._analyst.session.model
        if fate.pending and not findings.final:
            title = f"{wording.species_name(model, name)} is still open…"
            return title, wording.explanation(fate), *_WAITING
        look = ("info", "muted") if fate.absent else _LOOKS[fate.kind]
        return wording.headline(model, name, fate), wording.explanation(fate), *look

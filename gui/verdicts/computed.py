"""Computed: growth rates when rare, and the equilibria of the noise-free model."""

from __future__ import annotations

from PySide6.QtWidgets import QPushButton, QWidget

from preyscope.gui.names import printed
from preyscope.gui.verdicts.analyst import Analyst
from preyscope.gui.verdicts.parts import Table, column, paragraph, show_text
from preyscope.gui.widgets.labels import tooltip
from preyscope.models.model import Model
from preyscope.simulation.analysis import wording
from preyscope.simulation.analysis.assessment import Invasion
from preyscope.simulation.analysis.skeleton.equilibria import Equilibrium

_MOST_ROWS = 24
_RATE = (
    "The long-run rate at which the logarithm of {} changes while it is rare {}. "
    "Above zero, it invades. A simulated rate has one standard error beside it."
)


class Computed(QWidget):
    def __init__(self, analyst: Analyst) -> None:
        super().__init__()
        self._analyst = analyst
        self.rates, self.equilibria = Table(), Table()
        self._titles = paragraph(role="muted"), paragraph(role="muted")
        self._more = paragraph(role="muted")
        self.flip_button = QPushButton("Find where a fate flips…")
        self.flip_button.setToolTip(tooltip("The critical value of any parameter, with its error"))
        self.formula_button = QPushButton("Thresholds as formulas…")
        self.formula_button.setToolTip(tooltip("Each rate in the model's own parameters"))
        layout = column(self, 3)
        for widget in (self._titles[0], self.rates, self._more, self.formula_button):
            layout.addWidget(widget)
        layout.addSpacing(3)
        layout.addWidget(self._titles[1])
        layout.addWidget(self.equilibria)
        layout.addSpacing(3)
        layout.addWidget(self.flip_button)
        analyst.changed.connect(self._show)
        self._show()

    def _show(self) -> None:
        analyst, findings = self._analyst, self._analyst.findings
        invasions = findings.assessment.invasions if findings else ()
        self._titles[0].setText("Growth when rare" + ": none" * bool(findings and not invasions))
        # The largest communities are the ones that decide.
        model = analyst.session.model
        self.rates.set_rows([_rate_row(model, i, analyst.overdue) for i in invasions[-_MOST_ROWS:]])
        hidden = len(invasions) - _MOST_ROWS
        show_text(self._more, f"preyscope check lists {hidden} more." * (hidden > 0))
        self.formula_button.setVisible(any(invasion.is_exact for invasion in invasions))
        self.flip_button.setEnabled(bool(findings and findings.assessment.populations))
        equilibria = findings.equilibria if findings and not analyst.overdue else None
        states = printed(model, ", ".join(state.name for state in model.states))
        none = ": not sought under impulses" if model.dynamics.impulses else ": none"
        self._titles[1].setText(f"Equilibria ({states}) without noise" + none * (equilibria == ()))
        if equilibria is None:
            # As many blank rows as before, so that nothing jumps under a moving slider.
            rows = [("…", "", "", "")] * (len(self.equilibria.texts()) if findings else 0)
        else:
            rows = [_equilibrium_row(equilibrium) for equilibrium in equilibria[-_MOST_ROWS:]]
        self.equilibria.set_rows(rows)


def _rate_row(model: Model, invasion: Invasion, overdue: bool) -> tuple[str, str, str, str]:
    tip = _RATE.format(wording.listed(invasion.invaders), wording.among(invasion.residents))
    rate = "…" if overdue else wording.invasion_rate(invasion)
    subject = printed(model, wording.invasion_subject(invasion))
    return subject, rate, wording.invasion_method(invasion), printed(model, tip)


def _equilibrium_row(equilibrium: Equilibrium) -> tuple[str, str, str, str]:
    tip = f"Eigenvalues: {wording.eigenvalues(equilibrium)}"
    return wording.equilibrium_place(equilibrium), "", equilibrium.kind, tip

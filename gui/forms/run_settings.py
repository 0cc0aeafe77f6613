"""The step, the end time, the paths, the seed and the scheme."""

from __future__ import annotations

from functools import partial
from typing import Any

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QFormLayout, QPushButton, QWidget

from preyscope.gui.jobs import Job
from preyscope.gui.session import Session
from preyscope.gui.widgets.choice import Choice
from preyscope.gui.widgets.labels import plain_label, tooltip
from preyscope.gui.widgets.number_field import NumberField
from preyscope.models.text.numbers import format_number
from preyscope.simulation.progress import Progress
from preyscope.simulation.schemes import SCHEMES
from preyscope.simulation.study import Study

_FIELDS = {
    "dt": ("Step dt", "The time step. A stream takes a new one without restarting."),
    "t_end": ("End time", "Where a replay ends, and how much of a stream is in sight."),
    "burn_in": ("Burn-in", "Time left out of the statistics. If empty, a fifth of the end time."),
    "paths": ("Paths", "How many paths run side by side."),
    "seed": ("Seed", "The same seed gives the same Brownian paths."),
}
_SCHEME_TIP = " ".join(f"{name} {scheme.tip}." for name, scheme in SCHEMES.items())


class RunSettingsForm(QWidget):
    step_check_requested = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._shown: object = None
        self.fields: dict[str, NumberField] = {}
        form = QFormLayout(self)
        form.setContentsMargins(8, 0, 4, 4)
        form.setVerticalSpacing(3)
        for key, (name, tip) in _FIELDS.items():
            field = self.fields[key] = NumberField(
                name=name,
                whole=key in ("paths", "seed"),
                blank="" if key == "burn_in" else None,
                accept=partial(self._set, key),
            )
            field.setToolTip(tooltip(tip))
            form.addRow(name, field)
        self.scheme = Choice({scheme: scheme for scheme in SCHEMES}, name="Scheme")
        self.scheme.setToolTip(tooltip(_SCHEME_TIP))
        self.scheme.currentTextChanged.connect(partial(self._set, "scheme"))
        self.order = plain_label(role="muted", wrap=True)
        self.order.setToolTip("How this scheme converges on this model")
        check = QPushButton("Check step size…")
        check.setToolTip("Rerun with half the step, on the same Brownian paths")
        check.clicked.connect(self.step_check_requested)
        form.addRow("Scheme", self.scheme)
        form.addRow(self.order)
        form.addRow(check)
        self._order_job = Job(self)
        self._settled = QTimer(self, singleShot=True, interval=400)
        self._settled.timeout.connect(self._find_order)
        session.study_changed.connect(self._show)
        self._show()

    def _set(self, key: str, value: Any) -> None:
        self._session.set_settings(**{key: value})

    def _show(self) -> None:
        settings = self._session.study.settings
        self._settled.start()
        if settings != self._shown:
            self._shown = settings
            for key, field in self.fields.items():
                field.set_value(getattr(settings, key))
            self.fields["burn_in"].setPlaceholderText(format_number(settings.burn_in_time, 6))
            self.scheme.setCurrentText(settings.scheme)

    def _find_order(self) -> None:
        self._order_job.start(partial(_describe_order, self._session.study), self.order.setText)


def _describe_order(study: Study, _: Progress) -> str:
    from preyscope.simulation.engine.orders import describe_order

    return describe_order(study.outline, study.current_values, study.settings.scheme)

"""Every number of the study, in sections built from the model."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QScrollArea, QVBoxLayout, QWidget

from preyscope.gui.forms.run_settings import RunSettingsForm
from preyscope.gui.forms.values import ValueGroup, ValueRow
from preyscope.gui.session import Session
from preyscope.gui.widgets.section import Section
from preyscope.gui.widgets.tab_order import set_tab_order, tab_stops
from preyscope.models.model import Parameter
from preyscope.simulation.study import Study

_SECTIONS = {"Noise": ("noise",), "Rates": ("rate",), "Memory": ("memory", "order")}


class StudyForm(QScrollArea):
    def __init__(self, session: Session) -> None:
        super().__init__(widgetResizable=True)
        self._session = session
        self.rows: dict[str, ValueRow] = {}
        self.settings = RunSettingsForm(session)
        self._sections: list[Section] = []
        self._originals: dict[str, float] = {}
        self._built_for: object = None
        self._settings_section = Section("Run settings", self.settings)
        body = QWidget()
        self._layout = QVBoxLayout(body)
        self._layout.setContentsMargins(6, 0, 2, 6)
        self._layout.setSpacing(2)
        self._layout.addWidget(self._settings_section)
        self._layout.addStretch()
        self.setWidget(body)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance("0") * 30)
        session.study_changed.connect(self._show)
        session.overlays.ticks_changed.connect(self._show_ticks)
        self._show()

    def reset_all(self) -> None:
        self._session.set_values(self._originals)

    def _show(self) -> None:
        study = self._session.study
        if (study.model, study.example) != self._built_for:
            self._built_for = study.model, study.example
            self._build(study)
        for name, value in study.current_values.items():
            self.rows[name].show_value(value, self._originals[name])

    def _show_ticks(self) -> None:
        for name, row in self.rows.items():
            row.slider.set_ticks(self._session.overlays.ticks.get(name, ()))

    def _build(self, study: Study) -> None:
        model = study.model
        folded = {s.heading.text() for s in self._sections if not s.heading.isChecked()}
        for section in self._sections:
            section.hide()
            section.deleteLater()
        known = any(example.id == study.example for example in model.examples)
        self._originals = model.values(study.example if known else None)
        members = {
            title: [parameter for parameter in model.parameters if parameter.role in roles]
            for title, roles in _SECTIONS.items()
        } | {"Initial values": _starts(study, self._originals)}
        groups = {title: ValueGroup(self._session, some) for title, some in members.items() if some}
        self.rows = {name: row for group in groups.values() for name, row in group.rows.items()}
        self._sections = [Section(t, group, t not in folded) for t, group in groups.items()]
        label_width = min(max(row.label.sizeHint().width() for row in self.rows.values()), 90)
        for k, group in enumerate(groups.values()):
            group.grid.setColumnMinimumWidth(0, label_width)
            self._layout.insertWidget(k, self._sections[k])
        # New widgets join the end of the window's tab order, so they are led back to their place.
        anchor = self._settings_section.heading
        set_tab_order([anchor, *tab_stops(self._sections), anchor])
        self._show_ticks()


def _starts(study: Study, originals: dict[str, float]) -> list[Parameter]:
    """The initial values, as parameters whose sliders reach well past the example's."""
    starts = []
    for state, variable in zip(study.model.states, study.outline.variables, strict=False):
        value = originals[state.name]
        reach = min(max(4 * abs(value), 1.0), 1e300)
        kind = "a population" if variable.positive else "may take either sign"
        description = f"{state.description or 'its value'} at time 0 ({kind})"
        low = 0.0 if variable.positive else -reach
        starts.append(Parameter(state.name, value, low, reach, description=description))
    return starts

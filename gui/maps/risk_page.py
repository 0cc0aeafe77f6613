"""The page of extinction risk."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pyqtgraph as pg

from preyscope.gui import theme
from preyscope.gui.maps.controls import show_number
from preyscope.gui.maps.page import Page
from preyscope.gui.maps.veiled_plot import VeiledPlot
from preyscope.gui.names import printed
from preyscope.gui.session import Session
from preyscope.gui.widgets.choice import Choice
from preyscope.gui.widgets.labels import plain_label
from preyscope.gui.widgets.number_field import NumberField
from preyscope.simulation.export.palette import species_colour
from preyscope.simulation.progress import Progress
from preyscope.simulation.study import Study
from preyscope.simulation.views.sweep_settings import RiskSettings, default_threshold

if TYPE_CHECKING:
    from preyscope.simulation.sweeps.risk import Risk


class RiskPage(Page[RiskSettings]):
    def __init__(self, session: Session) -> None:
        super().__init__(session, RiskSettings, "Extinction risk")
        self.curve = VeiledPlot("Probability of having fallen to the threshold")
        self.spread = VeiledPlot("Distribution of the time of crossing")
        self.curve.set_labels("t", "probability by t")
        self.spread.set_labels("first time at the threshold", "density")
        for plot, stretch in ((self.curve, 3), (self.spread, 2)):
            plot.hovered.connect(self._hover)
            self.plots.addWidget(plot, stretch)
        self.species = Choice(name="Species", chosen=self._choose)
        self.threshold = NumberField(name="Threshold", accept=lambda v: self.change(threshold=v))
        self.form.add("Species", self.species)
        self.form.add("Falls to", self.threshold, tip="The level that counts as extinction")
        self.form.add("By time", self.t_end, tip="Paths that have not crossed by then are censored")
        self.form.add("Paths", self.paths, tip="More paths narrow the band")
        self.summary = plain_label(wrap=True)
        self.side.addSpacing(6)
        self.side.addWidget(self.summary)
        theme.follow(self.restyle)

    def restyle(self) -> None:
        self._draw(self.result)

    def _show_settings(self, study: Study, settings: RiskSettings) -> None:
        super()._show_settings(study, settings)
        names = (state.name for state in study.model.states)
        self.species.offer({name: printed(study.model, name) for name in names}, settings.state)
        show_number(self.threshold, settings.threshold)

    def _inputs_of(self, study: Study, settings: RiskSettings) -> object:
        return study.model, study.current_values, settings, settings.run(study)

    @staticmethod
    def _work(study: Study, progress: Progress) -> Risk:
        from preyscope.simulation.sweeps.risk import compute_risk

        return compute_risk(study, progress)

    def _draw(self, result: Risk | None) -> None:
        self.curve.clear()
        self.spread.clear()
        told = "\n\n".join(result.describe()) if result else ""
        self.summary.setText(printed(self.session.model, told))
        if result is None:
            return
        row = [state.name for state in self.session.model.states].index(result.watch.state)
        colour = species_colour(row, theme.colours().dark)
        times, risk, low, high = result.staircase()
        self.curve.add_band(times, low, high, colour)
        self.curve.add_curve(times, risk, pg.mkPen(colour, width=2))
        self.curve.view_box.setXRange(0, result.last_time, padding=0.01)
        # With no path across, the band alone would fill the plot and look like a certainty.
        self.curve.fit_height(high if risk[-1] else (10 * high).clip(max=1))
        edges, density = result.distribution()
        corners, heights = edges.repeat(2)[1:-1], density.repeat(2)
        self.spread.add_band(corners, 0 * heights, heights, colour)
        self.spread.add_curve(corners, heights, pg.mkPen(colour))
        self.spread.view_box.setXRange(0, edges[-1], padding=0.01)
        self.spread.fit_height(density)

    def _veil(self, veiled: bool) -> None:
        self.curve.set_veiled(veiled)
        self.spread.set_veiled(veiled)
        if veiled:
            self.summary.clear()

    def _choose(self, state: str) -> None:
        if self.settings is not None and state != self.settings.state:
            self.change(state=state, threshold=default_threshold(self.session.study, state))

    def _hover(self, time: float, _: float) -> None:
        if self.result is not None:
            self.read_out(self.result.describe_at(time))

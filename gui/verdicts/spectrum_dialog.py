"""The autocorrelation and the power spectrum of the sample paths, following the run."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QComboBox, QDialog, QHBoxLayout, QVBoxLayout, QWidget

from preyscope.gui import theme
from preyscope.gui.dialogs import resize_on_screen
from preyscope.gui.session import Session
from preyscope.gui.verdicts.follower import Follower, Work
from preyscope.gui.widgets.labels import Readout, plain_label
from preyscope.gui.widgets.plot import Plot
from preyscope.simulation.analysis.observed import spectra
from preyscope.simulation.analysis.wording import number, species_name
from preyscope.simulation.engine.results import Array, Frames
from preyscope.simulation.export.palette import species_colour
from preyscope.simulation.progress import Progress

_PAUSE_MS = 500


@dataclass(frozen=True)
class _Spectra:
    correlation: tuple[Array, Array]
    spectrum: tuple[Array, Array]
    memory: float
    period: float


def _measured(samples: Frames, row: int, progress: Progress) -> _Spectra:
    run = samples.times, samples.values[:, row]
    return _Spectra(
        spectra.autocorrelation(*run),
        spectra.spectrum(*run),
        spectra.correlation_time(*run),
        spectra.cycle_period(*run),
    )


class SpectrumDialog(QDialog):
    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(parent)
        self._session = session
        self.setWindowTitle("Autocorrelation and spectrum")
        self.state, self.summary = QComboBox(), Readout(role="text")
        self.state.setAccessibleName("State")
        self.state.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.plots = Plot("Autocorrelation"), Plot("Power spectrum")
        self.plots[0].set_labels("lag", "autocorrelation")
        self.plots[1].set_labels("cycles per unit of time", "power density")
        self.plots[1].set_log(True, True)
        self._zero = self.plots[0].addLine(y=0)
        self.curves = [plot.plot(antialias=True) for plot in self.plots]
        self._arrange()
        self.follower = Follower(self, session, _PAUSE_MS, self._work, self._show)
        self._list_states()
        self.state.currentIndexChanged.connect(self._begin_again)
        session.model_changed.connect(self._list_states)
        session.snapshot_changed.connect(self._follow)
        theme.follow(self._restyle)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._begin_again()

    def _arrange(self) -> None:
        label, top, plots = plain_label("&State"), QHBoxLayout(), QHBoxLayout()
        label.setBuddy(self.state)
        top.addWidget(label)
        top.addWidget(self.state)
        top.addSpacing(8)
        top.addWidget(self.summary, 1)
        for plot in self.plots:
            plots.addWidget(plot)
        layout = QVBoxLayout(self)
        layout.addLayout(top)
        layout.addLayout(plots, 1)
        resize_on_screen(self, 860, 380)

    def _list_states(self) -> None:
        model = self._session.model
        self.state.clear()
        self.state.addItems([species_name(model, state.name) for state in model.series])

    def _restyle(self) -> None:
        colours = theme.colours()
        self._zero.setPen(colours.border)
        colour = species_colour(max(self.state.currentIndex(), 0), colours.dark)
        for curve in self.curves:
            curve.setPen(colour, width=self.devicePixelRatioF())

    def _begin_again(self) -> None:
        self._restyle()
        self._clear()
        self.follower.request()

    def _follow(self) -> None:
        if self._session.snapshot is None:
            self._clear()
        self.follower.request()

    def _clear(self) -> None:
        self.follower.cancel()
        self.summary.setText("Waiting for the run to pass its burn-in.")
        for curve in self.curves:
            curve.setData([], [])

    def _work(self) -> Work | None:
        snapshot, row = self._session.snapshot, self.state.currentIndex()
        if snapshot is None or not self.isVisible() or len(snapshot.samples.times) < 2 or row < 0:
            return None
        return partial(_measured, snapshot.samples, row)

    def _show(self, found: _Spectra) -> None:
        (lags, correlation), (frequencies, power) = found.correlation, found.spectrum
        # Far lags hold nothing but chance.
        near = ~(lags > np.fmax(8 * found.period, 12 * found.memory))
        self.curves[0].setData(lags[near], correlation[near])
        self.curves[1].setData(np.log10(frequencies[power > 0]), np.log10(power[power > 0]))
        self.summary.setText(_summary(found))


def _summary(found: _Spectra) -> str:
    if not len(found.correlation[0]):
        return "The paths are constant, or still too short."
    if math.isnan(found.memory):
        return "The run is still shorter than the paths' memory."
    cyclic = math.isfinite(found.period)
    cycle = (
        f"It cycles with a period of about {number(found.period, 3)}."
        if cyclic
        else "No clear cycle."
    )
    return f"{cycle} The correlation falls to 1/e at a lag of {number(found.memory, 3)}."

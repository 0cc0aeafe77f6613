"""Observed: what the running simulation shows, with its uncertainty."""

from __future__ import annotations

import math
from functools import partial

from PySide6.QtWidgets import QPushButton, QWidget

from preyscope.gui.names import printed
from preyscope.gui.session import Session
from preyscope.gui.verdicts.follower import Follower, Work
from preyscope.gui.verdicts.parts import Table, column, paragraph, show_text
from preyscope.gui.widgets.labels import tooltip
from preyscope.simulation.analysis.observed.averages import Observation, observe
from preyscope.simulation.analysis.observed.spectra import cycle_period
from preyscope.simulation.analysis.wording import listed, number, with_error
from preyscope.simulation.live.snapshot import Snapshot
from preyscope.simulation.progress import Progress

_PAUSE_MS = 800
_Seen = tuple[Snapshot, tuple[Observation, ...], list[float]]

_TIPS = {
    "time average": "One standard error, across independent paths or long batches of them.",
    "log slope": "How fast the logarithm falls, averaged over paths, with one standard error.",
    "cycle period": "The peak of the power spectrum, where the autocorrelation swings clearly.",
    "of paths at zero": "Absent, absorbed, or below the smallest number that a computer holds.",
}


def _seen(snapshot: Snapshot, progress: Progress) -> _Seen:
    names, samples = snapshot.study.model.series_names, snapshot.samples
    observations = observe(snapshot.pooled, names, snapshot.statistics)
    rows = (names.index(seen.state) for seen in observations)
    periods = [cycle_period(samples.times, samples.values[:, row]) for row in rows]
    return snapshot, observations, periods


class Observed(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.span, self.table, self.warning = (
            paragraph(role="muted"),
            Table(),
            paragraph(role="warn"),
        )
        self.spectrum_button = QPushButton("Autocorrelation and spectrum…")
        self.spectrum_button.setToolTip(tooltip("For cycles that the noise sustains"))
        layout = column(self, 3)
        for widget in (self.span, self.table, self.warning):
            layout.addWidget(widget)
        layout.addSpacing(3)
        layout.addWidget(self.spectrum_button)
        self.follower = Follower(self, session, _PAUSE_MS, self._work, self._show)
        session.snapshot_changed.connect(self._follow)
        self._wait()

    def _follow(self) -> None:
        snapshot = self._session.snapshot
        if snapshot is None or snapshot.statistics is None:
            self.follower.cancel()
            self._wait()
        else:
            if not self.table.texts():
                self._wait()  # the work may stand behind the compiler or the typesetter for seconds
            self.follower.request()

    def _work(self) -> Work | None:
        snapshot = self._session.snapshot
        return None if snapshot is None else partial(_seen, snapshot)

    def _wait(self) -> None:
        snapshot = self._session.snapshot
        if snapshot is None:
            self.span.setText("Waiting for the run.")
        elif snapshot.failures.count == snapshot.study.settings.paths:
            self.span.setText("Every path has failed.")
        else:
            lead = "Statistics begin after" if snapshot.statistics is None else "Averaging from"
            end = "." if snapshot.statistics is None else "…"
            self.span.setText(f"{lead} t = {number(snapshot.statistics_from, 5)}{end}")
        self.table.set_rows([])
        show_text(self.warning, "")

    def _show(self, seen: _Seen) -> None:
        snapshot, observations, periods = seen
        if not observations:
            self._wait()
            if snapshot.complete and snapshot.failures.count < snapshot.study.settings.paths:
                self.span.setText("Too little of the run lies after the burn-in.")
            return
        start, end = (number(time, 5) for time in (snapshot.statistics_from, snapshot.time))
        failed = snapshot.failures.count
        without = f", without the {failed:,} failed {'path' if failed == 1 else 'paths'}"
        self.span.setText(f"From t = {start} to {end}{without * bool(failed)}")
        model = snapshot.study.model
        rows = [
            (printed(model, observation.state), value, what, _TIPS[what])
            for observation, period in zip(observations, periods, strict=True)
            for value, what in _measures(observation, period)
        ]
        self.table.set_rows(rows)
        show_text(self.warning, printed(model, _warning(observations, snapshot.complete)))


def _measures(seen: Observation, period: float) -> list[tuple[str, str]]:
    measures = []
    if seen.declining:
        measures.append((with_error(seen.log_slope, seen.log_slope_se, True, 3), "log slope"))
    # Also beside a log slope, since a species may die on some paths and thrive on others.
    if seen.lost < 1:
        unknown = " ± ?" * math.isnan(seen.se)
        measures.append((with_error(seen.mean, seen.se, digits=4) + unknown, "time average"))
        if math.isfinite(period) and not seen.declining:
            measures.append((f"≈ {number(period, 3)}", "cycle period"))
    if seen.lost:
        measures.append((f"{number(100 * seen.lost, 3)} %", "of paths at zero"))
    return measures


def _warning(observations: tuple[Observation, ...], ended: bool) -> str:
    names = [seen.state for seen in observations if not (seen.settled or seen.declining)]
    if not names:
        return ""
    subject = "histogram of {} has" if len(names) == 1 else "histograms of {} have"
    remedy = "Raise the end time, under Run settings." if ended else "Let the run go on."
    return f"The {subject.format(listed(names))} not settled yet. {remedy}"

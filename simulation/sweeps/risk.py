"""Extinction risk: the chance of having fallen to a threshold by each time."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from preyscope.models.model import Model
from preyscope.models.text.numbers import format_number
from preyscope.simulation.analysis.noise.passage import Watch, first_passages
from preyscope.simulation.analysis.noise.survival import RiskCurve, kaplan_meier
from preyscope.simulation.analysis.observed.histogram import bin_count
from preyscope.simulation.engine.results import Array, Failures
from preyscope.simulation.progress import Progress
from preyscope.simulation.study import Study
from preyscope.simulation.views.sweep_settings import RiskSettings
from preyscope.simulation.workers.question import Answer, Question

_CURVE_POINTS = 500


@dataclass(frozen=True)
class Risk:
    watch: Watch
    curve: RiskCurve
    failures: Failures

    @property
    def times(self) -> Array:
        return np.asarray(self.curve.steps * self.watch.dt, dtype=np.float64)

    @property
    def horizon(self) -> float:
        return self.watch.steps * self.watch.dt

    @property
    def last_time(self) -> float:
        """Where a plot may end: the horizon, or sooner if all paths have crossed by then."""
        everyone = self.time_by_which(1.0)
        return everyone if everyone > 0 else self.horizon

    @property
    def crossed(self) -> int:
        return int(self.curve.crossed.sum())

    @property
    def survivors(self) -> int:
        """The paths that are censored at the horizon."""
        return self.watch.paths - self.crossed - self.failures.count

    def time_by_which(self, share: float) -> float:
        """When that share of the paths has crossed; NaN if that is beyond the horizon."""
        return self.curve.quantile(share) * self.watch.dt

    def staircase(self) -> tuple[Array, Array, Array, Array]:
        """Times, risk and the band's ends, as a bounded number of corners to draw."""
        curve = self.curve
        keep = np.unique(np.linspace(0, len(curve.steps) - 1, _CURVE_POINTS).round().astype(int))
        keep = np.union1d(keep, np.maximum(keep[-1:] - 1, 0))
        risk, low, high = (v[keep].repeat(2)[:-1] for v in (curve.risk, curve.low, curve.high))
        return self.times[keep].repeat(2)[1:], risk, low, high

    def distribution(self) -> tuple[Array, Array]:
        """Bin edges and density of the crossing time. Its area is the share that crossed after 0.

        Each bin spans whole steps, as crossing times do, and they end with the last crossing.
        """
        last = int(self.curve.steps[self.curve.crossed > 0].max(initial=0)) or self.watch.steps
        width = math.ceil(last / bin_count(self.crossed))
        edges = np.minimum(np.arange(math.ceil(last / width) + 1) * width, self.watch.steps)
        times = edges * self.watch.dt
        return times, np.diff(self.curve.by(edges)) / np.diff(times)

    def describe_at(self, time: float) -> str:
        time = min(max(time, 0.0), self.horizon)
        row, curve = np.searchsorted(self.times, time, side="right") - 1, self.curve
        band = f"95 % interval {curve.low[row]:.3f} to {curve.high[row]:.3f}"
        return f"By t = {time:.4g}: probability {curve.risk[row]:.3f} ({band})"

    def describe(self) -> list[str]:
        watch, curve = self.watch, self.curve
        threshold, horizon = format_number(watch.threshold), format_number(self.horizon)
        if curve.risk[0] == 1:
            return [f"{watch.state} starts at or below {threshold}. Choose a lower threshold."]
        median = self.time_by_which(0.5)
        lines = [
            f"The probability that {watch.state} has fallen to {threshold} by t = {horizon} is "
            f"{curve.risk[-1]:.3f} (95 % interval {curve.low[-1]:.3f} to {curve.high[-1]:.3f}).",
            "The median time lies beyond that."
            if math.isnan(median)
            else f"The median time is {median:.4g}.",
            f"Of {watch.paths:,} paths, {self.crossed:,} crossed and {self.survivors:,} are "
            "censored at the end.",
        ]
        if self.failures.count:
            lines.append(f"{self.failures.describe(watch.paths)} Each is censored where it failed.")
        return lines


def watch_of(study: Study) -> Watch:
    settings = RiskSettings.of(study)
    run = settings.run(study)
    steps = round(run.t_end / run.dt)
    return Watch(settings.state, settings.threshold, steps, run.dt, settings.paths, run.seed)


def compute_risk(study: Study, progress: Progress | None = None) -> Risk:
    """The risk that the study's risk settings ask for, at its current values."""
    return _estimate(study.model, study.current_values, watch_of(study), progress or Progress())


def _estimate(model: Model, values: Mapping[str, float], watch: Watch, progress: Progress) -> Risk:
    passages = first_passages(model.system(values), values, watch, progress)
    curve = kaplan_meier(passages.ends, passages.crossed, watch.steps)
    return Risk(watch, curve, passages.failures)


@dataclass(frozen=True)
class RiskQuestion(Question):
    watch: Watch

    def answer(self, model: Model, values: Mapping[str, float], progress: Progress) -> Answer:
        risk = _estimate(model, values, self.watch, progress)
        curve, failed = risk.curve, risk.failures.count
        known = failed < self.watch.paths
        ends = [float(v[-1]) if known else math.nan for v in (curve.risk, curve.low, curve.high)]
        return {"risk": ends[0], "low": ends[1], "high": ends[2], "failed": failed}

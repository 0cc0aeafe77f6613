"""Histograms, the joint density of two states, and which populations are gone."""

from __future__ import annotations

import numpy as np

from preyscope.simulation.analysis.observed.histogram import Histogram, histogram
from preyscope.simulation.engine.results import Array, Frames
from preyscope.simulation.live.coordinates import on_axis, points
from preyscope.simulation.live.picture import Bars, JointDensity, Spread, Viewport
from preyscope.simulation.live.recording import Recording

_CELLS = 72
_SPAN = _CELLS - 1e-9  # the last cell holds its upper edge
_ENOUGH = 30  # values, for a histogram over time to say more than the present does


def spread_of(
    recording: Recording, view: Viewport, logs: tuple[bool, ...], last: Spread | None = None
) -> Spread:
    present = recording.present
    frames, caption = _frames(recording, present, view)
    bars: tuple[Bars, ...] = ()
    joint = None
    if view.plot == "paths":
        bars = tuple(_bars(histogram(frames.values[:, k], log=log)) for k, log in enumerate(logs))
    elif view.plot == "distribution":
        were = {k for k, each in enumerate(last.bars if last else ()) if each.histogram.log}
        bars = tuple(_readable(frames.values[:, k], log, k in were) for k, log in enumerate(logs))
    elif view.plot == "phase" and max(view.pair) < len(recording.study.model.states):
        joint = _joint(*(on_axis(frames.values[:, k].ravel(), logs[k]) for k in view.pair))
    return Spread(caption, bars, joint, _losses(recording, present.values[0]))


def _frames(recording: Recording, present: Frames, view: Viewport) -> tuple[Frames, str]:
    """Over time where that is asked for and there has been some, and else the present."""
    run = recording.run
    if view.histogram == "time":
        pooled = recording.pool.frames()
        if pooled.values[:, :1].size >= _ENOUGH:
            times = f"t = {run.statistics_from:.6g} to {pooled.times[-1]:.6g}"
            return pooled, f"Over time, {times}, {_paths(pooled)}"
    caption = f"Across {_paths(present)} at t = {run.time:.6g}"
    if view.histogram == "time" and run.time < run.statistics_from:
        caption += f", until the burn-in ends at {run.statistics_from:.6g}"
    return present, caption


def _paths(frames: Frames) -> str:
    count = frames.values.shape[2]
    return "1 path" if count == 1 else f"{count:,} paths"


def _readable(values: Array, log: bool, was_log: bool) -> Bars:
    """A dying species gets a log axis unasked, and keeps it near the limit, against flicker."""
    counted = histogram(values, log=log)
    crowded = counted.is_one_bar(values, 0.6) if was_log else counted.is_one_bar(values)
    return _bars(histogram(values, log=True) if crowded else counted)


def _bars(counted: Histogram) -> Bars:
    log = counted.log
    heights = on_axis(counted.density_per_decade if log else counted.density, False)
    steps = np.concatenate([[0.0], heights.repeat(2), [0.0]])
    outline = points(on_axis(counted.edges, log).repeat(2), steps)
    return Bars(counted, outline, float(heights.max()))


def _joint(x: Array, y: Array) -> JointDensity | None:
    drawn = np.isfinite(x + y)
    if np.count_nonzero(drawn) < 10 * _ENOUGH:
        return None
    ranges, cells = [], []
    for values in (x[drawn], y[drawn]):
        low, high = np.quantile(values[:: len(values) // 5000 + 1], (0.002, 0.998))
        if high - low <= 1e-9 * max(abs(low), abs(high), 1e-3):
            return None
        # The shade ends where the values do, so that a dying species is never drawn below zero.
        margin = 0.2 * (high - low)
        low, high = max(low - margin, values.min()), min(high + margin, values.max())
        ranges.append((float(low), float(high)))
        cells.append(np.floor(np.clip((values - low) / (high - low), -1, 2) * _SPAN).astype(int))
    column, row = cells
    inside = (column >= 0) & (column < _CELLS) & (row >= 0) & (row < _CELLS)
    counts = np.bincount((row * _CELLS + column)[inside], minlength=_CELLS**2)
    shade = counts.reshape(_CELLS, _CELLS).astype(float)
    for _ in range(2):
        shade = np.pad(shade, ((1, 1), (0, 0)), mode="edge")
        shade = (shade[:-2] + 2 * shade[1:-1] + shade[2:]).T
    # The square root lets the rare excursions be seen beside the peak.
    return JointDensity(np.sqrt(shade / (shade.max() or 1.0)), *ranges)


def _losses(recording: Recording, present: Array) -> tuple[str, ...]:
    run, system = recording.run, recording.run.ensemble.system
    states = system.variables[: len(system.states)]
    alive = np.isfinite(present[0])
    undefined = tuple(_undefined(row[alive]) for row in present[len(states) :])
    if not (present[: len(states)] == 0).any():
        return ("",) * len(states) + undefined
    since = run.statistics().extinct_since
    losses = tuple(
        _loss(times, int(np.isfinite(now).sum()), variable.name in system.noise_form.demographic)
        for times, now, variable in zip(since, present, states, strict=False)
    )
    return losses + undefined


def _undefined(values: Array) -> str:
    count = int(np.isnan(values).sum())
    return f"undefined on {count:,} of {len(values):,} paths" if count else ""


def _loss(since: Array, paths: int, truly: bool) -> str:
    gone = since[np.isfinite(since)]
    if not len(gone):
        return ""
    if not gone.any():
        return "absent" if len(gone) == paths else f"absent on {len(gone):,} of {paths:,} paths"
    word = "extinct" if truly else "numerically extinct"
    if len(gone) == paths:
        return f"{word} since t = {gone.max():.5g}"
    return f"{word} on {len(gone):,} of {paths:,} paths, the first since t = {gone.min():.5g}"

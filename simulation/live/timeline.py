"""Sample paths, median and band against time, reduced to a few hundred points each."""

from __future__ import annotations

from dataclasses import fields

import numpy as np

from preyscope.simulation.engine.bands import bands_of, join_bands
from preyscope.simulation.engine.results import Array, Bands
from preyscope.simulation.live.coordinates import extent, lines, on_axis, points
from preyscope.simulation.live.picture import Lines, Range, Timeline, Trace, Viewport
from preyscope.simulation.live.recording import Recording


def timeline_of(
    traced: Recording,
    ensemble: Recording | None,
    view: Viewport,
    logs: tuple[bool, ...],
    span: Range,
) -> Timeline:
    """`traced` gives the sample paths and the noise-free solution, and `ensemble` the bands."""
    times, values = _samples(traced, span, view.samples)
    bands = _bands(ensemble, span) if ensemble and ensemble.run.ensemble.paths > 1 else None
    free_times, free = _noise_free(traced, span)
    traces = []
    for k, log in enumerate(logs):
        sampled, smooth = on_axis(values[:, k], log), on_axis(free[:, k], log)
        samples = sum((lines(times[:, k, p], y) for p, y in enumerate(sampled.T)), ())
        quantiles = [] if bands is None else _quantiles(bands, k, log)
        reach = extent([sampled, smooth, *quantiles])
        median, band = _median_and_band(bands, quantiles, reach)
        traces.append(Trace(samples, lines(free_times[:, k], smooth), median, band, reach))
    marks = tuple(mark for mark in traced.marks if mark.end >= span[0] and mark.start <= span[1])
    return Timeline(span, tuple(traces), bands, marks, _regimes(traced, span))


def _samples(traced: Recording, span: Range, count: int) -> tuple[Array, Array]:
    peaks, tail = traced.peaks, traced.unreduced
    shown = (peaks[name][:, :, :count] for name in ("own_times", "values"))
    times, values = traced.thin_peaks.within(span, *shown)
    if peaks.between(*span).stop < len(peaks):
        return times, values
    latest = tail.values[:, :, :count]
    latest_times = np.broadcast_to(tail.times[:, None, None], latest.shape)
    return np.concatenate([times, latest_times]), np.concatenate([values, latest])


def _noise_free(traced: Recording, span: Range) -> tuple[Array, Array]:
    even = traced.even
    if traced.run.companion is None:
        nothing = np.empty((0, even["values"].shape[1]))
        return nothing, nothing
    times = np.broadcast_to(even["times"][:, None], even["noise_free"].shape)
    return traced.thin_noise_free.within(span, times, even["noise_free"])


def _bands(ensemble: Recording, span: Range) -> Bands:
    rows = ensemble.bands.between(*span)
    kept = Bands(*(ensemble.bands[field.name][rows] for field in fields(Bands)))
    if rows.stop < len(ensemble.bands):
        return kept
    return join_bands([kept, bands_of(ensemble.present)])


def _quantiles(bands: Bands, state: int, log: bool) -> list[Array]:
    return [on_axis(each[:, state], log) for each in (bands.low, bands.median, bands.high)]


def _median_and_band(
    bands: Bands | None, quantiles: list[Array], reach: Range | None
) -> tuple[Lines, Array]:
    if bands is None or reach is None:
        return (), np.empty((0, 2))
    low, median, high = quantiles
    # On a log axis a quantile of 0 lies below everything, and the band runs off the bottom.
    floor = reach[0] - max(reach[1] - reach[0], 1.0)
    times = np.concatenate([bands.times, bands.times[::-1]])
    outline = np.concatenate([high, low[::-1]])
    alive = np.concatenate([bands.alive, bands.alive[::-1]]) > 0
    band = points(times, np.where(np.isnan(outline), floor, outline))[alive]
    return lines(bands.times, median), band


def _regimes(traced: Recording, span: Range) -> tuple[Array, ...]:
    system = traced.run.ensemble.system
    if not system.switches:
        return ()
    rows = traced.even.between(*span)
    times, regimes = traced.even["times"][rows], traced.even["regimes"][rows]
    firsts = np.flatnonzero(np.diff(regimes, prepend=-1))
    spells = points(times[firsts], np.append(times[firsts[1:]], times[-1]))
    return tuple(spells[regimes[firsts] == k] for k in range(len(system.generator)))

"""Autocorrelation and power spectrum of evenly sampled paths, given as `series[frame, path]`."""

from __future__ import annotations

import math

import numpy as np

from preyscope.simulation.engine.results import Array

FEWEST_FRAMES = 32
_SEGMENTS = 24  # the spectrum averages about this many, where the paths are too few


def autocorrelation(times: Array, series: Array) -> tuple[Array, Array]:
    """Lags up to half the span, and the correlation at each; empty for a constant or a stub."""
    centred = _centred(series)
    if centred is None:
        return np.empty(0), np.empty(0)
    frames = len(centred)
    power = np.abs(np.fft.rfft(centred, 2 * frames, axis=0)) ** 2
    lags = np.arange(frames // 2)
    covariance = np.fft.irfft(power.mean(axis=1))[lags] / (frames - lags)
    return _spacing(times) * lags.astype(np.float64), covariance / covariance[0]


def spectrum(times: Array, series: Array) -> tuple[Array, Array]:
    """Cycles per unit of time, and a one-sided power density whose integral is the variance.

    This is Welch's method, with Hann windows that overlap by half.
    """
    centred = _centred(series)
    if centred is None:
        return np.empty(0), np.empty(0)
    frames, paths = centred.shape
    length = max(2 * frames // (math.ceil(_SEGMENTS / paths) + 1), FEWEST_FRAMES)
    window, spacing = np.hanning(length + 2)[1:-1], _spacing(times)
    segments = np.lib.stride_tricks.sliding_window_view(centred, length, axis=0)[:: length // 2]
    power = (np.abs(np.fft.rfft(segments * window)) ** 2).mean(axis=(0, 1))
    frequencies = np.fft.rfftfreq(length, spacing).astype(np.float64)
    return frequencies[1:], 2 * spacing * power[1:] / (window @ window)


def correlation_time(times: Array, series: Array) -> float:
    """The lag at which the correlation first falls below 1/e; NaN if it never does."""
    lags, correlation = autocorrelation(times, series)
    below = np.flatnonzero(correlation < 1 / math.e)
    return float(lags[below[0]]) if len(below) else math.nan


def cycle_period(times: Array, series: Array) -> float:
    """The period of a cycle that stands out from chance, or NaN.

    The correlation must swing clearly below zero and back, over at least four cycles.
    """
    lags, correlation = autocorrelation(times, series)
    negative = np.flatnonzero(correlation < 0)
    if not len(negative) or not 2 <= negative[0] <= len(lags) // 8:
        return math.nan
    quarter = negative[0]
    # Bartlett's formula for the error of a correlation.
    error = math.sqrt(2 * (correlation[: 4 * quarter] ** 2).sum() / series.size)
    if not correlation[quarter : 4 * quarter].min() < -max(0.15, 4 * error):
        return math.nan
    frequencies, power = spectrum(times, series)
    peak = int(np.argmax(power))
    if not 0 < peak < len(power) - 1:
        return math.nan
    # The whole top of the peak, since its highest point is a matter of chance.
    near = (power > power[peak] / 4) & (np.abs(np.log(frequencies / frequencies[peak])) < 0.4)
    near[peak - 1 : peak + 2] = True
    return float(power[near].sum() / (power[near] @ frequencies[near]))


def _centred(series: Array) -> Array | None:
    """The paths that have not failed, less their common mean."""
    whole = series[:, np.isfinite(series).all(axis=0)]
    if len(whole) < FEWEST_FRAMES or not whole.size:
        return None
    centred: Array = whole - whole.mean()
    return centred if 1e-7 * np.abs(whole).max() + 1e-140 < np.abs(centred).max() else None


def _spacing(times: Array) -> float:
    return float(times[-1] - times[0]) / (len(times) - 1)

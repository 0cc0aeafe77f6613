"""Statistics of correlated samples, on autoregressive series whose truth is known."""

import math

import numpy as np
import pytest
from scipy import signal

from preyscope.simulation.analysis.observed import spectra
from preyscope.simulation.analysis.observed.averages import observe
from preyscope.simulation.engine.results import Frames

DT = 0.1


def _relaxing(frames, paths, seed=0, memory=2.0):
    """A stationary Ornstein-Uhlenbeck process of variance 1."""
    kept = math.exp(-DT / memory)
    shocks = np.random.default_rng(seed).standard_normal((frames, paths))
    shocks[1:] *= math.sqrt(1 - kept**2)
    return signal.lfilter([1], [1, -kept], shocks, axis=0)


def _times(series):
    return DT * np.arange(len(series))


def _seen(series):
    return observe(Frames(np.arange(len(series)), _times(series), series[:, None]), ["x"])[0]


@pytest.mark.parametrize("paths", [1, 3, 30])
def test_the_error_of_a_time_average_allows_for_correlation(paths):
    frames = 12_000 // paths
    runs = [_seen(10 + _relaxing(frames, paths, seed)) for seed in range(60)]
    truth = math.sqrt(2 * 2.0 / (12_000 * DT))  # over six times that of independent samples
    assert np.mean([run.se for run in runs]) == pytest.approx(truth, rel=0.15)
    assert np.std([run.mean for run in runs]) == pytest.approx(truth, rel=0.3)
    assert np.mean([run.settled for run in runs]) > 0.85
    assert not any(run.declining for run in runs)


def test_one_short_path_claims_no_error():
    seen = _seen(10 + _relaxing(200, 1))
    assert math.isnan(seen.se) and not seen.settled


@pytest.mark.parametrize("paths", [1, 50])
def test_a_dying_population_shows_its_log_slope(paths):
    steps = -0.4 * DT + math.sqrt(DT) * np.random.default_rng(1).standard_normal((5_000, paths))
    seen = _seen(np.exp(steps.cumsum(axis=0)))
    assert seen.declining and not seen.settled
    assert seen.log_slope == pytest.approx(-0.4, abs=3 * seen.log_slope_se)
    assert seen.log_slope_se == pytest.approx(1 / math.sqrt(500 * paths), rel=0.5)


def test_a_transient_has_not_settled():
    noise = _relaxing(400, 200)
    assert _seen(10 + noise).settled
    assert not _seen(10 + noise + 3 * np.exp(-_times(noise) / 10)[:, None]).settled


def test_failed_and_absent_paths_raise_nothing():
    series = 10 + _relaxing(400, 20)
    series[300:, 0] = np.nan
    assert _seen(series).mean == pytest.approx(series[:, 1:].mean())
    absent = _seen(np.zeros((50, 4)))
    assert (absent.mean, absent.lost, absent.settled) == (0, 1, True)
    assert observe(Frames(np.arange(9), np.arange(9.0), np.full((9, 1, 2), np.nan)), ["x"]) == ()


def test_autocorrelation_and_spectrum_of_a_relaxing_process():
    series = _relaxing(20_000, 24)
    lags, correlation = spectra.autocorrelation(_times(series), series)
    assert correlation[:100] == pytest.approx(np.exp(-lags[:100] / 2), abs=0.03)
    assert spectra.correlation_time(_times(series), series) == pytest.approx(2, abs=0.2)
    frequencies, power = spectra.spectrum(_times(series), series)
    assert power.sum() * frequencies[0] == pytest.approx(1, abs=0.04)
    lorentzian = 8 / (1 + (4 * math.pi * frequencies) ** 2)
    assert (power / lorentzian)[frequencies < 0.5].mean() == pytest.approx(1, abs=0.03)


def test_a_cycle_is_told_from_chance():
    shocks = np.random.default_rng(2).standard_normal((6_000, 3))
    kept, turn = math.exp(-0.08 * DT), 2 * math.pi * DT / 11
    cycling = signal.lfilter([1], [1, -2 * kept * math.cos(turn), kept**2], shocks, axis=0)
    assert spectra.cycle_period(_times(cycling), cycling) == pytest.approx(11, rel=0.06)
    for seed in range(40):
        series = _relaxing(1_500, 3, seed)
        assert math.isnan(spectra.cycle_period(_times(series), series))
    assert math.isnan(spectra.cycle_period(np.arange(100.0), np.ones((100, 2))))

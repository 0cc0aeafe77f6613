"""Extinction risk against closed forms."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from preyscope.simulation.analysis.noise import passage
from preyscope.simulation.analysis.noise.survival import kaplan_meier
from preyscope.simulation.progress import Cancelled, Progress
from preyscope.simulation.sweeps.risk import compute_risk
from preyscope.simulation.views.sweep_settings import RiskSettings

PATHS = 20_000
GBM = "dx = r*x*dt + s*x*dB"


def risk_of(study, threshold, t_end, paths=PATHS, state="x"):
    return compute_risk(RiskSettings(state, threshold, t_end=t_end, paths=paths).put_in(study))


def passage_law(gap, drift, variance):
    """That Brownian motion has fallen by `gap`, given its mean and variance so far."""
    sd = np.sqrt(variance)
    mirrored = np.exp(-2 * drift * gap / variance) * stats.norm.cdf((drift - gap) / sd)
    return stats.norm.cdf((-gap - drift) / sd) + mirrored


def assert_follows(risk, times, exact):
    found = risk.curve.by(np.rint(np.asarray(times) / risk.watch.dt).astype(int))
    se = np.sqrt(exact * (1 - exact) / risk.watch.paths)
    assert np.all(np.abs(found - exact) < 4 * se), (found, exact)


@pytest.mark.parametrize("dt", [0.01, 0.25, 1.0])
@pytest.mark.parametrize("r", [0.3, -0.1])
def test_geometric_brownian_motion_is_right_at_any_step(study_of, dt, r):
    risk = risk_of(study_of(GBM, {"x": 2}, {"r": r, "s": 0.6}, dt=dt), 1.2, 5)
    times = np.arange(1.0, 6.0)
    exact = passage_law(math.log(2 / 1.2), (r - 0.18) * times, 0.36 * times)
    assert_follows(risk, times, exact)
    assert risk.crossed + risk.survivors == PATHS


def test_one_step_holds_twice_the_crossings_that_its_end_shows(study_of):
    risk = risk_of(study_of(GBM, {"x": 1}, {"r": 0.5, "s": 1}, dt=1.0), math.exp(-1), 1)
    assert_follows(risk, [1], 2 * stats.norm.cdf([-1.0]))


def test_time_distribution_is_the_inverse_gaussian(study_of):
    risk = risk_of(study_of(GBM, {"x": 1}, {"r": -0.42, "s": 0.4}, dt=0.02), math.exp(-1), 30)
    law = stats.invgauss(2 / 6.25, scale=6.25)  # mean gap/|drift| = 2, shape gap²/s² = 6.25
    edges, density = risk.distribution()
    exact = np.diff(law.cdf(edges))
    assert np.all(np.abs(density * np.diff(edges) - exact) < 4 * np.sqrt((exact + 1e-4) / PATHS))
    se = 0.5 / math.sqrt(PATHS) / law.pdf(law.median())
    assert abs(risk.time_by_which(0.5) - law.median()) < 4 * se + 0.02


def test_paths_that_never_cross_stay_in_the_denominator(study_of):
    risk = risk_of(study_of(GBM, {"x": 1}, {"r": 0.68, "s": 0.6}, dt=0.5), 0.6, 60)
    assert_follows(risk, [60], np.array([0.6 ** (2 * 0.5 / 0.36)]))
    edges, density = risk.distribution()
    assert np.sum(density * np.diff(edges)) == pytest.approx(risk.crossed / PATHS)
    assert math.isnan(risk.time_by_which(0.5))
    assert risk.curve.censored[-1] == risk.survivors > 0.7 * PATHS


def test_a_state_of_either_sign_is_bridged_in_its_own_units(study_of):
    study = study_of("dx = m*dt + s*dB1 + s*dB2", {"x": 0.5}, {"m": 0.2, "s": 0.5}, dt=0.5)
    times = np.array([0.5, 2, 4])
    assert_follows(risk_of(study, -0.3, 4), times, passage_law(0.8, 0.2 * times, 0.5 * times))


def test_the_bridge_follows_noise_that_switches_with_the_regime(study_of):
    """Without drift in logs, only the summed variance matters: 2·Φ(−gap/√V), averaged over V."""
    study = study_of(
        "dx = s^2/2*x*dt + s*x*dB",
        {"x": 1},
        {"s": "{ by_regime = [0.2, 1.0] }"},
        "[regimes]\nrates = [[-0.5, 0.5], [0, 0]]",
        dt=0.1,
    )
    switch = np.minimum(stats.expon(scale=2).ppf((np.arange(4000) + 0.5) / 4000), 3)
    exact = np.mean(2 * stats.norm.cdf(-0.7 / np.sqrt(0.04 * switch + (3 - switch))))
    assert_follows(risk_of(study, math.exp(-0.7), 3), [3], np.array([exact]))


def test_the_bridge_follows_noise_that_depends_on_the_past(study_of):
    equations = "dy = -y*dt\ng = delay(y, 1)\ndx = g^2/2*x*dt + g*x*dB"
    study = study_of(equations, {"x": 1, "y": 1}, {}, dt=0.1)
    variances = np.array([1, 1 + (1 - math.exp(-4)) / 2])
    assert_follows(risk_of(study, 0.5, 3), [1, 3], passage_law(math.log(2), 0, variances))


def test_jumps_cross_at_the_third_catastrophe(study_of):
    study = study_of(
        "dx = -0.5*x*dN1", {"x": 1}, {"nu": 0.8}, '[jumps]\nN1 = { rate = "nu" }', dt=0.02
    )
    times = np.array([1, 3, 6])
    assert_follows(risk_of(study, 0.2, 6, 5000), times, stats.gamma(3, scale=1.25).cdf(times))


def test_a_threshold_of_zero_is_true_extinction_under_demographic_noise(study_of):
    study = study_of("dx = s*sqrt(x)*dB", {"x": 0.5}, {"s": 1}, dt=0.002)
    times = np.array([1, 2])
    assert_follows(risk_of(study, 0, 2, 2000), times, np.exp(-1 / times))


def test_without_noise_every_path_crosses_at_the_one_time(study_of):
    risk = risk_of(study_of(GBM, {"x": 1}, {"r": -1, "s": 0}, dt=0.01), 0.5, 2, 40)
    assert list(risk.curve.steps) == [0, 70, 200]
    assert list(risk.curve.risk) == [0, 1, 1]


def test_a_start_below_the_threshold_has_crossed(study_of):
    risk = risk_of(study_of(GBM, {"x": 1}, {"r": 1, "s": 1}), 1.5, 2, 40)
    assert risk.curve.risk[0] == 1
    assert "starts at or below" in risk.describe()[0]


def test_failed_paths_are_censored_and_told(study_of):
    equations = f"{GBM}\ndy = y^2*dt"
    study = study_of(equations, {"x": 1, "y": 0.5}, {"r": 0.18, "s": 0.6}, dt=0.01)
    risk = risk_of(study, 0.6, 4, 4000)
    assert risk.failures.count == 4000 - risk.crossed > 0
    assert "censored where it failed" in risk.describe()[-1]
    assert_follows(risk, [1.9], passage_law(-math.log(0.6), 0, np.array([0.36 * 1.9])))
    assert (risk.curve.low[-1], risk.curve.high[-1]) == (pytest.approx(risk.curve.low[-2]), 1)


def test_a_path_is_the_same_in_any_company_and_stretch(study_of, monkeypatch):
    study = study_of(GBM, {"x": 1}, {"r": 0.1, "s": 0.6})

    def ends(paths):
        watch = passage.Watch("x", 0.5, 500, 0.01, paths, 3)
        return passage.first_passages(study.system, study.values, watch, Progress()).ends

    many = ends(700)
    monkeypatch.setattr(passage, "_PATHS_AT_ONCE", 64)
    monkeypatch.setattr(passage, "_STRETCH", 640)
    assert np.array_equal(ends(200), many[:200])


def test_cancel_stops_it(study_of):
    progress = Progress(lambda *_: progress.cancel())
    with pytest.raises(Cancelled):
        compute_risk(study_of(GBM, {"x": 1}, {"r": 1, "s": 0.1}), progress)


@pytest.mark.parametrize("share", [0.02, 0.4])
def test_the_band_covers_the_truth_nineteen_times_in_twenty(share):
    random, trials, covered = np.random.default_rng(5), 2000, 0
    for _ in range(trials):
        crossed = random.random(300) < share
        curve = kaplan_meier(np.where(crossed, 3, 9), crossed, 9)
        covered += curve.low[-1] <= share <= curve.high[-1]
    assert abs(covered / trials - 0.95) < 4 * math.sqrt(0.95 * 0.05 / trials)


def test_no_crossing_still_leaves_room_for_doubt():
    curve = kaplan_meier(np.full(100, 9), np.zeros(100, dtype=bool), 9)
    exact = stats.binomtest(0, 100).proportion_ci(method="wilson")
    assert (curve.low[-1], curve.high[-1]) == pytest.approx(exact)


@given(st.lists(st.tuples(st.integers(1, 12), st.booleans()), min_size=1, max_size=40))
def test_the_estimate_is_kaplan_and_meier_s(paths):
    ends, crossed = map(np.array, zip(*paths, strict=True))
    curve = kaplan_meier(ends, crossed, 12)
    truth = stats.ecdf(stats.CensoredData.right_censored(ends, ~crossed)).cdf
    assert curve.risk == pytest.approx(truth.evaluate(curve.steps))
    assert np.all((curve.low >= 0) & (curve.low <= curve.risk + 1e-12))
    assert np.all((curve.high <= 1 + 1e-12) & (curve.high >= curve.risk - 1e-12))

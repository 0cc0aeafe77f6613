"""Each further kind of noise and delay, against a closed form."""

from math import factorial

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import expm

from preyscope.models.text.errors import InputError
from preyscope.simulation.engine.run import Run
from preyscope.simulation.engine.simulate import simulate

GENERATOR = [[-1, 0.75, 0.25], [2, -2, 0], [0.5, 0.5, -1]]
SWITCHING = f"""r = {{ by_regime = [0.5, -0.4, 0.1] }}
s = {{ by_regime = [0.2, 0.6, 0] }}
[regimes]
rates = {GENERATOR}
"""


@pytest.mark.parametrize("scheme", ["positive", "milstein"])
def test_switching_grows_at_the_weighted_mean(written, assert_mean, scheme):
    study = written("dx = r*x*dt + s*x*dB", {"x": 1}, extra=SWITCHING, paths=1000, scheme=scheme)
    result, shares = simulate(study), expm(100 * np.array(GENERATOR))[0]
    r, s = np.array([0.5, -0.4, 0.1]), np.array([0.2, 0.6, 0])
    assert_mean(result.statistics.log_slope[0], shares @ (r - s * s / 2))
    assert np.log(result.noise_free[-1, 0]) / 100 == pytest.approx(shares @ r)


@pytest.mark.parametrize("dt", [0.01, 0.5])
def test_the_regime_has_its_exact_law_at_any_step(written, ensemble_of, assert_mean, dt):
    study = written("dx = r*x*dt + s*x*dB", {"x": 1}, extra=SWITCHING, paths=40_000, dt=dt)
    regimes = ensemble_of(study).advance(round(1 / dt), round(1 / dt)).frames.regimes[0]
    for k, probability in enumerate(expm(np.array(GENERATOR))[0]):
        assert_mean(regimes == k, probability)


def test_jumps_add_rate_times_log_size(written, assert_mean):
    extra = '[jumps]\nN1 = { rate = "nu" }'
    study = written(
        "dx = 0.2*x*dt + 0.3*x*dB + g*x*dN1", {"x": 1}, {"nu": 0.8, "g": -0.4}, extra=extra
    )
    slopes = simulate(study.with_settings(paths=2000)).statistics.log_slope[0]
    assert_mean(slopes, 0.2 - 0.045 + 0.8 * np.log(0.6))


@pytest.mark.parametrize(
    ("size", "law"),
    [
        ("normal(0.5, 2)", stats.norm(0.5, 2)),
        ("uniform(1, 3)", stats.uniform(1, 2)),
        ("exponential(1)", stats.expon()),
        ("lognormal(0.1, 0.5)", stats.lognorm(0.5, scale=np.exp(0.1))),
    ],
)
def test_a_compound_poisson_process_has_its_moments(written, ensemble_of, assert_mean, size, law):
    """At three jumps a step, so that none may be lost to another."""
    extra = f'[jumps]\nN1 = {{ rate = "3", size = "{size}" }}'
    ensemble = ensemble_of(written("dx = dN1", {"x": 0}, extra=extra, dt=1.0, paths=20_000))
    ensemble.advance(2)
    assert_mean(ensemble.state[0], 6 * law.mean())
    assert_mean((ensemble.state[0] - 6 * law.mean()) ** 2, 6 * law.moment(2))


def test_halved_steps_see_the_same_jumps(written, ensemble_of):
    study = written("dx = dN1", {"x": 0}, extra='[jumps]\nN1 = { rate = "3" }')
    whole, halved = (ensemble_of(study, halvings=k).advance(300, 10).frames for k in (0, 2))
    np.testing.assert_array_equal(whole.values, halved.values)


def test_a_jump_below_zero_is_a_counted_failure(written):
    study = written("dx = -2*x*dN1", {"x": 1}, extra='[jumps]\nN1 = { rate = "0.01" }', paths=1000)
    failures, chance = simulate(study).failures, 1 - np.exp(-1)
    assert failures.cause == "negative"
    assert abs(failures.count - 1000 * chance) < 4 * np.sqrt(1000 * chance * (1 - chance))


def test_an_ornstein_uhlenbeck_growth_rate(written, assert_mean):
    equations = "dx = r*x*dt\ndr = 2*(0.1 - r)*dt + 0.8*dB"
    statistics = simulate(written(equations, {"x": 1, "r": 0}, paths=1000)).statistics
    assert_mean(statistics.log_slope[0], 0.1)
    assert_mean(statistics.mean_square[1], 0.1**2 + 0.8**2 / 4)
    assert statistics.final[1].min() < 0


def test_seasonal_forcing(written):
    result = simulate(written("dx = x*cos(t)*dt", {"x": 1}, paths=8, t_end=20.0))
    expected = np.exp(np.sin(result.samples.times))
    np.testing.assert_allclose(result.samples.values[:, 0, 0], expected, rtol=2e-5)


@pytest.mark.parametrize("rho", [-0.7, 1.0])
def test_correlated_noise(written, ensemble_of, assert_mean, rho):
    extra = '[correlations]\n"B1 B2" = "rho"'
    study = written("dx = dB1\ndy = dB2", {"x": 0, "y": 0}, {"rho": rho}, extra=extra, paths=20_000)
    ensemble = ensemble_of(study)
    ensemble.advance(100)
    assert_mean(ensemble.state[0] * ensemble.state[1], rho)
    assert_mean(ensemble.state[1] ** 2, 1)


def steps_solution(t, tau):
    """x' = -x(t - tau) from a history of 1, by the method of steps."""
    return sum((-1) ** k * max(t - (k - 1) * tau, 0) ** k / factorial(k) for k in range(30))


@pytest.mark.parametrize("tau", [1.0, 0.737])
def test_a_fixed_delay_is_of_second_order(written, ensemble_of, tau):
    study = written("dx = -delay(x, tau)*dt", {"x": 1}, {"tau": tau}, paths=1)
    for dt in (0.1, 0.01):
        ensemble = ensemble_of(study, dt=dt)
        ensemble.advance(round(4 / dt))
        assert ensemble.state[0, 0] == pytest.approx(steps_solution(4, tau), abs=0.2 * dt**2)


def test_a_delay_keeps_its_past_through_a_change_of_dt(written):
    run = Run(written("dx = -delay(x, 1)*dt", {"x": 1}, paths=8))
    run.advance(150)
    run.apply("dt", "dt", 0.004)
    run.advance(625)
    np.testing.assert_allclose(run.ensemble.state, steps_solution(4, 1), atol=2e-5)


def test_a_delay_raised_during_a_run_reads_the_true_past(written):
    run = Run(written("dx = dt\ndy = delay(x, tau)*dt", {"x": 0, "y": 0}, {"tau": 1}, paths=1))
    run.advance(500)
    run.apply("parameter", "tau", 2.5)
    run.advance(100)
    assert run.ensemble.state[1, 0] == pytest.approx(4**2 / 2 + (3.5**2 - 2.5**2) / 2)


def test_a_delay_too_long_to_store_is_refused(written):
    with pytest.raises(InputError, match="history"):
        simulate(written("dx = -delay(x, 1e6)*dt", {"x": 1}, paths=1000))


def test_demographic_noise_absorbs_at_fellers_rate(written, ensemble_of, assert_mean):
    ensemble = ensemble_of(written("dx = 0.3*x*dt + sqrt(x)*dB", {"x": 1}, paths=40_000))
    ensemble.advance(300)
    x = ensemble.state[0]
    assert x.min() == 0
    assert_mean(x, np.exp(0.9))
    assert_mean(x == 0, np.exp(-2 * 0.3 / (1 - np.exp(-0.9))))
    assert np.all(np.isnan(ensemble.statistics().extinct_since[0]) == (x > 0))


def test_inflow_lifts_a_population_off_zero(written, assert_mean):
    """The stationary law is gamma, with mean 0.3 and variance 0.15."""
    study = written("dx = (0.3 - x)*dt + sqrt(x)*dB", {"x": 0}, paths=2000)
    statistics = simulate(study).statistics
    assert_mean(statistics.time_average[0], 0.3)
    assert_mean(statistics.mean_square[0], 0.15 + 0.09)

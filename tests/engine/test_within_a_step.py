"""Jumps, switches, pulses, short lags and the end time fall where they belong, between steps."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from preyscope.models.text.errors import InputError
from preyscope.simulation.engine.run import Run
from preyscope.simulation.engine.simulate import simulate

PULSED = "dc = (q/w*(mod(t,T) < w) - 2*c)*dt"
LAGGED = "dh = h*(1.1 - 0.4*p)*dt\ndp = p*(0.1*delay(h,tau) - 0.4)*dt"


def test_frequent_jumps_act_at_their_times(written, assert_mean):
    study = written("dx = -50*x*dt + dN1", {"x": 10}, extra="[jumps.N1]\nrate = 500", t_end=10.0)
    statistics = simulate(study).statistics
    assert_mean(statistics.time_average[0], 10)
    assert_mean(statistics.mean_square[0], 105)


def test_fast_switching_has_its_exact_variance(written, assert_mean):
    extra = "a = { by_regime = [1, 3] }\n[regimes]\nrates = [[-150, 150], [150, -150]]"
    study = written("dx = 20*(a - x)*dt", {"x": 2}, extra=extra, t_end=10.0)
    assert_mean(simulate(study).statistics.mean_square[0], 4 + 20 / (20 + 300))


@pytest.mark.parametrize("width", [0.3, 0.004, 1e-5, 1e-9])
@pytest.mark.parametrize("period", [1.0, 0.8 / 3])
def test_a_pulse_delivers_its_dose_however_narrow(written, ensemble_of, width, period):
    values = {"q": 3, "w": min(width, period / 2), "T": period}
    study = written(PULSED, {"c": 0}, values, paths=4)
    assert simulate(study).statistics.time_average[0, 0] == pytest.approx(1.5 / period, rel=1e-4)
    ensemble = ensemble_of(study)
    ensemble.advance(2000)
    ensemble.restart_statistics()
    ensemble.advance(8000)
    np.testing.assert_allclose(ensemble.statistics().time_average, 1.5 / period, rtol=1e-3)


@pytest.mark.parametrize(
    ("forcing", "dose"),
    [
        ("exp(-((t - 0.5031)/1e-5)^2)/1e-5", np.sqrt(np.pi)),
        ("1e6*(abs(t - 0.777) < 1e-6)", 2.0),
        ("1e4*max(0, 1 - abs(t - 0.3333)*1e4)", 1.0),
        ("2*sin(100*pi*t)^2", 1.0),
    ],
)
def test_a_forcing_of_any_shape_is_seen(written, forcing, dose):
    study = written(f"dc = ({forcing})*dt\ndw = dB", {"c": 0, "w": 0}, t_end=1.0, paths=4)
    np.testing.assert_allclose(simulate(study).statistics.final[0], dose, rtol=2e-3)


def test_cuts_do_not_depend_on_how_a_run_is_divided(written, ensemble_of):
    study = written(f"{PULSED} + 0.3*c*dB", {"c": 1}, {"q": 1, "w": 0.003, "T": 0.777})
    whole, parts, few = ensemble_of(study), ensemble_of(study), ensemble_of(study, paths=2)
    for ensemble, stretches in ((whole, [1000]), (parts, [77, 1, 500, 422]), (few, [1000])):
        for steps in stretches:
            ensemble.advance(steps)
    np.testing.assert_array_equal(whole.state, parts.state)
    np.testing.assert_array_equal(whole.state[:, :2], few.state)


def test_a_forcing_far_faster_than_the_step_is_refused(written):
    with pytest.raises(InputError, match="Use a shorter dt"):
        simulate(written(PULSED, {"c": 0}, {"q": 1, "w": 1e-8, "T": 1e-7}))


@pytest.mark.parametrize("tau", [0.0, 1e-5, 3e-4])
def test_a_short_lag_is_close_to_none(written, tau):
    def drift(_, s):  # to first order in the lag
        growth = s[0] * (1.1 - 0.4 * s[1])
        return [growth, s[1] * (0.1 * (s[0] - tau * growth) - 0.4)]

    truth = solve_ivp(drift, (0, 100), [10, 5], "DOP853", rtol=1e-12, atol=1e-12).y[:, -1]
    study = written(LAGGED, {"h": 10, "p": 5}, {"tau": tau}, paths=1)
    np.testing.assert_allclose(simulate(study).statistics.final[:, 0], truth, rtol=1e-4)


def test_a_lag_below_the_step_keeps_the_second_order(written, ensemble_of):
    study = written(LAGGED, {"h": 10, "p": 5}, {"tau": 0.001}, paths=1, dt=0.02)
    ends = []
    for halvings in (0, 1, 2, 8):
        ensemble = ensemble_of(study, halvings=halvings)
        ensemble.advance(500)
        ends.append(ensemble.state[0, 0])
    errors = np.abs(np.subtract(ends[:3], ends[3]))
    assert np.all(np.log2(errors[:2] / errors[1:]) > 1.9)


@pytest.mark.parametrize("tau", [0.5, 0.503])
def test_a_history_that_differs_from_the_start_ends_at_its_time(written, ensemble_of, tau):
    equations = "dx = 0*dt\ndy = delay(x, tau, 0)*dt"
    study = written(equations, {"x": 1, "y": 1}, {"tau": tau}, paths=1)
    ensemble = ensemble_of(study)
    ensemble.advance(100)
    assert ensemble.state[1, 0] == pytest.approx(2 - tau, rel=1e-12)


@pytest.mark.parametrize("scheme", ["positive", "euler"])
@pytest.mark.parametrize("t_end", [1.0, 0.95, 1.19])
def test_a_run_ends_at_its_end_time(written, assert_mean, scheme, t_end):
    study = written("dx = 2*dt\ndw = dB", {"x": 0, "w": 0}, dt=0.3, t_end=t_end, burn_in=0.0)
    result = simulate(study.with_settings(scheme=scheme, paths=20_000))
    assert result.samples.times[-1] == result.bands.times[-1] == result.statistics.end == t_end
    np.testing.assert_allclose(result.statistics.final[0], 2 * t_end, rtol=1e-12)
    np.testing.assert_allclose(result.statistics.time_average[0], t_end, rtol=1e-12)
    assert result.noise_free[-1, 0] == pytest.approx(2 * t_end)
    assert_mean(result.statistics.final[1] ** 2, t_end)


@pytest.mark.parametrize("noise", ["", " + s*h*dB"])
def test_a_run_without_noise_is_as_accurate_as_the_noise_free_curve(written, noise):
    equations = f"dh = h*(1 - 0.5*w)*dt{noise}\ndw = w*(0.8*h - 3)*dt"
    study = written(equations, {"h": 0.2, "w": 0.2}, {"s": 0}, t_end=40.0, dt=0.05)
    result = simulate(study)
    np.testing.assert_allclose(result.statistics.final[:, -1], [0.147, 0.589], atol=1e-3)
    np.testing.assert_array_equal(result.samples.values[:, :, 0], result.noise_free)


def test_noise_that_is_switched_on_finds_the_paths_and_their_past(written):
    study = written("dx = x*(1 - delay(x, 1.2))*dt + s*x*dB", {"x": 0.3}, {"s": 0}, paths=20)
    run = Run(study)
    run.advance(300)
    run.apply("parameter", "s", 1e-7)
    chunk = run.advance(500, samples=20, sample_every=100)
    assert np.ptp(chunk.samples.values[-1]) > 0
    np.testing.assert_allclose(chunk.samples.values[:, :, 7], chunk.noise_free, rtol=1e-4)

"""Small inputs that break other integrators."""

import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from preyscope.models.library.catalogue import load_builtin
from preyscope.simulation.engine.ensemble import Ensemble
from preyscope.simulation.engine.run import Run
from preyscope.simulation.engine.simulate import simulate
from preyscope.simulation.progress import Cancelled, Progress


def test_strong_noise_and_a_long_step_leave_a_population_positive(written, ensemble_of):
    study = written("dx = x*(1 - x)*dt + 3*x*dB", {"x": 1}, dt=0.1, paths=2000)
    assert np.all(ensemble_of(study).advance(500, every=1).frames.values > 0)


@settings(max_examples=25)
@given(
    model_id=st.sampled_from(["foraging-arena", "beddington-strong", "stage-nonlinear"]),
    seed=st.integers(0, 2**63 - 1),
    dt=st.sampled_from([0.01, 0.1, 1.0]),
)
def test_no_slider_position_makes_a_path_fail(model_id, seed, dt):
    model, random = load_builtin(model_id), np.random.default_rng(seed)
    drawn = {p.name: random.uniform(p.low, p.high) for p in model.parameters if p.role != "order"}
    values = model.values() | drawn
    ensemble = Ensemble(model.system(values), values, paths=16, dt=dt, seed=seed)
    assert np.all(ensemble.advance(50, every=1).frames.values >= 0)


@pytest.mark.parametrize("power", ["2.516", "n"])
def test_a_fractional_response_stays_defined_while_the_prey_dies_out(written, power):
    response = f"x^{power}/(1 + x^{power})"
    equations = f"dx = (-2*x - y*{response})*dt + x*dB1\ndy = y*(n/n + {response} - y)*dt"
    result = simulate(written(equations, {"x": 1, "y": 2}, {"n": 2.516}, t_end=400.0, paths=32))
    assert result.failures.count == 0
    np.testing.assert_allclose(result.statistics.final.T, [[0, 1]] * 32, atol=1e-12)


def test_a_population_passes_below_the_smallest_float(written):
    study = written("dx = x*(0.1 - x)*dt + x*dB", {"x": 1}, t_end=5000.0, paths=64)
    statistics = simulate(study).statistics
    assert np.all(statistics.final == 0)
    slopes, since = statistics.log_slope[0], statistics.extinct_since[0]
    assert abs(slopes.mean() + 0.4) < 4 * slopes.std() / 8
    assert abs(since.mean() - np.log(1e300) / 0.4) < 4 * since.std() / 8


def test_extinction_during_the_burn_in_still_has_its_slope(written):
    study = written("dx = -50*x*dt", {"x": 1}, t_end=100.0, paths=1)
    statistics = simulate(study).statistics
    assert statistics.log_slope[0, 0] == pytest.approx(-50)
    assert statistics.extinct_since[0, 0] == pytest.approx(np.log(1e300) / 50, abs=0.01)


@pytest.mark.parametrize("scheme", ["positive", "milstein", "euler"])
def test_an_absent_predator_stays_absent_and_juveniles_fill(builtin, scheme):
    study = builtin("stage-nonlinear", "5.1", t_end=5.0, burn_in=None, paths=8, scheme=scheme)
    result = simulate(study.with_values({"x1": 0.0, "y": 0.0}))
    assert np.all(result.samples.values[:, 2] == 0)
    assert np.all(result.statistics.extinct_since[2] == 0)
    assert np.all(result.samples.values[1:, 0] > 0)
    assert np.all(np.isnan(result.statistics.extinct_since[0]))


@pytest.mark.parametrize("start", [{"x": 1, "y": 0.01}, {"x": 0, "y": 0}])
def test_a_ratio_dependent_response_survives_the_origin(written, start):
    equations = """
    dx = (x*(1 - x) - 2*x*y/(x + y))*dt + 0.1*x*dB1
    dy = (x*y/(x + y) - 0.3*y)*dt + 0.1*y*dB2"""
    result = simulate(written(equations, start, dt=0.05, t_end=4000.0, paths=16))
    assert result.failures.count == 0
    assert np.all(result.statistics.final == 0)


def test_a_loss_like_a_square_root_ends_a_population_in_finite_time(written):
    result = simulate(written("dx = -sqrt(x)*dt", {"x": 1}, t_end=3.0, paths=1))
    assert result.failures.count == 0
    assert result.statistics.extinct_since[0, 0] == pytest.approx(2, abs=0.02)


def test_a_saturating_loss_keeps_its_rate_when_rare(written):
    study = written("dx = (x - 3*(1 - exp(-x)))*dt", {"x": 0.1}, t_end=200.0, paths=1)
    assert simulate(study).statistics.log_slope[0, 0] == pytest.approx(-2)


@pytest.mark.parametrize("gain", ["max(log(x), 0)", "min(1/x, 0)", "(1 if log(x) > 1 else 0)"])
def test_a_gain_with_no_value_at_zero_is_no_obstacle(written, gain):
    result = simulate(written(f"dx = ({gain} + x*(1 - 2*x))*dt", {"x": 0.1}, paths=1))
    assert result.statistics.final[0, 0] == pytest.approx(0.5)


def test_gompertz_growth_from_zero_stays_at_zero(written):
    result = simulate(written("dx = x*log(2/x)*dt + 0.1*x*dB", {"x": 0}, t_end=1.0, paths=8))
    assert np.all(result.statistics.final == 0)


def test_a_change_of_dt_keeps_the_variance(written, assert_mean):
    run = Run(written("dx = s*dB", {"x": 0}, {"s": 2}, paths=20_000))
    run.advance(100)
    run.apply("dt", "dt", 0.25)
    run.advance(12)
    assert run.time == pytest.approx(4)
    assert_mean(run.ensemble.state[0] ** 2, 4 * 4)


@pytest.mark.parametrize(("calculus", "slope"), [("ito", -0.5), ("stratonovich", 0.0)])
@pytest.mark.parametrize("scheme", ["positive", "milstein"])
def test_the_two_calculi(written, assert_mean, calculus, slope, scheme):
    study = written("dx = x*dB", {"x": 1}, top=f'calculus = "{calculus}"', dt=0.002, scheme=scheme)
    result = simulate(study)
    assert_mean(result.statistics.log_slope[0], slope)
    np.testing.assert_allclose(result.noise_free, 1.0)


@pytest.mark.parametrize("scheme", ["positive", "euler"])
def test_an_explosion_names_its_time_and_state(written, scheme):
    study = written("dx = -x*dt\ndy = y^2*dt", {"x": 1, "y": 0.5}, paths=20, scheme=scheme)
    failures = simulate(study).failures
    assert (failures.count, failures.state, failures.cause) == (20, "y", "exploded")
    assert failures.time == pytest.approx(2, abs=0.02 if scheme == "positive" else 0.2)


@pytest.mark.parametrize(
    ("equation", "cause"),
    [("dx = (sqrt(x - 1) - 1)*dt", "undefined"), ("dx = 1e12*x*(1 - x)*dt", "stiff")],
)
def test_other_failures_name_their_cause(written, equation, cause):
    failures = simulate(written(equation, {"x": 1.5}, paths=2)).failures
    assert (failures.count, failures.state, failures.cause) == (2, "x", cause)


def test_cancel_interrupts_a_run_deep_in_sub_steps(written, ensemble_of):
    progress = Progress()
    study = written("dx = 1e6*x*(1 - x)*dt", {"x": 0.5}, paths=1000)
    ensemble = ensemble_of(study, progress=progress)
    timer = threading.Timer(0.05, progress.cancel)
    timer.start()
    with pytest.raises(Cancelled):
        ensemble.advance(10**6)  # months of work
    timer.join()

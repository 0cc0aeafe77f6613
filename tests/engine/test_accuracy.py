"""A run knows its own error: it is right, or it warns and offers a step that will do."""

import math
import warnings

import numpy as np
import pytest

import preyscope
from preyscope.simulation.analysis.caveats import vetted
from preyscope.simulation.engine.step_check import check_step_size
from preyscope.simulation.engine.step_error import step_error
from preyscope.simulation.progress import Progress

PATCHES = """
du = (0.2*u - u^2 + m*(v - u))*dt + 0.1*u*dB1
dv = (-0.4*v - v^2 + m*(u - v))*dt + 0.1*v*dB2
"""
LAGGED = "dh = h*(1.1 - 0.4*p)*dt\ndp = p*(0.1*delay(h,0) - 0.4)*dt"
STIFF = "du = (-0.05*u + 1e4*v*w)*dt\ndv = (0.05*u - 1e4*v*w - 2e7*v^2)*dt\ndw = 2e7*v^2*dt"
EPIDEMIC = "dS = (-2*S*I + 0.5*I)*dt - 0.9*S*I*dB\ndI = (2*S*I - 0.5*I)*dt + 0.9*S*I*dB"
SPRING = "dx = w*y*dt\ndy = -w*x*dt"


@pytest.mark.parametrize(
    ("equations", "initial", "parameters", "extra"),
    [
        ("dA = k*(C - A)*dt\ndC = k*(A - C)*dt", {"A": 80, "C": 20}, {"k": 10}, ""),
        (PATCHES, {"u": 1, "v": 1}, {"m": 30}, ""),
        (PATCHES, {"u": 1, "v": 1}, {"m": 300}, ""),
        ("dx = (900 - 90*x)*dt", {"x": 1}, {}, ""),
        (STIFF, {"u": 1, "v": 0, "w": 0}, {}, ""),
        (EPIDEMIC, {"S": 0.7, "I": 0.3}, {}, ""),
        ("dx = -50*x*dt + dN1", {"x": 10}, {}, "[jumps.N1]\nrate = 500"),
        ("dc = (q/w*(mod(t,1) < w) - 2*c)*dt", {"c": 0}, {"q": 3, "w": 1e-4}, ""),
        (LAGGED, {"h": 10, "p": 5}, {}, ""),
        ("dh = h*(1 - 0.5*w)*dt\ndw = w*(0.8*h - 3)*dt", {"h": 0.2, "w": 0.2}, {}, ""),
    ],
)
def test_what_is_right_gets_no_warning(written, equations, initial, parameters, extra):
    assert vetted(written(equations, initial, parameters, extra=extra, dt=0.01))[1].warnings == ()


def test_the_error_that_is_told_is_the_true_one(written):
    study = written("dx = -x*dt", {"x": 1}, dt=0.01, t_end=1.0, burn_in=0.0, scheme="euler")
    (final,) = (gap for gap in step_error(study, Progress()).gaps if gap.statistic == "final mean")
    assert final.error == pytest.approx(0.99**100 - math.exp(-1), rel=0.01)


def test_paths_that_a_textbook_step_ruins_get_a_shorter_one(written):
    study = written("dx = -200*x*dt + 0.01*x*dB", {"x": 1}, dt=0.01, t_end=0.1, scheme="euler")
    assert vetted(study)[1].better_dt < 0.005


def test_the_step_on_offer_removes_a_bias(written, assert_mean):
    study = written("dx = -20*x*dt + dB", {"x": 0}, dt=0.02, t_end=10.0, scheme="euler")
    with pytest.warns(UserWarning, match="variance over time of x"):
        first = preyscope.simulate(study)
    assert first.warnings
    with warnings.catch_warnings(action="error"):
        second = preyscope.simulate(study.with_settings(dt=first.accuracy.better_dt))
    assert_mean(second.final["x"] ** 2, 1 / 40)
    assert second.stationary["x"].var() == pytest.approx(1 / 40, rel=0.03)


def test_a_model_without_a_step_gets_one_that_will_do(written):
    study = written(SPRING, {"x": 0.6, "y": 0.8}, {"w": 60}, t_end=10.0)
    with warnings.catch_warnings(action="error"):
        run = preyscope.simulate(study)
    assert run.accuracy.dt < 0.01
    assert run.final["x"][0] == pytest.approx(0.6 * math.cos(600) + 0.8 * math.sin(600), rel=1e-3)
    assert vetted(study.with_settings(dt=0.01))[1].warnings


def test_a_forcing_too_fast_for_the_usual_step_gets_a_shorter_one(written):
    study = written("dc = 2*(mod(t, 1e-4) < 5e-5)*dt", {"c": 0}, t_end=1.0, paths=1)
    assert preyscope.simulate(study).final["c"][0] == pytest.approx(1, rel=1e-6)


def test_chaos_is_offered_no_step(written):
    lorenz = "dx = 10*(y - x)*dt\ndy = (x*(28 - z) - y)*dt\ndz = (x*y - 8/3*z)*dt"
    accuracy = vetted(written(lorenz, {"x": -1, "y": -1, "z": -1}, dt=0.01, t_end=60.0))[1]
    assert accuracy.better_dt is None
    assert "chaotic" in accuracy.warnings[0]


def test_a_pulse_below_the_resolution_of_time_is_told(written):
    study = written("dc = (1e13*(mod(t, 1) < 1e-13) - c)*dt", {"c": 0}, dt=0.01, paths=1)
    assert any("as an impulse" in warning for warning in vetted(study)[1].warnings)


@pytest.mark.parametrize(
    ("equations", "initial", "told"),
    [
        ("dx = x*(0.4 - 0.001*x)*dt + x*dB", {"x": 1}, ""),
        ("dx = x*(1 - x)*(x - 0.1)*dt + 0.05*x*dB", {"x": 1}, "to die out"),
        (
            "dx = x*(1 - x - y)*dt + 0.1*x*dB0\ndy = -0.001*y*dt + 0.001*y*dB",
            {"x": 1, "y": 2},
            "to persist",
        ),
    ],
)
def test_a_run_that_goes_against_the_fate_is_told(written, equations, initial, told):
    found = vetted(written(equations, initial, dt=0.01))[1].warnings
    assert [told in warning for warning in found] == [True] * bool(told)


def test_the_step_check_tightens_the_sub_steps(written):
    """Every step is subdivided here, so that halving dt alone would change nothing."""
    cycle = "dh = 300*h*(1 - w)*dt + 1e-6*h*dB\ndw = 300*w*(h - 1)*dt"
    study = written(cycle, {"h": 2, "w": 2}, dt=0.1, t_end=1.0, paths=4)
    check = check_step_size(study)
    assert not check.passed
    assert np.isfinite([row.move for row in check.rows]).all()

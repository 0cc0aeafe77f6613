"""Impulses, histories, varying lags and rates that depend on the state, against closed forms."""

import math

import numpy as np
import pytest

import preyscope
from preyscope.models.latex import equations_latex
from preyscope.models.text.errors import ModelError
from preyscope.simulation.engine.run import Run
from preyscope.simulation.engine.simulate import simulate


def impulse(timing, effects, name="harvest"):
    return f"[impulses.{name}]\n{timing}\nset = {{ {effects} }}\n"


def final(study):
    result = simulate(study)
    assert not result.failures.count, result.failures
    return result.statistics.final


@pytest.mark.parametrize("dt", [0.01, 0.3])
@pytest.mark.parametrize(
    ("timing", "count"),
    [
        ('every = "T"', 14),
        ("every = 1", 10),
        ("every = 1\nfirst = 0", 11),
        ("every = 0.1\nfirst = 9.55", 5),
        ('at = [5, "T", 12.5, 5]', 3),
    ],
)
def test_each_impulse_acts_once(written, ensemble_of, timing, count, dt):
    extra = impulse(timing, 'x = "(1 - p)*x"')
    values = {"T": 0.7, "p": 0.2, "s": 0.3}
    study = written("dx = 0.3*x*dt + s*x*dB", {"x": 1}, values, extra=extra, dt=dt, t_end=10.0)
    plain = final(study.with_values({"p": 0.0}))
    np.testing.assert_allclose(final(study) / plain, 0.8**count, rtol=1e-12)
    quiet = final(study.with_values({"s": 0.0}))
    np.testing.assert_allclose(quiet, 0.8**count * math.exp(3), rtol=1e-10)


@pytest.mark.parametrize("scheme", ["positive", "euler"])
def test_times_are_hit_exactly_and_sides_see_the_values_before(written, scheme):
    extra = impulse("at = 0.12345", 'x = "y", y = "x + t"')
    study = written("dx = dt\ndy = 0*dt", {"x": 0, "y": 5}, extra=extra, t_end=1.0, scheme=scheme)
    np.testing.assert_allclose(final(study)[:, 0], [6 - 0.12345, 2 * 0.12345], rtol=1e-12)


def test_a_map_is_an_impulse_with_no_flow(written):
    extra = impulse("every = 1", 'n = "n*exp(1.5*(1 - n/10))"')
    study = written("dn = 0*dt", {"n": 2}, extra=extra, t_end=5.0)
    assert final(study)[0, 0] == pytest.approx(9.87149, abs=5e-6)


@pytest.mark.parametrize("when", ["x >= 2", "x > 2 and t > 0.01", "not (x < 2 and t < 99)"])
def test_a_crossing_is_located_within_the_step(written, ensemble_of, when):
    extra = impulse(f'when = "{when}"', 'x = 1, count = "count + 1"')
    study = written("dx = 30*x*dt\ndcount = 0*dt", {"x": 1, "count": 0}, extra=extra, paths=4)
    ensemble = ensemble_of(study)
    ensemble.advance(100)
    count, rest = divmod(30, math.log(2))
    np.testing.assert_allclose(ensemble.state[:, 3], [math.exp(rest), count], rtol=1e-6)


def test_noise_crosses_a_threshold_at_its_exact_pace(written, assert_mean):
    """By Wald's identity, all the growth in ln x is taken away in harvests of ln 2."""
    extra = impulse('when = "x >= 2"', 'x = 1, count = "count + 1"')
    equations = "dx = x*dt + 0.8*x*dB\ndcount = 0*dt"
    study = written(equations, {"x": 1, "count": 0}, extra=extra, paths=2000, dt=0.1, t_end=20.0)
    x, count = final(study)
    assert x.max() < 2
    assert_mean(np.log(x) + count * math.log(2), 20 * 0.68)
    # No path passes the threshold unseen: the first harvest comes as the reflection law says.
    reached = final(study.with_settings(t_end=0.5, paths=40_000))[1] > 0
    level, drift, spread = math.log(2), 0.68, 0.8 * math.sqrt(0.5)
    below, above = (0.5 * math.erfc((level + s * drift * 0.5) / spread / 2**0.5) for s in (-1, 1))
    assert_mean(reached, below + math.exp(2 * drift * level / 0.64) * above)


@pytest.mark.parametrize(
    ("equations", "initial", "extra", "time"),
    [
        ("dx = v*dt\ndv = -2*dt", {"x": 1, "v": 0}, impulse('when = "x <= 0"', 'v = "-v/2"'), 3),
        ("dx = dt", {"x": 0}, impulse('when = "x >= 1"', 'x = "x - 1e-9"'), 1),
    ],
)
def test_endless_firing_is_told(written, equations, initial, extra, time):
    failures = simulate(written(equations, initial, extra=extra, t_end=5.0, paths=1)).failures
    assert "the impulse harvest kept firing without end" in failures.describe(1)
    assert failures.time == pytest.approx(time, abs=1e-3)


def test_a_stream_replays_with_its_impulses(written):
    extra = impulse('every = "T"', 'x = "x/2"') + impulse('when = "x > 0.9"', "x = 0.5", "cull")
    study = written("dx = x*(1 - x)*dt + 0.2*x*dB", {"x": 0.5}, {"T": 3}, extra=extra, t_end=20.0)
    live = Run(study)
    live.advance(777)
    live.apply("parameter", "T", 1.7)
    live.advance(2000 - 777)
    np.testing.assert_array_equal(final(live.study), live.statistics().final)
    assert live.statistics().final.max() <= 0.9


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (impulse("every = 1\nat = 2", "x = 1"), "just one of"),
        (impulse("every = 0", "x = 1"), "period of harvest is 0"),
        (impulse("at = [-1]", "x = 1"), "0 or more"),
        (impulse('every = "x"', "x = 1"), "x varies"),
        (impulse("every = 1", "y = 1"), "no state"),
        (impulse("every = 1", ""), "sets nothing"),
        (impulse('when = "x == 1"', "x = 1"), "Say which"),
        (impulse('when = "x - 1"', "x = 1"), "must be a condition"),
        (impulse('when = "x > x"', "x = 1"), "never changes"),
        (impulse("every = 1", 'x = "delay(x, 1)"'), "cannot depend on delay"),
        ('[history]\nx = "x"', "cannot depend on x"),
        ("[history]\ny = 1", "no state"),
    ],
)
def test_a_bad_impulse_or_history_is_refused_with_its_place(written, extra, message):
    with pytest.raises(ModelError, match=message) as refusal:
        written("dx = -x*dt", {"x": 1}, extra=extra)
    assert refusal.value.line >= 8


def test_impulses_are_typeset_and_never_ignored_by_the_analysis(written):
    extra = impulse('every = "T"', 'x = "x/10"')
    study = written("dx = x*(1 - x)*dt + 0.1*x*dB", {"x": 1}, {"T": 1}, extra=extra)
    assert equations_latex(study.model)[-1].startswith("x(t^{+}) = ")
    assert study.model.least_format == 2
    report = preyscope.check(study)
    assert report["fate"]["x"] != "persists"
    assert not report["equilibria"]


def test_a_history_in_time_feeds_delays_and_memories(written):
    """With x = cos t for all time, both have closed forms."""
    equations = "dx = -sin(t)*dt\ndy = delay(x, 2)*dt\ndz = memory(x, 0.5, 2)*dt"
    study = written(equations, {"x": 1, "y": 0, "z": 0}, extra='[history]\nx = "cos(t)"', t_end=3.0)
    remembered = (0.5 / (0.5 + 1j)) ** 2 * (np.exp(3j) - 1) / 1j
    truth = [math.sin(1) + math.sin(2), remembered.real]
    np.testing.assert_allclose(final(study)[1:, 0], truth, rtol=1e-6)


@pytest.mark.parametrize("noise", [0, 1e-9])
def test_a_lag_that_grows_with_time(written, noise):
    """The pantograph equation x' = x(t/2), whose series is known."""
    study = written("dx = delay(x, t/2)*dt + s*x*dB", {"x": 1}, {"s": noise}, t_end=4.0, paths=4)
    truth = sum(4.0**n / math.factorial(n) / 2 ** (n * (n - 1) / 2) for n in range(30))
    np.testing.assert_allclose(final(study), truth, rtol=1e-4)


def test_births_and_deaths_at_rates_that_the_state_sets(written, assert_mean):
    extra = '[jumps]\nN1 = { rate = "b*x" }\nN2 = { rate = "x" }'
    study = written("dx = dN1 - dN2", {"x": 2}, {"b": 1.5}, extra=extra, t_end=2.0, paths=20_000)
    x = final(study.with_settings(dt=0.5))[0]
    assert_mean(x, 2 * math.e)
    assert_mean(x == 0, ((math.e - 1) / (1.5 * math.e - 1)) ** 2)


def test_a_rate_that_turns_negative_fails_the_path(written):
    study = written("dx = dN1", {"x": 0}, extra='[jumps]\nN1 = { rate = "1 - t" }', paths=4)
    assert "the rate of N1" in simulate(study).failures.describe(4)


def test_switching_at_a_rate_that_the_state_sets(written, assert_mean):
    """x runs until the regime leaves at the rate x, so that it stops at a Rayleigh value."""
    extra = 'a = { by_regime = [1, 0] }\n[regimes]\nrates = [["-x", "x"], [0, 0]]'
    study = written("dx = a*dt", {"x": 0}, extra=extra, t_end=8.0, dt=0.05, paths=10_000)
    assert_mean(final(study)[0], math.sqrt(math.pi / 2))
    assert preyscope.check(study)["fate"]["x"] == "undecided"

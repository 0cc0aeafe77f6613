import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from preyscope.models.text.errors import InputError
from preyscope.simulation.engine.bands import bands_of
from preyscope.simulation.engine.pool import SamplePool
from preyscope.simulation.engine.results import Frames
from preyscope.simulation.engine.run import Run
from preyscope.simulation.engine.simulate import simulate
from preyscope.simulation.engine.step_check import check_step_size
from preyscope.simulation.study import Settings


def test_running_statistics_are_those_of_the_saved_paths(builtin):
    result = simulate(builtin("foraging-arena", "6.3", paths=5, t_end=10.0, burn_in=3.0))
    late = result.samples.values[300:]
    statistics = result.statistics
    np.testing.assert_allclose(statistics.time_average, np.trapezoid(late, axis=0) / 700)
    np.testing.assert_allclose(statistics.mean_square, np.trapezoid(late**2, axis=0) / 700)
    np.testing.assert_allclose(statistics.log_slope, np.log(late[-1] / late[0]) / 7)
    np.testing.assert_array_equal(result.pooled.values, late[1:])


def test_bands_leave_out_failed_paths():
    values = np.random.default_rng(1).lognormal(size=(3, 2, 50))
    values[1, :, :7] = values[2] = np.nan
    bands = bands_of(Frames(np.arange(3), np.arange(3.0), values))
    assert bands.alive.tolist() == [50, 43, 0]
    np.testing.assert_allclose(bands.mean[:2], np.nanmean(values[:2], axis=2))
    np.testing.assert_allclose(bands.sd[:2], np.nanstd(values[:2], axis=2, ddof=1))
    expected = np.nanquantile(values[:2], [0.05, 0.5, 0.95], axis=2)
    np.testing.assert_allclose(np.array([bands.low, bands.median, bands.high])[:, :2], expected)
    assert np.isnan([bands.mean[2], bands.median[2], bands.sd[2]]).all()


@given(st.lists(st.integers(0, 300), min_size=1, max_size=8))
def test_the_pool_is_bounded_even_and_blind_to_chunks(lengths):
    steps = np.arange(sum(lengths))
    frames = Frames(steps, steps * 0.1, np.zeros((len(steps), 1, 4)))
    whole, pieces = SamplePool(200), SamplePool(200)
    whole.add(frames)
    for end, length in zip(np.cumsum(lengths), lengths, strict=True):
        pieces.add(frames.take(slice(end - length, end)))
    kept = pieces.frames()
    assert kept.steps.tolist() == whole.frames().steps.tolist()
    assert min(len(steps), 25) * 4 <= kept.values.size <= 200
    assert len(set(np.diff(kept.steps))) <= 1


def test_a_dead_population_can_be_put_back(written):
    run = Run(written("dx = r*x*dt", {"x": 1}, {"r": -50}, paths=8))
    run.advance(2500)
    assert np.all(run.statistics().extinct_since > 0)
    run.apply("parameter", "r", 1.0)
    run.apply("put-back", "x", 0.5)
    chunk = run.advance(100, samples=1, sample_every=100)
    np.testing.assert_allclose([chunk.samples.values[0, 0, 0], chunk.noise_free[0, 0]], 0.5 * np.e)
    assert np.all(np.isnan(run.statistics().extinct_since))


@pytest.mark.parametrize(
    ("scheme", "dt", "passed"), [("positive", 0.01, True), ("euler", 0.1, False)]
)
def test_the_step_check_tells_a_good_step_from_a_bad(builtin, scheme, dt, passed):
    check = check_step_size(builtin("foraging-arena", "6.3", scheme=scheme, dt=dt, paths=200))
    assert check.passed is passed
    assert ("small enough" if passed else "too long") in check.describe()


def test_the_step_check_without_noise_and_with_failures(written):
    cycle = written("dx = x*(1 - y)*dt\ndy = y*(x - 1)*dt", {"x": 3, "y": 0.5}, paths=8)
    assert check_step_size(cycle.with_settings(dt=0.001)).passed
    assert not check_step_size(cycle.with_settings(scheme="euler")).passed
    ruined = check_step_size(written("dx = 9*x*dB", {"x": 1}, scheme="euler", paths=8))
    assert ruined.describe().startswith("Paths fail: 8")


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"dt": 0.0}, "dt"),
        ({"dt": float("nan")}, "dt"),
        ({"dt": 1e-12}, "limit"),
        ({"dt": 200.0}, "longer than"),
        ({"paths": 10**9}, "paths"),
        ({"seed": -1}, "seed"),
        ({"burn_in": 100.0}, "burn-in"),
        ({"scheme": "rk4"}, "milstein"),
    ],
)
def test_bad_settings_are_refused_by_name(settings, cause):
    with pytest.raises(InputError, match=cause):
        Settings(**settings)

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from preyscope.simulation.analysis.observed.histogram import histogram

AWKWARD = st.sampled_from([0.0, 1.0, 1e-300, 1e300, np.nan, np.inf])


@given(st.lists(st.floats(-1e300, 1e300, allow_subnormal=False) | AWKWARD), st.booleans())
def test_every_value_is_accounted_for(values, log):
    counted = histogram(values, log=log)
    assert counted.total + counted.failed == len(values)
    assert np.isfinite(counted.edges).all()
    assert (np.diff(counted.edges) > 0).all()
    finite = [value for value in values if np.isfinite(value)]
    assert (counted.counts == np.histogram(finite, counted.edges)[0]).all()


def test_statistics_and_density_agree_with_numpy_and_the_true_law():
    values = np.random.default_rng(1).exponential(size=200_000)
    counted = histogram(values)
    assert (counted.mean, counted.sd) == pytest.approx((values.mean(), values.std(ddof=1)))
    quantiles = (counted.low, counted.median, counted.high)
    assert quantiles == pytest.approx(np.quantile(values, (0.05, 0.5, 0.95)))
    expected = -np.diff(np.exp(-counted.edges)) * len(values)
    shown = counted.density * np.diff(counted.edges) * len(values)
    assert (np.abs(shown - expected) < 4.5 * np.sqrt(expected)).all()


def test_a_power_law_tail_does_not_squeeze_the_rest_into_one_bin():
    counted = histogram(np.random.default_rng(2).pareto(2, 100_000))
    assert 0 < counted.above < 500
    assert counted.counts.max() < 0.5 * counted.total


def test_the_spread_of_a_dying_population_does_not_underflow():
    assert histogram([1e-200, 3e-200]).sd == pytest.approx(2**0.5 * 1e-200, abs=0)


def test_zeros_fall_below_logarithmic_bins():
    counted = histogram([0, 0, 1, 1e-300], log=True, bins=3)
    assert (counted.below, counted.counts.tolist()) == (2, [1, 0, 1])
    assert counted.density_per_decade == pytest.approx([0.0025, 0, 0.0025])

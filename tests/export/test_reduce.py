import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from preyscope.simulation.export.palette import blend
from preyscope.simulation.export.reduce import extreme_indices


def reduced(values, stretch):
    frames = extreme_indices(values, stretch)
    return frames, np.take_along_axis(values, frames, 0)


@given(st.integers(1, 3000), st.integers(3, 400), st.integers(0, 99))
def test_reduced_curves_keep_their_ends_and_extremes_in_order(frames, stretch, seed):
    values = np.random.default_rng(seed).standard_cauchy((frames, 3))
    times, kept = reduced(values, stretch)
    assert len(kept) <= 2 * frames / stretch + 4
    assert (np.diff(times, axis=0) >= 0).all()
    assert (kept[[0, -1]] == values[[0, -1]]).all()
    assert (kept.max(0) == values.max(0)).all()
    assert (kept.min(0) == values.min(0)).all()


def test_a_spike_just_before_a_failure_survives():
    values = np.ones(10_000)
    values[5_003], values[5_005:] = 1e9, np.nan
    times, kept = reduced(values, 200)
    assert times[np.nanargmax(kept)] == 5_003
    assert np.isnan(kept[times > 5_005]).all()


def test_blending():
    assert blend("#000000", 0.2) == "#cccccc"
    assert blend("#ff0000", 0.2, "#0000ff") == "#3300cc"

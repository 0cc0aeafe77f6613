import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from preyscope.simulation.live.tape import Tape
from preyscope.simulation.live.thinning import Thinning


@given(st.lists(st.integers(1, 1500), min_size=1, max_size=8))
def test_a_curve_thinned_as_it_grows_keeps_its_order_ends_and_spikes(lengths):
    random, tape = np.random.default_rng(1), Tape(20_000)
    thinning, span = Thinning(tape), (0.0, 12_000.0)
    for length in lengths:
        times = np.arange(len(tape), len(tape) + length, dtype=float)
        tape.append(times=times, values=random.standard_cauchy(length))
        thin_times, thin = thinning.within(span, tape["times"], tape["values"])
        assert np.all(np.diff(thin_times) >= 0)
        assert (thin_times[0], thin_times[-1]) == (0, len(tape) - 1)
        assert (thin.min(), thin.max()) == (tape["values"].min(), tape["values"].max())
        assert np.array_equal(thin, tape["values"][thin_times.astype(int)])
        assert len(thin) < 1000

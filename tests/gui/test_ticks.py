"""The ticks of the window's axes."""

import numpy as np

from preyscope.gui.widgets.plot import tick_labels, tick_places


def test_the_shortest_axis_still_shows_a_scale():
    random = np.random.default_rng(1)
    for low, span, most in random.uniform([-5, -3, 2], [5, 3, 8], (2000, 3)):
        high = low + 10**span
        ticks = tick_places(low, high, most, log=False)
        assert 2 <= len(ticks) <= 1.25 * most + 1, (low, high, most)
        assert low <= ticks[0] < ticks[-1] <= high


def test_labels_too_long_for_the_axis_take_an_exponent():
    assert tick_labels([0, 2.5e8, 5e8], log=False) == ["0", "2.5e8", "5e8"]
    assert tick_labels([0, 1e6], log=False) == ["0", "1e6"]
    assert tick_labels([0, 600000], log=False) == ["0", "600000"]
    assert tick_labels([1.0000001, 1.0000002], log=False) == ["1.0000001", "1.0000002"]

"""A season enters a growth rate by its mean, however it is written."""

import math

import pytest

from preyscope.simulation.analysis.fate.fate import assess


@pytest.mark.parametrize(
    ("season", "mean"),
    [
        ("2*(mod(t, 12) < 3)", 0.5),
        ("mod(t, 5)", 2.5),
        ("mod(3*t + 1, 7)", 3.5),
        ("t/4 - floor(t/4)", 0.5),
        ("mod(floor(t), 3)", 1),
        ("1000*(mod(t, 365) < 0.073)", 0.2),
        ("max(sin(t), 0)", 1 / math.pi),
        ("(mod(t, 2) < 1)*(mod(t, 3) < 1)", 1 / 6),
    ],
)
def test_a_season_counts_by_its_mean(write, season, mean):
    equations = f"dx = x*(1 - ({season}) - x)*dt + 0.2*x*dB"
    fate = assess(*write(equations, {"x": 0.5}), effort=0).fates["x"]
    assert fate.rate == pytest.approx(0.98 - mean, abs=1e-7)


def test_a_season_may_switch_the_whole_equation(write):
    equations = "dx = (x*(1 - x) if mod(t,om) >= (1 - ph)*om else -l*x)*dt + s*x*dB1"
    found = assess(*write(equations, {"x": 0.5}, om=10, ph=0.6, l=0.5, s=0.2), effort=0)
    assert found.fates["x"].rate == pytest.approx(0.6 - 0.4 * 0.5 - 0.02)

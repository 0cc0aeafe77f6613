"""Critical values against closed forms."""

import math

import pytest
from scipy import optimize

from preyscope.models.text.errors import InputError
from preyscope.simulation.analysis.fate import inquiry
from preyscope.simulation.analysis.fate.fate import assess
from preyscope.simulation.analysis.wording import with_error
from preyscope.simulation.sweeps.critical import find_flips, flip_text, theorem_edges

PAIR = {"x": 0.5, "y": 0.4}


def _told(flips):
    return [(pytest.approx(f.value, abs=1e-6), f.states, f.below, f.above) for f in flips]


def test_each_species_has_its_own_critical_noise(write):
    case = write("dx = x*(1 - x - y)*dt + s*x*dB1\ndy = y*(x - 0.48)*dt + 0.2*y*dB2", PAIR, s=0.1)
    # At s = 1, which the search visits, the predator's rate is exactly zero.
    assert _told(find_flips(*case, "s", 0, 2)) == [
        (1, ("y",), "persists", "extinct"),
        (math.sqrt(2), ("x",), "persists", "extinct"),
    ]
    assert _told(find_flips(*case, "s", 0, 1.2, state="x")) == []


def test_two_flips_between_two_points_are_both_found(write):
    equations = "dx = x*(1 - x - a*y)*dt + 0.2*x*dB1\ndy = y*(1 - y - 2*a*x)*dt + 0.2*y*dB2"
    assert _told(find_flips(*write(equations, PAIR, a=9), "a", 0.1, 2, state="y", points=2)) == [
        (0.5, ("y",), "persists", "extinct"),
        (1, ("y",), "extinct", "depends-on-start"),
    ]


def test_stages_flip_together(builtin):
    flips = find_flips(*builtin("stage-linear"), "r", 0.01, 0.5, effort=1)
    [prey] = [flip for flip in flips if "x1" in flip.states]
    assert prey.states == ("x1", "x2")
    assert "each of x1 and x2 dies out below" in flip_text(prey)


def test_the_error_of_a_simulated_flip_is_honest(builtin, monkeypatch):
    model, values = builtin("beddington", "case-1", alpha1=0.5)
    truth = optimize.brentq(
        lambda b2: assess(model, values | {"b2": b2}, effort=0).invasions[-1].rate, 0.1, 0.4
    )
    exact = inquiry.exact_rate
    monkeypatch.setattr(inquiry, "exact_rate", lambda r, *a: None if r.variables else exact(r, *a))
    scores = []
    for seed in range(8):
        [flip] = find_flips(model, values, "b2", 0.1, 0.4, points=2, effort=1, seed=seed)
        scores.append((flip.value - truth) / flip.error)
    assert 0.2 < math.sqrt(sum(score**2 for score in scores) / 8) < 1.8


def test_theorem_edges_are_the_roots_of_their_hypotheses(builtin):
    edges = theorem_edges(*builtin("foraging-arena", "6.3"), "sigma1", 0, 2)
    assert [(e.theorem, pytest.approx(e.value), e.holds_below) for e in edges] == [
        ("5.2", math.sqrt(2 * (1 - 0.005 - 0.5) - 0.505), True),
        ("4.2(b)", math.sqrt(2 - 0.505), False),
        ("4.2(a)", math.sqrt(2), False),
        ("4.2(b)", math.sqrt(2), True),
    ]


@pytest.mark.parametrize(
    ("name", "low", "high", "message"),
    [("alpha3", 0, 1, "alpha1"), ("order", 1, 3, "continuously"), ("b1", 1, 1, "empty")],
)
def test_a_bad_search_is_refused(builtin, name, low, high, message):
    with pytest.raises(InputError, match=message):
        find_flips(*builtin("beddington-strong"), name, low, high)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.015744, 0.00024, "0.0157 ± 0.0002"),
        (-0.015744, 0.00013, "−0.01574 ± 0.00013"),
        (-0.00001, 0.004, "0.000 ± 0.004"),
        (12345.6, 310, "12300 ± 300"),
        (3.2187e-9, 2.1e-11, "3.22e−9 ± 2e−11"),
        (0.39875, 0, "0.39875"),
        (0.5, math.nan, "0.5"),
    ],
)
def test_a_number_is_rounded_to_its_error(value, error, text):
    assert with_error(value, error) == text

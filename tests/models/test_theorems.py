import numpy as np
import pytest

from preyscope.models.library.catalogue import load_builtin
from preyscope.models.reader import parse_model
from preyscope.models.theorems import judge, quantities, where_holds


@pytest.fixture
def check(text_of):
    def checked(hypothesis, **values):
        rest = f'[theorems.1]\nhypotheses = ["{hypothesis}"]\nfates = {{ x = "persists" }}'
        model = parse_model(text_of("dx = dt", parameters="a = 1\nb = 2", rest=rest))
        [verdict] = judge(model, model.values() | values)
        assert verdict.holds is (verdict.checks[0].holds is True)
        return verdict.checks[0]

    return checked


@pytest.mark.parametrize(
    ("hypothesis", "values", "text", "holds"),
    [
        ("a > b^2/2", {}, "needs a > b^2/2, but 1 < 2", False),
        ("a >= 1", {"a": 0.2}, "needs a ≥ 1, but it is 0.2", False),
        ("0 < b < a", {"a": 2}, "needs 0 < b < a, but 0 < 2 = 2", False),
        ("a/a > b", {"a": 0}, "needs a/a > b, but a side is undefined", None),
        ("0 < a <= b", {}, "0 < a = 1 ≤ b = 2", True),
        ("a > 1", {"a": 1.00002}, "a = 1.00002 > 1", True),
        ("1/a > 1", {"a": 0}, "1/a = ∞ > 1", True),
        ("a/a > 0", {"a": 0}, "needs a/a > 0, but it is undefined", None),
        ("a == 1", {}, "a = 1", True),
        ("a == 2", {}, "needs a = 2, but it is 1", False),
        ("a > b or b > 1", {}, "a > b or b > 1", True),
        ("not sqrt(-a) > 0", {}, "needs not sqrt(-a) > 0", None),
        ("sqrt(-a) > 0 and b < 0", {}, "needs sqrt(-a) > 0 and b < 0", False),
    ],
)
def test_a_hypothesis_is_shown_with_its_numbers(check, hypothesis, values, text, holds):
    found = check(hypothesis, **values)
    assert (found.text, found.holds) == (text, holds)


def test_no_theorem_holds_outside_the_papers_assumptions():
    model = load_builtin("foraging-arena")
    verdicts = judge(model, model.values("6.3") | {"b": 0})
    assert not any(verdict.holds for verdict in verdicts)
    assert verdicts[0].checks[0].text == "needs b > 0, but it is 0"


def test_a_grid_is_judged_like_its_points():
    model = load_builtin("beddington-strong")
    first, second = np.meshgrid(np.linspace(-0.2, 1, 7), np.linspace(0, 0.4, 9), sparse=True)
    grid = where_holds(model, model.values() | {"alpha1": first, "a21": second})
    assert all(holds.any() for holds in grid.values())
    for i, j in np.ndindex(9, 7):
        values = model.values() | {"alpha1": first[0, j], "a21": second[i, 0]}
        assert {v.theorem.id: v.holds for v in judge(model, values)} == {
            k: g[i, j] for k, g in grid.items()
        }


def test_quantities_may_use_constant_definitions_and_each_other(text_of):
    rest = '[quantities]\nR = "2*S"\nS = "K + 1"'
    model = parse_model(text_of("K = a^2\ndx = K*dt", parameters="a = 3", rest=rest))
    assert quantities(model, model.values()) == {"R": 20, "S": 10}


@pytest.mark.parametrize(
    ("rest", "reason", "place"),
    [
        ('[quantities]\nR = "2*x"', "x varies", 'x"'),
        ('[quantities]\nR = "S"\nS = "R + 1"', "R → S → R", 'R + 1"'),
        ('[theorems.1]\nconclusion = "c"\nhypotheses = ["1 + 1"]', "must compare", '1 + 1"]'),
        ('[theorems.1]\nfates = { y = "extinct" }', "not a state", 'y = "extinct" }'),
        ('[theorems.1]\nfates = { x = "dead" }', "persists, extinct", '"dead" }'),
        ('[theorems.2.3]\nconclusion = "c"', '[theorems."2.3"]', "[theorems.2.3]"),
        ("[examples.a]\nvalues = { z = 1 }", "neither a parameter", "z = 1 }"),
    ],
)
def test_fault(refusal, text_of, rest, reason, place):
    found, rest_of_line = refusal(text_of("dx = dt", rest=rest))
    assert (reason in found, rest_of_line) == (True, place)

import numpy as np
import pytest
import sympy

from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.symbolic.signs import split_drift
from preyscope.models.symbolic.structure import symbol

x, y, a = map(symbol, "xya")


@pytest.mark.parametrize(
    ("term", "inflow"),
    [
        (a * y - x * (1 + x), a * y),
        ((a - x) * (y + x), a * y),
        (-y * (1 - sympy.exp(-a * x)), 0),
        (a - y * x**a / (1 + x**a), a),
        (sympy.sqrt(x * y), 0),
        (y / (1 + x), y / (1 + x)),
        (sympy.Piecewise((a - x, y > 1), (a + x * y, True)), a),
    ],
)
def test_a_split_adds_up_and_leaves_nothing_that_vanishes_in_the_inflow(term, inflow):
    random = np.random.default_rng(1)
    point = {name: random.lognormal(size=50) for name in "xya"}
    got_inflow, rate = split_drift(term, x)
    assert got_inflow == inflow
    np.testing.assert_allclose(evaluate(inflow + x * rate, point), evaluate(term, point))


@pytest.mark.parametrize(
    ("equations", "positive"),
    [
        ("dx = x*(1 - x - y)*dt + x*dB1\ndy = (x - y)*dt", [True, True]),
        ("dx = x*y*dt\ndy = -y*dt + dB", [True, False]),
        ("dx = (y - x)*dt\ndy = -y*dt + h*dB", [False, False]),
        ("dx = (x*(1 - x) - h)*dt\ndy = sqrt(y)*dB", [False, True]),
        ("dx = y*dt\ndy = -x*dt", [False, False]),
    ],
)
def test_populations_are_told_from_signed_states(written, equations, positive):
    study = written(equations, {"x": 1, "y": 1}, {"h": 0} if "h" in equations else {})
    assert [variable.positive for variable in study.system.variables] == positive

"""Each formula against the number that was computed without it."""

import ast
import itertools
import math

import numpy as np
import pytest
from scipy import integrate

from preyscope.simulation.analysis.fate.fate import assess
from preyscope.simulation.analysis.formulas import thresholds as module
from preyscope.simulation.analysis.formulas.thresholds import thresholds
from preyscope.simulation.analysis.report import check_report
from preyscope.tests.analysis.fate_cases import CASES

CHAIN = """
dx = x*(r - b*x - a*y)*dt + s1*x*dB1
dy = y*(c*x - m - e*z)*dt + s2*y*dB2
dz = z*(f*y - n)*dt + s3*z*dB3"""
CHAIN_VALUES = {"r": 2, "b": 1.1, "a": 0.9, "c": 0.8, "m": 0.4, "e": 0.7, "f": 0.6, "n": 0.3}
CHAIN_VALUES |= {"s1": 0.3, "s2": 0.2, "s3": 0.1}
FUNCTIONS = {name: getattr(math, name) for name in ("exp", "log", "sqrt", "sin", "cos", "pi")}


def value_of(formula, values):
    """Read as Python, so that the text itself is tested."""

    def value(node, names):
        if isinstance(node, ast.Call) and node.func.id == "Integral":
            over, *ends = node.args[1].elts
            low, high = (value(end, names) for end in ends)
            cuts = [low, *(c for c in (-5, 0.3, 1, 5) if low < c < high), high]
            at = lambda x: value(node.args[0], names | {over.id: np.float64(x)})  # noqa: E731
            return sum(integrate.quad(at, *span)[0] for span in itertools.pairwise(cuts))
        if isinstance(node, ast.Call):
            return names[node.func.id](*(value(part, names) for part in node.args))
        if isinstance(node, ast.BinOp):
            left, right = np.float64(value(node.left, names)), value(node.right, names)
            operation = {"Add": np.add, "Sub": np.subtract, "Mult": np.multiply, "Div": np.divide}
            return np.nan_to_num(operation.get(type(node.op).__name__, np.power)(left, right))
        if isinstance(node, ast.UnaryOp):
            return -value(node.operand, names)
        if isinstance(node, ast.Subscript):
            return names[ast.unparse(node)]
        return names[node.id] if isinstance(node, ast.Name) else node.value

    known = FUNCTIONS | {"exp": np.exp, "max": max, "oo": math.inf} | values
    with np.errstate(all="ignore"):
        return value(ast.parse(formula.replace("^", "**"), mode="eval").body, known)


def formulas(model, values):
    found = assess(model, values, effort=0)
    exact = [i for i in found.invasions if i.method != "monte-carlo"]
    return thresholds(model, values, found), exact


def test_a_chain_has_its_thresholds_in_its_own_parameters(write):
    model, values = write(CHAIN, {"x": 1, "y": 1, "z": 1}, **CHAIN_VALUES)
    rows = check_report(model, values, effort=0).as_json()["invasion"]
    assert rows[0]["formula"] == "r - s1^2/2"
    assert rows[0]["latex"] == r"r - \frac{s_{1}^{2}}{2}"
    assert rows[-1]["conditions"] == ["the rate of x alone > 0", "the rate of y among x > 0"]
    random = np.random.default_rng(0)
    for _ in range(5):
        moved = {name: value * random.uniform(0.9, 1.1) for name, value in values.items()}
        rates = [invasion.rate for invasion in assess(model, moved, effort=0).invasions]
        assert [value_of(row["formula"], moved) for row in rows] == pytest.approx(rates)


@pytest.mark.parametrize(
    "model",
    ["beddington", "beddington-weak", "correlated-noise", "fixed-delay", "holling-3", "jumps",
     "ornstein-uhlenbeck", "ratio-dependent", "regime-switching", "seasonal", "stage-linear"],
)  # fmt: skip
def test_the_formulas_of_the_library_give_its_rates(builtin, model):
    model, values = builtin(model)
    values |= {name: 0.4 for name in values if name in ("sigma1", "alpha1", "alpha2")}
    found, exact = formulas(model, values)
    assert [threshold.invasion for threshold in found] == exact
    for threshold in found:
        assert value_of(threshold.formula, values) == pytest.approx(
            threshold.invasion.rate, abs=1e-5
        )


@pytest.mark.parametrize(
    "name",
    ["closed SIS, clears", "fading toxin", "log-normal mortality", "refuge", "Gilpin-Ayala",
     "herd, weak predator", "fast seasonal epidemic", "jumps on contact", "seven levels"],
)  # fmt: skip
def test_the_formulas_of_other_kinds_give_their_rates(write, name):
    case = CASES[name]
    model, values = write(case.equations, case.initial, case.tables)
    found, exact = formulas(model, values)
    assert [threshold.invasion for threshold in found] == exact
    for threshold in found:
        assert value_of(threshold.formula, values) == pytest.approx(
            threshold.invasion.rate, abs=1e-4
        )


def test_a_formula_that_needs_a_parameter_at_zero_says_so(builtin):
    found, _ = formulas(*builtin("holling-2", sigma1=0.0))
    assert "Integral" not in found[-1].formula
    assert "sigma1 == 0" in dict(found[-1].conditions)


def test_a_simulated_rate_has_no_formula(builtin):
    rows = check_report(*builtin("beddington-strong"), effort=0).as_json()["invasion"]
    assert (rows[-1]["method"], rows[-1]["formula"], rows[-1]["latex"]) == (
        "monte-carlo",
        None,
        None,
    )


def test_the_algebra_stops_when_its_time_is_up(builtin, monkeypatch):
    monkeypatch.setattr(module, "SECONDS", -1.0)
    assert formulas(*builtin("lotka-volterra"))[0] == ()

"""The reference against closed forms, and on models that it cannot solve."""

import ast
import math
from pathlib import Path

import numpy as np
import pytest

from preyscope.tests.generated import with_noise
from preyscope.tests.generated.answers import Unsure
from preyscope.tests.generated.by_hand import one_state
from preyscope.tests.generated.description import Jump
from preyscope.tests.generated.gaps import gaps
from preyscope.tests.generated.generator import generate
from preyscope.tests.generated.reference import reference

PULSES = {"edges": [k + shift for k in range(3) for shift in (0, 1e-5)]}
LOGISTIC_AVERAGE = math.log((math.exp(3) + 9) / 10) / 3
# Each with the exact final value and time average.
WITHOUT_NOISE = {
    "stiff": (one_state(2, dt="900 - 90*x"), 10, 10 - 0.05),
    "delay": (one_state(2, dt="delay(x, 1)"), 3.5, (1.5 + 8 / 3) / 2),
    "no delay": (one_state(1, dt="-delay(x, 0)"), 1 / math.e, 1 - 1 / math.e),
    # With the link y: x'' + 3x' - 4x = 0, from x = 1 and x' = 4/3.
    "memory": (
        one_state(1, dt="4/3*memory(x, 3, 1)"),
        (16 * math.e - math.exp(-4)) / 15,
        (16 * (math.e - 1) - (1 - math.exp(-4)) / 4) / 15,
    ),
    "logistic": (one_state(3, 0.1, dt="x*(1 - x)"), 1 / (1 + 9 * math.exp(-3)), LOGISTIC_AVERAGE),
    "sine": (one_state(1, dt="pi*sin(pi*t)"), 3, 2),
    "seasons": (one_state(2, fields={"edges": [1]}, dt="(2 if t < 1 else -1)"), 2, 2.25),
    "burn-in": (one_state(5, burn_in=1, dt="1"), 6, 4),
    "pulses": (one_state(3, fields=PULSES, dt="1e5*(mod(t, 1) < 1e-5)"), 4, 3 - 0.5e-5),
}


@pytest.mark.parametrize("name", WITHOUT_NOISE)
def test_both_solvers_give_the_exact_solution_without_noise(name):
    model, final, average = WITHOUT_NOISE[name]
    stepped = with_noise.solve(model, 1, converged=lambda _: True).fine
    for found, tolerance in ((reference(model).fine, 1e-7), (stepped, 1e-4)):
        assert found.final[0, 0] == pytest.approx(final, rel=tolerance)
        assert found.time_average[0, 0] == pytest.approx(average, rel=tolerance)


SHOTS = {"jumps": {"dN1": Jump(100.0, "exponential", (0.5,))}}
HALVINGS = {"jumps": {"dN1": Jump(2.0, "uniform", (-0.5, 0.0))}}
CORRELATED = {"correlations": {("dB1", "dB2"): -0.5}}
SWITCHED = {"switching": [[-1.0, 1.0], [0, 0]], "parameters": {"q": (0.0, 1.0)}}
# Each with the exact mean and variance at the end.
WITH_NOISE = {
    "ito": (one_state(1, dB1="0.5*x"), 1, math.expm1(0.25)),
    "stratonovich": (
        one_state(1, fields={"calculus": "stratonovich"}, dB1="0.5*x"),
        math.exp(0.125),
        math.exp(0.5) - math.exp(0.25),
    ),
    "correlated": (one_state(1, fields=CORRELATED, dB1="1", dB2="2"), 1, 3),
    "demographic": (one_state(1, fields={"absorbed": ["x"]}, dB1="sqrt(x)"), 1, 1),
    "fast Ornstein-Uhlenbeck": (one_state(5, dt="-200*x", dB1="20"), 0, 1),
    # Cox, Ingersoll and Ross's process, with an inflow too weak to keep it from 0.
    "immigration": (
        one_state(8, 0.2, fields={"absorbed": ["x"]}, dt="0.2 - x", dB1="sqrt(x)"),
        0.2,
        0.1,
    ),
    "delayed": (one_state(2, dt="delay(x, 1)", dB1="1"), 3.5, 10 / 3),
    "shots": (one_state(1, fields=SHOTS, dt="-50*x", dN1="1"), 1, 0.5),
    "catastrophes": (
        one_state(1, fields=HALVINGS, dN1="x"),
        math.exp(-0.5),
        math.exp(-5 / 6) - 1 / math.e,
    ),
    "regimes": (
        one_state(1, 0, fields=SWITCHED, dt="q"),
        1 / math.e,
        1 - 2 / math.e - math.exp(-2),
    ),
}


@pytest.mark.parametrize("name", WITH_NOISE)
def test_the_noisy_solver_gives_the_exact_moments(name):
    model, mean, variance = WITH_NOISE[name]
    final = reference(model).fine.final[0]
    for values, exact in ((final, mean), ((final - mean) ** 2, variance)):
        assert abs(values.mean() - exact) < 4 * values.std() / math.sqrt(len(values))


@pytest.mark.parametrize("noise", [{}, {"dB1": "0.01*x"}])
def test_a_solution_that_blows_up_leaves_it_unsure(noise):
    with pytest.raises(Unsure):
        reference(one_state(2, paths=2, dt="x^2", **noise))


def test_demographic_noise_ends_as_many_paths_as_in_fellers_diffusion():
    final = reference(WITH_NOISE["demographic"][0]).fine.final[0]
    exact = math.exp(-2)
    assert abs(np.mean(final == 0) - exact) < 4 * math.sqrt(exact * (1 - exact) / len(final))


@pytest.mark.parametrize("depth", [10, 60, 200])
def test_a_population_that_returns_from_a_deep_trough_is_right_or_unsure(depth):
    model = one_state(2, fields={"edges": [1]}, dt=f"({-depth} if t < 1 else {depth})*x")
    try:
        assert reference(model).fine.final[0, 0] == pytest.approx(1, rel=1e-4)
    except Unsure:
        assert depth > 10


def test_chaos_leaves_it_unsure():
    """Mackey and Glass's equation."""
    with pytest.raises(Unsure, match="looser tolerance"):
        reference(one_state(300, 0.5, dt="2*delay(x/(1 + x^10), 2) - x"))


def test_noise_too_stiff_for_its_steps_leaves_it_unsure():
    with pytest.raises(Unsure):
        reference(one_state(1, paths=2, dt="1e7*(1 - x)", dB1="x"))


@pytest.mark.parametrize("kind", ["patch", "short_delay", "memory", "smooth_pulses", "seasons"])
def test_the_two_solvers_agree_on_a_generated_model(kind):
    model = generate(0, including=["food_chain", kind], without=["noise"])

    def within(share, a, b):
        return all(gap.excess() < share for gap in gaps(model, a, b))

    stepped = with_noise.solve(model, 1, lambda found: within(0.5, found.rough, found.fine))
    assert within(0.5, stepped.fine, reference(model).fine)


def test_it_imports_nothing_of_the_product():
    here, waiting, seen = "preyscope.tests.generated.", ["reference"], set()
    while waiting:
        seen.add(module := waiting.pop())
        source = Path(__file__).with_name(f"{module}.py").read_text(encoding="utf-8")
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import | ast.ImportFrom):
                stem = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for name in (stem + alias.name for alias in node.names):
                    if name.startswith("preyscope"):
                        assert name.startswith(here)
                        waiting += {name.removeprefix(here).split(".")[0]} - seen
    assert {"heun", "tape", "equations", "without_noise"} <= seen

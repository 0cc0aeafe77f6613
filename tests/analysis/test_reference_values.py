"""The rates, equilibria and thresholds of the papers' examples, computed independently."""

import math

import pytest
from scipy import optimize

from preyscope.models.theorems import judge
from preyscope.simulation.analysis.fate.fate import assess
from preyscope.simulation.analysis.skeleton.equilibria import find_equilibria
from preyscope.simulation.sweeps.critical import find_flips

P, E = "persists", "extinct"

EXACT = [
    ("beddington-strong", "case-1", ["x"], "0.39875"),
    ("beddington-strong", "case-2a", ["x"], "-0.00500"),
    ("beddington-strong", "case-2a", ["y"], "-0.20020"),
    ("beddington-weak", "case-2a", ["y"], "-0.20020"),
    ("beddington-strong", "case-2b", ["x"], "0.39980"),
    ("beddington", "case-2b", ["y", "x"], "-0.025"),
    ("two-predators", "paper", ["x"], "0.17355"),
    ("two-predators", "paper", ["y1", "x"], "-0.99463"),
    ("two-predators", "paper", ["y2", "x"], "-0.99463"),
    ("two-predators", "exclusion", ["y2", "x", "y1"], "-0.020000000"),
    ("foraging-arena", "6.1", ["x1"], "-0.12500"),
    ("foraging-arena", "6.1", ["x2"], "-2.84500"),
    ("foraging-arena", "6.2", ["x1"], "0.75500"),
    ("foraging-arena", "6.2", ["x2", "x1"], "-1.48600"),
    ("foraging-arena", "6.3", ["x1"], "0.99500"),
    ("foraging-arena", "6.3", ["x2", "x1"], "5.94000"),
    ("foraging-arena", "6.4", ["x2", "x1"], "4.94000"),
    ("stage-nonlinear", "5.1", ["x1"], "0.28057"),
    ("stage-nonlinear", "5.2", ["x1"], "-1.0173"),
    ("stage-nonlinear", "5.3", ["x1"], "0.27794"),
    ("stage-linear", "5.3", ["x1"], "0.27794"),
]
SIMULATED = [
    ("beddington-strong", "case-1", ["y", "x"], 0.0595, 0.0002),
    ("beddington-weak", "case-1", ["y", "x"], 0.0741, 0.0002),
    ("beddington-strong", "case-2b", ["y", "x"], 0.0157, 0.0002),
    ("beddington-weak", "case-2b", ["y", "x"], 0.0072, 0.0002),
    ("two-predators", "coexistence", ["y2", "x", "y1"], 0.189, 0.001),
    ("two-predators", "coexistence", ["y1", "x", "y2"], 0.219, 0.001),
    ("stage-nonlinear", "5.1", ["y", "x1", "x2"], 1.546, 0.006),
    ("stage-nonlinear", "5.3", ["y", "x1", "x2"], 0.035, 0.001),
    ("stage-linear", "5.3", ["y", "x1", "x2"], 1.553, 0.004),
]
FATES = [
    ("logistic", "case-2a", [E]),
    ("beddington-strong", "case-1", [P, P]),
    ("beddington-strong", "case-2a", [E, E]),
    ("beddington-strong", "case-2b", [P, P]),
    ("beddington-weak", "case-2b", [P, P]),
    ("beddington", "case-2b", [P, E]),
    ("two-predators", "paper", [P, E, E]),
    ("two-predators", "coexistence", [P, P, P]),
    ("two-predators", "exclusion", [P, P, E]),
    ("foraging-arena", "6.1", [E, E]),
    ("foraging-arena", "6.2", [P, E]),
    ("foraging-arena", "6.3", [P, P]),
    ("foraging-arena", "6.4", [P, P]),
    ("stage-nonlinear", "5.1", [P, P, P]),
    ("stage-nonlinear", "5.2", [E, E, E]),
    ("stage-nonlinear", "5.3", [P, P, P]),
]
EQUILIBRIA = [
    ("beddington-strong", "case-1", [0.458945, 0.431576]),
    ("foraging-arena", "6.3", [3.261659, 0.632570]),
    ("foraging-arena", "6.4", [4.478843, 0.506725]),
    ("stage-nonlinear", "5.1", [2.124449, 2.038441, 1.392040]),
]


@pytest.mark.parametrize(("model", "example", "names", "digits"), EXACT)
def test_an_exact_rate_has_every_digit(builtin, invasion, model, example, names, digits):
    found = invasion(assess(*builtin(model, example), effort=0), *names)
    assert found.rate == pytest.approx(float(digits), abs=0.51 * 10 ** -len(digits.split(".")[1]))
    assert found.se == 0


@pytest.mark.parametrize(("model", "example", "names", "rate", "se"), SIMULATED)
def test_a_simulated_rate_is_within_its_error(builtin, invasion, model, example, names, rate, se):
    found = invasion(assess(*builtin(model, example), effort=3), *names)
    assert found.se < se
    assert found.rate == pytest.approx(rate, abs=3 * math.hypot(se, found.se))


@pytest.mark.parametrize(("model", "example", "fates"), FATES)
def test_the_fates(builtin, kinds, model, example, fates):
    assert kinds(assess(*builtin(model, example), effort=1)) == fates


@pytest.mark.parametrize(("model", "example", "state"), EQUILIBRIA)
def test_the_interior_equilibrium(builtin, model, example, state):
    [inside] = [e for e in find_equilibria(*builtin(model, example)) if all(e.state.values())]
    assert list(inside.state.values()) == pytest.approx(state, abs=5.1e-7)
    assert inside.stable


def test_stages_and_chains_invade_as_one(builtin, invasion):
    assert invasion(assess(*builtin("stage-linear"), effort=0), "x1").invaders == ("x1", "x2")
    found = assess(*builtin("beddington-strong", order=5.0), effort=0)
    pairs = [(i.residents, i.invaders) for i in found.invasions]
    assert pairs == [((), ("x",)), ((), ("y",)), (("x",), ("y",))]


def test_the_delayed_predator_dies_from_0_59(builtin):
    [flip] = find_flips(*builtin("beddington-strong", "case-2b"), "alpha2", 0, 1.5)
    assert (flip.states, flip.below, flip.above) == (("y",), P, E)
    assert flip.value == pytest.approx(0.59, abs=0.005)
    assert 0 < flip.error < 0.002


def test_the_staged_prey_dies_well_before_its_theorem_holds(builtin):
    def case(noise):
        return builtin("stage-nonlinear", "5.2", sigma11=noise, sigma21=noise)

    def holds(noise):
        return next(v.holds for v in judge(*case(noise)) if v.theorem.id == "4.1")

    root = optimize.brentq(lambda s: assess(*case(s), effort=0).invasions[0].rate, 0.5, 1.5)
    assert root == pytest.approx(0.981, abs=0.0005)
    assert (holds(1.5045), holds(1.5055)) == (False, True)


def test_the_foraging_predator_persists_exactly_where_2a_exceeds_phi(builtin):
    model, values = builtin("foraging-arena", "6.4")
    phi = 0.01 + 2 * 0.1 * 5 * 3 / 4 + 0.1 * 5 * 0.04 / 4
    [flip] = find_flips(model, values, "a", 0, 2, state="x2")
    assert (flip.value, flip.error) == (pytest.approx(phi / 2, abs=1e-6), 0)


@pytest.mark.parametrize("noise", [0.03, 0.1, 1.0])
def test_an_exact_flip_is_right_to_six_digits_however_wide_the_range(builtin, noise):
    model, values = builtin("logistic")
    [flip] = find_flips(model, {**values, "alpha1": noise}, "b1", 1e-9, 2)
    assert flip.value == pytest.approx(noise**2 / 2, rel=2e-7)

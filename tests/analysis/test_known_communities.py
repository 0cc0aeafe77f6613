"""Communities whose fates are known in closed form, and those that the theory does not cover."""

import itertools
import math

import pytest

from preyscope.models.text.errors import InputError
from preyscope.simulation.analysis.fate import inquiry
from preyscope.simulation.analysis.fate.fate import assess
from preyscope.simulation.progress import Cancelled, Progress

P, E, D, U = "persists", "extinct", "depends-on-start", "undecided"

CHAIN = """
dx = x*(2 - x - y)*dt + s*x*dB1
dy = y*(x - 0.5 - z)*dt + s*y*dB2
dz = z*(y - d)*dt + s*z*dB3"""
COMPETITION = """
dx = x*(1 - x - a*y)*dt + s*x*dB1
dy = y*(1 - y - b*x)*dt + s*y*dB2"""
CYCLE = """
dx = x*(1 - x - a*y - b*z)*dt + 0.2*x*dB1
dy = y*(1 - y - a*z - b*x)*dt + 0.2*y*dB2
dz = z*(1 - z - a*x - b*y)*dt + 0.2*z*dB3"""
ALLEE = "dx = x*(x - 0.3)*(1 - x)*dt + s*x*dB"
PAIR = {"x": 0.5, "y": 0.4}
TRIPLE = {"x": 0.5, "y": 0.4, "z": 0.3}


@pytest.mark.parametrize(
    ("s", "d", "fates"),
    [(0.4, 1.0, [P, P, P]), (0.4, 1.3, [P, P, E]), (1.4, 1.0, [P, E, E]), (2.1, 1.0, [E, E, E])],
)
def test_a_food_chain_loses_its_levels_from_the_top(write, invasion, kinds, s, d, fates):
    found = assess(*write(CHAIN, TRIPLE, s=s, d=d), effort=0)
    assert kinds(found) == fates
    assert found.exact
    if fates[1] == P:
        mean_y = 2 - 0.5 - s**2
        assert invasion(found, "z", "x", "y").rate == pytest.approx(mean_y - d - s**2 / 2, abs=1e-9)


@pytest.mark.parametrize(
    ("a", "b", "fates"), [(0.5, 0.6, [P, P]), (0.5, 1.5, [P, E]), (1.4, 1.5, [D, D])]
)
def test_competition_has_its_three_outcomes(write, invasion, kinds, a, b, fates):
    found = assess(*write(COMPETITION, PAIR, a=a, b=b, s=0.2), effort=0)
    assert kinds(found) == fates
    assert invasion(found, "y", "x").rate == pytest.approx(0.98 * (1 - b), abs=1e-10)
    assert len(found.attractors) == (2 if D in fates else 1)


def test_bistable_competition_needs_no_noise(write, kinds):
    assert kinds(assess(*write(COMPETITION, PAIR, a=1.4, b=1.5, s=0), effort=1)) == [D, D]


@pytest.mark.parametrize(("b", "fate"), [(1.3, P), (1.499, P), (1.5, U), (1.501, U), (1.8, U)])
def test_cyclic_competition_persists_only_below_its_threshold(write, kinds, b, fate):
    found = assess(*write(CYCLE, TRIPLE, a=0.5, b=b), effort=0)
    assert kinds(found) == [fate] * 3
    assert not found.pending
    assert fate == P or "cycle" in found.fates["x"].reason


def test_the_ratio_dependent_case_is_not_called_persistent(write, invasion, kinds):
    equations = """
    dx = (x*(1 - x) - 2*x*y/(x + y))*dt + 0.1*x*dB1
    dy = (x*y/(x + y) - 0.3*y)*dt + 0.1*y*dB2"""
    found = assess(*write(equations, {"x": 1, "y": 0.01}))
    assert invasion(found, "x").rate == pytest.approx(0.995)
    assert invasion(found, "y", "x").rate == pytest.approx(0.695)
    assert kinds(found) == [E, E]


def test_gompertz_growth_withstands_any_noise(write, invasion, kinds):
    equations = "dx = x*(log(2/x) - y)*dt + 2*x*dB1\ndy = y*(x - 1 - y)*dt + 0.2*y*dB2"
    found = assess(*write(equations, PAIR), effort=1)
    assert kinds(found) == [P, E]
    assert invasion(found, "x").rate == math.inf
    # ln x is normal, with mean ln 2 - 2 and variance 2.
    assert invasion(found, "y", "x").rate == pytest.approx(2 / math.e - 1.02)


def test_a_rate_of_exactly_zero_is_undecided(write):
    fate = assess(*write("dx = x*(0.405 - x)*dt + 0.9*x*dB", {"x": 1})).fates["x"]
    assert (fate.kind, fate.pending) == (U, False)
    assert "is zero" in fate.reason


def test_an_open_rate_leaves_the_other_fate_decided(builtin, kinds):
    for effort, alpha2 in [(0, 0.5), (1, 0.5932)]:
        found = assess(*builtin("beddington-strong", "case-2b", alpha2=alpha2), effort=effort)
        assert kinds(found) == [P, U]
        assert found.pending and not found.exact


@pytest.mark.parametrize(
    ("equations", "initial"),
    [
        ("dx = 0.2*x*dt + 0.3*x*dB", {"x": 1}),
        ("dx = x*(1 - y)*dt + 0.1*x*dB1\ndy = y*(x - 1)*dt + 0.1*y*dB2", PAIR),
        ("dx = x*(1 - x + 2*y)*dt + 0.1*x*dB1\ndy = y*(1 - y + 2*x)*dt + 0.1*y*dB2", PAIR),
        ("dx = x*(1 - x + y)*dt + 0.1*x*dB1\ndy = y*(1 - y + 1.0001*x)*dt + 0.1*y*dB2", PAIR),
        ("dx = x*(0.001 + 1/(1 + x))*dt + 0.01*x*dB", {"x": 0.5}),
        ("dx = x*0.0051*dt + 0.1*x*dB", {"x": 0.5}),
    ],
)
def test_unbounded_growth_is_never_called_a_fate(write, kinds, equations, initial):
    model, values = write(equations, initial)
    assert set(kinds(assess(model, values, effort=0))) == {U}
    for fate in assess(model, values, effort=1).fates.values():
        assert fate.kind == U
        assert "without bound" in fate.reason


def test_noise_can_tame_exponential_growth(write):
    fate = assess(*write("dx = 0.1*x*dt + x*dB", {"x": 1}), effort=1).fates["x"]
    assert (fate.kind, fate.rate) == (E, pytest.approx(-0.4))


def test_an_allee_effect_depends_on_the_start_only_without_noise(write, kinds):
    assert kinds(assess(*write(ALLEE, {"x": 0.8}, s=0), effort=0)) == [D]
    assert kinds(assess(*write(ALLEE, {"x": 0.8}, s=0.3), effort=1)) == [E]


def test_an_attractor_that_no_noise_reaches_is_not_overlooked(write, kinds):
    equations = "dx = x*((x - 0.3)*(1 - x) - 0.1*y)*dt\ndy = y*(x - 2)*dt + 0.3*y*dB"
    found = assess(*write(equations, PAIR), effort=1)
    assert kinds(found) == [U, U]
    assert "degenerate" in found.fates["x"].reason


def test_a_resident_with_two_attractors_decides_nothing(write, kinds):
    equations = """
    dx = x*(1 - x)*(x - 2)*(x - 3)*dt + s*x*dB1
    dy = y*(x - 2 - y)*dt + 0.1*y*dB2"""
    found = assess(*write(equations, {"x": 2.5, "y": 1}, s=0), effort=1)
    assert found.fates["y"].kind == U
    assert "attractor" in found.fates["y"].reason


def test_without_noise_the_threshold_is_r0(builtin, kinds, invasion):
    quiet = {"alpha1": 0.0, "alpha2": 0.0}
    assert kinds(assess(*builtin("beddington-strong", **quiet), effort=1)) == [P, P]
    found = assess(*builtin("beddington-strong", b2=1.0, sigma=1.0, a21=1 / 6, **quiet), effort=1)
    assert kinds(found) == [P, E]
    # (rate + 1)^3 = R0 = 1/4
    assert invasion(found, "y", "x").rate == pytest.approx(0.25 ** (1 / 3) - 1, abs=1e-9)


def test_a_population_that_starts_at_zero_is_absent(builtin, kinds):
    found = assess(*builtin("beddington-strong", y=0.0))
    assert kinds(found) == [P, E]
    assert found.fates["y"].absent
    found = assess(*builtin("beddington-strong", x=0.0))
    assert kinds(found) == [E, E]
    assert not found.fates["y"].absent
    assert kinds(assess(*builtin("logistic", x=0.0))) == [E]


def test_an_empty_stage_fills_from_the_other(builtin, kinds):
    assert kinds(assess(*builtin("stage-linear", x1=0.0), effort=1)) == [P, P, P]


def test_immigration_keeps_a_population_only_while_it_lasts(write, kinds):
    equations = "dx = ((1 - p)*0.5 - x - x*y)*dt + 0.1*x*dB1\ndy = y*(x - 0.2)*dt + 0.1*y*dB2"
    model, values = write(equations, PAIR, p=0.0)
    found = assess(model, values, effort=0)
    assert kinds(found) == [P, P]
    assert found.fates["y"].rate == pytest.approx(0.5 - 0.205)
    assert kinds(assess(model, values | {"p": 0.8}, effort=0)) == [P, E]
    assert kinds(assess(model, values | {"p": 1.0}, effort=0)) == [E, E]
    assert kinds(assess(model, values | {"p": 2.0}, effort=0)) == [E, E]


def test_a_class_that_only_follows_shares_the_fate_of_its_source(write, kinds):
    equations = """
    dS = (S*(1 - S) - beta*S*I + 0.1*R)*dt + 0.1*S*dB1
    dI = (beta*S*I - 0.5*I)*dt + 0.1*I*dB2
    dR = (0.3*I - 0.2*R)*dt + 0.1*R*dB3"""
    model, values = write(equations, {"S": 1, "I": 0.1, "R": 0}, beta=2.0)
    assert kinds(assess(model, values, effort=1)) == [P, P, P]
    assert kinds(assess(model, values | {"beta": 0.4}, effort=1)) == [P, E, E]


def test_a_running_total_does_not_disturb_the_rest(write, kinds):
    found = assess(*write("dx = x*(1 - x)*dt + 0.1*x*dB\ndH = 0.2*x*dt", {"x": 1, "H": 0}))
    assert kinds(found) == [P, U]
    assert found.populations == ("x",)


@pytest.mark.parametrize(
    ("equations", "reason"),
    [
        ("dx = -x*dt + dB", "either sign"),
        ("dx = x*(3 - x + log(x))*dt + 0.2*x*dB", "no finite value"),
        ("dx = x*(1 - 0.01*t - x)*dt + 0.2*x*dB", "not periodically"),
        ("dx = x*(sin(t^2) - x)*dt + 0.2*x*dB", "not periodically"),
    ],
)
def test_a_model_outside_the_theory_says_why(write, equations, reason):
    fate = assess(*write(equations, {"x": 1})).fates["x"]
    assert (fate.kind, fate.pending) == (U, False)
    assert reason in fate.reason


def _competitors(count):
    names = [f"x{k}" for k in range(count)]
    lines = (
        f"d{x} = {x}*({1 - k / 7} - 0.7*{x} - 0.3*({' + '.join(names)}))*dt + 0.1*{x}*dB{k}"
        for k, x in enumerate(names)
    )
    return "\n".join(lines), dict.fromkeys(names, 0.5)


@pytest.mark.parametrize("count", [6, 7])
def test_competitors_keep_those_that_the_linear_balance_admits(write, kinds, count):
    # With the n best present, the total is their summed growth over 0.7 + 0.3 n.
    growth = [0.995 - k / 7 for k in range(count)]
    totals = [total / (1 + 0.3 * n) for n, total in enumerate(itertools.accumulate(growth))]
    kept = next(n for n in range(1, 6) if growth[n] < 0.3 * totals[n - 1])
    assert kinds(assess(*write(*_competitors(count)), effort=0)) == [P] * kept + [E] * (
        count - kept
    )


def test_too_many_communities_get_a_message(write, monkeypatch):
    monkeypatch.setattr(inquiry, "MOST_COMMUNITIES", 10)
    fate = assess(*write(*_competitors(7)), effort=0).fates["x0"]
    assert fate.kind == U
    assert "too many communities" in fate.reason


@pytest.mark.parametrize(("size", "pace"), [(1e8, 1), (1e-6, 1), (1, 1e4), (1, 1e-4)])
def test_the_units_do_not_matter(builtin, invasion, size, pace):
    model, values = builtin("beddington-strong", "case-2b")
    scaled = dict(values)
    scaled |= {name: values[name] * size for name in ("k", "m1", "x", "y")}
    scaled |= {name: values[name] * pace for name in ("b1", "b2", "a12", "a21", "sigma")}
    scaled |= {name: values[name] * pace**0.5 for name in ("alpha1", "alpha2")}
    plain, other = (invasion(assess(model, v, effort=1), "y", "x") for v in (values, scaled))
    assert other.rate / pace == pytest.approx(plain.rate, abs=plain.se)


def test_an_assessment_can_be_cancelled_and_refuses_a_wild_effort(builtin):
    progress = Progress()
    progress.cancel()
    with pytest.raises(Cancelled):
        assess(*builtin("beddington-strong"), progress=progress)
    with pytest.raises(InputError, match="effort"):
        assess(*builtin("beddington-strong"), effort=40)

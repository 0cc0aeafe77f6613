"""Branches of equilibria against values found by hand or from exact polynomial roots."""

import math

import numpy as np
import pytest
from pytest import approx

import preyscope
from preyscope.simulation.analysis.skeleton.equilibria import find_equilibria


@pytest.fixture
def bare(diagram_of):
    return lambda study, vary: diagram_of(study, vary, cycles=False)


def places(diagram):
    return [(point.kind, *point.parameters.values()) for point in diagram.points]


def test_rosenzweig_macarthur(bare, named):
    diagram = bare(named("rosenzweig"), "K=0.5:8")
    invasion, hopf = diagram.points
    assert places(diagram) == [("transcritical", approx(1, 1e-10)), ("hopf", approx(3, 1e-10))]
    assert (invasion.state, invasion.invaders) == (approx({"x": 1, "y": 0}), ("y",))
    assert hopf.state == approx({"x": 1, "y": 4 / 3})
    assert (hopf.period, hopf.lyapunov) == approx((math.tau * 6**0.5, -(6**0.5) / 10))
    stable = sorted((b.values.min(), b.values.max()) for b in diagram.branches if b.stable)
    assert np.array(stable) == approx(np.array([(0.5, 1), (1, 3)]))
    assert len(diagram.branches) == 5 and not diagram.problems
    assert all((branch.states >= 0).all() for branch in diagram.branches)


def test_bazykin_and_its_neutral_saddle(bare, named):
    low, hopf, high = bare(named("bazykin"), "d=0.05:0.4").points
    assert [p.kind for p in (low, hopf, high)] == ["fold", "hopf", "fold"]
    found = [p.parameters["d"] for p in (low, hopf, high)]
    assert found == approx([0.13088084, 0.21885772, 0.23945621], abs=1e-8)
    assert low.state == approx({"x": 46.236975, "y": 10.480989})
    assert (hopf.period, hopf.lyapunov) == approx((12.441023, -0.016591), abs=1e-6)
    assert [p.kind for p in bare(named("bazykin", a=0.5), "d=0.05:0.4").points] == ["fold"] * 2


@pytest.mark.parametrize(
    ("name", "vary", "value", "period", "lyapunov"),
    [
        ("allee", "m=0.19:0.22", 0.2, 18.137994, 0.338291),
        ("kernel", "alpha=0.2:2", 0.5, 2 * math.tau, -1 / 35),
        # Wright's equation has the coefficient -(3π - 2)/(10 + 2.5π²), for a frequency of 1.
        (
            "hutchinson",
            "tau=0:3",
            math.pi / 2,
            math.tau,
            (2 - 3 * math.pi) / (10 + 2.5 * math.pi**2),
        ),
    ],
)
def test_hopf_points(bare, named, name, vary, value, period, lyapunov):
    [hopf] = bare(named(name), vary).points
    assert (*hopf.parameters.values(), hopf.period) == approx((value, period), 1e-7)
    assert hopf.lyapunov == approx(lyapunov, abs=1e-6)
    assert hopf.criticality == ("supercritical" if lyapunov < 0 else "subcritical")


def test_a_long_delay_has_a_hopf_point_in_each_turn(bare, named):
    found = [point.parameters["tau"] for point in bare(named("hutchinson"), "tau=0.5:22").points]
    assert found == approx(math.pi / 2 + math.tau * np.arange(4), 1e-8)


def test_units_and_a_log_axis_change_nothing(bare, study_of):
    equations = "dx = (x*(1 - x/K) - 1e4*x*y/(1 + x/1e7))*dt\ndy = (x*y/(1e7 + x) - y/2)*dt"
    diagram = bare(study_of(equations, {"x": 1, "y": 1}, {"K": 1}), "K=1e3:1e11:log")
    assert places(diagram) == [("transcritical", approx(1e7)), ("hopf", approx(3e7))]


def test_the_start_need_not_be_near_any_equilibrium(bare, study_of):
    study = study_of("dx = x*((x - 1e6)*(5e6 - x) - p)*dt", {"x": 1e-9}, {"p": 0})
    assert places(bare(study, "p=0:1e13")) == [("fold", approx(4e12))]


def test_an_isola_is_found_and_closed(bare, study_of):
    study = study_of("dx = x*(0.04 - (x - 2)^2 - (p - 1)^2)*dt", {"x": 1}, {"p": 0})
    diagram = bare(study, "p=0:2")
    assert places(diagram) == [("fold", approx(0.8)), ("fold", approx(1.2))]
    assert not diagram.problems


def test_a_branch_that_lives_between_two_close_invasions_is_found(bare, study_of):
    study = study_of("dx = x*(1e-6 - (p - 0.7)^2 - x)*dt", {"x": 1}, {"p": 0})
    diagram = bare(study, "p=0:2")
    assert places(diagram) == [("transcritical", approx(0.699)), ("transcritical", approx(0.701))]
    assert max(branch.states.max() for branch in diagram.branches) == approx(1e-6, 0.02)


def test_stages_invade_together(bare, study_of):
    equations = "dj = (b*a - 2*j)*dt\nda = (j - a/2 - a^2)*dt"
    diagram = bare(study_of(equations, {"j": 1, "a": 1}, {"b": 2}), "b=0:3")
    [point] = diagram.points
    assert (point.kind, point.parameters["b"], point.invaders) == (
        "transcritical",
        approx(1),
        ("j", "a"),
    )
    [alive] = [branch for branch in diagram.branches if branch.states.any()]
    assert alive.stable and alive.values.min() == approx(1, abs=1e-4) and not diagram.problems


def test_a_harvested_population_stays_above_zero_and_a_free_state_does_not(bare, study_of):
    harvested = bare(study_of("dx = (x*(1 - x) - h*(1 + x))*dt", {"x": 1}, {"h": 0.1}), "h=0:7")
    assert places(harvested) == [("fold", approx(3 - 8**0.5))]
    free = bare(study_of("dx = (p + x - x^3)*dt", {"x": 1}, {"p": -0.1}), "p=-1:1")
    assert places(free) == [("fold", approx(-2 / 27**0.5)), ("fold", approx(2 / 27**0.5))]


def test_branches_that_cross_away_from_zero(bare, study_of):
    diagram = bare(study_of("dx = x*(x - 1)*(p - x)*dt", {"x": 1}, {"p": 2}), "p=0.3:2")
    assert places(diagram) == [("transcritical", approx(1, 1e-7))]


def test_a_centre_is_undecided_and_has_no_hopf_point(bare):
    equations = 'equations = """dx = x*(r - y)*dt\ndy = y*(x - 1)*dt"""\n[parameters]\nr = 1\n'
    diagram = bare(preyscope.load(equations + "[initial]\nx = 1\ny = 2"), "r=0:2")
    assert not diagram.points and {b.stable for b in diagram.branches} == {False, None}
    assert "does not decide" in diagram.notes[0]


def test_a_conserved_total_keeps_its_first_value(bare, study_of):
    equations = "dS = (I - b*S*I)*dt\ndI = 0.5*(b*S*I - I)*dt"
    diagram = bare(study_of(equations, {"S": 3, "I": 0.5}, {"b": 1}), "b=0.1:2")
    assert places(diagram) == [("transcritical", approx(1 / 4))]
    assert diagram.notes == ("S + 2·I is conserved, at 4.",)
    assert all(branch.states @ [1, 2] == approx(4) for branch in diagram.branches)


def test_a_line_of_equilibria_is_left_out_and_named(bare, study_of):
    equations = "dx = x*(1 - x - 0.3*y)*dt\ndy = r*y*(1 - x - 0.3*y)*dt"
    diagram = bare(study_of(equations, {"x": 1, "y": 1}, {"r": 1}), "r=0.1:2")
    assert not diagram.points and "lines of equilibria" in diagram.problems[0]
    assert [branch.stable for branch in diagram.branches if branch.states.any()] == [None, None]


def test_a_branch_that_breaks_off_says_so(bare, study_of):
    diagram = bare(study_of("dx = x*(1 + sqrt(1 - p) - x)*dt", {"x": 1}, {"p": 0}), "p=0:2")
    assert "could not be followed past p = 1 " in diagram.problems[0]


@pytest.mark.parametrize(
    "model", ["holling-3", "stage-linear", "two-predators", "regime-switching"]
)
def test_the_branches_hold_what_a_search_at_one_value_finds(bare, model):
    study, random = preyscope.load(model), np.random.default_rng(5)
    rates = [p.name for p in study.model.parameters if p.role in ("rate", "memory")]
    for name in map(str, random.choice(rates, 2, replace=False)):
        diagram = bare(study, name)
        value = random.uniform(diagram.axis.low, diagram.axis.high)
        crossing = [b for b in diagram.branches if b.values.min() < value < b.values.max()]
        found = [(b.stable, b.states[np.argmin(np.abs(b.values - value))]) for b in crossing]
        expected = find_equilibria(study.model, study.values | {name: value})
        assert len(found) == len(expected), name
        for each in expected:
            state = approx(list(each.state.values()), rel=0.05, abs=0.01)
            assert any(stable == each.stable and list(x) == state for stable, x in found), name


def test_curves_in_two_parameters(diagram_of, named):
    diagram = diagram_of(named("bazykin"), "a=0.01:1", "d=0.001:3")
    assert places(diagram) == [
        ("cusp", approx(0.08876731, 2e-7), approx(2.802361, 2e-7)),
        ("bogdanov-takens", approx(0.4536243, 2e-7), approx(0.1751276, 3e-7)),
        ("bogdanov-takens", approx(0.8607045, 2e-7), approx(0.006058794, 2e-7)),
        ("cusp", approx(0.9012327, 2e-7), approx(0.003568419, 2e-7)),
    ]
    assert sorted(locus.kind for locus in diagram.loci) == ["fold", "hopf", "hopf", "transcritical"]
    [invasion] = [locus for locus in diagram.loci if locus.kind == "transcritical"]
    assert invasion.values[:, 0] == approx(0.99) and not diagram.problems


def test_the_hopf_curve_of_a_delay(diagram_of, named):
    [curve] = diagram_of(named("hutchinson"), "tau=0.5:3", "r=0.2:2").loci
    assert curve.values.prod(axis=1) == approx(math.pi / 2, 1e-9)
    assert curve.values.max(axis=0) == approx([3, 2])


def test_an_invasion_is_found_on_a_branch_that_runs_off_to_infinity(bare):
    study = preyscope.load("two-predators-instant").with_values({"r1": 40})
    # The prey alone rests at r1/a11, and feeds a predator from r2/a21 = 100 on.
    assert places(bare(study, "a11=0:1.2")) == [("transcritical", approx(0.4))]

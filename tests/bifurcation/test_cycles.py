"""Limit cycles and orbits against fixed points of return maps and closed forms."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import preyscope


def at_end(cycles, value):
    [k] = np.flatnonzero(cycles.values == value)
    return [*cycles.low[k], *cycles.high[k], cycles.periods[k]], cycles.multipliers[k]


def test_the_cycle_of_rosenzweig_macarthur(diagram_of, named):
    [cycles] = diagram_of(named("rosenzweig"), "K=0.5:4").cycles
    shape, multiplier = at_end(cycles, 4)
    assert shape == approx([0.140143, 0.367823, 3.156552, 2.704029, 18.436294], abs=1e-6)
    assert cycles.stable and multiplier == approx(0.08692, abs=1e-5)


def test_cycles_that_are_born_outside_the_range_and_fold_inside_it(diagram_of, named):
    diagram = diagram_of(named("allee"), "m=0.201:0.22")
    [fold], (small, large) = diagram.points, diagram.cycles
    assert (fold.kind, small.stable, large.stable) == ("cycle-fold", False, True)
    assert fold.parameters["m"] == approx(0.205857, abs=5e-7)
    for cycles, expected, size in (
        (small, [0.129598, 0.294798, 18.522838], 1.0271),
        (large, [0.010609, 0.879214, 36.754196], 0.2783),
    ):
        shape, multiplier = at_end(cycles, 0.201)
        assert shape[::2] == approx(expected, abs=1e-6)
        assert multiplier == approx(size, abs=1e-4)


def test_cycles_that_fold_outside_the_range_come_back(diagram_of, named):
    diagram = diagram_of(named("allee"), "m=0.199:0.203")
    assert [(c.stable, c.values.min(), c.values.max()) for c in diagram.cycles] == [
        (False, approx(0.2), 0.203),
        (True, 0.199, 0.203),
    ]


def test_a_branch_between_two_hopf_points_is_followed_once(diagram_of, study_of):
    equations = "g = p*(1 - p) - x^2 - y^2\ndx = (g*x - 2*y)*dt\ndy = (g*y + 2*x)*dt"
    [cycles] = diagram_of(study_of(equations, {"x": 1, "y": 1}, {"p": 0}), "p=-1:2").cycles
    p = cycles.values
    assert sorted(p[[0, -1]]) == approx([0, 1], abs=1e-9)
    assert cycles.high[:, 0] ** 2 == approx(p * (1 - p), abs=1e-7)
    assert cycles.multipliers == approx(np.exp(-2 * math.pi * p * (1 - p)), abs=1e-6)


def test_the_period_doublings_of_the_food_chain(diagram_of):
    diagram = diagram_of(preyscope.load("food-chain"), "b1=2:2.385", orbits="never")
    hopf, first, second = diagram.points
    assert (hopf.parameters["b1"], hopf.period) == approx((2.1137865, 55.248793), 1e-7)
    assert hopf.lyapunov == approx(-6.1923, abs=1e-4)
    assert {first.kind, second.kind} == {"period-doubling"}
    assert [first.parameters["b1"], second.parameters["b1"]] == approx([2.2908832, 2.3780024], 1e-7)
    # Without the top predator there is a cycle too, which it invades.
    assert [c.stable for c in diagram.cycles if not c.high[:, 2].any()] == [False]


def test_a_period_doubling_has_the_multiplier_minus_one_by_plain_integration(diagram_of):
    point = diagram_of(preyscope.load("food-chain"), "b1=2.25:2.3", orbits="never").points[-1]

    def drift(_, state):
        x, y, z = state
        eaten, hunted = 5 * x * y / (1 + point.parameters["b1"] * x), 0.1 * y * z / (1 + 2 * y)
        return [x * (1 - x) - eaten, eaten - hunted - 0.4 * y, hunted - 0.01 * z]

    # A complex step in each direction gives the monodromy matrix.
    start = np.array(list(point.state.values()))
    paths = (
        solve_ivp(drift, (0, point.period), start + 1e-20j * step, "DOP853", rtol=1e-12, atol=1e-14)
        for step in np.eye(3)
    )
    ends = np.array([path.y[:, -1] for path in paths])
    assert ends[0].real == approx(start, 1e-7)
    # The multiplier moves by about 9 for each unit of b1, so this holds b1 to seven digits.
    assert np.linalg.eigvals(ends.imag * 1e20).real.min() == approx(-1, abs=1e-6)


def test_a_species_invades_a_cycle_and_a_torus_is_born(diagram_of, study_of):
    circle = "g = 1 - x^2 - y^2\ndx = (g*x - y)*dt\ndy = (g*y + x)*dt\n"
    rider = "dz = z*(p - 2*x^2 - z)*dt\nh = p - 0.5 - u^2 - v^2 - x^2 - y^2 + 1\n"
    rider += "du = (h*u - 0.3*v)*dt\ndv = (h*v + 0.3*u)*dt"
    study = study_of(circle + rider, {"x": 1, "y": 0, "z": 1, "u": 0.1, "v": 0}, {"p": 0})
    points = diagram_of(study, "p=0.1:1.4", orbits="never").points
    found = {p.kind: p.parameters["p"] for p in points if p.period == approx(math.tau) and p.high}
    assert found == approx({"torus": 0.5, "cycle-transcritical": 1.0})


def test_a_cycle_that_no_hopf_point_leads_to_is_found_and_its_end_explained(diagram_of, named):
    diagram = diagram_of(named("bazykin"), "d=0.05:0.4")
    spans = sorted((c.values.min(), c.values.max()) for c in diagram.cycles)
    # The first ends on the fold, in a saddle-node on the cycle.
    assert spans[0] == approx((0.05, 0.13088), abs=1e-4) and spans[1][1] == approx(0.21885772)
    assert "d = 0.196564" in diagram.notes[0] and "grows without bound" in diagram.notes[0]
    assert not diagram.problems and not diagram.orbits


def test_a_canard_explosion_is_followed_through(diagram_of, study_of):
    study = study_of("dx = 20*(y - x^3/3 + x)*dt\ndy = (a - x)*dt", {"x": 1, "y": 0}, {"a": 0})
    diagram = diagram_of(study, "a=0.5:1.5")
    [cycles] = diagram.cycles
    assert (cycles.stable, cycles.values.min(), diagram.notes) == (True, 0.5, ())
    # It explodes at 1 - ε/8 - 3ε²/32 - 173ε³/1024.
    middling = np.abs(cycles.low[:, 0] + 1) < 0.5
    assert middling.any() and cycles.values[middling] == approx(0.993494, abs=1e-5)


def test_with_a_delay_the_cycles_are_simulated(diagram_of, named):
    [cycles] = diagram_of(named("hutchinson"), "tau=1.5:1.7:21").cycles
    assert cycles.method == "simulation" and cycles.values[0] == approx(math.pi / 2)
    # Wright's equation has the amplitude sqrt(40 (tau - π/2)/(3π - 2)) at first.
    k = np.argmin(np.abs(cycles.values - 1.6))
    amplitude = math.log(cycles.high[k, 0] / cycles.low[k, 0]) / 2
    assert amplitude == approx((40 * (1.6 - math.pi / 2) / (3 * math.pi - 2)) ** 0.5, 0.02)
    assert cycles.periods[k] == approx(4 * 1.6, 0.01)


def test_the_orbits_under_seasons(diagram_of, study_of):
    study = study_of("dx = (2 + sin(w*t) - x)*dt", {"x": 1}, {"w": 1})
    diagram = diagram_of(study, "w=0.5:3:6")
    assert not diagram.branches and len(diagram.orbits) == 6
    for orbit in diagram.orbits:
        swing = (1 + orbit.value**2) ** -0.5
        assert (orbit.maxima[0], orbit.minima[0]) == (
            approx(2 + swing, 1e-3),
            approx(2 - swing, 1e-3),
        )
        assert (orbit.motion, orbit.period) == ("periodic", approx(math.tau / orbit.value, 1e-4))


@pytest.mark.parametrize(("r", "peaks"), [(1.5, 1), (2.3, 2), (2.6, 4), (3.0, None)])
def test_impulses_that_follow_rickers_map_double_into_chaos(diagram_of, study_of, r, peaks):
    pulse = '[impulses.breed]\nevery = 1\nset = { x = "2*x*exp(r*(1 - x))" }'
    study = study_of("dx = -log(2)*x*dt", {"x": 0.3}, {"r": r}, pulse)
    orbit = diagram_of(study, ("r", r, r + 0.01, 2)).orbits[0]
    assert orbit.motion == ("periodic" if peaks else "irregular")
    if peaks:
        assert orbit.period == approx(peaks)

"""Tipping times against reference values, closed forms, and one method against another."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

from preyscope.models.text.errors import InputError
from preyscope.simulation.analysis.skeleton.attractors import find_skeleton
from preyscope.simulation.analysis.tipping import chain
from preyscope.simulation.analysis.tipping.times import Effort, Landscape
from preyscope.simulation.progress import Cancelled, Progress

GRAZING = "dx = (x*(1 - x/10) - 2*x^2/(1 + x^2))*dt + s*x*dB1"
WELLS = "dx = (x - x^3)*dt + s*dB1"
ALLEE = "dx = x*(x/2 - 1)*(1 - x/10)*dt + s*{}*dB1"


@pytest.fixture
def times(write):
    def found(equations, initial="x", method="auto", paths=400, dt=0.02, progress=None, **values):
        model, values = write(equations, dict.fromkeys(initial, 1), **values)
        landscape = Landscape(find_skeleton(model, values), model.system(values))
        effort = Effort(method, paths, dt, seed=1)
        transitions = landscape.transitions(values, effort, progress or Progress())
        return {(each.source, each.target): each for each in transitions}

    return found


def agrees(transition, exact):
    return abs(transition.mean_time - exact) < 4 * transition.se < 0.6 * exact


@pytest.mark.parametrize(
    ("s", "expected"),
    [
        (0.25, (229.0731, 717.9232, 138.9461, 244.5820)),
        (0.12, (2.094343e7, 1.468923e6, 1.179329e7, 6.417548e5)),
    ],
)
def test_quadrature_gives_the_reference_times(times, s, expected):
    found = times(GRAZING, s=s)
    down, up = found[1, 0], found[0, 1]
    assert (down.method, down.se) == ("quadrature", 0)
    computed = down.mean_time, up.mean_time, down.threshold_time, up.threshold_time
    assert computed == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_quadrature_agrees_with_nested_integrals_in_any_units(times, seed):
    random = np.random.default_rng(seed)
    tilt, s, unit = random.uniform(-0.2, 0.2), random.uniform(0.3, 1), 10 ** random.uniform(-4, 4)
    found = times("dx = u*(x/u - (x/u)^3 + a)*dt + u*s*dB1", u=unit, a=tilt, s=s)
    low, _, high = sorted(np.roots([-1, 0, 1, tilt]).real)

    def potential(x):
        return 2 / s**2 * (x**2 / 2 - x**4 / 4 + tilt * x)

    def outer(y):
        return quad(lambda z: math.exp(potential(z) - potential(y)), -6, y)[0]

    assert found[0, 1].mean_time == pytest.approx(2 / s**2 * quad(outer, low, high)[0], rel=1e-6)


def test_a_time_past_the_floats_follows_kramers_law(times):
    slow = times(WELLS, s=0.02)[0, 1]
    kramers = math.log10(math.sqrt(2) * math.pi) + 0.5 / 0.02**2 / math.log(10)
    assert slow.log10_time == pytest.approx(kramers, abs=1e-3)
    assert slow.mean_time == math.inf and "finite" in slow.reason


def test_zero_is_reached_under_demographic_noise_alone(times):
    environmental = times(ALLEE.format("x"), s=0.8)
    assert environmental[1, 0].mean_time == math.inf
    assert "without ever reaching" in environmental[1, 0].reason
    assert math.isfinite(environmental[1, 0].threshold_time)
    assert environmental[0, 1].probability == 0 and "absent" in environmental[0, 1].reason

    def potential(x):
        return 2 / 1.8**2 * (-(x**3) / 60 + 0.3 * x**2 - x)

    def outer(y):
        return quad(lambda z: math.exp(potential(z) - potential(y)) / z, y, 40)[0]

    demographic = times(ALLEE.format("sqrt(x)"), s=1.8)[1, 0]
    assert demographic.mean_time == pytest.approx(2 / 1.8**2 * quad(outer, 0, 10)[0], rel=1e-6)


def test_a_path_that_may_die_out_has_no_mean_time(times):
    up = times(GRAZING, s=1.5)[0, 1]
    assert up.mean_time == math.inf and 0 < up.probability < 1 and "lost" in up.reason


@pytest.mark.parametrize("equations", [GRAZING, GRAZING + "\ndy = (x - y)*dt"])
def test_without_noise_nothing_tips(times, equations):
    found = times(equations, "xy" if "dy" in equations else "x", s=0)
    assert [(t.mean_time, t.reason[:8]) for t in found.values()] == [(math.inf, "No noise")] * 2


def test_simulation_agrees_with_quadrature(times):
    found = times(GRAZING, method="simulation", s=0.25)
    assert agrees(found[1, 0], 229.0731) and agrees(found[0, 1], 717.9232)


def test_splitting_agrees_with_quadrature_past_a_million(times):
    found = times(GRAZING, method="splitting", paths=100, dt=0.05, s=0.12)
    assert agrees(found[0, 1], 1.468923e6) and agrees(found[1, 0], 2.094343e7)


def test_rare_tipping_in_a_turned_plane_is_split(times):
    """Along the diagonal these are the two wells, and across it a spring."""
    turned = """u = (x + y)/sqrt(2)
    dx = ((2*u - u^3)/sqrt(2) - x)*dt + s*dB1
    dy = ((2*u - u^3)/sqrt(2) - y)*dt + s*dB2"""
    exact = times(WELLS, s=0.2)[0, 1].mean_time
    found = times(turned, "xy", paths=100, dt=0.05, s=0.2)
    assert exact > 1e6
    assert all(each.method == "splitting" and agrees(each, exact) for each in found.values())


def test_times_through_a_third_attractor_add_up(times):
    wells = "dx = (0.1 - x*(x^2 - 1)*(x^2 - 4)/4)*dt + s*dB1"
    exact, simulated = (times(wells, method=m, dt=0.01, s=0.9) for m in ("auto", "simulation"))
    assert len(exact) == 6
    assert all(agrees(simulated[pair], exact[pair].mean_time) for pair in exact)


@pytest.mark.parametrize("seed", range(5))
def test_the_chain_solves_its_linear_equations(seed):
    rates = np.random.default_rng(seed).uniform(0.1, 2, (4, 5)) * (1 - np.eye(4, 5))
    rates[:, -1] = 0
    exits = [chain.Exits("simulation", row, np.zeros((5, 5))) for row in rates]
    generator = rates[:3, :3] - np.diag(rates[:3].sum(axis=1))
    expected = np.linalg.solve(generator, -np.ones(3))
    found = np.array([chain.hitting(exits, source, 3) for source in range(3)])
    assert found == pytest.approx(np.column_stack([expected, np.zeros(3), np.ones(3)]))


def test_a_species_that_is_absent_never_returns(times):
    rivals = "dx = x*(1 - x - 2*y)*dt + s*x*dB1\ndy = y*(1 - y - 2*x)*dt + s*y*dB2"
    found = times(rivals, "xy", s=0.3)
    assert [(t.mean_time, t.probability) for t in found.values()] == [(math.inf, 0)] * 2


def test_a_delay_is_simulated_and_cannot_be_split(times):
    delayed = GRAZING.replace("x/10", "delay(x, 0.02)/10")
    exact = times(GRAZING, s=0.5)[0, 1].mean_time
    found = times(delayed, paths=200, s=0.5)[0, 1]
    assert found.method == "simulation" and agrees(found, exact)
    for method in ("splitting", "quadrature"):
        with pytest.raises(InputError, match=f"{method.capitalize()} needs"):
            times(delayed, method=method, s=0.5)


def test_splitting_can_be_cancelled(times):
    progress = Progress(lambda *_: progress.cancel())
    with pytest.raises(Cancelled):
        times(GRAZING, method="splitting", progress=progress, s=0.12)

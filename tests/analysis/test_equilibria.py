"""Equilibria, their stability, and the phase portrait."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

from preyscope.models.library.catalogue import load_builtin
from preyscope.simulation.analysis.skeleton.equilibria import find_equilibria
from preyscope.simulation.analysis.skeleton.portrait import phase_portrait

PAIR = {"x": 0.5, "y": 0.4}


def _listing(case):
    return [(pytest.approx(tuple(e.state.values())), e.kind) for e in find_equilibria(*case)]


def test_bistable_competition_has_four(write):
    case = write("dx = x*(1 - x - 2*y)*dt\ndy = y*(1 - y - 2*x)*dt", PAIR)
    assert _listing(case) == [
        ((0, 0), "unstable node"),
        ((1, 0), "stable node"),
        ((0, 1), "stable node"),
        ((1 / 3, 1 / 3), "saddle"),
    ]
    assert find_equilibria(*case)[-1].eigenvalues == pytest.approx([1 / 3, -1])


def test_several_on_one_face_are_all_found_whatever_the_start(write):
    for start in (0, 1e-3, 50):
        case = write("dx = x*(1 - x)*(x - 2)*(x - 3)*dt + x*dB", {"x": start})
        found = [(e.state["x"], e.stable) for e in find_equilibria(*case)]
        assert found == [(pytest.approx(x), x % 2 == 1) for x in range(4)]


@pytest.mark.parametrize("start", [(1e6, 0, 0.001), (1, 1, 1), (1e-9, 1e12, 0)])
def test_an_infection_whose_states_lie_decades_from_the_start(write, start):
    equations = """dT = (1e4 - 0.01*T - 2.4e-8*T*V)*dt
    dI = (2.4e-8*T*V - I)*dt
    dV = (3000*I - 23*V)*dt"""
    cells = 23 / (3000 * 2.4e-8)
    infected = 1e4 - 0.01 * cells
    assert _listing(write(equations, dict(zip("TIV", start, strict=True)))) == [
        ((1e6, 0, 0), "saddle"),
        ((cells, infected, 3000 * infected / 23), "stable focus"),
    ]


@pytest.mark.parametrize("noise", ["x*dB", "dB"])
def test_roots_that_lie_decades_apart(write, noise):
    case = write(f"dx = x*(1 - x/1e-7)*(1 - x/3)*(1 - x/1e9)*dt + {noise}", {"x": 1})
    found = [e.state["x"] for e in find_equilibria(*case)]
    assert found == pytest.approx([0, 1e-7, 3, 1e9], rel=1e-9, abs=0)


@settings(max_examples=25)
@given(st.lists(st.floats(-14, 14), min_size=4, max_size=4), st.floats(-7, 7))
@pytest.mark.parametrize(
    ("prey", "predator", "count"),
    [
        ("X*(X - 0.2)*(1 - X) - X*Y", "Y*(X - 0.7)", 4),
        ("X*(1 - X) - X*Y/(X + Y)", "Y*(X/(X + Y) - 0.5)", 3),
        ("X*(1 - X/9) - X*Y/(1 + X^2)", "Y*(X/(1 + X^2) - 0.3)", 4),
        ("3*X*exp(-X) - X - X*Y", "0.01 + Y*(X - 0.5)", 2),
    ],
)
def test_units_and_starts_change_nothing(write, prey, predator, count, decades, tempo):
    equations = f"dx = k*u*({prey})*dt\ndy = k*v*({predator})*dt"
    model, values = write(
        equations.replace("X", "(x/u)").replace("Y", "(y/v)"), PAIR, k=1, u=1, v=1
    )
    changed = {name: 10**d for name, d in zip("uvxyk", [*decades, tempo], strict=True)}
    plain, scaled = (find_equilibria(model, values | each) for each in ({}, changed))
    assert len(plain) == count and [e.kind for e in scaled] == [e.kind for e in plain]
    for one, other in zip(plain, scaled, strict=True):
        back = other.state["x"] / changed["u"], other.state["y"] / changed["v"]
        assert back == pytest.approx(tuple(one.state.values()))


def test_the_classical_cycle_is_a_centre(write):
    inside = find_equilibria(*write("dx = x*(4 - y)*dt\ndy = y*(x - 1)*dt", PAIR))[-1]
    assert (inside.kind, inside.stable) == ("centre", None)
    assert inside.eigenvalues == pytest.approx([2j, -2j])


@settings(max_examples=40)
@given(st.floats(-2, 7), st.floats(0.05, 0.9))
def test_enrichment_destabilises_where_the_formula_says(decades, d):
    model = load_builtin("holling-2")
    values = model.values() | {"K": 10**decades}
    r, k, a, h, c = (values[name] for name in ("r", "K", "a", "h", "c"))
    values["d"] = d * c / h
    x = values["d"] / (a * (c - values["d"] * h))
    inside = [e for e in find_equilibria(model, values) if all(e.state.values())]
    assert len(inside) == (x < k)
    for equilibrium in inside:
        y = r * (1 - x / k) * (1 + a * h * x) / a
        assert tuple(equilibrium.state.values()) == pytest.approx((x, y))
        assert equilibrium.stable == (k < 2 * x + 1 / (a * h))


@pytest.mark.parametrize("lag", [0.0, 0.2, 1.5, 1.65, 20.0])
def test_a_fixed_delay_gives_the_roots_of_its_characteristic_equation(write, lag):
    inside = find_equilibria(*write("dx = x*(1 - delay(x, tau))*dt", {"x": 0.5}, tau=lag))[-1]
    leading = complex(special.lambertw(-lag)) / lag if lag else -1
    assert inside.eigenvalues[0] == pytest.approx(leading, abs=1e-8)
    assert inside.stable == (lag < math.pi / 2)


def test_a_delay_that_drops_out_adds_no_roots(write):
    empty = find_equilibria(*write("dx = x*(1 - delay(x, 2))*dt", {"x": 0.5}))[0]
    assert empty.eigenvalues == pytest.approx([1])


@pytest.mark.parametrize(("rate", "stable"), [(0.45, False), (0.55, True)])
def test_a_chain_counts_in_the_stability(write, rate, stable):
    case = write("dx = x*(1 - memory(x, a, 2))*dt", {"x": 0.5}, a=rate)
    inside = find_equilibria(*case)[-1]
    assert (inside.stable, len(inside.eigenvalues)) == (stable, 3)


def test_states_of_either_sign(write):
    assert _listing(write("dx = (x - x^3)*dt + dB", {"x": 0.2})) == [
        ((0,), "unstable node"),
        ((-1,), "stable node"),
        ((1,), "stable node"),
    ]


def test_a_repeated_root_at_zero(write):
    assert _listing(write("dx = -x^3*dt + dB", {"x": 0.2})) == [((0,), "marginal point")]


def test_a_fold_is_listed_and_a_line_of_equilibria_is_not(write):
    fold = find_equilibria(*write("dx = x*(x - 2)^2*dt", {"x": 1}))
    assert [e.state["x"] for e in fold] == pytest.approx([0, 2])
    closed = write("dx = (0.3*y - 0.7*x*y)*dt\ndy = (0.7*x*y - 0.3*y)*dt", PAIR)
    assert [tuple(e.state.values()) for e in find_equilibria(*closed)] == [(0, 0)]


def test_what_has_no_proper_equilibrium_lists_none(write, builtin):
    assert find_equilibria(*builtin("seasonal")) == ()
    assert find_equilibria(*write("dx = 1*dt + dB", {"x": 1})) == ()
    neutral = find_equilibria(*write("dx = x*(1 - x - y)*dt\ndy = y*(1 - x - y)*dt", PAIR))
    assert [tuple(e.state.values()) for e in neutral] == [(0, 0), (1, 0), (0, 1)]
    assert find_equilibria(*builtin("ratio-dependent"))[0].kind == "singular point"


@pytest.mark.parametrize("log", [False, True])
def test_nullclines_and_arrows_follow_the_equations(write, log):
    case = write("dx = x*(1 - x/2 - y)*dt + x*dB\ndy = y*(x - 0.8)*dt", PAIR)
    low = 0.05 if log else -0.3
    portrait = phase_portrait(*case, ("y", "x"), ((low, 2), (low, 3)), (log, log))
    y, x = portrait.nullclines["x"].T
    assert y == pytest.approx(1 - x / 2, abs=2e-3)
    assert np.ptp(x) > 1.8
    assert portrait.nullclines["y"][:, 1] == pytest.approx(0.8, abs=1e-3)
    arrows = portrait.arrows.reshape(-1, 6, 2)
    tails, tips = arrows[:, 0], arrows[:, 1]
    y, x = (np.sqrt(tails * tips) if log else (tails + tips) / 2).T
    assert len(arrows) > 150 and min(x.min(), y.min()) >= 0
    assert (np.sign([x - 0.8, 1 - x / 2 - y]) == np.sign(tips - tails).T).all()


def test_a_pole_is_no_nullcline(write):
    case = write("dx = (1/(y - 1.003))*dt + dB1\ndy = -y*dt + dB2", PAIR)
    line = phase_portrait(*case, ("x", "y"), ((-2, 2), (-2, 2))).nullclines["x"]
    assert not np.isfinite(line).any()


def test_only_a_plane_has_a_portrait_and_only_an_instant_model_arrows(builtin):
    view = ((0, 1), (0, 1))
    assert phase_portrait(*builtin("stage-linear"), ("x1", "y"), view) is None
    assert phase_portrait(*builtin("beddington"), ("x", "y"), ((1, 1), (0, 1))) is None
    delayed, instant = (
        phase_portrait(*builtin(model), ("x", "y"), view)
        for model in ("beddington-strong", "beddington")
    )
    assert len(delayed.arrows) == 0 < len(instant.arrows)
    assert delayed.nullclines["y"] == pytest.approx(instant.nullclines["y"])


def test_a_fast_exchange_between_stages_hides_no_equilibrium(write):
    equations = """dy = (m2*p - m*y - 0.2*y)*dt
    dp = (m*y - m2*p + g*j - 0.1*p)*dt
    dj = (2*p/(1 + p/K) - g*j - 0.3*j)*dt"""
    model, values = write(equations, dict.fromkeys("ypj", 1), m=1, m2=1, g=1, K=1)
    for m, ratio, g, capacity in 10 ** np.random.default_rng(1).uniform(
        [0, -2, 0, -6], [5, 0.7, 5, 8], (60, 4)
    ):
        loss = 0.1 + ratio * m * 0.2 / (0.2 + m)
        adults = capacity * (2 * g / (g + 0.3) / loss - 1)
        found = find_equilibria(model, values | {"m": m, "m2": ratio * m, "g": g, "K": capacity})
        assert [e.state["p"] for e in found] == pytest.approx([0, adults], rel=1e-7, abs=0)

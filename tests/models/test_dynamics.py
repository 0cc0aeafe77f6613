"""Memories, delays, regimes, jumps, correlations and Stratonovich equations, as systems."""

import numpy as np
import pytest
from scipy import integrate, linalg, special, stats

from preyscope.models.reader import parse_model
from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.symbolic.structure import symbol
from preyscope.models.symbolic.system import NORMAL, REGIME, UNIFORM
from preyscope.models.text.errors import InputError

THREE = "dx = dB1\ndy = dB2\ndz = dB3", "x = 0\ny = 0\nz = 0"


def covariance(system, values):
    rows = np.array([[evaluate(g, values) for g in v.diffusion] for v in system.variables], float)
    return rows @ rows.T


@pytest.mark.parametrize("order", [1, 2, 7])
def test_a_chain_answers_an_impulse_with_the_gamma_kernel(system_of, order):
    system = system_of(f"dx = memory(x, a, {order})*dt", parameters="a = 1.5")
    links = system.variables[1:]
    jacobian = [[evaluate(v.drift.diff(w.symbol), {"a": 1.5}) for w in links] for v in links]
    impulse = [evaluate(v.drift.diff(symbol("x")), {"a": 1.5}) for v in links]
    assert system.variables[0].drift == links[-1].symbol
    for time in (0.3, 2.0, 6.0):
        response = linalg.expm(np.array(jacobian) * time) @ impulse
        assert response[-1] == pytest.approx(stats.gamma.pdf(time, order, scale=1 / 1.5))


def test_memories_of_one_source_share_their_links(system_of):
    system = system_of("dx = (memory(x, 1, 2) + memory(x, 1, 3) + memory(x, 2, 1))*dt")
    assert len(system.variables) == 1 + 3 + 1


def test_the_order_may_be_a_parameter(text_of):
    model = parse_model(text_of("dx = memory(x, n/T, n)*dt", parameters="n = 2\nT = 4"))
    values = model.values()
    assert [p.role for p in model.parameters] == ["order", "memory"]
    assert model.system(values) is model.system(values | {"T": 9})
    longer = model.system(values | {"n": 5})
    assert (len(longer.variables), longer.parameters) == (6, ("T",))
    assert evaluate(longer.variables[1].memory[0], values) == 5 / 4


def test_a_delayed_formula_is_that_formula_of_delayed_states(system_of):
    system = system_of(
        "dx = delay(x*y + t, tau)*dt\ndy = delay(delay(x, 1), tau)*dt", "x = 1\ny = 1", "tau = 2"
    )
    past = {(d.variable, float(evaluate(d.lag, {"tau": 2}))): d.name for d in system.delays}
    assert set(past) == {("x", 2), ("y", 2), ("x", 3)}
    values = {past["x", 2]: 3, past["y", 2]: 5, "t": 10, "tau": 2}
    assert evaluate(system.variables[0].drift, values) == 3 * 5 + 8


def test_a_delayed_memory_remembers_the_delayed_state(system_of):
    system = system_of("dx = delay(memory(x, 1, 1), 2)*dt", "x = 3")
    [delay] = system.delays
    assert system.variables[1].memory[1] == symbol(delay.name)
    assert list(system.start({"x": 3})) == [3, 3]


def test_regimes(text_of):
    rest = '[regimes]\nrates = [["-q", "q"], [2, -2]]'
    model = parse_model(
        text_of("dx = r*x*dt", "x = 1", "r = { by_regime = [0.5, -0.4] }\nq = 1", rest)
    )
    values = model.values() | {"q": 6}
    system = model.system(values)
    assert list(values) == ["r[1]", "r[2]", "q", "x"]
    drifts = [evaluate(system.variables[0].drift, values | {REGIME.name: k}) for k in (0, 1)]
    assert drifts == [0.5, -0.4]
    assert system.regime_shares(values) == pytest.approx([0.25, 0.75])
    with pytest.raises(InputError, match=r"Set r\[1\], r\[2\]"):
        model.validate(values | {"r": 1})


@pytest.mark.parametrize(
    ("size", "law"),
    [
        ("normal(m, 2)", stats.norm(0.5, 2)),
        ("uniform(-m, 2)", stats.uniform(-0.5, 2.5)),
        ("exponential(m)", stats.expon(scale=0.5)),
        ("lognormal(m, 0.3)", stats.lognorm(0.3, scale=np.exp(0.5))),
        ("exp(normal(m, 0.3)) - 1", stats.lognorm(0.3, -1, np.exp(0.5))),
    ],
)
def test_jump_sizes_have_their_law(system_of, size, law):
    rest = f'[jumps]\nN1 = {{ rate = "2*m", size = "{size}" }}'
    system = system_of("dx = 3*x*dN1", parameters="m = 0.5", rest=rest)
    [jump] = system.jumps

    def moment(power):
        def at(u):
            return evaluate(jump.size, {"m": 0.5, UNIFORM.name: u, NORMAL.name: special.ndtri(u)})

        return integrate.quad(lambda u: at(u) ** power, 0, 1)[0]

    assert [moment(1), moment(2)] == pytest.approx([law.moment(1), law.moment(2)], rel=1e-6)
    assert (evaluate(jump.rate, {"m": 0.5}), system.variables[0].jumps) == (1, (3 * symbol("x"),))


def test_one_name_is_one_noise(system_of):
    system = system_of("dx = 2*dW + dB1\ndy = -3*dW", "x = 0\ny = 0")
    assert covariance(system, {}).tolist() == [[5, -6], [-6, 9]]


@pytest.mark.parametrize(
    "rho", [(0.5, -0.2, 0.3), (0, 0, 0.9), (1, 1, 1), (-1, 0.5, -0.5), (-0.5,) * 3]
)
def test_independent_noises_give_the_declared_correlations(system_of, rho):
    values = dict(zip("abc", rho, strict=True))
    expected = np.array([[1, rho[0], rho[1]], [rho[0], 1, rho[2]], [rho[1], rho[2], 1]])
    for entries in (('"a"', '"b"', '"c"'), rho):
        rest = '[correlations]\n"B1 B2" = {}\n"B3 B1" = {}\n"B2 B3" = {}'.format(*entries)
        system = system_of(*THREE, "a = 0\nb = 0\nc = 0", rest)
        assert covariance(system, values) == pytest.approx(expected, abs=1e-7)


def test_stratonovich_equations_gain_the_ito_correction(system_of):
    system = system_of(
        "dx = x*dt + s*x*y*dB1\ndy = s*y*dB2",
        "x = 1\ny = 1",
        "s = 1",
        '[correlations]\n"B1 B2" = 0.6',
        top='calculus = "stratonovich"\n',
    )
    x, y, s = point = 2.0, 3.0, 0.5
    values = dict(zip("xys", point, strict=True))
    expected = [x + (s**2 * x * y**2 + 0.6 * s**2 * x * y) / 2, s**2 * y / 2]
    assert [evaluate(v.drift, values) for v in system.variables] == pytest.approx(expected)
    assert [evaluate(v.drift, values) for v in system.noise_free.variables] == [x, 0]


def test_populations_are_told_from_states_of_either_sign(system_of):
    system = system_of("dx = r*x*dt + sqrt(x)*dB1\ndr = (1 - r)*dt + dB2", "x = 1\nr = 1")
    assert [variable.positive for variable in system.variables] == [True, False]


def test_products_stay_as_written(system_of):
    drift = system_of("dx = x*(a - x)*(x - b)*dt", parameters="a = 1\nb = 2").variables[0].drift
    assert drift.is_Mul and len(drift.args) == 3


@pytest.mark.parametrize(
    ("rest", "reason", "place"),
    [
        ("[regimes]\nrates = [[-1, 1], [2, -3]]", "must sum to 0", "2, -3]]"),
        ("[regimes]\nrates = [[1, -1], [2, -2]]", "must be 0 or more", "-1], [2, -2]]"),
        ("[regimes]\nrates = [[-1, 1]]", "square table", "[[-1, 1]]"),
        ("r = { by_regime = [1, 2] }", "no [regimes]", "{ by_regime = [1, 2] }"),
        ('[correlations]\n"B1 B2" = 1.5', "from -1 to 1", "1.5"),
        ('[correlations]\n"B1 B4" = 0.5', "no", '"B1 B4" = 0.5'),
        ('[correlations]\n"B1 B2" = 0.9\n"B2 B3" = 0.9', "positive semidefinite", "0.9"),
        ('[jumps]\nN1 = { rate = 1, size = "x" }', "x varies", 'x" }'),
        ("[jumps]\nN1 = { rate = -1 }", "0 or more", "-1 }"),
        ("[jumps]\nN1 = { size = 1 }", "needs an entry rate", "N1 = { size = 1 }"),
    ],
)
def test_faults_of_the_noise_tables(refusal, text_of, rest, reason, place):
    found, rest_of_line = refusal(text_of(*THREE, rest=rest))
    assert (reason in found, rest_of_line) == (True, place)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"n": 2.5}, "whole number from 1 to 100"),
        ({"n": 10**9}, "whole number from 1 to 100"),
        ({"a": 0}, r"rate of a memory \(a\) is 0"),
        ({"tau": -1}, "lag of a delay"),
        ({"x": -1}, "it is a population"),
        ({"a": float("nan")}, "finite number"),
        ({"Tau": 1}, "Did you mean tau"),
    ],
)
def test_values_that_the_equations_cannot_take(text_of, change, reason):
    equations = "dx = (memory(x, a, n) - x*delay(x, tau))*dt"
    model = parse_model(text_of(equations, parameters="a = 1\nn = 1\ntau = 1"))
    with pytest.raises(InputError, match=reason):
        model.validate(model.values() | change)

"""Imports against what XPPAUT itself computed from the same files."""

from functools import partial
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from preyscope.models.reader import parse_model, parse_ode, read_model
from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.symbolic.system import REGIME
from preyscope.simulation.engine.ensemble import Ensemble

FOLDER = Path(__file__).parent / "xppaut"
imported = partial(parse_ode, name="test")


def both(name):
    model = read_model(FOLDER / f"{name}.ode")
    return model.values(), model.system(model.values()), np.loadtxt(FOLDER / f"{name}.dat")


def drifts(system, values):
    return np.array([evaluate(variable.drift, values) for variable in system.variables], float)


@pytest.mark.parametrize("name", ["community", "operators", "arrays", "names"])
def test_solutions_agree(name):
    values, system, output = both(name)
    times = output[:, 0] - output[0, 0]

    def slope(t, state):
        return drifts(system, values | dict(zip(system.names, state, strict=True)) | {"t": t})

    ours = solve_ivp(
        slope, (0, times[-1]), system.start(values), t_eval=times, rtol=1e-9, atol=1e-11
    )
    # Where the season switches, XPPAUT's fixed step errs by up to dt times the switch: 5e-5.
    tolerance = 1e-4 if name == "community" else 1e-6
    states = ours.y.T
    assert states == pytest.approx(
        output[:, 1 : 1 + len(system.names)], rel=tolerance, abs=tolerance
    )


def test_delays_agree_and_the_history_is_zero_unless_given():
    values, system, output = both("delay")
    ensemble = Ensemble(system, values, paths=1, dt=0.001, seed=0)
    for row in output[1:]:
        ensemble.advance(1500)
        # The history of y jumps at 0, which both programs resolve to one step.
        assert ensemble.state[:, 0] == pytest.approx(row[1:], abs=4e-3)


@pytest.mark.parametrize(("name", "expected"), [("ito", -0.4), ("stratonovich", 0.1)])
def test_the_method_decides_the_calculus(name, expected):
    values, system, output = both(name)
    [x] = system.variables
    assert evaluate(x.drift, values) - evaluate(x.diffusion[0], values) ** 2 / 2 == pytest.approx(
        expected
    )
    assert output[-1, 2] == pytest.approx(expected, abs=3 / np.sqrt(output[-1, 0]))
    assert name in read_model(FOLDER / f"{name}.ode").notes[0].lower()


def test_markov_variables_spend_the_same_time_in_each_state():
    values, system, output = both("markov")
    by_regime = np.array([drifts(system, values | {REGIME.name: k}) for k in range(6)])
    assert by_regime[0].tolist() == [1, 0]
    # Both summands have a variance under 0.5 and forget within 0.5 units of time.
    error = np.sqrt(2 * 0.5 * 0.5 / output[-1, 0])
    assert system.regime_shares(values) @ by_regime == pytest.approx(
        output[-1, 1:3] / output[-1, 0], abs=3 * error
    )


def test_the_import_is_an_ordinary_model_file():
    model = read_model(FOLDER / "community.ode")
    assert parse_model(model.text) == model
    assert (model.name, model.run) == ("community", {"dt": 0.001, "t_end": 10})
    assert model.description.startswith("A seasonal predator")
    assert "total = X + Y" in model.text
    assert [(p.low, p.high) for p in model.parameters if p.name == "a"] == [(0, 2)]


def test_defaults_and_sets():
    model = imported("x'=a\np a=1\nset fast {a=5,x=2,dt=.1}")
    assert (model.run, model.values()) == ({"dt": 0.05, "t_end": 20}, {"a": 1, "x": 0})
    assert [model.values(example.id) for example in model.examples] == [
        model.values(),
        {"a": 5, "x": 2},
    ]


@pytest.mark.parametrize("option", ["meth=euler", "METHOD=E", "meth=eul"])
def test_only_the_first_letter_of_the_method_counts(option):
    assert imported(f"w w\nx'=x*w\n@ {option}").calculus == "ito"


def test_noise_is_found_in_functions_branches_and_sums():
    text = (
        "wiener w1,w2\nf(u,v)=u*v\nx'=1-f(x,2+w1)/4+if(x>0)then(w2)else(0)-w1\ninit x=3\n@ meth=e"
    )
    [x] = imported(text).system({"x": 3}).variables
    assert [evaluate(term, {"x": 3}) for term in (x.drift, *x.diffusion)] == [-0.5, -1.75, 1]


def test_a_file_saved_by_a_word_processor(tmp_path):
    clean = (FOLDER / "community.ode").read_text()
    saved = clean.replace("'", "’").replace("-", "–").replace(" ", "\xa0").replace("\n", "\r\n")
    (tmp_path / "community.ODE").write_bytes(saved.encode("utf-16"))
    model = read_model(tmp_path / "community.ODE")
    assert model.system(model.values()) == both("community")[1]


@pytest.mark.parametrize(
    ("line", "reason", "place"),
    [
        ("y(t+1)=y", "A map", "y(t+1)=y"),
        ("@ meth=discrete", "A map", "meth=discrete"),
        ("global 1 x-1 {x=0}", "global", "global 1 x-1 {x=0}"),
        ("table w w.tab", "table", "table w w.tab"),
        ("volt u=1", "volterra", "volt u=1"),
        ("u(t)=int{exp(-t)#u}", "An integral", "int{exp(-t)#u}"),
        ("bdry x-1", "bdry", "bdry x-1"),
        ("#include other.ode", "#include", "#include other.ode"),
        ("0=x-1", "algebraic", "0=x-1"),
        ("y'=ran(1)", "function ran", "ran(1)"),
        ("y'=sum(0,3)of(i')", "sum", "sum(0,3)of(i')"),
        ("w w\ny'=1+w^2", "wiener variable", "w^2"),
        ("y'=2*typo", "typo is not defined", "typo"),
        ("y[1..2]'=z[j]", "z1 is not defined", "z[j]"),
        ("p a=1/2", "not a plain number", "a=1/2"),
        ("p a=0,5", "decimal mark", "5"),
        ("p X=1", "already in use", "X=1"),
        ("y'=delay(x,1)\nx(0)=sin(t)", "history that changes", "sin(t)"),
        ("markov z 2\n{0} {x}\n{1} {0}", "depends on x", "x}"),
        ("a=b\nb=a", "in terms of itself", "b=a"),
        ("y'=9^(9^(9^9))", "too large", "y'=9^(9^(9^9))"),
        ("y[1..99999999]'=1", "at most 5,000", "[1..99999999]'=1"),
        ("@ dt=-0.1", "above 0", "dt=-0.1"),
    ],
)
def test_refused_by_name_and_line(refusal, line, reason, place):
    found, rest_of_line = refusal(f"x'=1\n{line}\n", imported)
    assert (reason in found, rest_of_line) == (True, place)


def test_a_file_name_that_is_no_text_gives_a_model_that_can_be_saved():
    model = parse_ode("x'=-x", "r\udce4uber")
    assert model.name == "r?uber"
    assert b"r?uber" in model.text.encode()

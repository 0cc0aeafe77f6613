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
from preyscope.simulation.engine.run import Run
from preyscope.simulation.engine.simulate import simulate
from preyscope.simulation.study import Study

FOLDER = Path(__file__).parent / "xppaut"
imported = partial(parse_ode, name="test")


def both(name):
    model = read_model(FOLDER / f"{name}.ode")
    return model.values(), model.system(model.values()), np.loadtxt(FOLDER / f"{name}.dat")


def drifts(system, values):
    return np.array([evaluate(variable.drift, values) for variable in system.variables], float)


@pytest.mark.parametrize("name", ["community", "operators", "arrays", "names", "sums"])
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


@pytest.mark.parametrize(
    ("name", "dt", "tolerance"),
    # XPPAUT places an event by linear interpolation, and takes the past to first order.
    [("sums", 0.001, 1e-4), ("spraying", 0.01, 1e-3), ("ricker", 1, 1e-6), ("history", 0.01, 1e-3)],
)
def test_runs_agree(name, dt, tolerance):
    model, output = read_model(FOLDER / f"{name}.ode"), np.loadtxt(FOLDER / f"{name}.dat")
    study = Study.of(model).with_settings(dt=dt, paths=1)
    every = round((output[1, 0] - output[0, 0]) / dt)
    ours = Run(study, noise_free=False).advance(every * (len(output) - 1), every).frames.values
    columns = output.shape[1] - 1
    assert ours[:, :columns, 0] == pytest.approx(output[1:, 1:], rel=tolerance, abs=tolerance)
    assert parse_model(model.text).least_format == 2 and "format = 2" in model.text


def test_what_the_import_changed_is_told():
    notes = " ".join(read_model(FOLDER / "sums.ode").notes)
    assert "bdry is skipped" in notes and "n shapes a sum" in notes
    assert "left out" in imported("x'=1\naux old=delay(x,1)").notes[0]


def test_a_map_draws_its_wiener_variable_once_a_step():
    study = Study.of(imported("wiener w\nx(t+1)=x+w^2")).with_settings(paths=2000, t_end=8)
    final = simulate(study).statistics.final[0]
    assert final.mean() == pytest.approx(8, abs=4 * np.sqrt(16 / 2000))
    assert final.var() == pytest.approx(16, rel=0.2)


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
    assert str(model.observables[1].written) == "X + Y"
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
        ("global 0 x-1 {x=0}", "global 0 acts only", "0 x-1 {x=0}"),
        ("global 1 x-1 {arret=1}", "but not arret", "arret=1}"),
        ("table w ../w.tab", "beside the .ode file", "w ../w.tab"),
        ("table w % 3 0 1 x\ny'=w(t)", "cannot depend on a state", "w % 3 0 1 x"),
        ("y'=sum(0,x)of(i')", "must be constant", "x)of(i')"),
        ("y'=shift(x,2)", "past the last name", "shift(x,2)"),
        ("y'=sum(0,1e8)of(1)", "too large", "1)"),
        ("volt u=1", "volterra", "volt u=1"),
        ("u(t)=int{exp(-t)#u}", "An integral", "int{exp(-t)#u}"),
        ("#include other.ode", "#include", "#include other.ode"),
        ("0=x-1", "algebraic", "0=x-1"),
        ("y'=ran(1)", "function ran", "ran(1)"),
        ("w w\ny'=1+w^2", "wiener variable", "w^2"),
        ("y'=2*typo", "typo is not defined", "typo"),
        ("y[1..2]'=z[j]", "z1 is not defined", "z[j]"),
        ("p a=1/2", "not a plain number", "a=1/2"),
        ("p a=0,5", "decimal mark", "5"),
        ("p X=1", "already in use", "X=1"),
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

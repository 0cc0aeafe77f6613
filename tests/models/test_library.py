"""The built-in models against reference values that were computed apart from this code."""

import math
import pickle

import numpy as np
import pytest

from preyscope.models.library import catalogue
from preyscope.models.library.catalogue import builtin_ids, load_builtin
from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.text.errors import InputError
from preyscope.models.theorems import judge, quantities, where_holds
from preyscope.simulation.study import Study

EXAMPLES = [(entry.id, example.id) for entry in catalogue.entries() for example in entry.examples]


def at(model_id, example, **changes):
    model = load_builtin(model_id)
    return model, model.values(example) | changes


def holding(model, values):
    return {v.theorem.id for v in judge(model, values) if v.holds and v.theorem.hypotheses}


@pytest.mark.parametrize(
    ("model_id", "example", "expected"),
    [
        ("beddington", "case-1", {"R0": 1.5}),
        ("beddington-strong", "case-1", {"R0": 1.5, "mu": 0.193489, "R0S": 1.479858}),
        ("beddington-strong", "case-2a", {"mu": 0.426271}),
        ("beddington-strong", "case-2b", {"mu": 0.185273, "R0S": 0.921232}),
        ("beddington-weak", "case-1", {"mu": 0.193489, "R0S": 1.479858 / (1 - 0.05**2 / 0.8)}),
        ("logistic", "case-2b", {"shape": 1999, "scale": 0.0003}),
        ("two-predators", "paper", {"kstar": 0.2897, "c1": -0.836875, "c2": -0.836875}),
        ("two-predators", "paper", {"k1": 0.192285, "eta": -0.102915}),
        ("foraging-arena", "6.1", {"phi": 5.411111}),
        ("foraging-arena", "6.2", {"phi": 3.651111}),
        ("foraging-arena", "6.3", {"phi": 0.515}),
        ("foraging-arena", "6.4", {"phi": 0.765}),
        ("stage-nonlinear", "5.1", {"R0": 2.618615, "lambda": 0.014000}),
        ("stage-nonlinear", "5.2", {"bound": -0.433485}),
        ("stage-linear", "5.3", {"R0": 2.618615}),
    ],
)
def test_quantities(model_id, example, expected):
    found = quantities(*at(model_id, example))
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=6e-7)


def test_quantities_given_to_fewer_digits():
    assert quantities(*at("beddington-strong", "case-2a"))["R0S"] == pytest.approx(
        3.658e-8, abs=5e-12
    )
    assert quantities(*at("stage-nonlinear", "5.3"))["lambda"] == pytest.approx(-75.96, abs=5e-3)


@pytest.mark.parametrize(
    ("model_id", "example", "expected"),
    [
        ("logistic", "case-1", {"3.1(b)"}),
        ("logistic", "case-2a", {"3.1(a)"}),
        ("logistic", "case-2b", {"3.1(b)"}),
        ("beddington-strong", "case-1", {"2.3"}),
        ("beddington-strong", "case-2a", {"2.2(1)"}),
        ("beddington-strong", "case-2b", set()),
        ("beddington-weak", "case-1", {"4.3"}),
        ("beddington-weak", "case-2a", {"4.2(1)"}),
        ("beddington-weak", "case-2b", set()),
        ("two-predators", "paper", set()),
        ("two-predators", "coexistence", set()),
        ("two-predators", "exclusion", set()),
        ("foraging-arena", "6.1", {"4.2(a)"}),
        ("foraging-arena", "6.2", {"4.2(b)"}),
        ("foraging-arena", "6.3", {"5.2"}),
        ("foraging-arena", "6.4", set()),
        ("stage-nonlinear", "5.1", {"3.3"}),
        ("stage-nonlinear", "5.2", {"4.1"}),
        ("stage-nonlinear", "5.3", set()),
    ],
)
def test_verdicts(model_id, example, expected):
    assert holding(*at(model_id, example)) == expected


@pytest.mark.parametrize(
    ("model_id", "expected"),
    [
        ("beddington-strong", {"2.1"}),
        ("beddington-weak", {"4.1"}),
        ("two-predators", {"2.1"}),
        ("foraging-arena", {"2.1", "3.1"}),
        ("stage-nonlinear", {"2.1"}),
    ],
)
def test_theorems_without_hypotheses_hold(model_id, expected):
    verdicts = judge(*at(model_id, None))
    assert {v.theorem.id for v in verdicts if v.holds and not v.checks} == expected


def test_the_predator_theorem_holds_where_the_predator_cannot_invade():
    model, values = at("beddington-strong", "case-1", b2=1, sigma=1, a21=1 / 6, alpha1=0)
    assert quantities(model, values) == pytest.approx(
        {"R0": 0.25, "mu": -0.5, "R0S": 0.25}, rel=1e-3
    )
    assert holding(model, values) == {"2.2(2)"}


def test_a_theorem_speaks_only_of_its_own_kernel():
    assert holding(*at("beddington-strong", "case-1", order=3)) == set()


def test_the_printed_values_arise_as_the_notes_say():
    noise = {f"sigma{i}{j}": 0.1 for i in (1, 2, 3) for j in (1, 2)}
    assert quantities(*at("stage-nonlinear", "5.1", **noise))["lambda"] == pytest.approx(
        -0.808, abs=5e-4
    )
    found = quantities(*at("stage-nonlinear", "5.2"))
    assert (found["bound"] + 1) * (found["R0"] - 1) - 1 == pytest.approx(-0.083, abs=5e-4)
    for sigma, expected in ((1.504, set()), (1.506, {"4.1"})):
        assert holding(*at("stage-nonlinear", "5.2", sigma11=sigma, sigma21=sigma)) == expected


def test_no_parameters_satisfy_cao_and_fu():
    model, values = at("two-predators", "paper")
    random = np.random.default_rng(1)
    grid = {name: random.lognormal(-1, 2, 200_000) for name in values} | {"order": 1}
    assert not where_holds(model, grid)["3.1"].any()


@pytest.mark.parametrize(
    ("model_id", "example", "state"),
    [
        ("beddington", "case-1", (0.458945, 0.431576)),
        ("beddington-weak", "case-1", (0.458945, 0.431576)),
        ("beddington-strong", "case-1", (0.458945, 0.431576)),
        ("foraging-arena", "6.3", (3.261659, 0.632570)),
        ("foraging-arena", "6.4", (4.478843, 0.506725)),
        ("stage-nonlinear", "5.1", (2.124449, 2.038441, 1.392040)),
        ("stage-linear", "5.3", (2.124449, 2.038441, 1.392040)),
    ],
)
def test_the_drift_vanishes_at_the_reference_equilibrium(model_id, example, state):
    model, values = at(model_id, example)
    system = model.system(values)
    values |= dict(zip(system.states, state, strict=True))
    values |= dict(zip(system.names, system.start(values), strict=True))
    assert max(abs(evaluate(v.drift, values)) for v in system.variables) < 2e-6


def test_the_chain_starts_from_the_constant_history():
    model, values = at("beddington-strong", "case-1")
    assert model.system(values).start(values) == pytest.approx(
        [0.4, 0.4, 0.380952, 0.380952], abs=1e-6
    )


@pytest.mark.parametrize(("model_id", "example"), EXAMPLES)
def test_every_example_is_a_study_within_its_sliders(model_id, example):
    study = Study.of(load_builtin(model_id), example)
    assert study.settings.scheme == "positive"
    study.with_settings(**study.model.example(example).published)
    for parameter in study.model.parameters:
        assert parameter.low <= study.values[parameter.name] <= parameter.high


@pytest.mark.parametrize("model_id", builtin_ids())
def test_every_model_is_described_and_takes_both_ends_of_every_slider(model_id):
    model = load_builtin(model_id)
    assert all(
        part.description for part in (model, *model.states, *model.parameters, *model.examples)
    )
    assert any(parameter.role == "noise" for parameter in model.parameters)
    for parameter in model.parameters:
        for end in (parameter.low, parameter.high):
            values = model.values() | {parameter.name: end}
            model.validate(values)
            assert len(judge(model, values)) == len(model.theorems)


def test_a_noise_of_zero_gives_a_limit_or_undefined():
    found = quantities(*at("stage-nonlinear", "5.1", sigma11=0, sigma21=0))
    assert found["bound"] == pytest.approx(0.35 * (2.618615 - 1))
    model, values = at("two-predators", "exclusion")
    found = quantities(model, values)
    assert found["c1"] == -math.inf
    assert math.isnan(found["k1"])
    checks = {check.text: check.holds for check in judge(model, values)[1].checks}
    assert checks["needs c1 > 0, but it is -∞"] is False
    assert checks["needs k1 > 0, but it is undefined"] is None


def test_the_ratio_dependent_response_is_zero_at_the_origin():
    model, values = at("ratio-dependent", None, x=0.0, y=0.0)
    assert [evaluate(v.drift, values) for v in model.system(values).variables] == [0, 0]


def test_one_example_opens_first():
    flagged = [(e.id, x.id) for e in catalogue.entries() for x in e.examples if x.opens_first]
    assert flagged == [catalogue.opening_example()]


def test_a_model_survives_pickling():
    model, values = at("beddington-strong", "case-1")
    copy = pickle.loads(pickle.dumps(model))
    assert copy == model
    assert quantities(copy, values) == quantities(model, values)
    assert copy.system(values) == model.system(values)


def test_an_unknown_id_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean foraging-arena"):
        load_builtin("foraging_arena")
    with pytest.raises(InputError, match=r"examples are 6\.1, 6\.2"):
        load_builtin("foraging-arena").example("7")


def test_a_broken_file_of_the_user_is_listed_with_its_problem(tmp_path, text_of):
    (tmp_path / "good.toml").write_text(text_of("dx = x*dt", top='name = "A"\n'))
    (tmp_path / "broken.toml").write_text("name = ")
    good, broken = catalogue.user_entries(tmp_path)
    assert (good.name, good.problem) == ("A", "")
    assert broken.problem.startswith("line 1, column 8")
    assert catalogue.user_entries(tmp_path / "missing") == ()

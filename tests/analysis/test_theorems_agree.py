"""Wherever a theorem holds, the computed fate agrees with it or is undecided."""

import os

import numpy as np
import pytest

from preyscope.models.library.catalogue import builtin_ids, load_builtin
from preyscope.models.theorems import judge, quantities, where_holds
from preyscope.simulation.analysis.fate.fate import assess
from preyscope.simulation.analysis.remarks import disagreements

DRAWS = int(os.environ.get("PREYSCOPE_DRAWS", "15"))
CANDIDATES = 4_000 * DRAWS
# No parameters satisfy this one, as the model's notes show.
EMPTY = {("two-predators", "3.1")}


def _candidates(model, random):
    """From all over the sliders to close by an example, since some theorems hold in a sliver."""
    examples = [model.values(example.id) for example in model.examples]
    chosen = random.integers(len(examples), size=CANDIDATES)
    reach = random.uniform(0, 1, CANDIDATES) ** 2
    values = {name: np.array([e[name] for e in examples])[chosen] for name in examples[0]}
    for parameter in model.parameters:
        if parameter.role != "order":
            anywhere = random.uniform(parameter.low, parameter.high, CANDIDATES)
            values[parameter.name] += reach * (anywhere - values[parameter.name])
    return values


@pytest.mark.parametrize("model_id", builtin_ids())
def test_no_theorem_is_contradicted(model_id):
    model = load_builtin(model_id)
    candidates = _candidates(model, np.random.default_rng(4))
    holds = where_holds(model, candidates)
    for theorem in (theorem for theorem in model.theorems if theorem.fates):
        draws = np.flatnonzero(holds[theorem.id])[:DRAWS]
        assert len(draws) == (0 if (model_id, theorem.id) in EMPTY else DRAWS), theorem.id
        decided = 0
        for k in draws:
            values = {name: float(column[k]) for name, column in candidates.items()}
            found = assess(model, values, effort=1)
            assert not disagreements(judge(model, values), found), values
            decided += all(found.fates[state].kind != "undecided" for state in theorem.fates)
        assert decided >= 0.8 * len(draws), theorem.id
    # Every example gets an answer, or a reason that more effort would not change.
    for example in model.examples:
        assert not assess(model, model.values(example.id), effort=1).pending


def test_a_false_theorem_is_reported(write):
    claim = """[theorems.1]
    hypotheses = ["r > 0"]
    conclusion = "It lives."
    fates = { x = "persists" }"""
    model, values = write("dx = x*(r - x)*dt + x*dB", {"x": 1}, claim, r=0.2)
    [remark] = disagreements(judge(model, values), assess(model, values))
    assert "Theorem 1" in remark and "dies out" in remark
    for fine in ({"r": 0.7}, {"r": -1.0}, {"x": 0.0}):
        assert not disagreements(judge(model, values | fine), assess(model, values | fine))


@pytest.mark.parametrize("model_id", builtin_ids())
def test_the_growth_that_a_model_states_is_the_one_computed(model_id, invasion):
    model = load_builtin(model_id)
    for example in model.examples:
        values = model.values(example.id)
        found = assess(model, values, effort=0)
        assert list(found.fates) == [state.name for state in model.states]
        stated = quantities(model, values).get("growth")
        if stated is not None and found.invasions:
            assert invasion(found, model.states[0].name).rate == pytest.approx(stated, abs=1e-8)

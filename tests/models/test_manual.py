"""The models that the manual prints can be read."""

import re
from pathlib import Path

from preyscope.models.file.completion import complete
from preyscope.models.file.edits import with_value
from preyscope.models.reader import parse_model, parse_ode
from preyscope.models.theorems import judge

DOCS = Path(__file__).parents[2] / "docs"


def blocks(page):
    return re.findall(r"(?s)```\w*\n(.*?) *```", (DOCS / page).read_text(encoding="utf-8"))


def test_the_reference():
    first, history, noises, impulses, observables, claims = blocks("model-format.md")
    model = parse_model(first + history + observables + claims)
    assert len(parse_model(impulses).dynamics.impulses) == 2
    assert [verdict.holds for verdict in judge(model, model.values("stormy"))] == [True]
    assert "r[2]" in parse_model(noises).values()


def test_the_guide():
    [equations] = blocks("own-models.md")
    model = parse_model(complete(with_value("", "equations", equations), {}).text)
    assert [state.name for state in model.states] == ["x", "y", "z"]


def test_the_page_on_xppaut():
    [text] = blocks("xppaut.md")
    assert parse_ode(text, "logistic").calculus == "ito"


def test_the_page_on_notation():
    [latex, impulses] = (
        complete(with_value("", "equations", b), {}) for b in blocks("notation.md")
    )
    assert parse_model(latex.text).values()["K"] == 10
    assert [len(i.effects) for i in parse_model(impulses.text).dynamics.impulses] == [2, 1]

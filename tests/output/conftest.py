from dataclasses import replace

import pytest

import preyscope
from preyscope.simulation.study import Change


@pytest.fixture
def study():
    return preyscope.load("foraging-arena", "6.3", paths=12, t_end=10, seed=7)


@pytest.fixture
def changed(study):
    """With a live change of each kind, at t = 3, 5 and 6."""
    changes = (
        Change(300, "parameter", "sigma1", 0.1 + 0.2),
        Change(500, "put-back", "x2", 1.5),
        Change(600, "dt", "dt", 0.02),
    )
    return replace(study, changes=changes)


@pytest.fixture
def model_of():
    """A study of some equations, from the starts that are given by name."""

    def build(equations, starts=None, extra="", **settings):
        initial = "\n".join(f'"{name}" = {x}' for name, x in (starts or {"x": 1}).items())
        text = f'equations = """\n{equations}\n"""\n[initial]\n{initial}\n{extra}'
        return preyscope.load(text, **settings)

    return build

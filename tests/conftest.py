"""Every test runs offscreen, with a kernel cache and settings that are not the user's."""

import os
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import settings

import preyscope
from preyscope.models.library.catalogue import load_builtin
from preyscope.models.reader import parse_model
from preyscope.simulation.study import Change, Study
from preyscope.simulation.views.axis import parse_axis
from preyscope.simulation.views.sweep_settings import MapSettings
from preyscope.simulation.workers.backend import Backend
from preyscope.simulation.workers.memory_cache import MemoryCache

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("PREYSCOPE_CACHE", str(Path(__file__).parents[1] / ".kernel_cache"))

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def throwaway_home(tmp_path, monkeypatch):
    monkeypatch.setenv("PREYSCOPE_HOME", str(tmp_path / "home"))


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


@pytest.fixture
def here():
    """On the test's own thread, with nothing remembered."""
    return Backend(processes=0, memory_cache=MemoryCache())


@pytest.fixture(scope="session")
def study_of():
    def made(equations, initial, parameters, tables="", **run):
        def table(values):
            return "\n".join(f"{name} = {value}" for name, value in values.items())

        text = (
            f'equations = """\n{equations}\n"""\n[initial]\n{table(initial)}\n'
            f"[parameters]\n{table(parameters)}\n{tables}\n"
        )
        return Study.of(parse_model(text)).with_settings(**run)

    return made


@pytest.fixture(scope="session")
def mapped():
    def made(model, x, y, example=None, **settings):
        study = Study.of(load_builtin(model), example) if isinstance(model, str) else model
        return MapSettings(parse_axis(x), parse_axis(y), **settings).put_in(study)

    return made

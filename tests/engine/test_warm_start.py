"""A model that has run before runs again without its parser or sympy, to the same paths."""

import json
import os
import subprocess
import sys

import pytest

from preyscope.models import reader
from preyscope.resources import shelf

RUNS = """
import json, sys, preyscope
finals = []
for text in sys.argv[1:]:
    study = preyscope.load(text, t_end=2, paths=200)
    for values in ({}, {"s": 0.0}):
        finals.append(preyscope.simulate(study.with_values(values)).final["x"].tolist())
heavy = [name for name in ("sympy", "preyscope.models.notation.reading") if name in sys.modules]
print(json.dumps([finals, heavy]))
"""
TABLES = "[initial]\nx = 1\n[parameters]\ns = 0.2\n"
KINDS = [
    ("dx = x*(1 - memory(x, 2, 2))*dt + s*x*dB", ""),
    ("dx = x*(1 - delay(x, 0.004) - delay(x, 0.3))*dt + s*x*dB", ""),
    ("dx = x*(1 - x)*dt + s*x*dB - 0.1*x*dN", "[jumps.N]\nrate = 3\n"),
    ("dx = x*(1 - x)*dt + s*sqrt(x)*dB", '[observables]\nz = "x^2"\n'),
]


def runs(texts):
    printed = subprocess.check_output([sys.executable, "-c", RUNS, *texts])
    return json.loads(printed)


def test_the_second_start_gives_the_same_paths_without_sympy(tmp_path):
    # The comment makes each text new to the cache, while its kernels may be there.
    texts = [f'# {os.urandom(8).hex()}\nequations = "{e}"\n{TABLES}{more}' for e, more in KINDS]
    (first, needed), (second, needed_again) = runs(texts), runs(texts)
    assert first == second
    assert len(needed) == 2 and needed_again == []


@pytest.fixture
def own_shelf(tmp_path, monkeypatch):
    monkeypatch.setenv("PREYSCOPE_CACHE", str(tmp_path))
    reader._remember.cache_clear()
    reader.parse_model.cache_clear()


def test_what_a_file_adds_to_a_model_is_not_remembered_for_its_text(own_shelf, tmp_path):
    text = f'name = "Коловратки и водоросли"\nequations = "dx = s*x*dt"\n{TABLES}'
    (tmp_path / "old.toml").write_bytes(text.encode("cp1251"))
    model = reader.read_model(tmp_path / "old.toml")
    assert model.remarks
    reader.remember(model, model.values())
    recalled = shelf.fetch("models", model.text)
    assert recalled == model and recalled.remarks == ()
    assert recalled.system(model.values()) == model.system(model.values())


@pytest.mark.parametrize("keep", [0, 10, -1])
def test_a_damaged_result_is_derived_again(own_shelf, tmp_path, keep):
    assert shelf.kept("tests", "key", lambda: "first") == "first"
    assert shelf.kept("tests", "key", lambda: "second") == "first"
    [file] = tmp_path.glob("derived/tests/*")
    file.write_bytes(file.read_bytes()[:keep])
    assert shelf.kept("tests", "key", lambda: "third") == "third"


def test_another_release_derives_its_own(own_shelf, monkeypatch):
    shelf.keep("tests", "key", 1)
    monkeypatch.setattr(shelf, "_program", lambda: b"another")
    assert shelf.fetch("tests", "key") is None

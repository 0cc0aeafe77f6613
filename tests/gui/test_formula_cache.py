"""Formulas kept between starts are the same formulas, and a bad file costs only time."""

import gzip
import random

import pytest

from preyscope.gui.widgets import formula_cache, typeset
from preyscope.gui.widgets.formula_cache import FormulaCache

LATEX = r"R_0 = 0.921 > \frac{\alpha_1^2}{2}"


@pytest.fixture(autouse=True)
def file(tmp_path, monkeypatch):
    monkeypatch.setenv("PREYSCOPE_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache" / "formulas.json.gz"


@pytest.fixture
def start_anew(monkeypatch):
    def forget():
        monkeypatch.setattr(typeset, "_cache", FormulaCache("test"))
        for remembering in (typeset.typeset, typeset._template, typeset._glyph):
            remembering.cache_clear()

    forget()
    return forget


def saved(formulas, style="test"):
    cache = FormulaCache(style)
    for latex, svg in formulas.items():
        cache.keep(latex, svg)
    cache.save()


def test_the_next_start_has_the_same_formula_without_ziamath(start_anew, monkeypatch):
    first = typeset.typeset(LATEX)
    typeset.save_formulas()
    start_anew()
    monkeypatch.setattr(typeset, "_set_afresh", pytest.fail)
    assert typeset.typeset(LATEX) == first is not None


def test_any_damage_gives_the_right_formula_or_none(file):
    saved({"x": "<svg>x</svg>"})
    whole, chance = file.read_bytes(), random.Random(1)
    wrecks = [whole[:n] for n in range(len(whole))] + [gzip.compress(b"[1]"), gzip.compress(b"{}")]
    for at in range(len(whole)):
        wrecks.append(whole[:at] + chance.randbytes(1) + whole[at + 1 :])
    recalled = set()
    for wreck in wrecks:
        file.write_bytes(wreck)
        recalled.add(FormulaCache("test").recall("x"))
    assert recalled == {None, "<svg>x</svg>"}


def test_formulas_in_another_style_are_not_used():
    saved({"x": "small"}, style="small")
    assert [FormulaCache(style).recall("x") for style in ("small", "large")] == ["small", None]


def test_room_goes_first_to_the_latest_start(monkeypatch):
    monkeypatch.setattr(formula_cache, "_MOST_CHARACTERS", 3)
    saved({"a": "1", "b": "2", "c": "3", "d": "4"})
    saved({"e": "5"})
    assert [FormulaCache("test").recall(latex) for latex in "abcde"] == ["1", "2", None, None, "5"]


def test_a_cache_folder_that_cannot_be_made_is_no_error(file):
    file.parent.write_text("a file in the folder's place")
    saved({"x": "<svg/>"})
    assert FormulaCache("test").recall("x") is None

"""Edits of a model's text, and the declarations that typed equations call for."""

import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from preyscope.models.file.completion import Intent, complete
from preyscope.models.file.edits import with_table, with_value
from preyscope.models.file.toml import parse_toml

TEXT = """# top
equations = "dx = r*x*dt"  # why

[parameters]
# rates
r = 0,5  # per day
k = 2

[initial]
x = 3"""


def test_an_edit_keeps_comments_and_spelling():
    edited = with_table(
        with_value(TEXT, "name", "A"), "parameters", {"r": 0.5, "s": {"value": 1.0}}
    )
    assert edited == TEXT.replace("k = 2", "s = { value = 1 }").replace(
        "equations", 'name = "A"\nequations'
    )
    assert with_value(with_value(TEXT, "name", "A"), "name", None) == TEXT


@pytest.mark.parametrize(
    "text",
    [
        "",
        "t = { a = 1 }\nb = 2",
        "t.a = 1\n[u]\nb = 2",
        "[t.a]\nv = 1\n[u]\nb = 2\n[t.c]",
        "[t]\na = 1",
    ],
)
@pytest.mark.parametrize("entries", [{}, {"a": {"v": 2}, "2.3": {"w": [1, "x"]}}])
@pytest.mark.parametrize("nested", [False, True])
def test_a_table_is_replaced_however_it_was_written(text, entries, nested):
    edited = tomllib.loads(with_table(text, "t", entries, nested))
    assert edited.pop("t", {}) == entries
    assert edited == {key: value for key, value in tomllib.loads(text).items() if key != "t"}


@given(st.text("a\"'“\\\n\t\r\x00\x7f\u2028#"))
def test_any_text_is_kept(value):
    edited = with_value(TEXT, "equations", value)
    assert parse_toml(edited) == parse_toml(TEXT) | {"equations": value}


def completed(equations, text=TEXT, shelf=None, meant=()):
    completion = complete(
        with_value(text, "equations", equations), shelf or {}, Intent(frozenset(meant))
    )
    return completion, parse_toml(completion.text)


def test_new_names_are_declared_and_unused_ones_go():
    equations = "f(u) = u/h\ndelta = 2*pi\ndx = r*f(y)*dt + x*dN1\ndy = delta*t*dt + σ₁*dW"
    completion, file = completed(equations)
    assert file["initial"] == {"x": 3, "y": 1}
    assert file["parameters"] == {"r": 0.5, "h": 1, "σ1": 1, "nu1": 1}
    assert file["jumps"] == {"N1": {"rate": "nu1"}}
    assert completion.added == ("h", "σ1", "nu1")


def test_a_name_that_returns_has_its_value_again():
    first, file = completed("dz = dt")
    assert (file["initial"], "parameters" in file) == ({"z": 1}, False)
    second, file = completed("dx = k*x*dt", first.text, first.shelf)
    assert (file["initial"], file["parameters"], second.added) == ({"x": 3}, {"k": 2}, ())


def test_a_parameter_becomes_a_state_when_it_gets_an_equation():
    _, file = completed("dx = r*x*dt\ndr = -r*dt")
    assert (list(file["initial"]), "parameters" in file) == (["x", "r"], False)


def test_a_parameter_that_only_a_theorem_uses_stays():
    _, file = completed(
        "dx = dt", TEXT + '\n[theorems.1]\nhypotheses = ["k > 1"]\nconclusion = "r"'
    )
    assert file["parameters"] == {"k": 2}


@pytest.mark.parametrize("name", ["ax", "xx", "alphax", "a12x"])
def test_a_name_that_looks_like_a_product_is_asked_about(name):
    completion, file = completed(f"dx = r*{name}*dt")
    assert (completion.unclear, name in file["parameters"]) == ((name,), False)
    assert name in completed(f"dx = r*{name}*dt", meant={name})[1]["parameters"]


@pytest.mark.parametrize("name", ["max_rate", "decay", "x0", "r_x", "flux", "K"])
def test_an_ordinary_name_is_not(name):
    assert completed(f"dx = {name}*dt")[0].added == (name,)

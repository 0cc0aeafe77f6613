"""Any text gives a model or a located error, and no text makes the reader work without end."""

import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from preyscope.models.latex import equations_latex
from preyscope.models.reader import parse_model, parse_ode
from preyscope.models.text.encodings import tidy
from preyscope.models.text.errors import ModelError
from preyscope.models.theorems import judge

HERE = Path(__file__).parent
DOUBLING = "\n".join(f"F{k + 1} = sin(F{k}) + cos(F{k})" for k in range(22))
CALLS = "\n".join(f"f{k + 1}(u) = f{k}(u) - f{k}(u)" for k in range(40))
ALIASES = "\n".join(f"F{k} = F{k + 1}" for k in range(3000))


@pytest.mark.parametrize(
    ("equations", "reason"),
    [
        ("dx = 9^9^9^9*dt", "too large a number"),
        ("dx = (2*x)^(9^9)*dt", "exponent is past the limit"),
        ("dx = (((2*x)^999)^999)^999*dt", "too large"),
        ("dx = 1e999*dt", "too large"),
        ("A = B + 1\nB = 2*A\ndx = A*dt", "A → B → A"),
        ("f(u) = f(u + 1)\ndx = f(x)*dt", "f → f"),
        (f"F0 = x\n{DOUBLING}\ndx = F22*dt", "limit of 50,000 terms"),
        (f"f0(u) = u\n{CALLS}\ndx = f40(x)*dt", "limit of 50"),
        (f"{ALIASES}\nF3000 = x\ndx = F0*dt", "limit of 50 levels"),
        ("dx = " + "(" * 5000 + "x" + ")" * 5000 + "*dt", "limit of 50 levels"),
        ("dx = x*" + "-" * 5000 + "dt", "limit of 50 levels"),
        ("dx = " + "x^" * 5000 + "x*dt", "limit of 50 levels"),
        ("dx = memory(x, 1, 1e9)*dt", "from 1 to 100"),
        (
            "dx = (" + "+".join(f"memory(x, {k}, 100)" for k in range(1, 6)) + ")*dt",
            "more than 400",
        ),
        ("dx = (" + "+".join(f"delay(x, {k})" for k in range(1, 102)) + ")*dt", "limit of 100"),
        ("dx = " + "+".join(f"dB{k}" for k in range(201)), "limit of 200 noises"),
        ("dx = " + "a" * 65 + "*dt", "at most 64"),
        ("dx = dt #" + "." * 1_000_000, "limit of 1,000,000"),
    ],
    ids=lambda value: value[:24],
)
def test_past_a_limit(refusal, text_of, equations, reason):
    assert reason in refusal(text_of(equations))[0]


def test_too_many_states_and_too_deep_a_table(refusal, text_of):
    initial = "\n".join(f"x{k} = 1" for k in range(101))
    assert refusal(text_of("", initial)) == (
        "The model is past the limit of 100 states.",
        "x100 = 1",
    )
    assert "nested" in refusal("a = " + "[" * 5000)[0]


def test_twenty_species(text_of):
    species = range(1, 21)
    equations = "\n".join(
        f"dx{i} = x{i}*(r{i} - {' - '.join(f'a{i}_{j}*x{j}' for j in species)})*dt + s*x{i}*dB{i}"
        for i in species
    )
    parameters = [f"a{i}_{j} = 0.1" for i in species for j in species] + [
        f"r{i} = 1" for i in species
    ]
    initial = "\n".join(f"x{i} = 1" for i in species)
    model = parse_model(text_of(equations, initial, "\n".join([*parameters, "s = 0.1"])))
    assert [v.positive for v in model.system(model.values()).variables] == [True] * 20


PIECES = [
    *"()[]{}\"'=,.*/^+-#\\;|&@%\n σ²√−𝑥\x00",
    *re.findall(
        r"\S+", 'x t dt dB1 dN1 0 1e308 if else not < memory( delay( r[1] """ [1..3] [j] true'
    ),
]


@st.composite
def damaged(draw, paths):
    pieces = re.findall(r"\w+|\s+|.", draw(st.sampled_from(paths)).read_text(encoding="utf-8"))
    random = draw(st.randoms(use_true_random=True))
    for _ in range(random.randint(1, 3)):
        start = random.randrange(len(pieces))
        pieces[start : start + random.randint(0, 2)] = [
            random.choice(random.choice([PIECES, pieces]))
        ]
    return "".join(pieces)


FORMULAS = st.recursive(
    st.sampled_from(["x", "a", "t", "0", "-1", "0.5", "1e200"]),
    lambda part: (
        st.builds("({} {} {})".format, part, st.sampled_from([*"+-*/^<", "or"]), part)
        | st.builds("{}({})".format, st.sampled_from(["log", "sqrt", "abs", "exp", "floor"]), part)
        | st.builds("{}({}, {})".format, st.sampled_from(["min", "mod", "delay"]), part, part)
        | st.builds("({} if {} else {})".format, part, part, part)
    ),
    max_leaves=8,
)
EQUATIONS = st.builds(
    'calculus = "stratonovich"\nequations = "dx = {}*dt + {}*dB"\n'
    "initial.x = 1\nparameters.a = 0".format,
    FORMULAS,
    FORMULAS,
)


def model_or_located_error(read, text):
    try:
        model = read(text)
    except ModelError as error:
        lines = tidy(text).split("\n")
        assert 1 <= error.column <= len(lines[error.line - 1]) + 1
    else:
        assert len(equations_latex(model)) >= len(model.states) > 0
        assert len(judge(model, model.values())) == len(model.theorems)


@settings(max_examples=400)
@given(st.text(max_size=40) | damaged([HERE / "fixtures" / "format-1.toml"]) | EQUATIONS)
def test_any_model_text(text):
    model_or_located_error(parse_model, text)


@settings(max_examples=300)
@given(st.text(max_size=40) | damaged(sorted((HERE / "xppaut").glob("*.ode"))))
def test_any_ode_text(text):
    model_or_located_error(lambda text: parse_ode(text, "damaged"), text)

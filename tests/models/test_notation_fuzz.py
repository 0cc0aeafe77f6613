"""Any text in any notation gives a model or a located error, and soon."""

import random
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from preyscope.models.file.completion import complete
from preyscope.models.file.edits import with_value
from preyscope.models.formula.grammar import parse_statements
from preyscope.models.latex import equations_latex, lines_latex
from preyscope.models.notation.reading import read_equations
from preyscope.models.notation.vocabulary import Declared
from preyscope.models.reader import parse_model
from preyscope.models.text.encodings import decode, tidy
from preyscope.models.text.errors import InputError, ModelError
from preyscope.models.text.faults import Fault

TABLES = "[initial]\nx = 1\ny = 1\n[parameters]\na = 1\nb = 2\nd = 1\nsigma1 = 0.1\n"
SEEDS = [
    "dx/dt = ax(1 - x/b) - xy + σ₁ x ξ(t),\nẏ = e^(-d) |x| y(t − b) - dy  (1.3)\nx(0) = 1",
    "F <- a.*x.^2 ...\n + np.sqrt(y); % note\ndxdt = pow(F, 2)\nd ln y = b dt + a dB + dÑ1",
    "Take\n```\ndx = x(t-)[a dt + b dW_t]\ndy/y = ln x dt\n```\nwhere $a = b = 0.5$.",
    r"$$\begin{cases} \frac{dx}{dt} = \bar a x^{*} \left(1 - \sqrt[3]{x_{1}}\right), \\"
    r"\mathrm{d}y = \int_{-\infty}^t K(t-s) x(s) ds\,dt + y \circ dB_1. \end{cases} \quad (2)$$"
    "\n" + r"K(t) = \frac{a^{n+1} t^n e^{-at}}{n!}, \ t \geq 0",
    r"\begin{align*} \dot x &= \begin{cases} a(\xi) & \text{if}\ x > 0 \\ b & \text{otherwise}"
    r"\end{cases} \\ dy &= y\,dN_1 + dB_1 + dB_2 \\ dB_1\,dB_2 &= a\,dt \\"
    r"N_1 &\sim \mathrm{Poisson}(a\,t),\ \text{sizes}\ 2 \\ \xi &\sim \text{Markov chain}\ "
    r"\begin{pmatrix} -d & d \\ b & -b \end{pmatrix} \end{align*}",
    r"\[ \dot{x} = \int_0^\infty b e^{-bs} y(t-s) ds, \qquad {y}' = \left|x\right| \]"
    "\n\\begin{tabular}{ll}\n$b$ & $2$ \\\\\n$y(0)$ & $3$ \\\\\n\\end{tabular}",
    r"x' = ax, t \neq nT \\ y' = y(t - 1) \\ x(nT^+) = x(nT)/2, \Delta y = b, t = (n + b)T, "
    r"n = 0, 1, \dots \\ y(t^+) = 1 \quad \text{when}\ x \geq 2 \\ y(t) = t \text{ for } t < 0",
]
WORD = re.compile(r"\\[A-Za-z]+|\w+|\s+|.")
WORDS = sorted({word for seed in SEEDS for word in WORD.findall(seed)} | set("\x00²√∫~!'&$0"))


def damaged(seed):
    draws = random.Random(seed)
    words = WORD.findall(draws.choice(SEEDS))
    for _ in range(draws.choice([0, 1, 1, 2, 3, 8])):
        start = draws.randrange(len(words) + 1)
        cut = draws.choice([0, 1, 1, 2, 30])
        words[start : start + cut] = draws.choices(WORDS, k=draws.randint(0, 2))
    return "".join(words)


def check(equations):
    lines_latex(equations)
    text = with_value(TABLES, "equations", tidy(equations))
    texts = [text]
    try:
        texts.append(complete(text, {}).text)
    except Fault as fault:
        assert 0 <= fault.at <= len(text)
    for each in texts:
        try:
            assert len(equations_latex(model := parse_model(each))) >= len(model.states) > 0
        except ModelError as error:
            assert 1 <= error.column <= len(each.split("\n")[error.line - 1]) + 1


@settings(max_examples=400)
@given(
    st.text(max_size=30)
    | st.integers().map(damaged)
    | st.lists(st.sampled_from(WORDS)).map("".join)
)
def test_any_equations(equations):
    check(equations)


@pytest.mark.parametrize(
    "equations",
    [
        "\\dot x = " + "\\frac{" * 5000,
        "\\dot x = " + "\\bar" * 5000 + " x",
        "\\dot x = " + "\\ln " * 5000 + "x",
        "\\dot x = " + "x_{" * 5000,
        "\\dot x = " + "{" * 5000 + "x" + "}" * 5000,
        "x' = " + "|" * 5001,
        "x' = " + "x(t - " * 5000,
        "x' = " + "e^" * 5000 + "x",
        "x' = " + "a/b " * 5000,
        "x' = " + "ab" * 32,
        "x' = " + "x " * 150_000,
        "$" * 30_000 + "\\begin{a}" * 5000,
        "\\begin{table}" * 5000 + "\\begin{cases}" * 5000,
        "d" + "(" * 5000 + "x = 1",
        "".join(f"F{k} = F{k + 1} + F{k + 1}\n" for k in range(40)) + "F40 = xi(t)\nx' = F0",
        "F = G xi(t)\nG = F\nx' = F",
    ],
    ids=range(16),
)
def test_past_a_limit(equations):
    with pytest.raises(ModelError):
        parse_model(with_value(TABLES, "equations", equations))


def plain_formula(draws, depth=3):
    if depth == 0 or draws.random() < 0.25:
        return draws.choice(["x", "a", "b", "ab", "e", "t", "2", "1.5", "xi", "F", "x²", "(1.3)"])
    forms = [f"{{}}{sign}{{}}" for sign in (*"+-*/^<", "*-", " or ", "\n+")]
    forms += [f"{function}({{}})" for function in ("", "exp", "ln ", "pow", "√", "g")]
    form = draws.choice([*forms, "[{} if {} else {}]"])
    return form.format(*(plain_formula(draws, depth - 1) for _ in range(3)))


def test_a_plain_line_means_the_same_beside_printed_ones():
    draws = random.Random(1)
    declared = Declared(frozenset(["x", "y", "a", "b", "ab", "e", "xi"]), frozenset("xy"))
    for _ in range(200):
        first, second = plain_formula(draws), plain_formula(draws)
        plain = f"F = x\npow(u) = u\ng(t) = x*t\nG = {first}\ndx = ({second}) dt + a/b dB"
        expected = [str(line.formula) for line in parse_statements(plain)]
        printed = read_equations(plain + "\ny' = 2y", declared).statements[:-1]
        assert [str(line.formula) for line in printed] == expected


@settings(max_examples=300)
@given(st.binary(max_size=30))
def test_any_bytes_in_prose(prose):
    try:
        assert decode(b'a = 1\nname = "' + prose + b'"').strip()
    except InputError as error:
        assert re.search("line [0-9]|not a text", str(error))

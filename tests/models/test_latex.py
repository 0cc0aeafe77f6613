import pytest
import ziamath
from matplotlib.mathtext import MathTextParser

from preyscope.models.formula.grammar import parse_expression
from preyscope.models.formula.symbols import name_printed
from preyscope.models.latex import (
    equations_latex,
    formula_latex,
    name_latex,
    quantities_latex,
)
from preyscope.models.library.catalogue import builtin_ids, load_builtin
from preyscope.models.theorems import judge

NAMES = {
    "x": "x",
    "a12": "a_{12}",
    "alpha1": r"\alpha_{1}",
    "σ1": r"\sigma_{1}",
    "R0S": "R_{0}^{S}",
    "kstar": "k^{*}",
    "rbar": r"\bar{r}",
    "k_max": r"k_{\mathrm{max}}",
    "prey": r"\mathrm{prey}",
    "r[2]": "r(2)",
    "_a__b": r"\mathrm{\_a\_\_b}",
    "input": r"\mathrm{input}",
    "Δt": r"{\Delta}\mathrm{t}",
    "é": r"\text{é}",
}


def test_names_in_plain_text():
    names = ["sigma1", "σ1", "Gamma", "a12", "prey", "k_max", "R0S", "r[2]", "sigmax"]
    assert list(map(name_printed, names)) == ["σ₁", "σ₁", "Γ", "a₁₂", *names[4:]]


@pytest.mark.parametrize(("name", "expected"), NAMES.items())
def test_names_are_set_by_both_typesetters(name, expected):
    assert name_latex(name) == expected
    assert ziamath.Latex(expected).getsize()[0] > 0
    assert MathTextParser("path").parse(f"${expected}$").width > 0


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("x*y/(m1 + x)", r"\frac{x y}{m_{1} + x}"),
        ("a/b/c*d", r"\frac{a}{b c} d"),
        ("a*(1 - x/k)*dt", r"a \left(1 - \frac{x}{k}\right)\,dt"),
        ("a - (b - c)", "a - (b - c)"),
        ("a*-b", "a (-b)"),
        ("d*y*sin(t)", r"d\,y\,\sin(t)"),
        ("x*2", r"x \cdot 2"),
        ("2*(1/3)", r"2 \cdot \frac{1}{3}"),
        ("(4/5)^(5/4)", r"\left(\frac{4}{5}\right)^{5/4}"),
        ("(-a)^2", "(-a)^{2}"),
        ("kstar^2", "(k^{*})^{2}"),
        ("1e-7*x", "10^{-7} x"),
        ("sqrt(x)*dB1", r"\sqrt{x}\,dB_{1}"),
    ],
)
def test_formulas(formula, expected):
    assert formula_latex(parse_expression(formula)) == expected


def test_equations_read_like_the_paper():
    assert equations_latex(load_builtin("foraging-arena"))[1] == (
        r"dx_{2} = x_{2} \left(\frac{h x_{1}}{\beta + x_{2}} - c - f x_{2}\right)\,dt"
        r" - \sigma_{2} x_{2}\,dB_{2}"
    )
    assert r"(t - s)\,F(s)\,ds" in equations_latex(load_builtin("beddington-strong"))[1]
    assert r"b x(t - \tau)" in equations_latex(load_builtin("fixed-delay"))[0]
    assert r"x \circ dB_{1}" in equations_latex(load_builtin("stratonovich"))[0]


@pytest.mark.parametrize("model_id", builtin_ids())
def test_all_of_a_built_in_model_can_be_typeset(model_id):
    model = load_builtin(model_id)
    checks = [check.latex for verdict in judge(model, model.values()) for check in verdict.checks]
    for line in (*equations_latex(model), *quantities_latex(model), *checks):
        assert line.isascii()
        assert ziamath.Latex(line).getsize()[0] > 0

"""What formulas mean, and where their faults are reported."""

import math

import pytest

from preyscope.models.formula.grammar import parse_expression
from preyscope.models.reader import parse_model

VALUES = "a = 2\nb = 3\nc = 0.5"


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("a + b*c", 3.5),
        ("a - b - c", -1.5),
        ("a/b/c", 4 / 3),
        ("a/b*c", 1 / 3),
        ("-a^2", -4),
        ("a^b^a", 512),
        ("a**-b", 0.125),
        ("a*-b", -6),
        ("a - -b", 5),
        ("[a + b]*{c}", 2.5),
        ("1.5e-1 + .5 + 2.", 2.65),
        ("a if a > b else b if c < 1 else c", 3),
        ("(a < b)*5 + (c < a < b) + (a < c < b)", 6),
        ("1 if a > b or not c > 1 and b >= 3 else 0", 1),
        ("1 if a - 2 else 0", 0),
        ("min(a, b, c) + max(a, b) + abs(-a) + sign(-c)", 4.5),
        ("exp(log(a)) + ln(b) + log10(100*x)", 4 + math.log(3)),
        ("heaviside(a - 2) + floor(c) + ceil(c) + mod(-a, b)", 3),
        ("sin(pi*c) + sqrt(a*8) + atan2(a, a)", 5 + math.pi / 4),
        ("a·b − c × 2 ÷ a", 5.5),
        ("a² + b⁻¹ + √a²", 6 + 1 / 3),
        ("1e−1*a\xa0+\u200b\tb", 3.2),
        ("1 if a ≤ 2 and b ≠ 2 else 0", 1),
        ("a +\n  b # comment\n  - c", 4.5),
    ],
)
def test_value(drift_of, formula, expected):
    assert drift_of(f"dx = ({formula})*dt", parameters=VALUES) == pytest.approx(expected)


def test_an_equation_may_go_on_over_lines(system_of):
    broken = system_of("dx = a*x*dt\n\n   + b*x*dB1 -\n c*dB2", parameters=VALUES)
    assert broken == system_of("dx = a*x*dt + b*x*dB1 - c*dB2", parameters=VALUES)


def test_increments_need_no_sign_and_may_be_factored_out(system_of):
    plain = system_of("dx = a*x*dt + b*x*dB", parameters=VALUES)
    assert system_of("dx = (a*x)dt + b*x dB", parameters=VALUES) == plain
    assert system_of("dZ = b*dB\ndx = x*(a*dt + dZ)", parameters=VALUES) == plain


def test_definitions_and_functions_may_follow_their_use(drift_of):
    equations = "dx = f(F, b)*dt\nf(a, u) = a*u + c\nF = x + a"
    assert drift_of(equations, parameters=VALUES) == 9.5


@pytest.mark.parametrize(
    "name",
    ["d1", "delta", "lambda", "beta", "gamma", "S", "I", "E", "N", "σ1", "pi", "e", "min", "dN"],
)
def test_any_other_name_is_the_users(drift_of, name):
    assert drift_of(f"dx = {name}^2*dt", parameters=f"{name} = 7") == 49


def test_a_line_is_an_equation_only_for_a_state(drift_of):
    assert drift_of("delta = 2*x\ndy = 3\ndx = delta*dy*dt") == 6


def test_pasted_names_have_one_spelling(text_of):
    model = parse_model(text_of("d𝑥₁ = µ*x1*dt + σ₁*x₁*dB₁", "x1 = 1", "μ = 1\nσ₁ = 2"))
    assert list(model.values()) == ["μ", "σ1", "x1"]
    assert model.system(model.values()).noises == ("B1",)


@pytest.mark.parametrize(
    ("equations", "reason", "place"),
    [
        ("dx = a*x", "needs one increment", "a*x"),
        ("dx = a*x*dt + b", "needs one increment", "b"),
        ("dx = x*dt*dB", "has an increment already", "dB"),
        ("dx = sqrt(dt)*x", "can only multiply", "dt)*x"),
        ("dx = x/dB", "can only multiply", "dB"),
        ("dx = kx*dt", "Did you mean k*x?", "kx*dt"),
        ("dx = sqr(x)*dt", "Did you mean sqrt?", "sqr(x)*dt"),
        ("dx = x*dN1", "[jumps]", "dN1"),
        ("dx = 0,5*dt", "decimal mark", ",5*dt"),
        ("dx = max(x, 0,5)*dt", "decimal mark", ",5)*dt"),
        ("dx = a*(x - 1*dt\nF = 1", "never closed", "(x - 1*dt"),
        ("dx = a*x)*dt", "closes no bracket", ")*dt"),
        ("dx = a*dt +", "ends too soon", ""),
        ("dx = a @ b", "no meaning", "@ b"),
        ("dx = memory(x, a)*dt", "memory(x, rate, order)", "memory(x, a)*dt"),
        ("dx = memory(x, x, 1)*dt", "must be constant", "x, 1)*dt"),
        ("dx = normal(0, 1)*dt", "size of a jump", "normal(0, 1)*dt"),
        ("dx = x/(1 - 1)*dt", "divides by zero", "(1 - 1)*dt"),
        ("dx = x/(a - a)*dt", "divides by zero", "(a - a)*dt"),
        ("dx = sqrt(-1)*dt", "not a real number", "sqrt(-1)*dt"),
        ("dx = dt\ndx = dB", "has an equation already", "dx = dB"),
        ("dx = dt\ndy = a*dt", "y needs a starting value", "dy = a*dt"),
        ("dx = dt\na = 1", "already a parameter", "a = 1"),
        ("x = a*dt", "Its equation starts dx =", "x = a*dt"),
        ("dx = dt\nF = unknown", "unknown is not defined", "unknown"),
        ("dx = a*\\u0078*dt + typo*dB", "typo is not defined", "typo*dB"),
        ("dx = __import__(x, a)*dt", "no function __import__", "__import__(x, a)*dt"),
        ("dx = x.real*dt", "no meaning", ".real*dt"),
    ],
)
def test_fault(refusal, text_of, equations, reason, place):
    found, rest_of_line = refusal(text_of(equations, parameters=VALUES))
    assert reason in found
    assert rest_of_line == place


def test_a_noise_cannot_be_a_states_differential(refusal, text_of, system_of):
    reason, place = refusal(text_of("dB = B*dt + B*dB", "B = 1"))
    assert (place, "such as dW1" in reason) == ("dB", True)
    assert system_of("dB = B*dt + B*dW1", "B = 1").noises == ("W1",)


@pytest.mark.parametrize(
    "formula", ["a - (b + c)*x^-2/(1 + x)", "-a*b if not a < b <= 2 else f(a, 1e-7)"]
)
def test_a_formula_prints_as_it_was_written(formula):
    assert str(parse_expression(formula)) == formula

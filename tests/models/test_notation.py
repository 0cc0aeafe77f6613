"""Equations as people write them give the system of their plain spelling."""

import re
from pathlib import Path

import pytest

from preyscope.models.file.edits import with_value
from preyscope.models.latex import equations_latex
from preyscope.models.reader import parse_model, read_model
from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.text.errors import ModelError
from preyscope.simulation.storage.study_reader import parse_study
from preyscope.simulation.study import Study

VALUES = "r = 1\nK = 2\na = 3\nb = 0.5\nd = 0.2\ns = 0.1\nσ = 0.3\ntau = 1\nτ1 = 2"
VALUES += "\nk = 1\nrbar = 2\na12 = 1\nalpha = 2\nn = 2"
LOGISTIC = "dx = r*x*(1 - x/K)*dt"
NOISY = "dx = r*x*dt + s*x*dB1"


def file(equations, values=VALUES, rest="", top=""):
    states = "x = 1\ny = 2" if re.search("dy(/dt)? &?=", equations) else "x = 1"
    tables = f"[initial]\n{states}\n[parameters]\n{values}\n{rest}"
    return f"{top}equations = '''\n{equations}\n'''\n{tables}"


def system(*parts, **named):
    model = parse_model(file(*parts, **named))
    assert equations_latex(model)
    return model.system(model.values())


def rate(formula):
    return f"dx = ({formula})*dt"


DERIVATIVES = [
    "dx/dt", "x'", "x'(t)", "ẋ", "x\u0307(t)", "x′", "dx(t)/dt", "d x/d t", "dxdt", "dx_dt", "xdot",
    "(d/dt)x", "d/dt x(t)", r"\dot x", r"\dot{x}(t)", r"\frac{dx}{dt}", r"\frac{d x(t)}{d t}",
    r"\dfrac{\mathrm{d}x}{\mathrm{d}t}", r"\frac{{\rm d}x(t)}{{\rm d}t}", r"\frac{d}{dt}x(t)",
    r"x^{\prime}(t)",
]  # fmt: skip
WHITE = [
    "xi(t)", "ξ1(t)", "ξ₁(t)", "eta(t)", "dB1/dt", "dB1(t)/dt", "Ḃ1(t)", "B1'(t)", r"\dot B_1(t)",
    r"\dot{B}_{1}", r"\xi_1(t)", r"\frac{dB_1(t)}{dt}",
]  # fmt: skip
FORMULAS = [
    ("r x (1 - x/K)", "r*x*(1 - x/K)"),
    ("2x(1 - x) + 2e-3x", "2*x*(1 - x) + 0.002*x"),
    ("rx - ax^2 + a12x", "r*x - a*x^2 + a12*x"),
    ("x(t)[r - a x(t)]", "x*(r - a*x)"),
    ("(1 - x)(x - a)x", "(1 - x)*(x - a)*x"),
    ("x(t)(t - 1)", "x*(t - 1)"),
    ("a(t - 1)", "a*(t - 1)"),
    ("x(t - tau) - x(t − τ₁)", "delay(x, tau) - delay(x, τ1)"),
    ("a x^2(t) + x²(t - tau) + x^n(t - 1) + a^2(t)",
     "a*x^2 + delay(x, tau)^2 + delay(x, 1)^n + a^2"),
    (r"x^{n}(t) + \int_{-\infty}^t e^{s-t} x^2(s) ds", "x^n + memory(x^2, 1, 1)"),
    ("x(t - tau - 1)", "delay(x, tau + 1)"),
    ("x(t-) + x(t⁻)^2", "x + x^2"),
    ("r.*x.*(1 - x./K).^2", "r*x*(1 - x/K)^2"),
    ("2.*x + 2.^x", "2*x + 2^x"),
    ("np.sqrt(x) + math.exp(x) + pow(x, 2) + np.pi", "sqrt(x) + exp(x) + x^2 + pi"),
    ("np.maximum(x, a) + ifelse(x > 1 && a < 2, a, b)",
     "max(x, a) + (a if x > 1 and a < 2 else b)"),
    ("e^(-d*tau) x + e^x", "exp(-d*tau)*x + exp(x)"),
    (r"e^{-d\tau}x + \mathrm{e}^{-dt}", "exp(-d*tau)*x + exp(-d*t)"),
    ("a|x - 1| + ||x| - b|", "a*abs(x - 1) + abs(abs(x) - b)"),
    (r"\left|x\right| + \lvert x - 1\rvert", "abs(x) + abs(x - 1)"),
    ("ln x + sin^2(x) + x^2a", "ln(x) + sin(x)^2 + x^2*a"),
    (r"x\ln\frac{K}{x} + \exp\{-x\} + \min\{x, a\}", "x*ln(K/x) + exp(-x) + min(x, a)"),
    (r"\frac12 x + \tfrac{a}{b}x + \sqrt{ax} + \sqrt[3]{x}", "x/2 + a*x/b + sqrt(a*x) + x^(1/3)"),
    (r"\bar r x - a_{12}x^2 + \sigma\cdot x", "rbar*x - a12*x^2 + σ*x"),
    (r"{{a}_{12}}{{x}^{2}} + \overline{r}\,\Big(1 - x\Big)", "a12*x^2 + rbar*(1 - x)"),
    (r"abx + \tau_1 x^ab", "a*b*x + τ1*x^a*b"),
    (r"\begin{cases} a & x < 1, \\ b & x \geq 1 \end{cases}", "a if x < 1 else b"),
    (r"\int_{-\infty}^t \alpha e^{-\alpha(t-s)} x(s) ds", "memory(x, alpha, 1)"),
    (r"x\int_{-\infty}^{t} b\alpha^2 (t-u) e^{\alpha(u-t)} x^2 x(u)^2\,du",
     "b*x^3*memory(x^2, alpha, 2)"),
    (r"\int_{-\infty}^t e^{-\alpha(t-s)} x(s) ds", "memory(x, alpha, 1)/alpha"),
    (r"\int_{-\infty}^t 4(t-s)^2e^{-2(t-s)} x(s - \tau) ds", "memory(delay(x, tau), 2, 3)"),
    (r"\int_0^\infty \frac{1}{b} e^{-s/b} x(t-s) \mathrm{d}s", "memory(x, 1/b, 1)"),
]  # fmt: skip
SAME = [
    *((f"{left} = r*x*(1 - x/K)", LOGISTIC) for left in DERIVATIVES),
    *((f"dx/dt = r*x + s*x*{noise}", NOISY) for noise in WHITE),
    *((rate(written), rate(plain)) for written, plain in FORMULAS),
    ("dx/dt = x(r + s xi(t))", NOISY),
    ("g = r + s*xi(t)\ndx/dt = g*x", NOISY),
    ("dx = (r + s xi(t)) x dt", NOISY),
    ("x' = -x xi(t) + x^2 eta(t)", "dx = -x*dB1 + x^2*dB2"),
    ("dx = r x (1 - x/K) dt + σ x dB", f"{LOGISTIC} + σ*x*dB"),
    ("dx(t) = rx(t)dt + sx(t)dB₁(t)", NOISY),
    ("dx_t = r x_t dt + s x_t dW_t", "dx = r*x*dt + s*x*dW"),
    (r"dx = rx dt + sx dw_1(t)", "dx = r*x*dt + s*x*dW1"),
    (r"\frac{dx}{dT} = x(T - 1) + T", "dx = (delay(x, 1) + t)*dt"),
    ("dx = r*x*(1 - x/K);  % prey", LOGISTIC),
    ("dx = r*x*(1 - x/K);", LOGISTIC),
    (r"dx = {} & rx dt \\ & + \frac{s{}}{1}x dB_1", NOISY),
    ("dx = rxdt + sxdB1", NOISY),
    ("dx = a/b dt + 1/2 dB", "dx = a/b*dt + 0.5*dB"),
    ("dx/dt = rx - axy\ndy/dt = bxy - dy", "dx = (r*x - a*x*y)*dt\ndy = (b*x*y - d*y)*dt"),
    ("dx/x = (r - x)*dt + s*dB", "dx = x*(r - x)*dt + s*x*dB"),
    (r"\frac{1}{x}\frac{dx}{dt} = r - x", "dx = x*(r - x)*dt"),
    ("b dx/dt = r - x", "dx = (r - x)/b*dt"),
    *(
        (f"{left} = k*(ln(rbar) - ln(x))*dt + s*dB",
         "dx = x*(k*(ln(rbar) - ln(x)) + s^2/2)*dt + s*x*dB")
        for left in ("d ln x", "d(ln x)", "d log(x)", "dln(x)", r"d\ln x(t)", r"\mathrm{d}(\ln x)")
    ),
    *((LOGISTIC + e, LOGISTIC) for e in (",", ".", ";", " (1.3)", ",  (2.1a)", "(3)", " % prey")),
    *((start + LOGISTIC, LOGISTIC) for start in ("{ ", "⎧ ", "% a comment\n")),
    ("dx/dt = r x (1 - x/K) (1.3)", LOGISTIC),
    ("dx/dt = exp (1.3)", rate("exp(1.3)")),
    ("F <- a*x\ndx <- F - x", rate("a*x - x")),
    ("dxdt = r.*x ...\n  .*(1 - x./K);", LOGISTIC),
    (f"Here is the model:\n```text\n{LOGISTIC}\n```", LOGISTIC),
    ("F(t) = a x(t)\ndx/dt = F(t - tau) - F", rate("delay(a*x, tau) - a*x")),
    ("F(t) = a t\ndx/dt = F(t - 1) x(t) - F", rate("a*(t - 1)*x - a*t")),
    *(
        (display.replace("@", r"dx &= rx\,dt \nonumber \\ &\quad + sx\,dB_1(t), \label{eq:1}"
                              r"\\ dy &= -dy\,dt."),
         f"{NOISY}\ndy = -d*y*dt")
        for display in (
            r"$$\begin{cases} @ \end{cases} \quad (1.3)$$",
            "\\[\n\\left\\{\n\\begin{array}{ll}\n@\n\\end{array}\\right. \\tag{2}\n\\]",
            "\\begin{equation}\\label{a}\n\\begin{aligned}\n@\n\\end{aligned}\n\\end{equation}",
            "\\begin{align*}\n@\n\\end{align*}\nwhere $x$ is the prey.",
        )
    ),
    ("\\begin{eqnarray}\n\\frac{dx}{dt}\n&=& r x\n\\left(1 - \\frac{x}{K}\\right)\n\\end{eqnarray}",
     LOGISTIC),
    (
        r"\dot x = \int_{-\infty}^t F(t-s) f(x(s)) ds \\ f(u) = \frac{u}{1+u} \\"
        r"F(s) = \frac{s^n \alpha^{n+1} e^{-\alpha s}}{n!}, \ s \in (0, \infty),",
        rate("memory(x/(1 + x), alpha, n + 1)"),
    ),
]  # fmt: skip


@pytest.mark.parametrize(("written", "plain"), SAME)
def test_it_means_its_plain_spelling(written, plain):
    assert system(written) == system(plain)


@pytest.mark.parametrize("increment", ["dÑ1", r"\tilde N_1(dt)", r"d\widetilde{N}_1(t)"])
@pytest.mark.parametrize(
    ("size", "mean"),
    [("1", "1"), ("uniform(a, b)", "(a + b)/2"), ("lognormal(a, b) - 1", "exp(a + b^2/2) - 1")],
)
def test_a_compensated_jump(increment, size, mean):
    jumps = f'[jumps]\nN1 = {{ rate = "k", size = "{size}" }}'
    plain = f"dx = x*(dN1 - k*({mean})*dt)"
    assert system(f"dx = x(t-) {increment}", rest=jumps) == system(plain, rest=jumps)


def test_white_noise_says_how_it_was_read():
    written, top = "dx/dt = r*x + s*x*xi(t)", 'calculus = "stratonovich"\n'
    assert "xi(t) is read as white noise, in Ito's sense" in parse_model(file(written)).notes[0]
    assert (
        system(written, top=top) == system(NOISY, top=top) == system(r"dx = rx dt + sx \circ dB_1")
    )


def test_the_logarithm_of_a_state_with_correlated_noises_and_jumps():
    rest = '[correlations]\n"B1 B2" = 0.5\n[jumps]\nN1 = { rate = 1, size = 2 }'
    [x] = system("d ln x = 3*dB1 + 4*dB2 - dN1", rest=rest).variables
    at_two = [float(term.subs(x.symbol, 2)) for term in (x.drift, x.jumps[0])]
    assert at_two == pytest.approx([9 + 16 + 12, 2.718281828**-2 - 1])


def test_starts_and_formulas_of_tables():
    text = "equations = '''x' = r x, x(0) = 0.5'''\nparameters.r = 2\nquantities.R = '2r(1 + r)'"
    model = parse_model(f"```toml\n{text}\n```")
    assert (model.values(), model.least_format) == ({"r": 2, "x": 0.5}, 2)
    assert str(model.quantities[0].written) == "2*r*(1 + r)"
    assert parse_model(file(NOISY)).least_format == 1


@pytest.mark.parametrize(
    ("formula", "readings"),
    [
        ("a/b x", ["(a/b) x", "a/(b x)"]),
        ("1/2x", ["(1/2)x", "1/(2x)"]),
        ("σ^2/2 x", ["(σ^2/2) x", "σ^2/(2 x)"]),
        ("a/bx", ["(a/b)x", "a/(bx)"]),
        ("x/(1 + x)(1 + a)", ["(x/(1 + x))(1 + a)", "x/((1 + x)(1 + a))"]),
        ("abx", ["ab*x", "a*b*x"]),
        ("e^rx", ["e^(r)x", "e^(rx)"]),
        ("x^ar", ["x^(a)r", "x^(ar)"]),
        ("sin a t", ["sin (a) t", "sin (a t)"]),
        ("ln x/K", ["ln (x)/K", "ln (x/K)"]),
        ("√2x", ["√(2)x", "√(2x)"]),
    ],
)
def test_two_readings_are_both_shown(formula, readings):
    values = VALUES + "\nab = 4"
    with pytest.raises(ModelError) as caught:
        parse_model(file(rate(formula), values))
    assert f"{formula} can be read as {readings[0]} or as {readings[1]}" in caught.value.reason
    assert [(f.old, f.new) for f in caught.value.__cause__.fixes] == [
        (formula, r) for r in readings
    ]
    assert system(rate(readings[0]), values) != system(rate(readings[1]), values)


def test_a_declared_name_is_the_users(drift_of):
    values = "a = 2\nax = 5\nxi = 7\ne = 3"
    equations = "pow(u, v) = u - v\ndx/dt = ax + xi(t) + e^2 + pow(9, 1)"
    assert drift_of(equations, parameters=values) == 5 + 7 + 9 + 8


@pytest.mark.parametrize(
    ("equations", "reason", "place"),
    [
        ("dx/dt = t % tau", "comment or as a remainder", "% tau"),
        ("dx/dt = (1 - x)(1.3)", "number of the equation or as a factor", "(1.3)"),
        ("dx/dt = x(t + 1)", "is unclear", "x(t + 1)"),
        ("dx/dt = x g(x)", "g is not a function", "g(x)"),
        ("dx/dt = (x + 1)(t)", "A time can follow a name only", "(t)"),
        (r"x' = \int_0^\infty G(s) x(t-s) ds", "Which kernel is G?", "G(s) x(t-s) ds"),
        ("dx/dt = x 2", "A sign is missing", "2"),
        ("dx/dt = x*dt", "cannot stand here", "dt"),
        ("dx/dt = x + x dB", "it is dB/dt", "dB"),
        ("dx/dt = xi(t)^2", "White noise can only multiply", "xi(t)^2"),
        ("dx = x dt + xi(t)", "White noise is a rate", "xi(t)"),
        ("x'' = -x", "second order", "x'' = -x"),
        ("dx/dt = x.^2.^3", "MATLAB reads", "x.^2.^3"),
        ("dx/dt = x, x(0) = 2", "here and under [initial]", "x(0) = 2"),
        (r"dx = x \circ dB_1 + x dB_2", "one sense", "dB_2"),
        (r"\dot x = \sum_i x", "term by term", r"\sum_i x"),
        (r"\dot x = \frac{x}{a", "never closed", "{a"),
        (r"\dot x = \int_0^t x(s) ds", "from -∞ to t", r"\int_0^t x(s) ds"),
        (r"\dot x = \int_{-\infty}^t G(t-s) x(s) ds", "Which kernel is G?", "G(t-s) x(s) ds"),
        (r"\dot x = \int_{-\infty}^t e^{-(t-s)^2} x(s) ds", "gamma kernel", "e^{-(t-s)^2} x(s) ds"),
        (r"\dot x = \int_{-\infty}^t e^{s-t} (x(s) - x(t)) ds", "mixes x", "x(t)) ds"),
    ],
)
def test_fault(refusal, equations, reason, place):
    found, rest_of_line = refusal(file(equations))
    assert reason in found
    assert rest_of_line == place


def test_a_model_and_a_study_of_format_2_open():
    tests = Path(__file__).parents[1]
    model = read_model(tests / "models" / "fixtures" / "format-2.toml")
    system = model.system(model.values())
    drifts = [evaluate(v.drift, model.values() | {"x.past1": 0.5}) for v in system.variables]
    assert drifts == pytest.approx([0.25, 0.5 * (0.1 + 0.02 + 0.01)])
    assert (len(system.impulses), len(system.histories), model.series_names[2]) == (1, 1, "total")
    stored = (tests / "storage" / "fixtures" / "version-2.preyscope").read_text(encoding="utf-8")
    assert parse_study(stored).study == Study.of(model)


def test_latex_in_double_quotes_stays_latex():
    latex = r"""$$\begin{cases} {\rm d}x = (\nu u - m x(t-\tau))dt \\
    du = \beta \rho\,dt \\ \end{cases}$$"""
    tables = "[initial]\nx = 1\nu = 1\n[parameters]\nnu = 1\nm = 1\ntau = 1\nbeta = 1\nrho = 1"
    texts = (f"equations = {q}\n{latex}\n{q}\n{tables}" for q in ('"' * 3, "'" * 3))
    double, single = (equations_latex(parse_model(text)) for text in texts)
    assert double == single == equations_latex(parse_model(with_value(tables, "equations", latex)))

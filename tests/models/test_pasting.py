"""Whole systems pasted into the editor, where nothing is declared beforehand."""

from dataclasses import replace

import numpy as np
import pytest

from preyscope.models.file.completion import Intent, complete
from preyscope.models.file.edits import with_value
from preyscope.models.file.toml import parse_toml
from preyscope.models.library.catalogue import builtin_ids, load_builtin
from preyscope.models.reader import parse_model
from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.text.errors import InputError
from preyscope.models.text.faults import Fault
from preyscope.simulation.export.latex.parts import fragment
from preyscope.simulation.export.source import Source
from preyscope.simulation.study import Study

RESPONSE = r"\frac{%sx%sy%s}{m_1+m_2x%s+m_3y%s}"
PREY = (
    r"dx = \left(b_1x\left(1 - \frac{x}{k}\right) - " + RESPONSE % ("a_{12}", *[""] * 4)
) + r"\right)dt + \alpha_1 x dB_1(t), \\"
DELAYED = rf"""$$\begin{{cases}} {PREY}
dy = \left(-b_2y + a_{{21}}\int_{{-\infty}}^t {RESPONSE % ("K(t-s)", *["(s)"] * 4)} ds\right)dt
- \alpha_2 y dB_2(t). \end{{cases}} \quad (1.3)$$
"""
PRINTED = [
    ("beddington-weak", DELAYED + r"$K(t) = \sigma e^{-\sigma t}$"),
    ("beddington-strong", DELAYED + r"$$(1) K(t) = \sigma^2 t e^{-\sigma t},$$"),
    (
        "beddington-strong",
        rf"""\begin{{cases}} {PREY} dy = (-b_2y + a_{{21}}u)dt - \alpha_2 y dB_2(t), \\
        du = \sigma(w - u)dt, \\
        dw = \sigma\left({RESPONSE % (("",) * 5)} - w\right)dt.\end{{cases}}""",
    ),
    (
        "two-predators",
        r"""\[ dx(t) = x(t)[r_1 - a_{11}x(t) - a_{12}y_1(t) - a_{13}y_2(t)]dt
        + [\sigma_{11} + \sigma_{12}x(t)]x(t)dB_1(t), \\
        dy_1(t) = y_1(t)[a_{21}z(t) - r_2]dt + [\sigma_{21} + \sigma_{22}y_1(t)]y_1(t)dB_2(t), \\
        dy_2(t) = y_2(t)[a_{31}z(t) - r_3]dt + [\sigma_{31} + \sigma_{32}y_2(t)]y_2(t)dB_3(t), \\
        dz(t) = \alpha[x(t) - z(t)]dt. \]
        $$(1.3)$$""",
    ),
    (
        "foraging-arena",
        r"""$$dx_1(t) = x_1(t)\left(a - bx_1(t) - \frac{sx_2(t)}{\beta + x_2(t)}\right)dt
        + \sigma_1x_1(t)dB_1(t) \quad (1.3a)$$
        $$dx_2(t) = x_2(t)\left(\frac{hx_1(t)}{\beta + x_2(t)} - c - fx_2(t)\right)dt
        - \sigma_2x_2(t)dB_2(t), \quad (1.3b)$$""",
    ),
    (
        "stage-linear",
        r"""\begin{aligned} dx(t) &= (ry - mx - \alpha xz - d_1x)dt + \sigma_1x dB_1(t), \\
        dy(t) &= (mx - sy^2 - \frac{\beta yz}{(1+ay)(1+bz)} - d_2y)dt + \sigma_2y dB_2(t), \\
        dz(t) &= (p\alpha xz + \frac{q\beta yz}{(1+ay)(1+bz)} - \delta z^2 - d_3z)dt
        + \sigma_3z dB_3(t), \end{aligned} \quad (1.1)""",
    ),
]


def pasted(equations, text="", intent=None):
    return parse_model(complete(with_value(text, "equations", equations), {}, intent).text)


def coefficients(model, values, order=None):
    """Every coefficient at one scatter of states. `order` lists the variables."""
    system = model.system(model.values())
    variables = [system.variables[k] for k in order or range(len(system.variables))]
    random = np.random.default_rng(1)
    names = [*(v.name for v in variables), *(d.name for d in system.delays), "t", "#normal"]
    point = values | {name: random.uniform(0.2, 2, 6) for name in names}
    point |= {"#regime": np.arange(6) % 2, "#uniform": random.uniform(0, 1, 6)}
    terms = [term for v in variables for term in (v.drift, *v.diffusion, *v.jumps)]
    terms += [term for jump in system.jumps for term in (jump.rate, jump.size)]
    terms += [*(delay.lag for delay in system.delays), *sum(system.generator, ())]
    return np.array([evaluate(term, point) * np.ones(6) for term in terms])


def scattered(model):
    random = np.random.default_rng(2)
    return {parameter.name: random.uniform(0.2, 0.9) for parameter in model.parameters}


@pytest.mark.parametrize(("builtin", "display"), PRINTED, ids=[name for name, _ in PRINTED])
def test_a_papers_display_is_its_built_in_model(builtin, display):
    model, own = load_builtin(builtin), pasted(display)
    values = scattered(model)
    order = [0, 1, 3, 2] if "du" in display else None
    assert coefficients(own, values, order) == pytest.approx(coefficients(model, values))


@pytest.mark.parametrize("builtin", builtin_ids())
def test_exported_latex_pastes_back(builtin):
    model = load_builtin(builtin)
    study = Study.of(model)
    own = pasted(fragment(Source(study), ["system", "parameters"]))
    assert (own.values(), own.calculus) == (study.values, model.calculus)
    values = scattered(model)
    assert coefficients(own, values) == pytest.approx(coefficients(model, values))


def test_a_whole_export_pastes_back():
    study = Study.of(load_builtin("jumps")).with_settings(t_end=1)
    assert pasted(fragment(Source(study))).values() == study.values


def test_values_under_the_equations_go_to_the_tables():
    model = pasted(
        "dx/dt = rx(1 - x/K) - hx\nx(0) = 0.5\nr = 1.2, K = 10\nh = 2×10⁻³ # harvest\nq = 3"
    )
    assert model.values() == {"r": 1.2, "K": 10, "h": 0.002, "x": 0.5}
    assert model.parameters[2].description == "harvest"
    assert parse_toml(model.text)["equations"] == "dx/dt = rx(1 - x/K) - hx\nq = 3\n"


def test_values_in_prose_in_pairs_and_in_chains():
    model = pasted(
        "$$\\dot x = ax - by, \\quad \\dot y = \\sigma x$$\n"
        "We take $a = b = 0.5$ and $\\sigma = 2$, with $(x(0), y(0)) = (3, 4)$."
    )
    assert model.values() == {"a": 0.5, "b": 0.5, "sigma": 2, "x": 3, "y": 4}


def test_a_number_that_the_equations_named_before_stays():
    assert pasted("K = 10\ndx = K*dt", intent=Intent(fixed=frozenset("K"))).values() == {"x": 1}


@pytest.mark.parametrize(("name", "equations"), [("e", "x' = e^(-x)"), ("xi", "x' = xi(t)")])
def test_a_half_typed_name_does_not_take_over(name, equations):
    text = f"[parameters]\n{name} = 1\n"
    assert name in pasted(equations, text).values()
    assert name not in pasted(equations, text, Intent(passing=frozenset([name]))).values()


def test_e_as_a_parameter_and_as_a_base_is_asked_about():
    with pytest.raises(Fault, match=r"its power or as exp\(-d\\tau\)"):
        pasted(r"\dot y = e a y e^{-d\tau}")


def test_an_undefined_kernel_asks_which():
    with pytest.raises(Fault, match="Which kernel is K") as caught:
        pasted(DELAYED)
    systems = [pasted(DELAYED + fix.new) for fix in caught.value.fixes]
    assert [len(model.system(model.values()).variables) for model in systems] == [3, 4]


def test_a_parameter_of_a_chain_switches():
    model = pasted(r"dx = x[r(\xi(t)) - x]dt + \sigma(\xi(t))x\,dB, r(1) = 2, r(2) = -1")
    assert model.dynamics.switching == {"r", "sigma"}
    assert [model.values()[name] for name in ("r[1]", "r[2]", "q12")] == [2, -1, 1]


@pytest.mark.parametrize("builtin", builtin_ids())
def test_the_editor_leaves_a_plain_model_as_it_is(builtin):
    text = load_builtin(builtin).text
    assert complete(text, {}).text == text


def test_jumps_are_told_from_deaths():
    model = pasted(r"dN = (a - dN)dt + N(t^-)\tilde N_1(dt) - N dN_2(t)")
    assert set(model.values()) == {"a", "d", "nu1", "nu2", "N"}


PULSED = """
equations = "dx = (r*x - delay(y, 1))*dt - x*dN1\\ndy = -y*dt"
initial = { x = 1, y = 2 }
parameters = { r = 1, T = 2, p = 0.5, q = 0.1, h = 3 }
jumps.N1 = { rate = "q*x", size = 0.5 }
history.y = "1 + sin(t)"
impulses.a = { every = "T", set = { x = "(1 - p)*x", y = "y + q" } }
impulses.b = { every = 2, first = "q", set = { y = "y + q" } }
impulses.c = { at = [5, 12.5], set = { x = 1 } }
impulses.d = { when = "x >= h and y < 1", set = { x = "x/2" } }
"""


def unnamed(model):
    system = model.system(model.values())
    return replace(system, parameters=(), impulses=[replace(i, name="") for i in system.impulses])


@pytest.mark.parametrize("before", ["", PULSED], ids=["new", "over itself"])
def test_an_export_with_impulses_pastes_back(before):
    model = parse_model(PULSED)
    own = pasted(fragment(Source(Study.of(model)), ["system", "parameters"]), before)
    assert (unnamed(own), own.values()) == (unnamed(model), model.values())


@pytest.mark.parametrize(
    "printed",
    [
        r"""\begin{cases} \dot x = rx, & t \neq nT, \\ \dot y = -y \quad t \ne nT \\
        \Delta x(t) = -px(t), & t = nT, \\ \Delta y = q, & t = nT,
        n \in \mathbb{Z}_+ \end{cases}""",
        r"""\dot x = rx \quad t > 0 \\ \dot y = -y \\ x(kT^+) = x(kT) - px(kT) \\
        y(t^+) = y(t) + q, \quad t = kT, \quad k = 1, 2, \ldots""",
        "x' = r x\ny' = -y\nx(t+) = x - p x, y(t⁺) = y + q at t = n T",
    ],
)
def test_impulses_as_papers_print_them(printed):
    plain = 'impulses.a = { every = "T", set = { x = "x - p*x", y = "y + q" } }'
    assert unnamed(pasted(printed)) == unnamed(pasted("dx = r*x*dt\ndy = -y*dt", plain + "\n"))


@pytest.mark.parametrize(
    "equations",
    [
        r"\dot x = rx \;\; t \geq 0",
        r"\dot x = rx, \quad t < 5",
        r"\dot x = rx & x > 1",
        "x' = 1, t = 2",
    ],
)
def test_a_condition_is_never_taken_for_a_factor_or_dropped(equations):
    with pytest.raises(InputError):
        pasted(f"$${equations}$$")

"""Added noise gives the system that one would write by hand."""

import pytest

from preyscope.models.file.perturbation import (
    ON_A_PARAMETER,
    ON_STATES,
    Noise,
    steady_parameters,
    with_noise,
)
from preyscope.models.file.toml import parse_toml
from preyscope.models.library.catalogue import load_builtin
from preyscope.models.reader import parse_model, parse_ode
from preyscope.models.text.errors import InputError
from preyscope.models.theorems import quantities

TABLES = "[initial]\nx = 1\ny = 2\n[parameters]\nr = 2\nK = 3\na = 1\nd = 0.5\n"
TYPED = "F = a*x*y  # eaten\ndx/dt = r x (1 - x/K) - F  # prey\ndy = (F - d*y)*dt"
LATEX = r"$$F = axy, \quad \dot x = rx\left(1 - \frac{x}{K}\right) - F, \\ \dot y = F - dy$$"
PREY, PREDATOR = "dx = (r*x*(1 - x/K) - F)*dt", "dy = (F - d*y)*dt"


def perturbed(equations, *noise, rest="", **named):
    model = parse_model(f"equations = '''\n{equations}\n'''\n{TABLES}{rest}")
    return parse_model(with_noise(model, Noise(*noise, **named)))


@pytest.mark.parametrize("equations", [TYPED, LATEX])
@pytest.mark.parametrize(
    ("noise", "prey", "predator"),
    [
        (("linear", ("x", "y")), " + sigma1*x*dB1", " + sigma2*y*dB2"),
        (("linear", ("x", "y"), 0.2, True), " + sigma1*x*dB1", " + sigma2*y*dB1"),
        (("quadratic", ("y",)), "", " + y*(sigma21 + sigma22*y)*dB2"),
        (("demographic", ("x",)), " + sigma1*sqrt(x)*dB1", ""),
        (("jumps", ("x",)), " - gamma1*x*dN1", ""),
        (("white", ("r",)), " + sigma1*x*(1 - x/K)*dB1", ""),
        (("white", ("a",)), " - sigma1*x*y*dB1", " + sigma1*x*y*dB1"),
        (("ornstein-uhlenbeck", ("K",)), "", "\ndK = theta1*(Kbar - K)*dt + sigma1*dB1"),
        (
            ("log-ornstein-uhlenbeck", ("r",)),
            "",
            "\nd ln r = theta1*(ln(rbar) - ln(r))*dt + sigma1*dB1",
        ),
    ],
)
def test_the_equations(equations, noise, prey, predator):
    written = parse_toml(perturbed(equations, *noise).text)["equations"]
    if equations == TYPED:
        own = PREY + prey if prey else "dx/dt = r x (1 - x/K) - F"
        assert written == f"F = a*x*y  # eaten\n{own}  # prey\n{PREDATOR}{predator}\n"
    else:
        assert written == f"F = a*x*y\n{PREY}{prey}\n{PREDATOR}{predator}\n"


def test_white_noise_needs_a_linear_parameter():
    with pytest.raises(InputError, match="not linear in K"):
        perturbed(TYPED, "white", ("K",))


@pytest.mark.parametrize("kind", ["switching", "ornstein-uhlenbeck"])
def test_quantities_speak_of_the_mean(kind):
    model = perturbed(TYPED, kind, ("r",), 0.25, rest='[quantities]\nR = "r/d"')
    values = model.values()
    assert quantities(model, values)["R"] == 4
    assert [values.get(f"r[{k}]") for k in (1, 2)] == (
        [2.5, 1.5] if kind == "switching" else [None] * 2
    )


def test_what_latex_stated_goes_to_the_tables():
    laws = r"dx = -x\,dt + x \circ dB_1 - x\,dN_1 \\ dy = -y\,dt \\ N_1 \sim \mathrm{Poisson}(a t)"
    model = perturbed(laws, "linear", ("x",))
    assert (model.calculus, model.dynamics.noises) == ("stratonovich", ("B1", "B2"))
    assert parse_toml(model.text)["jumps"] == {"N1": {"rate": "a", "size": 1}}


@pytest.mark.parametrize("kind", [*ON_STATES, *ON_A_PARAMETER])
def test_imported_and_noisy_models_take_any_kind(kind):
    for model in (parse_ode("p r=1\nn'=r*n*(1-n)\nn(0)=1", "a"), load_builtin("foraging-arena")):
        target = model.states[0].name if kind in ON_STATES else steady_parameters(model)[0]
        after = parse_model(with_noise(model, Noise(kind, (target,))))
        assert after.system(after.values()) != model.system(model.values())

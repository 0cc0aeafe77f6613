import pytest

from preyscope.simulation.api.bifurcation import bifurcation_study
from preyscope.simulation.sweeps.bifurcation.stages import compute_diagram

MODELS = {
    "rosenzweig": (
        "dx = (x*(1 - x/K) - x*y/(1 + x))*dt\ndy = (x*y/(1 + x) - y/2)*dt",
        {"x": 1, "y": 1},
        {"K": 2},
    ),
    "bazykin": (
        "dx = (x - x*y/(1 + a*x) - 0.01*x^2)*dt\ndy = (-y + x*y/(1 + a*x) - d*y^2)*dt",
        {"x": 1, "y": 1},
        {"a": 0.4, "d": 0.2},
    ),
    "allee": (
        "dx = (x^2*(1 - x)/(n + x) - x*y)*dt\ndy = y*(x - m)*dt",
        {"x": 0.5, "y": 0.5},
        {"n": 1 / 15, "m": 0.2},
    ),
    "hutchinson": ("dx = r*x*(1 - delay(x, tau))*dt", {"x": 1}, {"r": 1, "tau": 1}),
    "kernel": ("dx = r*x*(1 - memory(x, alpha, 2))*dt", {"x": 0.5}, {"r": 1, "alpha": 1}),
}


@pytest.fixture(scope="session")
def named(study_of):
    return lambda name, **values: study_of(*MODELS[name]).with_values(values)


@pytest.fixture(scope="session")
def diagram_of():
    def made(study, vary, second=None, **options):
        options = {"noise": False, **options}
        return compute_diagram(bifurcation_study(study, vary, second, **options), threads=1)

    return made

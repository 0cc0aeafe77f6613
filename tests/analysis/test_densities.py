"""Stationary densities against known laws."""

import numpy as np
import pytest
from scipy import integrate, stats

from preyscope.simulation.analysis.densities import stationary_densities


@pytest.mark.parametrize("alpha1", [0.001, 0.02, 0.3, 0.8, 0.89])
def test_linear_noise_gives_the_gamma_law(builtin, alpha1):
    [density] = stationary_densities(*builtin("logistic", alpha1=alpha1)).values()
    law = stats.gamma(0.8 / alpha1**2 - 1, scale=0.6 * alpha1**2 / 0.8)
    x = law.ppf(np.linspace(0.4, 0.9999, 40))
    assert density.exact
    assert density.pdf(x) == pytest.approx(law.pdf(x), rel=2e-3)
    assert (density.mean, density.sd) == pytest.approx((law.mean(), law.std()), rel=1e-6)
    assert not density.pdf(np.array([-1.0, 0.0, 1e300])).any()


def test_quadratic_noise_gives_its_power_tail(write):
    density = stationary_densities(*write("dx = x*(1 - 0.1*x)*dt + x*(0.1 + x)*dB", {"x": 1}))["x"]
    x = np.geomspace(1e-3, 1e4, 40_000)
    shares = integrate.cumulative_trapezoid(density.pdf(x), x, initial=0)
    quantiles = np.interp([0.42161, 0.80490, 2.14291, 8.2032], x, shares)
    assert quantiles == pytest.approx([0.05, 0.5, 0.95, 0.999], abs=1e-4)
    assert density.mean == pytest.approx(0.99462, abs=1e-5)


def test_the_lone_survivor_has_the_exact_density(builtin):
    [(state, density)] = stationary_densities(*builtin("two-predators", "paper")).items()
    assert (state, density.exact) == ("x", True)
    assert (density.mean, density.sd) == pytest.approx((0.66155, 0.26690), abs=5e-6)
    assert stationary_densities(*builtin("foraging-arena", "6.2"))["x1"].mean == pytest.approx(7.55)


def test_a_state_of_either_sign_may_have_two_peaks(write):
    density = stationary_densities(*write("dx = (x - x^3)*dt + 0.5*dB", {"x": 0}))["x"]
    x = np.linspace(-1.6, 1.6, 33)
    total = integrate.quad(lambda x: np.exp(4 * x**2 - 2 * x**4), -5, 5)[0]
    assert density.pdf(x) == pytest.approx(np.exp(4 * x**2 - 2 * x**4) / total, rel=5e-3)


@pytest.mark.parametrize(
    ("model", "example", "sds"),
    [
        ("beddington-strong", "case-1", [0.032, 0.025]),
        ("foraging-arena", "6.3", [0.355, 0.130]),
        ("foraging-arena", "6.4", [0.415, 0.114]),
    ],
)
def test_the_gaussian_has_the_long_run_spread(builtin, model, example, sds):
    densities = stationary_densities(*builtin(model, example)).values()
    # The reference's own error, and the approximation's: second order in the noise.
    assert [d.sd for d in densities] == pytest.approx(sds, abs=0.003)
    for density in densities:
        assert "approximation" in density.label and not density.exact
        x = density.mean + density.sd * np.linspace(-3, 3, 7)
        assert density.pdf(x) == pytest.approx(stats.norm(density.mean, density.sd).pdf(x))


def test_a_linear_system_solves_its_lyapunov_equation(write):
    case = write("dx = 1e6*y*dt\ndy = (-4e-6*x - 0.5*y)*dt + dB", {"x": 1, "y": 0})
    found = stationary_densities(*case)
    assert (found["x"].sd, found["y"].sd) == pytest.approx((5e5, 1))


@pytest.mark.parametrize(
    ("model", "example", "changes"),
    [
        ("foraging-arena", "6.1", {}),
        ("beddington-strong", "case-2b", {}),
        ("holling-2", "limit-cycle", {}),
        ("logistic", "case-1", {"alpha1": 0.0}),
        ("logistic", "case-1", {"x": 0.0}),
        ("regime-switching", None, {}),
        ("seasonal", None, {}),
    ],
)
def test_no_density_is_drawn_where_none_holds(builtin, model, example, changes):
    assert stationary_densities(*builtin(model, example, **changes)) == {}

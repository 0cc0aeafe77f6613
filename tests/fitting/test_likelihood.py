"""The particle filter against likelihoods that are known exactly."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg, stats

from preyscope.models.text.errors import InputError
from preyscope.simulation.fitting.fit import likelihood_of
from preyscope.simulation.fitting.sampling import Measured

NOTHING = np.zeros(0)
DRIFTING = """equations = "dx = 0.2*x*dt + 0.4*x*dB1"\ninitial = { x = 5 }\n"""
GROWING = """equations = "dx = 0.2*x*dt"\ninitial = { x = 5 }\n"""


def measured(study, steering=True, particles=1024, halvings=1):
    likelihood = replace(likelihood_of(study), halvings=halvings)
    runs = [likelihood.filter(NOTHING, particles, (k,), steering=steering) for k in range(16)]
    return Measured.of(runs)


def assert_agrees(found, exact, most_se=0.1):
    assert found.se < most_se
    assert abs(found.value - exact) < 4 * found.se + 0.005


@pytest.mark.parametrize(("sd", "steering"), [(0.3, False), (0.15, True), (0.005, True)])
def test_kalman_with_uneven_times_gaps_and_replicates(observed, gompertz, sd, steering):
    times = np.sort(np.random.default_rng(1).integers(1, 300, 40) / 10)
    assert len(set(times)) < len(times)
    counts = gompertz.draw(times, sd, seed=2)
    counts[[3, 4, 20]] = np.nan
    study = observed(gompertz.text, times, {"x": counts}, error_sd=sd)
    exact = gompertz.exact(times, counts, 0.3, 100, 0.25, sd)
    assert_agrees(measured(study, steering), exact)
    assert abs(likelihood_of(study).approximate(NOTHING).value - exact) < 1.5


def test_a_hidden_state_seen_through_an_observable(observed):
    text = '''format = 2
equations = """
du = (v - 0.5*u)*dt + 0.3*dB1
dv = (-u - 0.2*v)*dt + 0.4*dB2 + 0.2*dB1
"""
initial = { u = 1, v = 0 }
parameters = { q = 2 }
observables = { total = "q*(u + v)" }
'''
    drift, noise = np.array([[-0.5, 1], [-1, -0.2]]), np.array([[0.3, 0], [0.2, 0.4]])
    move, settled = (
        linalg.expm(drift / 2),
        linalg.solve_continuous_lyapunov(drift, -noise @ noise.T),
    )
    mean, spread, row, exact, seen = np.array([1.0, 0]), np.zeros((2, 2)), np.array([2, 2]), 0, []
    for normal in np.random.default_rng(3).normal(size=20):
        mean, spread = move @ mean, move @ (spread - settled) @ move.T + settled
        variance = row @ spread @ row + 0.05**2
        seen.append(row @ mean + normal * variance**0.5)
        exact += stats.norm.logpdf(normal) - np.log(variance) / 2
        gain = spread @ row / variance
        mean, spread = mean + gain * (seen[-1] - row @ mean), spread - np.outer(gain, row @ spread)
    study = observed(text, np.arange(1, 21) / 2, {"total": seen}, error="normal", error_sd=0.05)
    assert_agrees(measured(study), exact)


def count_law(error, mean):
    return stats.poisson(mean) if error == "poisson" else stats.nbinom(4, 4 / (4 + mean))


@pytest.mark.parametrize(("error", "sd"), [("poisson", None), ("negative-binomial", 0.5)])
def test_counts_against_a_filter_on_a_grid(observed, error, sd):
    counts, grid = [7, 0, 3, 12, 30], np.linspace(-4, 7, 1101)
    weights, exact = np.isclose(grid, grid[561]) * 1.0, 0.0
    grid += np.log(5) - grid[561]
    for count in counts:
        weights = stats.norm.pdf(grid[:, None] - grid, 0.2 - 0.08, 0.4) @ weights * 0.01
        weights *= count_law(error, np.exp(grid)).pmf(count)
        exact, weights = exact + np.log(weights.sum()), weights / weights.sum()
    settings = {"error": error, "error_sd": sd}
    assert_agrees(measured(observed(DRIFTING, range(1, 6), {"x": counts}, **settings)), exact)
    plain = likelihood_of(observed(GROWING, range(1, 6), {"x": counts}, **settings))
    exact = count_law(error, 5 * np.exp(0.2 * np.arange(1, 6))).logpmf(counts).sum()
    assert plain.approximate(NOTHING).value == pytest.approx(exact)


def test_a_zero_under_a_lognormal_error_is_below_the_least_value(observed):
    law = stats.lognorm(0.5, scale=5 * np.exp(0.2 * np.arange(3)))
    exact = law.logpdf([4, 1, 9])[[0, 2]].sum() + law.logcdf(4)[1]
    likelihood = likelihood_of(observed(GROWING, range(3), {"x": [4, 0, 9]}, error_sd=0.5))
    assert likelihood.approximate(NOTHING).value == pytest.approx(exact)
    assert likelihood.filter(NOTHING, 128, (1,)) == pytest.approx(exact)


def test_jumps_a_delay_and_impulses_together(observed):
    """z is its own past, integrated. x is a Brownian motion with jumps and a yearly gift."""
    text = '''format = 2
equations = """
dx = 0.3*dB1 + dN1
dz = -delay(z, 1)*dt
"""
initial = { x = 0, z = 1 }
jumps.N1 = { rate = 0.7 }
impulses.gift = { every = 1, set = { x = "x + 5" } }
'''
    times, xs, zs = [0.5, 1, 2], [0.1, 6.2, 13.1], [0.45, 0.1, -0.4]
    study = observed(text, times, {"x": xs, "z": zs}, error="normal", error_sd=0.1)
    exact = stats.norm.logpdf(zs, [0.5, 0, -0.5], 0.1).sum()
    jumps = np.stack(np.meshgrid(*[range(7)] * 3), axis=-1).reshape(-1, 3)
    chances = stats.poisson.pmf(jumps, 0.7 * np.diff(times, prepend=0)).prod(axis=1)
    law = stats.multivariate_normal(cov=0.09 * np.minimum.outer(times, times) + 0.01 * np.eye(3))
    exact += np.log(chances @ law.pdf(np.array(xs) - [0, 5, 10] - jumps.cumsum(axis=1)))
    assert_agrees(measured(study, particles=2048, halvings=0), exact)


@pytest.mark.parametrize(
    ("times", "values", "error", "cause"),
    [
        ([1, 2], [3, -99.9], "lognormal", "x is -99.9 at the time 2.*code for a missing"),
        ([1, 2], [3, 2.5], "poisson", "no whole count"),
        ([-1, 2], [3, 2], "normal", "before the model starts"),
        ([0, 0], [3, 2], "normal", "at time 0"),
    ],
)
def test_what_the_error_cannot_give_is_refused(observed, times, values, error, cause):
    with pytest.raises(InputError, match=cause):
        likelihood_of(observed(GROWING, times, {"x": values}, error=error))

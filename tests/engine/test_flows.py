"""Mass that moves between states is neither made nor lost, at any rate."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from preyscope.simulation.engine.simulate import simulate

PATCHES = """
du = (0.2*u - u^2 + m*(v - u))*dt + 0.1*u*dB1
dv = (-0.4*v - v^2 + m*(u - v))*dt + 0.1*v*dB2
"""


def final(study):
    result = simulate(study)
    assert not result.failures.count, result.failures
    return result.statistics.final


@pytest.mark.parametrize("k", [0.1, 10, 300, 1e6])
def test_exchange_settles_at_the_mean(written, ensemble_of, k):
    study = written("dA = k*(C - A)*dt\ndC = k*(A - C)*dt", {"A": 80, "C": 20}, {"k": k}, paths=4)
    np.testing.assert_allclose(final(study), 50, rtol=1e-8)
    ensemble = ensemble_of(study)
    totals = ensemble.advance(10_000, every=100).frames.values.sum(axis=1)
    np.testing.assert_allclose(totals, 100, rtol=1e-9)


@pytest.mark.parametrize("m", [30, 300])
def test_a_sink_drains_a_source_at_the_exact_rate(written, assert_mean, m):
    statistics = simulate(written(PATCHES, {"u": 1, "v": 1}, {"m": m}, t_end=300.0)).statistics
    # Well mixed, the total grows at the leading eigenvalue, less half its variance of 0.01/2.
    leading = np.linalg.eigvalsh([[0.2 - m, m], [m, -0.4 - m]])[-1]
    assert_mean(statistics.log_slope[0], leading - 0.0025)


@pytest.mark.parametrize("rate", [90, 9e4])
def test_an_equilibrium_with_inflow_is_kept_exactly(written, ensemble_of, rate):
    study = written("dx = r*(10 - x)*dt", {"x": 1}, {"r": rate}, paths=4)
    ensemble = ensemble_of(study)
    ensemble.advance(1000)
    np.testing.assert_allclose([ensemble.state, final(study)], 10, rtol=1e-12)


def test_a_stiff_reaction_agrees_with_an_implicit_solver(written, ensemble_of):
    equations = """
    du = (-0.05*u + 1e4*v*w)*dt
    dv = (0.05*u - 1e4*v*w - 2e7*v^2)*dt
    dw = 2e7*v^2*dt
    """

    def drift(_, s):
        slow, fast = 0.05 * s[0] - 1e4 * s[1] * s[2], 2e7 * s[1] ** 2
        return [-slow, slow - fast, fast]

    truth = solve_ivp(drift, (0, 100), [1, 0, 0], "Radau", rtol=1e-10, atol=1e-16).y[:, -1]
    study = written(equations, {"u": 1, "v": 0, "w": 0}, paths=4)
    ensemble = ensemble_of(study)
    ensemble.advance(10_000)
    np.testing.assert_allclose(final(study)[:, 0], truth, rtol=1e-5)
    np.testing.assert_allclose(ensemble.state[:, 0], truth, rtol=1e-3)
    assert ensemble.state[:, 0].sum() == pytest.approx(1, abs=1e-11)


@pytest.mark.parametrize("noise", ["0.9*S*I", "0.2*sqrt(S*I)"])
def test_noise_that_moves_mass_keeps_the_total(written, noise):
    equations = f"dS = (-2*S*I + 0.5*I)*dt - {noise}*dB\ndI = (2*S*I - 0.5*I)*dt + {noise}*dB"
    ends = final(written(equations, {"S": 0.7, "I": 0.3}, t_end=400.0, paths=32))
    np.testing.assert_allclose(ends.sum(axis=0), 1, atol=1e-11)
    assert ends.min() >= 0


def test_a_noisy_transfer_has_its_exact_stationary_mean(written, assert_mean):
    equations = "dS = (-2*S*I + 0.5*I)*dt - 0.9*S*I*dB\ndI = (2*S*I - 0.5*I)*dt + 0.9*S*I*dB"
    averages = simulate(written(equations, {"S": 0.7, "I": 0.3}, paths=400)).statistics.time_average
    i = np.linspace(1e-4, 1 - 1e-4, 200_001)
    variance = (0.9 * i * (1 - i)) ** 2
    potential = np.cumsum(2 * (2 * i * (1 - i) - 0.5 * i) / variance) * (i[1] - i[0])
    density = np.exp(potential - potential.max()) / variance
    assert_mean(averages[1], (i * density).sum() / density.sum())


def test_a_cycle_of_compartments_keeps_its_weighted_total(written):
    equations = """
    dN = (-40*N*P/(0.1 + N) + 3*P + 0.5*Z)*dt
    dP = (40*N*P/(0.1 + N) - 3*P - 5*P*Z)*dt
    dZ = (2.5*P*Z - 0.25*Z)*dt
    """
    ends = final(written(equations, {"N": 1, "P": 0.01, "Z": 0.01}, paths=1))
    assert [1, 1, 2] @ ends[:, 0] == pytest.approx(1.03, rel=1e-11)


def test_a_quota_takes_a_population_to_zero_at_the_exact_time(written):
    result = simulate(written("dx = -(h if x > 0 else 0)*dt", {"x": 1}, {"h": 0.3}, t_end=5.0))
    assert not result.failures.count
    assert result.statistics.extinct_since[0, 0] == pytest.approx(1 / 0.3, rel=1e-4)

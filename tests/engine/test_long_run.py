"""Long-run statistics against exact laws and against reference values from other software."""

import numpy as np
import pytest

from preyscope.simulation.engine.simulate import simulate

QUADRATIC = "dx = x*(1 - 0.1*x)*dt + x*(0.1 + x)*dB"


@pytest.mark.parametrize(
    ("model_id", "example", "means", "reference_se"),
    [
        ("foraging-arena", "6.2", [7.55], 0.0),
        ("foraging-arena", "6.3", [3.282, 0.628], 0.0005),
        ("foraging-arena", "6.4", [4.498, 0.502], 0.0005),
        ("beddington-strong", "case-1", [0.458, 0.427], 0.0005),
        ("stage-nonlinear", "5.1", [2.125, 2.038, 1.391], 0.0005),
        ("stage-nonlinear", "5.3", [0.615, 0.505, 0.091], 0.003),
        ("stage-linear", "5.3", [2.136, 2.032, 1.370], 0.0005),
        ("two-predators", "coexistence", [0.796, 1.056, 0.930], 0.003),
        ("two-predators", "paper", [0.66155], 0.0),
    ],
)
def test_reference_means(builtin, assert_mean, model_id, example, means, reference_se):
    study = builtin(model_id, example, dt=0.01, t_end=2000.0, burn_in=500.0, paths=256)
    result = simulate(study, samples=0)
    assert result.failures.count == 0
    for averages, mean in zip(result.statistics.time_average, means, strict=False):
        assert_mean(averages, mean, reference_se)


@pytest.mark.parametrize(
    ("model_id", "example", "dt", "sds"),
    [
        ("foraging-arena", "6.3", 0.01, [0.355, 0.130]),
        ("foraging-arena", "6.3", 0.1, [0.355, 0.130]),
        ("beddington-strong", "case-1", 0.05, [0.032, 0.025]),
    ],
)
def test_reference_standard_deviations(builtin, model_id, example, dt, sds):
    study = builtin(model_id, example, dt=dt, t_end=1500.0, burn_in=300.0, paths=256)
    pooled = simulate(study, samples=0).pooled.values
    np.testing.assert_allclose(pooled.std(axis=(0, 2)), sds, atol=0.002)


def test_quadratic_noise_ruins_no_path_and_has_its_exact_law(written):
    result = simulate(written(QUADRATIC, {"x": 1}, paths=10_000), samples=0)
    assert result.failures.count == 0
    assert result.statistics.final.min() > 0.05
    assert result.statistics.time_average.mean() == pytest.approx(0.99462, rel=0.01)
    quantiles = np.quantile(result.pooled.values, [0.05, 0.5, 0.95])
    np.testing.assert_allclose(quantiles, [0.42161, 0.80490, 2.14291], rtol=0.01)


@pytest.mark.parametrize("scheme", ["euler", "milstein"])
def test_the_textbook_schemes_ruin_those_paths_and_say_so(written, scheme):
    result = simulate(written(QUADRATIC, {"x": 1}, paths=1000, scheme=scheme))
    failures = result.failures
    assert failures.count > 900
    assert (
        failures.count == np.isnan(result.statistics.final).sum() == 1000 - result.bands.alive[-1]
    )
    assert f"{failures.count:,} of 1,000 paths failed. The first: x " in failures.describe(1000)


def test_a_lotka_volterra_cycle_keeps_its_conserved_quantity(written):
    study = written(
        "dx = x*(1 - y)*dt\ndy = y*(x - 1)*dt", {"x": 3, "y": 0.5}, t_end=200.0, paths=1
    )
    values = simulate(study).samples.values[:, :, 0]
    conserved = (values - np.log(values)).sum(axis=1)
    np.testing.assert_allclose(conserved, conserved[0], rtol=1e-3)


def test_a_very_fast_memory_is_stable_and_acts_like_none(builtin):
    run = {"dt": 0.01, "t_end": 200.0, "paths": 16, "burn_in": None}
    fast = simulate(builtin("beddington-strong", "case-1", **run).with_values({"sigma": 1000.0}))
    instant = simulate(builtin("beddington", "case-1", **run))
    assert fast.failures.count == 0
    np.testing.assert_allclose(fast.samples.values, instant.samples.values, rtol=2e-3)


def test_a_fast_rate_is_resolved_by_shorter_steps(written, assert_mean):
    """The gamma law's mean is 1 - s^2/(2r), though r*dt is 3 and a whole step would be unstable."""
    study = written("dx = r*x*(1 - x)*dt + 2*x*dB", {"x": 1}, {"r": 300}, t_end=5.0, paths=32)
    assert_mean(simulate(study).statistics.time_average[0], 1 - 4 / 600)

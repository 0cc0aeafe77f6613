"""The density over a diagram, against stationary laws in closed form."""

import numpy as np
from pytest import approx
from scipy import stats

import preyscope


def test_the_logistic_density_loses_its_peak_before_the_population_dies(diagram_of):
    diagram = diagram_of(preyscope.load("logistic"), "alpha1=0.05:1.2:24", noise=True)
    peaks, fate = diagram.changes
    assert (peaks.kind, peaks.value, peaks.error) == ("peaks", approx(0.4**0.5, 1e-6), 0)
    assert (fate.kind, fate.value) == ("fate", approx(0.8**0.5, 1e-6))
    density, s = diagram.density, diagram.density.values[6]
    law = stats.gamma(0.8 / s**2 - 1, scale=0.6 * s**2 / 0.8)
    assert density.exact
    assert density.shares[0, 6] == approx(np.diff(law.cdf(density.edges[0])), abs=5e-4)
    assert np.isnan(density.shares[0, -1]).all()


def test_the_peaks_of_the_pasture_change_where_a_cubic_has_a_double_root(diagram_of):
    # The density's extremes solve (1 - σ² - x/10)(1 + x²) = c x.
    rate = 1 - 0.25**2
    x = np.sort(np.roots([0.2, -rate, 0, rate]))[1:]
    changes = diagram_of(preyscope.load("grazing"), "c=1:3:21", noise=True).changes
    assert [change.value for change in changes] == approx((rate - x / 10) * (1 + x**2) / x, 1e-6)


def test_a_simulated_density_splits_at_a_pitchfork(diagram_of, study_of):
    equations = "dx = (p*x - x^3)*dt + dB1\ndy = (1 - y)*dt + 0.5*dB2"
    study = study_of(equations, {"x": 0, "y": 1}, {"p": 0}, t_end=200)
    diagram = diagram_of(study, "p=-1.5:2:15", noise=True, cycles=False, t_end=200)
    [split] = diagram.changes
    # The dip appears at 0, and is deep enough to be seen a little later.
    assert split.states == ("x",) and 0 < split.value < 1 and split.error > 0
    assert not diagram.density.exact
    assert diagram.density.quantile(0.95)[1] == approx(1 + 1.645 * 0.125**0.5, abs=0.03)


def test_without_noise_there_is_no_density(diagram_of, named):
    assert diagram_of(named("rosenzweig"), "K=0.5:2", noise=True).density is None

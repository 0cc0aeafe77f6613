"""Scans against the gamma law and known thresholds."""

import math

import numpy as np
import pytest
from scipy import stats

from preyscope.models.library.catalogue import load_builtin
from preyscope.simulation.study import Study
from preyscope.simulation.sweeps.scan import compute_scan
from preyscope.simulation.views.axis import parse_axis
from preyscope.simulation.views.sweep_settings import ScanSettings


@pytest.fixture
def scanned(here):
    def scan(model, example, axis, **settings):
        study = Study.of(load_builtin(model), example) if isinstance(model, str) else model
        return compute_scan(ScanSettings(parse_axis(axis), **settings).put_in(study), backend=here)

    return scan


def test_median_and_band_are_those_of_the_gamma_law(scanned):
    scan = scanned("logistic", "case-1", "alpha1=0.1:0.5:3", t_end=500)
    noise = scan.values
    law = stats.gamma(0.8 / noise**2 - 1, scale=0.6 * noise**2 / 0.8)
    # 64 paths of 400 time units, whose samples are independent after about 2/0.275 of them.
    samples = 64 * 400 * 0.275 / 2
    for which, share in (("low", 0.05), ("median", 0.5), ("high", 0.95)):
        error = np.abs(law.cdf(scan.level("x", which)) - share)
        assert error.max() < 4 * math.sqrt(share * (1 - share) / samples)
    assert scan.growth("x")[0] == pytest.approx(0.4 - noise**2 / 2)
    [branch] = scan.branches()
    assert branch.stable and branch.states[:, 0] == pytest.approx(0.6)


@pytest.mark.parametrize("axis", ["sigma1=0:2:6", "sigma1=0.01:2:12:log"])
def test_thresholds_lie_where_the_formulas_put_them(scanned, axis):
    scan = scanned("foraging-arena", "6.3", axis, paths=4, t_end=10)
    flips = {t.subject: t.value for t in scan.thresholds if t.kind == "fate"}
    assert flips == pytest.approx({("x2",): math.sqrt(1.495), ("x1",): math.sqrt(2)}, rel=1e-5)
    [edge] = [t for t in scan.thresholds if t.subject == ("5.2",)]
    assert edge.value == pytest.approx(math.sqrt(0.485), rel=1e-5)
    assert edge.meaning == "Theorem 5.2 holds below"


def test_a_simulated_threshold_has_its_error(scanned):
    scan = scanned("beddington-strong", "case-2b", "alpha2=0.3:0.9:4", paths=4, t_end=10)
    [flip] = [t for t in scan.thresholds if t.kind == "fate"]
    assert 0 < flip.error < 0.02
    assert abs(flip.value - 0.59) < 0.005 + 4 * flip.error
    assert "±" in flip.place


def test_the_equilibrium_passes_from_one_community_to_the_next(scanned, study_of):
    equations = "dx = x*(1 - x - y)*dt + s*x*dB1\ndy = y*(x - m)*dt + s*y*dB2"
    study = study_of(equations, {"x": 1, "y": 1}, {"m": 1, "s": 0.1})
    scan = scanned(study, None, "m=0.25:1.75:4", paths=4, t_end=10)
    [branch] = scan.branches()
    assert branch.states == pytest.approx(np.array([[0.25, 0.75], [0.75, 0.25], [1, 0], [1, 0]]))


def test_an_equilibrium_inside_a_cycle_is_marked_unstable(scanned, study_of):
    equations = "F = x*y/(1 + x)\ndx = (x*(1 - x/k) - F)*dt + s*x*dB1\ndy = (F - y/2)*dt + s*y*dB2"
    study = study_of(equations, {"x": 1, "y": 1}, {"k": 2, "s": 0.1})
    scan = scanned(study, None, "k=2:4:2", paths=4, t_end=10)
    prey = {branch.stable: branch.states[:, 0] for branch in scan.branches()}
    assert prey[True] == pytest.approx([1, np.nan], nan_ok=True)
    assert prey[False] == pytest.approx([np.nan, 1], nan_ok=True)


def test_stages_share_one_growth_rate(scanned):
    scan = scanned("stage-linear", "5.3", "d3=0.05:0.06:2", paths=4, t_end=1)
    assert scan.blocks() == [("x1", "x2"), ("y",)]
    assert scan.growth("x1")[0] == pytest.approx(0.27794, abs=1e-5)


def test_failed_paths_are_counted_and_leave_a_gap(scanned, study_of):
    study = study_of("dx = x*(1 - a*x)*dt + s*x*dB", {"x": 1}, {"a": 1, "s": 0.1})
    scan = scanned(study, None, "a=-1:1:2", paths=8, t_end=10)
    assert scan.failed == [8, 0]
    assert np.isnan(scan.level("x", "median")).tolist() == [True, False]

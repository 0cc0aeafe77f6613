"""Simulations of the full model: as a check of a verdict, and in place of one."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate

from preyscope.simulation.analysis.assessment import Fate
from preyscope.simulation.analysis.fate.census import Census
from preyscope.simulation.analysis.fate.confirmation import confirmed
from preyscope.simulation.analysis.fate.fate import assess
from preyscope.simulation.analysis.report import check_report
from preyscope.simulation.engine.results import Failures

PAIR = "dx = x*(1 - x - y)*dt + s*x*dB1\ndy = y*(x - m)*dt + s*y*dB2"
START = {"x": 0.5, "y": 0.3}


@pytest.mark.parametrize("quick", [True, False])
@pytest.mark.parametrize(("m", "false"), [(0.5, "extinct"), (1.5, "persists")])
def test_a_false_verdict_is_withdrawn_and_a_true_one_stands(write, m, false, quick):
    model, values = write(PAIR, START, m=m, s=0.2)
    found = assess(model, values, effort=0)
    assert confirmed(model, values, found, quick=quick) == found
    forged = replace(found, fates={**found.fates, "y": Fate(false, "forged")})
    fates = confirmed(model, values, forged, quick=quick).fates
    assert (fates["x"].kind, fates["y"].kind) == ("persists", "undecided")
    assert "runs of the full model" in fates["y"].reason


@pytest.mark.parametrize("m", [0.97, 0.95, 0.01])
def test_a_narrow_verdict_or_a_deep_cycle_stands(write, m):
    model, values = write(PAIR, START, m=m, s=0.2)
    found = assess(model, values, effort=0)
    assert confirmed(model, values, found).fates == found.fates


def test_an_open_fate_has_what_was_observed_beside_it(write):
    report = check_report(*write("dx = x*(1 - 0.01*t - x)*dt + 0.2*x*dB", {"x": 1})).as_json()
    assert report["fate"]["x"] == "undecided"
    assert report["observed"]["x"]["lost"] == report["observed"]["x"]["paths"] == 32


def test_the_mean_time_to_extinction_is_that_of_the_scale_function(write):
    fate = assess(*write("dx = x*(1 - x)*dt + sqrt(x)*dB", {"x": 1}), effort=0).fates["x"]

    def green(z, y):
        return 2 / z * math.exp(y**2 - 2 * y - z**2 + 2 * z)

    truth = integrate.dblquad(green, 0, 1, lambda y: y, 12)[0]
    assert math.exp(fate.log_lifetime) == pytest.approx(truth, rel=1e-3)


def test_an_overharvested_stock_lasts_as_long_as_its_equation_says(write):
    # dx = -(1/4 + (x - 1/2)^2) dt takes 2*atan(1) from 1/2.
    fate = assess(*write("dx = (x*(1 - x) - 0.5)*dt", {"x": 0.5}), effort=0).fates["x"]
    assert math.exp(fate.log_lifetime) == pytest.approx(math.pi / 2, rel=1e-4)


def test_an_extinction_that_takes_an_age_says_so(write):
    fate = assess(*write("dx = x*(1 - x)*dt + 0.02*sqrt(x)*dB", {"x": 1}), effort=0).fates["x"]
    assert fate.log_lifetime == pytest.approx(1 / 0.02**2, rel=0.01)
    assert "no run will see" in fate.reason


def test_the_chance_of_extinction_follows_fellers_test(write):
    case = write("dx = 0.1*x*(1 - x)*dt + 0.8*x*(1 - x)*dB", {"x": 0.5})

    def scale(x):
        return (x / (1 - x)) ** (-0.2 / 0.64)

    chance = integrate.quad(scale, 0.5, 1)[0] / integrate.quad(scale, 0, 1)[0]
    assert f"{100 * chance:.0f} % of paths die out" in assess(*case, effort=0).fates["x"].reason


def test_a_census_that_ends_at_its_first_look_still_counts():
    logs = np.array([[[0.0, 0.0]], [[np.nan, np.nan]]])
    census = Census(("x",), np.array([0.0, 1.0]), logs, Failures(2, 0.5, "x", "exploded"))
    assert not (census.lost.any() or census.kept.any() or census.sound.any())
    assert census.quarter(logs, 4).shape == (1, 1, 2)


def test_persistence_that_awaits_a_rivals_end_by_chance_says_so(write):
    rivals = "dx = x*(1 - x - 2*y)*dt + 0.1*x*dB1\ndy = y*(1 - y - 0.5*x)*dt + 0.01*{}*dB2"
    found = assess(*write(rivals.format("sqrt(y)"), {"x": 1, "y": 1}), effort=0)
    assert (found.fates["x"].kind, found.fates["y"].kind) == ("persists", "extinct")
    [proviso] = found.provisos
    assert "persistence of x holds once noise has removed y" in proviso
    assert not assess(*write(rivals.format("y"), {"x": 1, "y": 1}), effort=0).provisos


@pytest.mark.parametrize(("noise", "lingers"), [(0.1, True), (1.0, False)])
def test_an_extinction_that_no_run_will_see_says_so(write, noise, lingers):
    seasonal = "dx = (1 + 0.5*sin(t))*x*(1 - x)*(x - 0.1)/(x + 0.1)*dt + s*x*dB"
    report = check_report(*write(seasonal, {"x": 1}, s=noise))
    assert report.assessment.fates["x"].kind == "extinct"
    assert any("x outlasted a long run" in remark for remark in report.remarks) == lingers


@pytest.mark.parametrize("quick", [True, False])
def test_where_all_start_at_zero_there_is_nothing_to_confirm(write, quick):
    model, values = write(PAIR, START, m=0.5, s=0.2)
    values |= {"x": 0.0, "y": 0.0}
    found = assess(model, values, effort=0)
    assert all(fate.absent for fate in found.fates.values())
    assert confirmed(model, values, found, quick=quick) == found


@pytest.mark.parametrize("season", ["sin(t/T)", "mod(t, T)"])
def test_a_period_of_zero_leaves_the_fate_undecided(write, season):
    report = check_report(*write(f"dx = x*(1 + {season} - x)*dt + 0.1*x*dB", {"x": 1}, T=0))
    assert report.assessment.fates["x"].kind == "undecided"

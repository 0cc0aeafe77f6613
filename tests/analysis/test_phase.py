"""Attractors, cycles, basins, separatrices, ellipses and joint densities against known ones."""

import math

import numpy as np
import pytest

from preyscope.simulation.analysis.observed.joint import joint_density, levels_holding
from preyscope.simulation.analysis.phase import find_features, find_structure
from preyscope.simulation.analysis.skeleton.basins import find_basins
from preyscope.simulation.analysis.skeleton.race import FAILED
from preyscope.simulation.progress import Progress
from preyscope.simulation.study import Study
from preyscope.simulation.views.phase_settings import PhaseSettings

ROSENZWEIG = """dx = (x*(1 - x/K) - x*y/(1 + x))*dt + s*x*dB1
dy = (x*y/(1 + x) - y/2)*dt + s*y*dB2"""
ALLEE = "dx = (x^2*(1 - x)/(n + x) - x*y)*dt\ndy = y*(x - m)*dt"
START = {"x": 0.5, "y": 0.3}


def structure_of(model, values):
    return find_structure(model, values, progress=Progress())


def extremes(cycle):
    return np.column_stack([cycle.points.min(axis=0), cycle.points.max(axis=0)]).ravel()


def test_a_limit_cycle_has_the_reference_period_and_extremes(write):
    found = structure_of(*write(ROSENZWEIG, START, K=4, s=0))
    [cycle] = found.stable_cycles
    assert cycle.period == pytest.approx(18.436294, rel=1e-4)
    assert extremes(cycle) == pytest.approx([0.140143, 3.156552, 0.367823, 2.704029], rel=2e-4)
    assert not found.unstable_cycles and not found.notes


def test_an_unstable_cycle_lies_between_a_focus_and_a_stable_cycle(write):
    found = structure_of(*write(ALLEE, START, n=1 / 15, m=0.201))
    [stable], [unstable] = found.stable_cycles, found.unstable_cycles
    assert [a.kind for a in found.skeleton.attractors] == ["equilibrium", "cycle"]
    assert not found.notes
    assert (stable.period, unstable.period) == pytest.approx((36.754196, 18.522838), rel=2e-4)
    assert extremes(stable)[:2] == pytest.approx([0.010609, 0.879214], rel=1e-3)
    assert extremes(unstable)[:2] == pytest.approx([0.129598, 0.294798], rel=1e-3)


def test_closed_orbits_about_a_centre_are_no_limit_cycles(write):
    found = structure_of(*write("dx = x*(1 - y)*dt\ndy = y*(x - 1)*dt", START))
    assert not (found.skeleton.attractors or found.unstable_cycles)
    assert "no attractor" in found.notes[0]


def test_a_ratio_dependent_collapse_is_an_attractor_beside_coexistence(write):
    ratio = "dx = (x*(1 - x) - 1.5*x*y/(x + y))*dt\ndy = y*(0.7*x/(x + y) - 0.4)*dt"
    collapse, both = structure_of(*write(ratio, START)).skeleton.attractors
    assert not collapse.centre.any() and both.centre == pytest.approx([5 / 14, 15 / 56])


def test_a_delay_brings_a_cycle_and_a_food_chain_chaos(write, builtin):
    [cycle] = structure_of(*write("dx = x*(1 - delay(x, 1.6))*dt", {"x": 0.5})).stable_cycles
    assert 4 * 1.6 < cycle.period < 4.1 * 1.6
    chaotic = structure_of(*builtin("food-chain", b1=3)).skeleton.attractors
    assert [attractor.kind for attractor in chaotic] == ["chaos"]


@pytest.mark.parametrize("unit", [1, 1e6])
def test_basins_and_the_separatrix_of_equal_rivals_meet_on_the_diagonal(write, unit):
    rivals = "dx = x*(1 - x/u - 2*y)*dt\ndy = y*(1 - y - 2*x/u)*dt"
    found = structure_of(*write(rivals, {"x": unit / 2, "y": 0.3}, u=unit))
    assert len(found.separatrices) == 2
    for branch in found.separatrices:
        assert branch[:, 0] / unit == pytest.approx(branch[:, 1], rel=1e-4)
    basins = find_basins(found.skeleton, ("x", "y"), ((0, 1.3 * unit), (0, 1)), (False, False))
    x, y = np.meshgrid(basins.x / unit, basins.y)
    clear = np.abs(x - y) > 1e-3
    assert (basins.fates == (x > y))[clear].all()


def test_starts_that_run_away_are_in_no_basin(write):
    found = structure_of(*write("dx = (x^3 - x)*dt\ndy = -y*dt + 0.1*dB", START))
    basins = find_basins(found.skeleton, ("x", "y"), ((0.1, 2), (-1, 1)), (False, False))
    assert (basins.fates == np.where(basins.x < 1, 0, FAILED)).all()


def test_the_ellipse_is_the_reference_one(write):
    model, values = write(ROSENZWEIG, START, K=2, s=0.02)
    study = PhaseSettings(ellipses=True).put_in(Study.of(model))
    [ellipse] = find_features(
        study, structure_of(model, values), ("x", "y"), Progress()
    ).ellipses.values()
    covariance = 0.02**2 * np.array([[6, -2], [-2, 4]])
    assert ellipse.covariance == pytest.approx(covariance)
    assert ellipse.half_axes == pytest.approx([0.131688, 0.081388], abs=1e-6)
    assert ellipse.angle == pytest.approx(-31.717, abs=1e-3)
    offsets = ellipse.outline() - 1
    distances = np.einsum("ij,jk,ik->i", offsets, np.linalg.inv(covariance), offsets)
    assert distances == pytest.approx(5.991465)


def test_the_joint_density_of_a_gaussian_has_its_levels():
    joint = joint_density(np.random.default_rng(1).normal(0, (1, 3), (200_000, 2)), (False, False))
    peak = 1 / (2 * math.pi * 3)
    levels = levels_holding(joint.density, (0.95, 0.5), joint.held)
    assert levels == pytest.approx({0.95: 0.05 * peak, 0.5: 0.5 * peak}, rel=0.04)
    assert joint_density(np.ones((1000, 2)), (False, False)) is None

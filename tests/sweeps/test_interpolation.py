"""Fine maps borrow simulated rates from neighbouring cells, but only where that is safe."""

import itertools
import math

import numpy as np
import pytest

from preyscope.simulation.analysis.fate.fate import assess
from preyscope.simulation.sweeps import interpolation
from preyscope.simulation.sweeps.interpolation import Interpolation, Rates, suits
from preyscope.simulation.sweeps.mapping import compute_map
from preyscope.simulation.sweeps.refinement import line_waves
from preyscope.simulation.views.axis import Axis

AXES = (Axis("a", 0, 1, 41), Axis("b", 0, 1, 41))
SUBJECTS = ((("x",), ("y",)),)
SE = 1e-3


def proposals(study, rate_at):
    """What a sweep would borrow, were `rate_at` the result of a simulation."""
    between, borrowed = Interpolation(study.model, study.values, AXES), {}
    for wave in line_waves((41, 41)):
        found = {cell: between.propose(cell) for cell in wave}
        for cell, rates in found.items():
            true = rate_at(*(axis.values[k] for axis, k in zip(AXES, cell, strict=True)))
            between.add(cell, rates or Rates(SUBJECTS, np.array([[true], [SE], [0.0]])))
            if rates:
                borrowed[cell] = (true, *rates.numbers)
    return borrowed


@pytest.fixture
def growing(study_of):
    return lambda rate: study_of(f"dx = x*({rate} - x)*dt + b*x*dB", {"x": 1}, {"a": 1, "b": 1})


@pytest.mark.parametrize("shape", [(64, 64), (41, 25), (2, 500), (3, 3)])
def test_the_waves_hold_every_cell_once(shape):
    assert sorted(itertools.chain(*line_waves(shape))) == list(np.ndindex(shape))


@pytest.mark.parametrize(
    "rate_at",
    [
        lambda a, b: a - b**2 / 2,
        lambda a, b: 0.1 + abs(a - 0.43) * math.exp(b),
        lambda a, b: math.sqrt(a + b) - 0.7,
        lambda a, b: 1 + (a + b > 0.77),
    ],
    ids=["smooth", "kink", "steep", "step"],
)
def test_borrowed_rates_are_close_and_clear_of_zero(growing, rate_at):
    true, rate, se = np.array([*proposals(growing("a"), rate_at).values()]).T
    assert len(true) > 41**2 / 2
    assert np.abs(rate - true).max() < SE
    assert np.abs(rate).min() > 5 * SE
    assert se.min() >= 0.999 * SE and se.max() < 1.05 * SE


def test_a_peak_in_the_equations_between_two_nodes_is_simulated(growing):
    study = growing("1 - 2*exp(-((a - 0.525)/0.004)^2)")
    borrowed = proposals(study, lambda a, b: 1 - 2 * math.exp(-(((a - 0.525) / 0.004) ** 2)))
    assert max(abs(true - rate) for true, rate, _ in borrowed.values()) < SE
    assert len(borrowed) > 41**2 / 2


def test_seasons_delays_and_small_maps_borrow_nothing(growing):
    for rate, expected in (("a", True), ("a + sin(t)", False), ("a - delay(x, 1)", False)):
        study = growing(rate)
        assert suits(study.model, study.values, AXES) is expected
    study = growing("a")
    assert not suits(study.model, study.values, (AXES[0], Axis("b", 0, 1, 20)))


def test_a_borrowed_cell_says_what_its_own_simulation_would(mapped, here, monkeypatch):
    monkeypatch.setattr(interpolation, "FEWEST_CELLS", 0)
    study = mapped("beddington-strong", "alpha1=0.1:0.5:3", "alpha2=0:1:33", "case-2b")
    chart = compute_map(study, backend=here)
    borrowed = [index for index, cell in chart.cells.items() if cell.interpolated]
    assert len(borrowed) > 50
    for i, j in borrowed[::3]:
        values = {"alpha1": 0.1 + 0.2 * i, "alpha2": j / 32}
        own = assess(study.model, study.values | values, effort=1, seed=study.settings.seed)
        rate, se = chart.cells[i, j].growth("y")
        assert chart.cells[i, j].fates == {name: fate.kind for name, fate in own.fates.items()}
        assert rate == pytest.approx(own.fates["y"].rate, abs=0.5 * se)
        assert se == pytest.approx(own.fates["y"].se, rel=0.15)


def test_a_cell_that_awaits_only_a_longer_run_keeps_its_rates(mapped, here):
    study = mapped("beddington-strong", "alpha1=0:0.3:2", "alpha2=0.64:0.9:2", example="case-2b")
    values = {**study.values, "alpha1": 0.0, "alpha2": 0.64}
    first, last = (assess(study.model, values, effort=e, seed=study.settings.seed) for e in (1, 4))
    assert first.pending and first.rates_suffice
    cell = compute_map(study, backend=here).cells[0, 0]
    assert cell.fates["y"] == last.fates["y"].kind == "extinct"
    assert cell.invasions == first.invasions and not cell.interpolated

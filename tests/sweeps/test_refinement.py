"""Axes, and the order in which cells are computed."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from preyscope.models.text.errors import InputError
from preyscope.simulation.sweeps.refinement import stand_ins, waves
from preyscope.simulation.views.axis import Axis, parse_axis

shapes = st.lists(st.integers(2, 40), min_size=1, max_size=2).map(tuple)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("a=0:1:11", [k / 10 for k in range(11)]),
        (" a = −0,3 : 3/10 : 7 ", [-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3]),
        ("a=1e-3:10:5:log", [0.001, 0.01, 0.1, 1, 10]),
    ],
)
def test_values_are_the_round_numbers_meant(text, values):
    assert parse_axis(text).values.tolist() == values


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a", "NAME=LO:HI:N"),
        ("=0:1:3", "NAME=LO:HI:N"),
        ("a=0:1", "NAME=LO:HI:N"),
        ("a=0:1:3:cubic", "NAME=LO:HI:N"),
        ("a=1:0:3", "lower number to a higher"),
        ("a=0:1:3:log", "above 0"),
        ("a=0:1:1", "from 2 to 512"),
        ("a=0:1:1e12", "from 2 to 512"),
        ("a=0:1:2.5", "whole"),
        ("a=1:1.00000000000001:9", "too narrow"),
        ("a=-1e308:1e308:3", "past the limit"),
        ("a=1e-300:1:3:log", "past the limit"),
    ],
)
def test_a_bad_range_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_axis(text)


@given(st.floats(1e-6, 1e3), st.floats(1.01, 1e4), st.integers(2, 200), st.booleans())
def test_each_value_lies_in_its_own_cell(low, ratio, count, log):
    axis = Axis("a", low, low * ratio, count, log)
    assert [axis.nearest(value) for value in axis.values] == list(range(count))
    assert axis.position_of(axis.values) == pytest.approx(range(count), abs=1e-6)
    assert (axis.nearest(-1.0), axis.nearest(1e9)) == (0, count - 1)


@given(shapes, st.integers(1, 9))
def test_every_cell_comes_once_and_only_known_cells_are_consulted(shape, period):
    done = []

    def kind_of(cell):
        assert cell in known
        return sum(cell) // period

    known = set()
    for wave in waves(shape, kind_of):
        done += wave
        known.update(wave)
    assert sorted(done) == list(itertools.product(*map(range, shape)))


def test_the_boundary_is_sharp_after_a_fifth_of_the_cells():
    x, y = np.indices((64, 64))
    truth = x**2 + y**2 < 45**2
    known = np.zeros_like(truth)
    for number, wave in enumerate(waves(truth.shape, truth.__getitem__)):
        assert number or len(wave) == 25
        known[tuple(np.transpose(wave))] = True
        if np.array_equal(truth.ravel()[stand_ins(known)], truth):
            break
    assert known.mean() < 0.2


@given(shapes)
def test_a_computed_cell_stands_for_itself_and_others_have_a_computed_stand_in(shape):
    known = np.zeros(shape, dtype=bool)
    for wave in waves(shape, lambda cell: cell[0] > 5):
        known[tuple(np.transpose(wave))] = True
        chosen = stand_ins(known)
        assert chosen.min() >= 0 and known.ravel()[chosen].all()
        assert np.array_equal(chosen[known], np.flatnonzero(known))

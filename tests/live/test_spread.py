"""The joint density that the phase plane shows."""

import numpy as np
import pytest

from preyscope.simulation.live.spread import _joint


def test_a_dying_species_is_never_shaded_below_zero():
    random = np.random.default_rng(1)
    dying, living = np.exp(random.normal(-20, 4, 5000)), random.gamma(2, size=5000)
    joint = _joint(living, 1e6 * dying)
    assert min(*joint.x_range, *joint.y_range) >= 0
    assert joint.shade.max(axis=1).argmax() == 0


def test_the_shade_is_not_thinned_at_a_boundary():
    density = _joint(*np.random.default_rng(1).uniform(size=(2, 1_000_000))).shade ** 2
    edges = [density[0], density[-1], density[:, 0], density[:, -1]]
    assert np.mean(edges, axis=1) == pytest.approx(density.mean(), rel=4 / np.sqrt(1e6 / 72))

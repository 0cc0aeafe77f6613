import ctypes

import numpy as np
import pytest
from scipy import stats

from preyscope.simulation.engine.codegen import noise
from preyscope.simulation.engine.codegen.routine import routine
from preyscope.simulation.engine.plan import Strictness

# The known-answer vectors of the Random123 library: counter, key, result.
PHILOX_VECTORS = [
    ([0, 0, 0, 0], [0, 0], [0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8]),
    ([0xFFFFFFFF] * 4, [0xFFFFFFFF] * 2, [0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD]),
    (
        [0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344],
        [0xA4093822, 0x299F31D0],
        [0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1],
    ),
]


def philox(counter, key):
    def emit(out, *words):
        for k, word in enumerate(noise.philox(words[:4], words[4:6])):
            out.store(k, word.bits())

    call = ctypes.CFUNCTYPE(*[ctypes.c_int64] * 10)(routine("test philox", "i" * 9, emit))
    out = np.zeros(4, dtype=np.int64)
    call(out.ctypes.data, *counter, *key, 0, 0)
    return out.tolist()


@pytest.mark.parametrize(("counter", "key", "expected"), PHILOX_VECTORS)
def test_philox_matches_its_published_vectors(counter, key, expected):
    assert philox(counter, key) == expected


def test_normals_are_box_muller_of_the_addressed_words(increments):
    seed = 0x1234_5678_9ABC
    drawn = increments(2, steps=12, paths=40, dt=1.0, seed=seed)
    for quad, channel, path in [(0, 0, 0), (2, 1, 37), (1, 0, 16)]:
        words = np.array(philox([quad, path, channel, 0], [seed & 0xFFFFFFFF, seed >> 32]))
        radius = np.sqrt(-2 * np.log((words[::2] + 0.5) / 2**32))
        angle = ((words[1::2] | 1) / 2**32 - 0.5) * np.pi + (words[1::2] & 1) * np.pi
        expected = np.column_stack([np.cos(angle), np.sin(angle) * (1 - 2 * (words[1::2] & 1))])
        got = drawn[4 * quad : 4 * quad + 4, channel, path]
        np.testing.assert_allclose(got, (radius[:, None] * expected).ravel(), atol=1e-10)


@pytest.fixture
def normals(increments):
    return increments(2, steps=2000, paths=1000, dt=1.0)


def test_normals_have_the_normal_law(normals):
    z = normals.ravel()
    assert stats.kstest(z[:1_000_000], "norm").pvalue > 1e-3
    for power, moment, variance in [(1, 0, 1), (2, 1, 2), (3, 0, 15), (4, 3, 96)]:
        assert abs(np.mean(z**power) - moment) < 4 * np.sqrt(variance / z.size)


@pytest.mark.parametrize("edge", [2, 3, 4, 4.5])
@pytest.mark.parametrize("side", [1, -1])
def test_normals_fill_both_tails(normals, edge, side):
    expected = normals.size * stats.norm.sf(edge)
    assert abs(np.count_nonzero(side * normals > edge) - expected) < 4 * np.sqrt(expected)


@pytest.mark.parametrize(
    ("axis", "lag"), [(0, 1), (0, 2), (0, 3), (0, 4), (1, 1), (2, 1), (2, 16), (2, 256)]
)
def test_normals_are_independent_across_steps_noises_and_paths(normals, axis, lag):
    z = np.moveaxis(normals, axis, 0)
    a, b = z[:-lag].ravel(), z[lag:].ravel()
    assert abs(np.mean(a * b)) < 4 / np.sqrt(a.size)
    assert abs(np.mean((a * a - 1) * (b * b - 1))) < 4 * 2 / np.sqrt(a.size)


def test_neighbouring_seeds_are_independent(increments):
    a, b = (increments(1, 500, 500, 1.0, seed).ravel() for seed in (7, 8))
    assert abs(np.mean(a * b)) < 4 / np.sqrt(a.size)


@pytest.mark.parametrize("halvings", [1, 3])
def test_halved_steps_lie_on_the_same_brownian_path(written, ensemble_of, assert_mean, halvings):
    study = written("dw = dB\ndarea = w*dt", {"w": 0, "area": 0}, paths=20_000, dt=1.0)
    lax = Strictness(tolerance=1e100)  # so that no step is subdivided further
    whole, halved = (ensemble_of(study, halvings=k, strictness=lax) for k in (0, halvings))
    whole.advance(5)
    halved.advance(5)
    np.testing.assert_allclose(halved.state[0], whole.state[0], atol=1e-13)
    # A Brownian bridge's area has variance 1/12, of which a trapezoid of step h misses h^2/12.
    gained = halved.state[1] - whole.state[1]
    assert_mean(gained**2, 5 * (1 - 4.0**-halvings) / 12)
    assert_mean(gained * whole.state[0], 0.0)

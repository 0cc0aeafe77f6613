"""Each scheme again in plain NumPy, with derivatives taken by hand, on the kernel's own noise.

dx = (m*y + x*(1 - x) - x*y)*dt + x*(a + b*x)*dB1        inflow and quadratic noise
dy = y*(z + r - y)*dt + s*y*dB2                          z = memory(x, k, 1)
dr = -2*r*dt + s*dB3                                     either sign
"""

import numpy as np
import pytest

from preyscope.simulation.engine.plan import Strictness

EQUATIONS = """
dx = (m*y + x*(1 - x) - x*y)*dt + x*(a + b*x)*dB1
dy = y*(memory(x, k, 1) + r - y)*dt + s*y*dB2
dr = -2*r*dt + s*dB3
"""
M, A, B, S, K, DT = 0.1, 0.2, 0.1, 0.3, 4.0, 0.02


def euler(x, y, r, z, dB):
    return (
        x + (M * y + x * (1 - x) - x * y) * DT + x * (A + B * x) * dB[0],
        y + y * (z + r - y) * DT + S * y * dB[1],
        r - 2 * r * DT + S * dB[2],
        z + K * (x - z) * DT,
    )


def milstein(x, y, r, z, dB):
    x1, y1, r1, z1 = euler(x, y, r, z, dB)
    x1 = x1 + x * (A + B * x) * (A + 2 * B * x) * (dB[0] ** 2 - DT) / 2
    return x1, y1 + S * S * y * (dB[1] ** 2 - DT) / 2, r1, z1


def remembered(z, x, x_end):
    kept = np.exp(-K * DT)
    lagging = (1 - kept) / (K * DT)
    return kept * z + (lagging - kept) * x + (1 - lagging) * x_end


def in_logarithms(x, y, r, z, dB, drift=1):
    """The step of `positive` without the inflow. With `drift` 0 it is the noise alone."""

    def changes(x, y, r, z):
        g = A + B * x
        return (
            (drift * (1 - x - y) - g * g / 2 - g * B * x / 2) * DT + g * dB[0],
            (drift * (z + r - y) - S * S / 2) * DT + S * dB[1],
            drift * -2 * r * DT + S * dB[2],
        )

    u, v, w = changes(x, y, r, z)
    x_end, y_end = x * (1 + u + u * u / 2), y * (1 + v + v * v / 2)
    z_end = remembered(z, x, x_end)
    u_end, v_end, w_end = changes(x_end, y_end, r + w, z_end)
    return x * np.exp((u + u_end) / 2), y * np.exp((v + v_end) / 2), r + (w + w_end) / 2, z_end


def conserving(x, y, r, z, dB):
    def half_step(x, y, r, z):
        return np.array([M * y + x * (1 - x) - x * y, y * (z + r - y), -2 * r]) * DT / 2

    first = half_step(x, y, r, z)
    before = np.array([x, y, r]) + first
    after = np.array(in_logarithms(*before, z, dB, drift=0)[:3])
    guess = after + first * [*(after / before)[:2], np.ones_like(r)]
    z_end = remembered(z, x, guess[0])
    return (*(after + half_step(*guess, z_end)), z_end)


@pytest.mark.parametrize("twin", [euler, milstein, in_logarithms, conserving])
@pytest.mark.parametrize("paths", [2, 50])
def test_the_kernel_agrees_with_its_twin(written, ensemble_of, increments, twin, paths):
    parameters = {"m": M, "a": A, "b": B, "s": S, "k": K}
    equations = EQUATIONS.replace("m*y + ", "") if twin is in_logarithms else EQUATIONS
    study = written(equations, {"x": 0.5, "y": 0.4, "r": 0.1}, parameters, paths=paths, dt=DT)
    ensemble = ensemble_of(
        study,
        scheme=twin.__name__ if twin in (euler, milstein) else "positive",
        strictness=Strictness(tolerance=1e100),
    )
    ensemble.advance(500)
    state = np.array([0.5, 0.4, 0.1, 0.5])[:, None] * np.ones(paths)
    for dB in increments(3, 500, paths, DT):
        state = twin(*state, dB)
    np.testing.assert_allclose(ensemble.state, state, rtol=1e-10, atol=1e-12)

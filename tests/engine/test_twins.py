"""Each scheme again in plain NumPy, with derivatives taken by hand, on the kernel's own noise.

dx = (m*y + x*(1 - x) - x*y)*dt + x*(a + b*x)*dB1        inflow and quadratic noise
dy = y*(z + r - y)*dt + s*y*dB2                          z = memory(x, k, 1)
dr = -2*r*dt + s*dB3                                     either sign
"""

import numpy as np
import pytest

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


def positive(x, y, r, z, dB):
    def changes(x, y, r, z):
        g = A + B * x
        return (
            (1 - x - y - g * g / 2 - g * B * x / 2) * DT + g * dB[0],
            (z + r - y - S * S / 2) * DT + S * dB[1],
            -2 * r * DT + S * dB[2],
        )

    u, v, w = changes(x, y, r, z)
    x_end, y_end = x * (1 + u + u * u / 2) + M * y * DT, y * (1 + v + v * v / 2)
    kept = np.exp(-K * DT)
    lagging = (1 - kept) / (K * DT)
    z_end = kept * z + (lagging - kept) * x + (1 - lagging) * x_end
    u_end, v_end, w_end = changes(x_end, y_end, r + w, z_end)
    return (
        np.exp((u + u_end) / 2) * (x + M * y * DT / 2) + M * y_end * DT / 2,
        y * np.exp((v + v_end) / 2),
        r + (w + w_end) / 2,
        z_end,
    )


@pytest.mark.parametrize("twin", [euler, milstein, positive])
@pytest.mark.parametrize("paths", [2, 50])
def test_the_kernel_agrees_with_its_twin(written, ensemble_of, increments, twin, paths):
    parameters = {"m": M, "a": A, "b": B, "s": S, "k": K}
    study = written(EQUATIONS, {"x": 0.5, "y": 0.4, "r": 0.1}, parameters, paths=paths, dt=DT)
    ensemble = ensemble_of(study, scheme=twin.__name__)
    ensemble.advance(500)
    state = np.array([0.5, 0.4, 0.1, 0.5])[:, None] * np.ones(paths)
    for dB in increments(3, 500, paths, DT):
        state = twin(*state, dB)
    np.testing.assert_allclose(ensemble.state, state, rtol=1e-10, atol=1e-12)

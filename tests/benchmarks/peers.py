"""The two benchmark models as a researcher would write them: a numba loop, and diffrax."""

import numba
import numpy as np


def arena(x, p):
    """Drift and diffusion of foraging-arena."""
    a, b, s, beta, h, c, f, sigma1, sigma2 = p
    x1, x2 = x
    drift = x1 * (a - b * x1 - s * x2 / (beta + x2)), x2 * (h * x1 / (beta + x2) - c - f * x2)
    return drift, (sigma1 * x1, -sigma2 * x2)


def stages(x, p):
    """Drift and diffusion of stage-nonlinear."""
    r, m, alpha, d1, s, beta, a, b, d2, pp, q, delta, d3, s11, s12, s21, s22, s31, s32 = p
    x1, x2, y = x
    eaten = beta * x2 * y / ((1 + a * x2) * (1 + b * y))
    drift = (
        r * x2 - m * x1 - alpha * x1 * y - d1 * x1,
        m * x1 - s * x2 * x2 - eaten - d2 * x2,
        pp * alpha * x1 * y + q * eaten - delta * y * y - d3 * y,
    )
    return drift, (x1 * (s11 + s12 * x1), x2 * (s21 + s22 * x2), y * (s31 + s32 * y))


ARENA_PARAMETERS = "a b s beta h c f sigma1 sigma2"
STAGES_PARAMETERS = (
    "r m alpha d1 s beta a b d2 p q delta d3 sigma11 sigma12 sigma21 sigma22 sigma31 sigma32"
)
_arena, _stages = (numba.njit(inline="always", error_model="numpy")(f) for f in (arena, stages))


@numba.njit(error_model="numpy")
def arena_loop(random, start, p, paths, steps, dt, burn_in=0):
    """Euler-Maruyama. Returns each path's mean and mean square, `[moment, state, path]`."""
    moments, root = np.empty((2, 2, paths)), np.sqrt(dt)
    for path in range(paths):
        x1, x2 = start
        sum1 = sum2 = square1 = square2 = 0.0
        for step in range(steps):
            f, g = _arena((x1, x2), p)
            x1 += f[0] * dt + g[0] * root * random.standard_normal()
            x2 += f[1] * dt + g[1] * root * random.standard_normal()
            if step >= burn_in:
                sum1, sum2 = sum1 + x1, sum2 + x2
                square1, square2 = square1 + x1 * x1, square2 + x2 * x2
        moments[0, :, path] = sum1, sum2
        moments[1, :, path] = square1, square2
    return moments / (steps - burn_in)


@numba.njit(error_model="numpy")
def stages_loop(random, start, p, paths, steps, dt):
    """Euler-Maruyama. Returns the final states alone."""
    final, root = np.empty((3, paths)), np.sqrt(dt)
    for path in range(paths):
        x1, x2, y = start
        for _ in range(steps):
            f, g = _stages((x1, x2, y), p)
            x1 += f[0] * dt + g[0] * root * random.standard_normal()
            x2 += f[1] * dt + g[1] * root * random.standard_normal()
            y += f[2] * dt + g[2] * root * random.standard_normal()
        final[:, path] = x1, x2, y
    return final


def diffrax_euler(equations, start, p, paths, steps, dt):
    """A compiled function that returns the final states. Raises ImportError without diffrax."""
    import diffrax
    import jax
    import lineax

    jax.config.update("jax_enable_x64", True)
    array = jax.numpy.array

    def drift(t, x, _):
        return array(equations(x, p)[0])

    def diffusion(t, x, _):
        return lineax.DiagonalLinearOperator(array(equations(x, p)[1]))

    def solve(key):
        noise = diffrax.UnsafeBrownianPath(shape=(len(start),), key=key)
        terms = diffrax.MultiTerm(diffrax.ODETerm(drift), diffrax.ControlTerm(diffusion, noise))
        options = {"adjoint": diffrax.ForwardMode(), "max_steps": steps + 1}
        span = (0.0, steps * dt, dt)
        return diffrax.diffeqsolve(terms, diffrax.Euler(), *span, array(start), **options).ys

    keys, compiled = jax.random.split(jax.random.key(1), paths), jax.jit(jax.vmap(solve))
    return lambda: compiled(keys).block_until_ready()

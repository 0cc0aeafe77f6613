"""The compiled steps of the noisy reference: Heun's drift with Euler's noise.

Under Stratonovich's calculus the noise is averaged as the drift is. A path stops at each of its own
jumps and switches. Every path is solved twice on the same noise, with whole steps and with halves.
"""

import math
from typing import NamedTuple

import numba
import numpy as np

from preyscope.tests.generated.tape import REGIME, TIME, VARIABLES, evaluate

LAWS = ("fixed", "uniform", "exponential")
WHOLE, HALVED = 0, 1


class Plan(NamedTuple):
    code: np.ndarray
    rows: np.ndarray  # by variable, and by dt, noises and jumps
    start: np.ndarray
    lowest: np.ndarray
    mixing: np.ndarray  # turns independent normals into correlated ones
    stratonovich: bool
    event_rates: np.ndarray  # by regime, and by jump or next regime
    laws: np.ndarray  # by jump: its place in LAWS, and two arguments
    lagged: np.ndarray
    lags: np.ndarray
    grid: np.ndarray
    burn_in: float


@numba.njit(cache=True, error_model="numpy")
def solve_block(plan, r, draws):
    """The final values and the integrals after burn-in, by level, variable and path.

    Each path has its own clock. It steps to the next time of the grid, or to its next event if
    that comes first, and takes steps of length 0 once it is at the end.
    """
    grid, paths, variables, noises = plan.grid, r.shape[1], len(plan.start), len(plan.mixing)
    result = np.zeros((2, 2, variables, paths))
    x, area = result[0], result[1]
    history = np.empty((2, len(plan.lags), paths, len(grid)))
    leaving = np.zeros(len(plan.event_rates))
    for regime in range(len(leaving)):
        for rate in plan.event_rates[regime]:
            leaving[regime] += rate
    t, h, event = np.zeros(paths), np.zeros(paths), np.zeros(paths)
    passed = np.zeros(paths, np.int64)
    cursor = np.zeros((len(plan.lags), paths), np.int64)
    dB, work = np.zeros((2, noises, paths)), np.zeros((2, variables, paths))
    sizes = np.zeros((len(plan.laws), paths))
    for p in range(paths):
        event[p] = draws.standard_exponential() / leaving[0]
        for level in range(2):
            for i in range(variables):
                x[level, i, p] = plan.start[i]
            for d in range(len(plan.lags)):
                history[level, d, p, 0] = plan.start[plan.lagged[d]]

    running = paths
    while running:
        for p in range(paths):
            h[p] = min(grid[min(passed[p] + 1, len(grid) - 1)], event[p]) - t[p]
        _draw(plan.mixing, h, dB, draws)
        for level, begin, end in ((WHOLE, 0, 2), (HALVED, 0, 1), (HALVED, 1, 2)):
            past = (history[level], cursor, passed)
            _heun(plan, r, x[level], area[level], past, t, h, dB, begin, end, work)

        jumped = False
        for p in range(paths):
            for j in range(len(sizes)):
                sizes[j, p] = 0.0
            if passed[p] == len(grid) - 1:
                continue
            if event[p] < grid[passed[p] + 1]:
                t[p] = event[p]
                regime = int(r[REGIME, p])
                which = _choose(plan.event_rates[regime], draws.random() * leaving[regime])
                if which < len(sizes):
                    sizes[which, p], jumped = _size(plan.laws[which], draws), True
                else:
                    r[REGIME, p] = regime = which - len(sizes)
                event[p] += draws.standard_exponential() / leaving[regime]
            else:
                passed[p] += 1
                t[p] = grid[passed[p]]
                running -= passed[p] == len(grid) - 1
                for level in range(2):
                    for d in range(len(plan.lags)):
                        history[level, d, p, passed[p]] = x[level, plan.lagged[d], p]
        if jumped:
            for level in range(2):
                _jump(plan, r, x[level], t, sizes)
    return result


@numba.njit
def _draw(mixing, h, dB, draws):
    """Brownian increments over both halves of the step `h`."""
    for half in range(2):
        for k in range(len(mixing)):
            for p in range(len(h)):
                dB[half, k, p] = 0.0
        for j in range(len(mixing)):
            for p in range(len(h)):
                normal = draws.standard_normal() * math.sqrt(h[p] / 2)
                for k in range(j, len(mixing)):
                    dB[half, k, p] += mixing[k, j] * normal


@numba.njit(error_model="numpy")
def _heun(plan, r, x, area, past, t, h, dB, begin, end, work):
    """Over the halves `begin` to `end` of the step `h`."""
    variables, paths = x.shape
    share = (end - begin) / 2
    predicted, change = work[0], work[1]
    for stage in range(2):
        # A forcing is read just inside the step, so that an edge falls outside.
        when = (begin / 2 + 1e-4, end / 2 - 1e-4)[stage]
        for p in range(paths):
            r[TIME, p] = t[p] + when * h[p]
        _recall(plan, r, past)
        _load(r, predicted if stage else x)
        evaluate(plan.code, r)
        for i in range(variables):
            drift = r[plan.rows[i, 0]]
            for p in range(paths):
                move = drift[p] * share * h[p]
                change[i, p] = change[i, p] + move / 2 if stage else move / 2
                predicted[i, p] = x[i, p] + move
            weight = 0.5 if plan.stratonovich else 1.0 - stage
            for k in range(dB.shape[1]):
                noise = r[plan.rows[i, 1 + k]]
                for half in range(begin, end):
                    for p in range(paths):
                        change[i, p] += weight * noise[p] * dB[half, k, p]
                        predicted[i, p] += noise[p] * dB[half, k, p]
    for i in range(variables):
        for p in range(paths):
            after = x[i, p] + change[i, p]
            after = plan.lowest[i] if after < plan.lowest[i] else after
            if t[p] + h[p] / 2 > plan.burn_in:
                area[i, p] += (x[i, p] + after) / 2 * share * h[p]
            x[i, p] = after


@numba.njit(error_model="numpy")
def _recall(plan, r, past):
    history, cursor, passed = past
    grid = plan.grid
    for d in range(len(plan.lags)):
        out = r[VARIABLES + len(plan.start) + d]
        for p in range(r.shape[1]):
            time, k = r[TIME, p] - plan.lags[d], cursor[d, p]
            if time <= 0:
                out[p] = history[d, p, 0]
                continue
            while k > 0 and grid[k] > time:
                k -= 1
            while k + 1 < passed[p] and grid[k + 1] < time:
                k += 1
            cursor[d, p] = k
            share = (time - grid[k]) / (grid[k + 1] - grid[k])
            out[p] = (1 - share) * history[d, p, k] + share * history[d, p, k + 1]


@numba.njit
def _load(r, x):
    for i in range(x.shape[0]):
        for p in range(x.shape[1]):
            r[VARIABLES + i, p] = x[i, p]


@numba.njit
def _jump(plan, r, x, t, sizes):
    for p in range(len(t)):
        r[TIME, p] = t[p]
    _load(r, x)
    evaluate(plan.code, r)
    for i in range(len(x)):
        for j in range(len(sizes)):
            effect = r[plan.rows[i, 1 + len(plan.mixing) + j]]
            for p in range(len(t)):
                x[i, p] += effect[p] * sizes[j, p]


@numba.njit
def _choose(weights, mark):
    for which in range(len(weights) - 1):
        mark -= weights[which]
        if mark < 0:
            return which
    return len(weights) - 1


@numba.njit
def _size(law, draws):
    which, a, b = law[0], law[1], law[2]
    if which == 0:
        return a
    return a + (b - a) * draws.random() if which == 1 else a * draws.standard_exponential()

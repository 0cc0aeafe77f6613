"""The past that a delayed model looks back on: a ring of steps for each path."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.symbolic.system import System
from preyscope.models.text.errors import InputError
from preyscope.simulation.engine.driver import Delays
from preyscope.simulation.engine.results import Array

MAX_BYTES = 2**31
# The ring holds this many lags, so that a lag raised during a run finds its true past.
_HEADROOM = 3


def lags_in_steps(system: System, values: Mapping[str, float], dt: float) -> Array:
    lags = np.array([evaluate(delay.lag, values) for delay in system.delays], dtype=np.float64)
    for delay, lag in zip(system.delays, lags, strict=True):
        if not 0 <= lag < np.inf:
            raise InputError(f"The delay of {delay.variable} is {lag:g}. It must be 0 or more.")
    return lags / dt


def new_delays(
    system: System, values: Mapping[str, float], dt: float, blocks: int, width: int
) -> Delays | None:
    if not system.delays:
        return None
    rows = np.array([system.names.index(d.variable) for d in system.delays], dtype=np.int64)
    lags = lags_in_steps(system, values, dt)
    past = np.empty((blocks, _ring_length(lags, blocks * width), len(rows), width))
    past[:] = np.array([system.history(delay, values) for delay in system.delays])[:, None]
    past[:, 0] = system.start(values)[rows, None]
    return Delays(rows, lags, past)


def retimed(delays: Delays, lags: Array, step: int, stretch: float) -> Delays:
    """The same past, for other lags and for a step that is `stretch` times as long."""
    past = delays.history
    if stretch != 1 or lags.max() + 2 > past.shape[1]:
        past = _resampled(past, step, _ring_length(lags, past.shape[0] * past.shape[3]), stretch)
    return Delays(delays.rows, lags, past)


def _ring_length(lags: Array, paths: int) -> int:
    longest = lags.max()
    room = MAX_BYTES // (8 * paths * len(lags))
    if longest + 2 > room:
        raise InputError(
            f"A delay of {longest:,.0f} steps on {paths:,} paths needs more than "
            f"{MAX_BYTES >> 30} GB of history. Use fewer paths or a longer dt."
        )
    return int(min(_HEADROOM * longest + 2, room))


def _resampled(ring: Array, step: int, length: int, stretch: float) -> Array:
    """A ring of `length` steps, each `stretch` old ones long. Its oldest value extends back."""
    old = ring.shape[1]
    behind = np.minimum((step - np.arange(length)) % length * stretch, old - 1)
    whole = behind.astype(np.int64)
    share = (behind - whole)[:, None, None]
    later, earlier = (ring.take((step - whole - k) % old, axis=1) for k in (0, 1))
    return np.ascontiguousarray(later * (1 - share) + earlier * share)

"""The past that a delayed model looks back on: a ring of steps for each path."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from preyscope.models.errors import InputError
from preyscope.models.numeric import evaluate
from preyscope.models.system import System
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


def ring_length(lags: Array, paths: int) -> int:
    longest = lags.max(initial=0.0)
    room = MAX_BYTES // (8 * paths * max(len(lags), 1))
    if longest + 2 > room:
        raise InputError(
            f"A delay of {longest:,.0f} steps on {paths:,} paths needs more than "
            f"{MAX_BYTES >> 30} GB of history. Use fewer paths or a longer dt."
        )
    return int(min(_HEADROOM * longest + 2, room))


def resampled(ring: Array, step: int, length: int, stretch: float = 1.0) -> Array:
    """A ring of `length` steps, each `stretch` old ones long. Its oldest value extends back."""
    old = ring.shape[1]
    behind = np.minimum((step - np.arange(length)) % length * stretch, old - 1)
    whole = behind.astype(np.int64)
    share = (behind - whole)[:, None, None]
    later, earlier = (ring.take((step - whole - k) % old, axis=1) for k in (0, 1))
    return np.ascontiguousarray(later * (1 - share) + earlier * share)

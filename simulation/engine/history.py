"""The past that a delayed model looks back on: a ring of steps for each path."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.symbolic.structure import TIME_NAME, Structure
from preyscope.models.symbolic.terms import holds
from preyscope.models.text.errors import InputError
from preyscope.simulation.engine.driver.records import Delays
from preyscope.simulation.engine.results import Array

MAX_BYTES = 2**31
# The ring holds this many lags, so that a lag raised during a run finds its true past.
_HEADROOM = 3


def lags_in_steps(
    system: Structure, values: Mapping[str, float], dt: float, times: Any = 0.0
) -> Array:
    """`[time, delay]`."""
    times = np.atleast_1d(times)
    at: dict[str, Any] = {**values, TIME_NAME: times}
    lags = np.column_stack([evaluate(delay.lag, at) + 0.0 * times for delay in system.delays])
    for k, column in zip(*np.nonzero(~((lags >= 0) & (lags < np.inf))), strict=True):
        delay = system.delays[column]
        when = f" at t = {times[k]:g}" if holds(delay.lag, TIME_NAME) else ""
        raise InputError(
            f"The delay of {delay.variable} is {lags[k, column]:g}{when}. It must be 0 or more."
        )
    return np.asarray(lags / dt, dtype=np.float64)


def short_lags(system: Structure, values: Mapping[str, float], dt: float) -> dict[str, float]:
    """For each fixed lag below one step, the weight of the present in its delayed value."""
    if not system.delays:
        return {}
    lags = zip(system.delays, lags_in_steps(system, values, dt)[0], strict=True)
    return {d.name: 1.0 - lag for d, lag in lags if lag < 1 - 1e-9 and not holds(d.lag, TIME_NAME)}


def ring_lags(system: Structure, values: Mapping[str, float], dt: float, times: Any = 0.0) -> Array:
    """As `lags_in_steps`, with a whole step for each short lag."""
    lags, short = lags_in_steps(system, values, dt, times), short_lags(system, values, dt)
    lags[:, [delay.name in short for delay in system.delays]] = 1.0
    return lags


def new_delays(
    system: Structure,
    values: Mapping[str, float],
    lags: Array,
    dt: float,
    shape: tuple[int, int],
    headroom: int = _HEADROOM,
) -> Delays:
    """The ring at time 0, for `shape` blocks and lanes."""
    rows = np.array([system.names.index(d.variable) for d in system.delays], dtype=np.int64)
    length = _ring_length(lags, shape[0] * shape[1], headroom)
    times = -(-np.arange(length) % length) * dt
    before = np.column_stack(
        [system.history(d, values, times) + 0.0 * times for d in system.delays]
    )
    for k in np.flatnonzero(~np.isfinite(before[-times <= (lags.max() + 1) * dt]).all(axis=0)):
        raise InputError(
            f"The history of {system.delays[k].variable} has no value at some times before 0."
        )
    past = np.empty((shape[0], length, len(rows), shape[1]))
    past[:] = np.nan_to_num(before)[:, :, None]
    start = system.start(values)[rows]
    past[:, 0] = start[:, None]
    return Delays(rows, lags, 0, start - before[0], past)


def retimed(delays: Delays, lags: Array, step: int, stretch: float) -> Delays:
    """The same past, for other lags from `step` on and for a step `stretch` times as long."""
    past = delays.history
    if stretch != 1 or lags.max() + 2 > past.shape[1]:
        past = resampled(
            past, step, step, _ring_length(lags, past.shape[0] * past.shape[3]), stretch
        )
    return Delays(delays.rows, lags, step, delays.leaps * (stretch == 1), past)


def _ring_length(lags: Array, paths: int, headroom: int = _HEADROOM) -> int:
    longest = lags.max()
    room = MAX_BYTES // (8 * paths * lags.shape[1])
    if longest + 2 > room:
        raise InputError(
            f"A delay of {longest:,.0f} steps on {paths:,} paths needs more than "
            f"{MAX_BYTES >> 30} GB of history. Use fewer paths or a longer dt."
        )
    return int(min(headroom * longest + 2, room))


def resampled(ring: Array, step: int, new_step: int, length: int, stretch: float) -> Array:
    """A ring of `length` steps, each `stretch` old ones long. Its oldest value extends back."""
    old = ring.shape[1]
    behind = np.minimum((new_step - np.arange(length)) % length * stretch, old - 1)
    whole = behind.astype(np.int64)
    share = (behind - whole)[:, None, None]
    later, earlier = (ring.take((step - whole - k) % old, axis=1) for k in (0, 1))
    return np.ascontiguousarray(later * (1 - share) + earlier * share)

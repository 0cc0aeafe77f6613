"""Fewer points for drawing, with every spike kept: the lowest and highest of each stretch."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from preyscope.simulation.engine.results import Array


def extreme_indices(values: Array, stretch: int) -> NDArray[np.intp]:
    """Where each `stretch` of frames is lowest and highest, in order of time, and both ends.

    `values` is `[frame, ...]`, and the result `[point, ...]`: every curve has its own frames.
    NaN is passed over unless it fills a stretch, so that a failed path is drawn up to its end.
    """
    frames, curves = len(values), values.shape[1:]
    spread = (-1,) + (1,) * len(curves)
    if stretch <= 2 or frames <= 4:
        return np.broadcast_to(np.arange(frames).reshape(spread), values.shape)
    whole = frames - frames % stretch
    parts = [np.zeros((1, *curves), dtype=np.intp)]
    for start, end, length in ((0, whole, stretch), (whole, frames, frames - whole)):
        if end > start:
            stretches = values[start:end].reshape((end - start) // length, length, *curves)
            offsets = np.arange(start, end, length).repeat(2).reshape(spread)
            parts.append(_extremes(stretches) + offsets)
    return np.concatenate([*parts, parts[0] + frames - 1])


def _extremes(stretches: Array) -> NDArray[np.intp]:
    missing = np.isnan(stretches)
    if missing.any():
        lowest = np.where(missing, np.inf, stretches).argmin(axis=1)
        highest = np.where(missing, -np.inf, stretches).argmax(axis=1)
    else:
        lowest, highest = stretches.argmin(axis=1), stretches.argmax(axis=1)
    pairs = np.stack([np.minimum(lowest, highest), np.maximum(lowest, highest)], axis=1)
    return pairs.reshape(2 * len(stretches), *stretches.shape[2:])

"""Statistics across paths, frame by frame."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields

import numpy as np

from preyscope.simulation.engine.results import QUANTILES, Array, Bands, Frames

BAND_FRAMES = 500


def bands_of(frames: Frames) -> Bands:
    """Failed paths are left out, and counted by what `alive` lacks. So are undefined values."""
    ordered = np.sort(frames.values, axis=2)  # NaN sorts last
    failed = np.isnan(ordered)
    count = ordered.shape[2] - failed.sum(axis=2)
    low, median, high = (_quantile(ordered, count, share) for share in QUANTILES)
    with np.errstate(all="ignore"):
        ordered[failed] = 0.0
        mean = ordered.sum(axis=2) / count
        ordered -= mean[:, :, None]
        ordered[failed] = 0.0
        squares = np.einsum("fsp,fsp->fs", ordered, ordered)
        sd = np.where(count > 1, np.sqrt(squares / (count - 1)), np.nan)
    return Bands(frames.times, mean, sd, low, median, high, count[:, 0])


def _quantile(ordered: Array, alive: np.ndarray, share: float) -> Array:
    position = share * np.maximum(alive - 1, 0)
    ends = (end(position).astype(int)[:, :, None] for end in (np.floor, np.ceil))
    below, above = (np.take_along_axis(ordered, end, axis=2)[:, :, 0] for end in ends)
    return np.asarray(below + (above - below) * (position % 1))


def join_bands(parts: Sequence[Bands]) -> Bands:
    names = [field.name for field in fields(Bands)]
    return Bands(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))

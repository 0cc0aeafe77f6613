"""Statistics across paths, frame by frame."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields

import numpy as np

from preyscope.simulation.engine.results import QUANTILES, Array, Bands, Frames

BAND_FRAMES = 500


def bands_of(frames: Frames) -> Bands:
    """Failed paths are left out, and counted by what `alive` lacks."""
    ordered = np.sort(frames.values, axis=2)  # NaN sorts last
    failed = np.isnan(ordered)
    alive = ordered.shape[2] - failed[:, 0].sum(axis=1)
    low, median, high = (_quantile(ordered, alive, share) for share in QUANTILES)
    count = alive[:, None]
    with np.errstate(all="ignore"):
        ordered[failed] = 0.0
        mean = ordered.sum(axis=2) / count
        ordered -= mean[:, :, None]
        ordered[failed] = 0.0
        squares = np.einsum("fsp,fsp->fs", ordered, ordered)
        sd = np.where(count > 1, np.sqrt(squares / (count - 1)), np.nan)
    return Bands(frames.times, mean, sd, low, median, high, alive)


def _quantile(ordered: Array, alive: np.ndarray, share: float) -> Array:
    position = share * np.maximum(alive - 1, 0)
    frame = np.arange(len(ordered))
    below, above = (ordered[frame, :, end(position).astype(int)] for end in (np.floor, np.ceil))
    return np.asarray(below + (above - below) * (position % 1)[:, None])


def join_bands(parts: Sequence[Bands]) -> Bands:
    names = [field.name for field in fields(Bands)]
    return Bands(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))

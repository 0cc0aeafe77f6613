"""Means, and how far to trust them."""

from __future__ import annotations

import math

import numpy as np

from preyscope.simulation.engine.results import Array


def mean_and_sd(values: Array) -> tuple[float, float]:
    """Of finite values. They are scaled first: the square of a dying population underflows."""
    if not len(values):
        return math.nan, math.nan
    scale = math.ldexp(0.5, math.frexp(float(np.abs(values).max()))[1])
    scaled = values / scale
    sd = float(scaled.std(ddof=1)) if len(values) > 1 else math.nan
    return float(scaled.mean()) * scale, sd * scale


def mean_and_se(values: Array) -> tuple[float, float]:
    """Across independent paths, of which those that are not finite are left out."""
    finite = values[np.isfinite(values)]
    mean, sd = mean_and_sd(finite)
    return mean, sd / math.sqrt(max(len(finite), 1))

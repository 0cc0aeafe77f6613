"""The histograms of a study, for its figure and its table alike."""

from __future__ import annotations

from preyscope.simulation.analysis.observed.histogram import Histogram, histogram
from preyscope.simulation.engine.results import Array, Result
from preyscope.simulation.views.figure_settings import FigureSettings


def sample_of(result: Result, state: str, settings: FigureSettings) -> Array:
    """The values of a state over the time after burn-in, or across paths at the end."""
    index = result.series.index(state)
    if settings.histogram == "paths":
        return result.statistics.final[index, :]
    return result.pooled.values[:, index].ravel()


def fits_log_axis(values: Array) -> bool:
    """Not so a state that changes sign, nor one that is nowhere above zero."""
    return bool((values > 0).any() and not (values < 0).any())


def histogram_of(result: Result, state: str, settings: FigureSettings) -> Histogram:
    values = sample_of(result, state, settings)
    log = settings.is_log(state) and fits_log_axis(values)
    return histogram(values, bins=settings.bins, log=log)

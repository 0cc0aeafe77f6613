"""Histograms: one row for each bin, and rows for what fell outside or failed."""

from __future__ import annotations

from preyscope.simulation.analysis.observed.histogram import Histogram
from preyscope.simulation.export.distributions import histogram_of
from preyscope.simulation.export.source import Source
from preyscope.simulation.export.tables.writer import Column, Table
from preyscope.simulation.views.figure_settings import FigureSettings


def table(source: Source) -> Table:
    result, settings = source.settled(), FigureSettings.of(source.study)
    blocks = [_block(state, histogram_of(result, state, settings)) for state in result.series]
    header = ["state", "part", "lower", "upper", "count", "density"]
    return Table(header, blocks, names=result.series)


def _block(state: str, counted: Histogram) -> list[Column]:
    edges, bins = counted.edges.tolist(), len(counted.counts)
    return [
        [state] * (bins + 3),
        [*["bin"] * bins, "below", "above", "failed"],
        [*edges[:-1], None, edges[-1], None],
        [*edges[1:], edges[0], None, None],
        [*counted.counts.tolist(), counted.below, counted.above, counted.failed],
        [*counted.density.tolist(), None, None, None],
    ]

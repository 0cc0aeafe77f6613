"""Statistics across the paths that have not failed: one row for each time."""

from __future__ import annotations

from collections.abc import Iterator

from preyscope.simulation.analysis.observed.walk import round_stride, start_run, walk
from preyscope.simulation.engine.bands import bands_of
from preyscope.simulation.export.source import Source
from preyscope.simulation.export.tables.writer import Column, Table
from preyscope.simulation.views.table_settings import TableSettings

_ROWS = 10_001
_SUFFIXES = ("mean", "sd", "q05", "median", "q95", "noise_free")


def table(source: Source) -> Table:
    study, settings = source.study, TableSettings.of(source.study)
    span = settings.span(study)
    every = settings.every or round_stride(span[1] - span[0], _ROWS)
    names = [f"{state}_{suffix}" for state in study.model.series_names for suffix in _SUFFIXES]
    return Table(["t", *names, "paths", "failed_paths"], _blocks(source, every, span))


def _blocks(source: Source, every: int, span: tuple[int, int]) -> Iterator[list[Column]]:
    paths = source.study.settings.paths
    run = start_run(source.study, paths, True, source.progress, source.threads)
    for chunk in walk(run, source.progress, every, span):
        bands = bands_of(chunk.samples)
        assert chunk.noise_free is not None
        parts = (bands.mean, bands.sd, bands.low, bands.median, bands.high, chunk.noise_free)
        columns = [part[:, state] for state in range(bands.mean.shape[1]) for part in parts]
        yield [bands.times, *columns, bands.alive, paths - bands.alive]

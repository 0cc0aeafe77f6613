"""Paths: one row for each time and path."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from preyscope.simulation.analysis.observed.walk import round_stride, start_run, walk
from preyscope.simulation.export.source import Source
from preyscope.simulation.export.tables.writer import Column, Table
from preyscope.simulation.study import Study
from preyscope.simulation.views.table_settings import TableSettings

SPREADSHEET_ROWS = 1_048_575  # below the header


def table(source: Source) -> Table:
    study, settings = source.study, TableSettings.of(source.study)
    paths, every = extent(study, settings)
    blocks = _blocks(source, paths, every, settings.span(study))
    header = ["t", "path", *study.model.series_names, *["regime"] * study.outline.switches]
    return Table(header, blocks, _notice(study, settings, paths, every))


def extent(study: Study, settings: TableSettings) -> tuple[int, int]:
    """How many paths are written, and how many steps lie between their rows.

    Left to itself it gives up paths before it gives up steps. A user who asks for a number of
    paths gets every step of them.
    """
    first, last = settings.span(study)
    if settings.paths is not None:
        return min(settings.paths, study.settings.paths), settings.every or 1
    every = settings.every or round_stride(last - first, SPREADSHEET_ROWS - bool(first))
    fitting = SPREADSHEET_ROWS // _frames(first, last, every)
    return min(max(fitting, 1), study.settings.paths), every


def describe_extent(study: Study, settings: TableSettings) -> str:
    paths, every = extent(study, settings)
    rows = paths * _frames(*settings.span(study), every)
    excess = ", more than a spreadsheet holds" if rows > SPREADSHEET_ROWS else ""
    return f"{paths:,} of {study.settings.paths:,} paths in {rows:,} rows{excess}"


def _frames(first: int, last: int, every: int) -> int:
    return -(-last // every) - first // every + 1


def _blocks(
    source: Source, paths: int, every: int, span: tuple[int, int]
) -> Iterator[list[Column]]:
    run = start_run(source.study, paths, False, source.progress, source.threads)
    for chunk in walk(run, source.progress, every, span):
        frames = chunk.samples
        columns: list[Column] = [
            frames.times.repeat(paths),
            np.tile(np.arange(1, paths + 1), len(frames.times)),
            *(values.ravel() for values in frames.values.swapaxes(0, 1)),
        ]
        if frames.regimes is not None:
            regimes = frames.regimes.ravel()
            columns.append(
                np.ma.array(np.nan_to_num(regimes).astype(int) + 1, mask=np.isnan(regimes))
            )
        yield columns


def _notice(study: Study, settings: TableSettings, paths: int, every: int) -> str:
    limits = []
    if settings.paths is None and paths < study.settings.paths:
        limits.append(f"the first {paths:,} of {study.settings.paths:,} paths")
    if settings.every is None and every > 1:
        limits.append(f"one step in {every:,}")
    if not limits:
        return ""
    return f"To fit in a spreadsheet, the table holds {' and '.join(limits)}."

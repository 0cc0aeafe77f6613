"""From a study to a CSV file."""

from __future__ import annotations

import importlib
from pathlib import Path

from preyscope.simulation.export.description import describe
from preyscope.simulation.export.source import Source
from preyscope.simulation.export.tables.writer import write_table
from preyscope.simulation.storage import atomic
from preyscope.simulation.views.layouts import LAYOUTS
from preyscope.simulation.views.table_settings import TableSettings


def save_table(source: Source, path: Path) -> tuple[str, ...]:
    """Write the table that the study's settings name. Returns notices for the user."""
    settings = TableSettings.of(source.study)
    atomic.require_writable(path)
    if (layout := LAYOUTS.get(settings.table)) and layout.is_analysis:
        table = describe(source, layout).table()
    else:
        table = importlib.import_module(f"{__package__}.{settings.table}").table(source)
    write_table(table, path, decimal_comma=settings.decimal_comma, progress=source.progress)
    return (table.notice,) if table.notice else ()

"""What the command of every analysis does: take a model, write files, and print the result."""

from __future__ import annotations

import argparse
from typing import Any

from preyscope.simulation.api.analysis import showing
from preyscope.simulation.commands import common, export_options
from preyscope.simulation.export.description import describe
from preyscope.simulation.export.saving import save
from preyscope.simulation.export.source import Source
from preyscope.simulation.study import Study
from preyscope.simulation.views.layouts import Layout


def add_arguments(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    """MODEL, --example, --set, --json and the files. Returns a group for the command's own."""
    common.add_model_arguments(parser)
    common.add_json_argument(parser)
    own = parser.add_argument_group("what to compute")
    group = parser.add_argument_group("CSV and study")
    group.add_argument("--csv", metavar="FILE", type=common.file_path, help="write the table")
    export_options.add_decimal_comma_argument(group)
    group.add_argument(
        "--study", metavar="FILE", type=common.file_path, help="save these settings as a study"
    )
    export_options.add_figure_arguments(parser)
    return own


def execute(arguments: argparse.Namespace, study: Study, layout: Layout, **options: Any) -> int:
    """Compute what the study's views ask for. `options` are further fields of `Source`."""
    study = export_options.with_table_settings(showing(study, layout), arguments)
    study = export_options.with_figure_settings(study, arguments)
    kinds = [kind for kind in ("study", "csv", "figure", "latex") if kind in arguments]
    files = export_options.files_to_write(arguments, kinds)
    with common.progress_on_stderr() as progress:
        source = Source(study, progress, new_labels=tuple(dict(arguments.label)), **options)
        description = describe(source, layout)
        notices = [note for kind, path in files.items() for note in save(source, path, kind)]
    for notice in dict.fromkeys(notices + (description.warnings() if arguments.json else [])):
        common.note(notice)
    if arguments.json:
        common.print_json(description.json())
    else:
        print(description.summary())
    return 0

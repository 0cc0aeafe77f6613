"""`preyscope run`: simulate a study, print its statistics and write its files."""

from __future__ import annotations

import argparse

from preyscope.models.model import RUN_KEYS
from preyscope.models.text.errors import InputError
from preyscope.simulation.analysis.caveats import vetted
from preyscope.simulation.api.arguments import MOST_THREADS_ASKED
from preyscope.simulation.commands import common, export_options
from preyscope.simulation.commands.run_report import as_json, describe, warnings_of
from preyscope.simulation.engine.duration import forewarning
from preyscope.simulation.engine.results import Result
from preyscope.simulation.engine.step_check import check_step_size
from preyscope.simulation.export.saving import save
from preyscope.simulation.export.source import Source
from preyscope.simulation.schemes import SCHEMES
from preyscope.simulation.storage.opening import open_study, with_settings
from preyscope.simulation.storage.pinning import pin
from preyscope.simulation.study import Study

NO_PATH_LEFT = 1
_LONG_SECONDS = 20

_FILES = ("study", "figure", "csv", "latex")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "preyscope run MODEL [options]"
    common.add_model_arguments(parser)
    common.add_json_argument(parser)
    group = parser.add_argument_group("the run")
    group.add_argument("--paths", metavar="N", type=common.whole_number, help="how many paths")
    group.add_argument("--t-end", metavar="T", type=common.number, help="the end time")
    group.add_argument("--dt", metavar="DT", type=common.number, help="the step")
    group.add_argument(
        "--burn-in", metavar="T", type=common.number, help="by default a fifth of the end time"
    )
    group.add_argument("--seed", metavar="S", type=common.whole_number, help="fixes the noise")
    group.add_argument("--scheme", choices=SCHEMES, help="by default positive")
    group.add_argument(
        "--published", action="store_true", help="start from the paper's own step and scheme"
    )
    group.add_argument(
        "--threads", metavar="N", type=common.positive_whole_number, help="by default all cores"
    )
    group.add_argument(
        "--check-step", action="store_true", help="run again at dt/2 and say what that changes"
    )
    _add_files(parser)


def execute(arguments: argparse.Namespace) -> int:
    study = _study(arguments)
    files = export_options.files_to_write(arguments, _FILES)
    threads = arguments.threads and min(arguments.threads, MOST_THREADS_ASKED)
    with common.progress_on_stderr() as progress:
        for warning in forewarning(study, _LONG_SECONDS, threads, progress):
            common.note(f"{warning} Ctrl+C stops it.")
        study, accuracy = vetted(study, progress, threads)
        source = Source(study, progress, threads, tuple(dict(arguments.label)))
        result = source.result()
        step_check = check_step_size(study, progress, threads) if arguments.check_step else None
        notices = [note for kind, path in files.items() for note in save(source, path, kind)]
    for warning in accuracy.warnings:
        common.note(f"preyscope: warning: {warning}")
    for notice in notices:
        common.note(notice)
    if arguments.json:
        common.print_json(as_json(result, step_check) | warnings_of(accuracy))
    else:
        print(describe(result, step_check))
    return _status(result)


def _add_files(parser: argparse.ArgumentParser) -> None:
    export_options.add_table_arguments(parser)
    export_options.add_figure_arguments(parser)
    export_options.add_content_arguments(parser)
    group = parser.add_argument_group("studies and text")
    group.add_argument(
        "--study", metavar="FILE", type=common.file_path, help="save the run as a .preyscope study"
    )
    group.add_argument(
        "--latex",
        metavar="FILE",
        type=common.file_path,
        help="write the system, parameters, theorems and methods",
    )
    group.add_argument(
        "--pin",
        metavar="MODEL",
        action="append",
        default=[],
        help="a study or model to compare with; may be repeated",
    )


def _study(arguments: argparse.Namespace) -> Study:
    study = common.load_study(arguments)
    given = {name: value for name in RUN_KEYS if (value := getattr(arguments, name)) is not None}
    study = with_settings(study, {**(_published(study) if arguments.published else {}), **given})
    for name in arguments.pin:
        study = pin(study, open_study(name).study)
    study = export_options.with_table_settings(study, arguments)
    compare = bool(arguments.pin) and getattr(arguments, "figure.layout") is None
    return export_options.with_figure_settings(
        study, arguments, **({"layout": "comparison"} if compare else {})
    )


def _published(study: Study) -> dict[str, object]:
    published = study.model.example(study.example).published if study.example else {}
    if not published:
        raise InputError("--published needs an example that records a paper's run settings.")
    return dict(published)


def _status(result: Result) -> int:
    """Failed paths are told on standard error too, where a script that reads JSON sees them."""
    settings, failures = result.study.settings, result.failures
    if not failures.count:
        return 0
    textbook = not SCHEMES[settings.scheme].careful
    advice = " Try --scheme positive." if textbook else ""
    common.note(f"preyscope: {failures.describe(settings.paths)}{advice}")
    # What a textbook scheme ruins is a finding. Under `positive`, it is the model that fails.
    return NO_PATH_LEFT if failures.count == settings.paths and not textbook else 0

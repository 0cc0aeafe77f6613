"""`preyscope map`: a two-parameter map, a one-parameter scan or extinction risk."""

from __future__ import annotations

import argparse
from dataclasses import replace
from typing import Any

from preyscope.models.text.errors import InputError
from preyscope.simulation import fields
from preyscope.simulation.commands import common, export_options, map_report
from preyscope.simulation.export.saving import save
from preyscope.simulation.export.source import Source
from preyscope.simulation.folders import cache_folder
from preyscope.simulation.storage.opening import with_settings
from preyscope.simulation.study import Study
from preyscope.simulation.sweeps.mapping import compute_map
from preyscope.simulation.sweeps.scan import compute_scan
from preyscope.simulation.views.axis import Axis, parse_axis
from preyscope.simulation.views.figure_settings import FigureSettings
from preyscope.simulation.views.sweep_settings import (
    MapSettings,
    RiskSettings,
    ScanSettings,
    View,
    axis_choices,
    colour_choices,
)
from preyscope.simulation.views.table_settings import TableSettings
from preyscope.simulation.workers.backend import Backend
from preyscope.simulation.workers.disk_cache import DiskCache

_VIEWS: dict[str, type[View]] = {"map": MapSettings, "scan": ScanSettings, "risk": RiskSettings}
_MOST_PROCESSES = 256
_RANGE = "NAME=LO:HI:N"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = (
        f"preyscope map MODEL [--x {_RANGE} --y {_RANGE}] [options]\n"
        f"       preyscope map MODEL --scan {_RANGE} [options]\n"
        "       preyscope map MODEL --risk STATE=THRESHOLD [options]"
    )
    common.add_model_arguments(parser)
    common.add_json_argument(parser)
    _add_question(parser.add_argument_group("what to compute"))
    _add_simulation(parser.add_argument_group("how to compute it"))
    group = parser.add_argument_group("CSV and study")
    group.add_argument("--csv", metavar="FILE", type=common.file_path, help="write the table")
    export_options.add_decimal_comma_argument(group)
    group.add_argument(
        "--study", metavar="FILE", type=common.file_path, help="save these settings as a study"
    )
    export_options.add_figure_arguments(parser)


def _add_question(group: argparse._ArgumentGroup) -> None:
    for flag, purpose in (
        ("--x", "N values from LO to HI; add :log for a log axis. By default a noise"),
        ("--y", "the map's second axis"),
        ("--scan", "scan this one parameter instead"),
    ):
        group.add_argument(flag, metavar=_RANGE, type=_axis, help=purpose)
    group.add_argument(
        "--risk",
        metavar="STATE=THRESHOLD",
        type=common.assignment,
        help="the risk of falling to a threshold: over time, or with --x and --y over a map",
    )
    group.add_argument(
        "--colour", "--color", metavar="WHAT", help="fate (default), rate:STATE, mean:STATE or risk"
    )
    group.add_argument(
        "--theorems", action=argparse.BooleanOptionalAction, help="hatch where theorems hold"
    )


def _add_simulation(group: argparse._ArgumentGroup) -> None:
    whole, number = common.whole_number, common.number
    group.add_argument("--paths", metavar="N", type=whole, help="for a mean, a band or a risk")
    group.add_argument("--t-end", metavar="T", type=number, help="their end time")
    group.add_argument("--dt", metavar="DT", type=number, help="their step")
    group.add_argument("--seed", metavar="S", type=whole, help="fixes the noise")
    group.add_argument(
        "--threads", metavar="N", type=common.positive_whole_number, help="by default all cores"
    )
    group.add_argument("--scheduler", metavar="ADDRESS", help="send the cells to a Dask cluster")


def execute(arguments: argparse.Namespace) -> int:
    study = common.load_study(arguments)
    kind = _kind(arguments, study)
    study = _asked(study, arguments, kind)
    files = export_options.files_to_write(arguments, ("study", "csv", "figure"))
    disk_cache = DiskCache(cache_folder() / "maps")
    cores = arguments.threads and min(arguments.threads, _MOST_PROCESSES)
    backend = Backend(0 if cores == 1 else cores, arguments.scheduler, disk_cache, polite=False)
    try:
        with common.progress_on_stderr() as progress:
            # The files and the report then find every cell in memory.
            if kind != "risk":
                (compute_map if kind == "map" else compute_scan)(study, progress, backend)
            source = Source(study, progress, new_labels=tuple(dict(arguments.label)))
            notices = [note for what, path in files.items() for note in save(source, path, what)]
            text, document = map_report.REPORTS[kind](source)
    except (KeyboardInterrupt, InputError):
        if disk_cache.holds_work:
            common.note("The cells done so far are kept. Run the same command again to resume.")
        raise
    disk_cache.discard()
    if disk_cache.resumed:
        notices.insert(0, f"Resumed: {len(disk_cache.resumed):,} cells were done already.")
    for notice in notices:
        common.note(notice)
    if arguments.json:
        common.print_json(document | {"rows": map_report.rows(source)})
    else:
        print(text)
    return 0


def _kind(arguments: argparse.Namespace, study: Study) -> str:
    """What the flags ask for or, without any, what the study's figure showed."""
    of_map = arguments.x or arguments.y or arguments.colour or arguments.theorems is not None
    if arguments.scan and (of_map or arguments.risk):
        raise InputError("--scan goes with none of --x, --y, --colour, --theorems and --risk.")
    saved = FigureSettings.of(study).layout
    asked = {"map": of_map, "scan": arguments.scan, "risk": arguments.risk}
    kind = next((kind for kind in asked if asked[kind]), saved if saved in _VIEWS else "map")
    if kind == "risk" and arguments.scheduler is not None:
        raise InputError("--scheduler shares out a map or a scan. One risk is computed here.")
    return kind


def _asked(study: Study, arguments: argparse.Namespace, kind: str) -> Study:
    study = with_settings(study, _given(dt=arguments.dt, seed=arguments.seed))
    changes = _given(paths=arguments.paths, t_end=arguments.t_end)
    for axis in filter(None, (arguments.x, arguments.y, arguments.scan)):
        fields.require_choice("parameter", axis.name, axis_choices(study.model))
    if arguments.risk:
        state, threshold = arguments.risk
        study = replace(RiskSettings.of(study), state=state, threshold=threshold).put_in(study)
    if kind == "scan":
        changes |= _given(axis=arguments.scan and fields.to_table(arguments.scan))
    if kind == "map":
        colour = arguments.colour or (arguments.risk and "risk")
        if colour is not None:
            fields.require_choice("colour", colour, colour_choices(study.model))
        axes = {key: fields.to_table(a) for key in "xy" if (a := getattr(arguments, key))}
        changes |= axes | _given(colour=colour, theorems=arguments.theorems)
    study = study.with_view(kind, {**study.views.get(kind, {}), **changes})
    settings = _VIEWS[kind].of(study)
    study = settings.put_in(study)
    if isinstance(settings, MapSettings) and settings.colour == "risk" and "t_end" in changes:
        study = replace(RiskSettings.of(study), t_end=settings.t_end).put_in(study)
    study = export_options.with_table_settings(study, arguments)
    study = replace(TableSettings.of(study), table=kind).put_in(study)
    return export_options.with_figure_settings(study, arguments, layout=kind)


def _given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def _axis(text: str) -> Axis:
    try:
        return parse_axis(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error).rstrip(".")) from error

"""`preyscope map`: a two-parameter map, a one-parameter scan or extinction risk."""

from __future__ import annotations

import argparse
from typing import Any

from preyscope.models.text.errors import InputError
from preyscope.resources.folders import cache_folder
from preyscope.simulation.api.sweeps import map_study
from preyscope.simulation.commands import analysis, common
from preyscope.simulation.storage.opening import with_settings
from preyscope.simulation.study import Study
from preyscope.simulation.views.figure_settings import FigureSettings
from preyscope.simulation.views.layouts import Layout
from preyscope.simulation.views.sweep_settings import (
    RiskSettings,
    ScanSettings,
)
from preyscope.simulation.workers.backend import Backend
from preyscope.simulation.workers.disk_cache import DiskCache

_RANGE = "NAME=LO:HI:N"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = (
        f"preyscope map MODEL [--x {_RANGE} --y {_RANGE}] [options]\n"
        f"       preyscope map MODEL --scan {_RANGE} [options]\n"
        "       preyscope map MODEL --risk STATE=THRESHOLD [options]"
    )
    _add_question(analysis.add_arguments(parser))
    _add_simulation(parser.add_argument_group("how to compute it"))


def _add_question(group: argparse._ArgumentGroup) -> None:
    for flag, purpose in (
        ("--x", "N values from LO to HI; add :log for a log axis. By default a noise"),
        ("--y", "the map's second axis"),
        ("--scan", "scan this one parameter instead"),
    ):
        group.add_argument(flag, metavar=_RANGE, type=common.axis, help=purpose)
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
    group.add_argument(
        "--bifurcations",
        action=argparse.BooleanOptionalAction,
        help="draw the noise-free fold, Hopf and transcritical curves over the map",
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
    layout = _layout(arguments, study)
    study = _asked(study, arguments, layout)
    cache = DiskCache(cache_folder() / "maps")
    backend = Backend.of(arguments.threads, arguments.scheduler, cache)
    try:
        status = analysis.execute(arguments, study, layout, backend=backend)
    except (KeyboardInterrupt, InputError):
        if cache.holds_work:
            common.note("The cells done so far are kept. Run the same command again to resume.")
        raise
    cache.discard()
    if cache.resumed:
        common.note(f"Resumed: {len(cache.resumed):,} cells were done already.")
    return status


def _layout(arguments: argparse.Namespace, study: Study) -> Layout:
    """What the flags ask for or, without any, what the study's figure showed."""
    of_map = arguments.x or arguments.y or arguments.colour or arguments.theorems is not None
    of_map = of_map or arguments.bifurcations is not None
    if arguments.scan and (of_map or arguments.risk):
        raise InputError(
            "--scan goes with none of --x, --y, --colour, --theorems, --bifurcations and --risk."
        )
    saved = FigureSettings.of(study).layout
    asked = {Layout.MAP: of_map, Layout.SCAN: arguments.scan, Layout.RISK: arguments.risk}
    layout = next(filter(asked.get, asked), saved if saved in asked else Layout.MAP)
    if layout is Layout.RISK and arguments.scheduler is not None:
        raise InputError("--scheduler shares out a map or a scan. One risk is computed here.")
    return layout


def _asked(study: Study, arguments: argparse.Namespace, layout: Layout) -> Study:
    def given(*names: str) -> dict[str, Any]:
        return {name: getattr(arguments, name) for name in names}

    study = with_settings(study, {k: v for k, v in given("dt", "seed").items() if v is not None})
    if layout is Layout.MAP:
        drawn = given("colour", "theorems", "bifurcations")
        return map_study(study, **given("x", "y", "risk", "paths", "t_end"), **drawn)
    if layout is Layout.SCAN:
        return ScanSettings.changed_in(study, axis=arguments.scan, **given("paths", "t_end"))
    state, level = arguments.risk or (None, None)
    return RiskSettings.changed_in(study, state=state, threshold=level, **given("paths", "t_end"))

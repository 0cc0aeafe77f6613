"""`preyscope tipping`: the mean time from each attractor to each other."""

from __future__ import annotations

import argparse

from preyscope.simulation.commands import analysis, common
from preyscope.simulation.storage.opening import with_settings
from preyscope.simulation.views.axis import Axis
from preyscope.simulation.views.layouts import Layout
from preyscope.simulation.views.tipping_settings import METHODS, TippingSettings

_DEFAULT_COUNT = 7


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group, whole = analysis.add_arguments(parser), common.whole_number
    group.add_argument(
        "--vary",
        metavar="NAME=LO:HI[:N]",
        type=_axis,
        help=f"also at N values of a noise, by default {_DEFAULT_COUNT}; add :log for a log axis",
    )
    group.add_argument(
        "--method", choices=METHODS, help="by default the best that the model allows"
    )
    group.add_argument(
        "--paths", metavar="N", type=whole, help="default 2000, for an error of 2-3 %%"
    )
    group.add_argument("--dt", metavar="DT", type=common.number, help="the step of simulated paths")
    group.add_argument("--seed", metavar="S", type=whole, help="fixes the noise")


def execute(arguments: argparse.Namespace) -> int:
    run = {"dt": arguments.dt, "seed": arguments.seed}
    study = common.load_study(arguments)
    study = with_settings(study, {key: value for key, value in run.items() if value is not None})
    axis, method, paths = arguments.vary, arguments.method, arguments.paths
    study = TippingSettings.changed_in(
        study, axis=axis, curve=axis and True, method=method, paths=paths
    )
    return analysis.execute(arguments, study, Layout.TIPPING)


def _axis(text: str) -> Axis:
    return common.axis(f"{text}:{_DEFAULT_COUNT}" if text.count(":") == 1 else text)

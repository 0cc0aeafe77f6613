"""`preyscope bifurcate`: the bifurcation diagram over one parameter, or its curves over two."""

from __future__ import annotations

import argparse

from preyscope.models.text.errors import InputError
from preyscope.simulation.api.bifurcation import bifurcation_study
from preyscope.simulation.commands import analysis, common
from preyscope.simulation.storage.opening import with_settings
from preyscope.simulation.views.bifurcation_settings import COLUMNS, ORBITS
from preyscope.simulation.views.layouts import Layout


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group, switch = analysis.add_arguments(parser), argparse.BooleanOptionalAction
    group.add_argument(
        "--vary",
        metavar="NAME=LO:HI",
        action="append",
        default=[],
        help="once for a diagram, twice for curves in the plane. Add :N for other than "
        f"{COLUMNS} simulated orbits, and :log for a log axis",
    )
    group.add_argument("--cycles", action=switch, help="follow limit cycles; by default yes")
    group.add_argument(
        "--orbits", choices=ORBITS, help="auto: where no stable equilibrium or cycle is known"
    )
    group.add_argument(
        "--noise", action=switch, help="add the density and the fate flips; by default yes"
    )
    group = parser.add_argument_group("what is simulated")
    group.add_argument("--paths", metavar="N", type=common.whole_number, help="for the density")
    group.add_argument("--t-end", metavar="T", type=common.number, help="the end time of paths")
    group.add_argument("--dt", metavar="DT", type=common.number, help="their step")
    group.add_argument("--seed", metavar="S", type=common.whole_number, help="fixes the noise")
    group.add_argument(
        "--threads", metavar="N", type=common.positive_whole_number, help="by default all cores"
    )


def execute(arguments: argparse.Namespace) -> int:
    if len(arguments.vary) > 2:
        raise InputError(f"--vary is given {len(arguments.vary)} times. Give it once or twice.")
    run = {"dt": arguments.dt, "seed": arguments.seed}
    study = with_settings(
        common.load_study(arguments), {k: v for k, v in run.items() if v is not None}
    )
    options = {
        key: getattr(arguments, key) for key in ("cycles", "orbits", "noise", "paths", "t_end")
    }
    vary, second = [*arguments.vary, None, None][:2]
    study = bifurcation_study(study, vary, second, **options)
    return analysis.execute(arguments, study, Layout.BIFURCATION, threads=arguments.threads)

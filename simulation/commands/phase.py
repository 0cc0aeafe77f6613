"""`preyscope phase`: basins, cycles, ellipses and the joint density."""

from __future__ import annotations

import argparse
import re

from preyscope.simulation.api.landscape import phase_study
from preyscope.simulation.commands import analysis, common, export_options
from preyscope.simulation.views.layouts import Layout
from preyscope.simulation.views.phase_settings import KINDS

_SWITCH = argparse.BooleanOptionalAction
_SETTINGS = ("kind", "basins", "cycles", "ellipses", "confidence", "orbits", "azimuth", "elevation")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group, number = analysis.add_arguments(parser), common.number
    group.add_argument("--kind", choices=KINDS, help="of the figure and the table; default plane")
    group.add_argument("--basins", action=_SWITCH, help="basins and separatrices; on by default")
    group.add_argument("--cycles", action=_SWITCH, help="limit cycles; on by default")
    group.add_argument("--ellipses", action=_SWITCH, help="confidence ellipses; off by default")
    group.add_argument("--confidence", metavar="P", type=number, help="of ellipses; default 0.95")
    group.add_argument(
        "--orbit",
        dest="orbits",
        metavar="X=1,Y=2",
        type=_start,
        action="append",
        help="a noise-free path from this start; may be repeated",
    )
    group.add_argument(
        "--limits",
        metavar="STATE=LO:HI",
        type=_limits,
        action="append",
        help="the range in which a state is shown; may be repeated",
    )
    group.add_argument("--azimuth", metavar="DEG", type=number, help="turns a surface or a space")
    group.add_argument("--elevation", metavar="DEG", type=number, help="from 0, level, to 90")
    export_options.add_content_arguments(parser, Layout.PHASE)


def execute(arguments: argparse.Namespace) -> int:
    given = {name: getattr(arguments, name) for name in _SETTINGS}
    limits = arguments.limits and dict(arguments.limits)
    study = phase_study(common.load_study(arguments), limits=limits, **given)
    return analysis.execute(arguments, study, Layout.PHASE)


def _start(text: str) -> dict[str, float]:
    """A comma before a name parts two states; any other is a decimal comma."""
    return dict(map(common.assignment, re.split(r"[,;\s]+(?=[^\W\d]\w*\s*=)", text.strip())))


def _limits(text: str) -> tuple[str, tuple[float, float]]:
    name, _, span = text.partition("=")
    if span.count(":") != 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form STATE=LO:HI")
    low, high = map(common.number, span.split(":"))
    return name.strip(), (low, high)

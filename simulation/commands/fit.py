"""`preyscope fit`: the likelihood of data, and the parameters that make it greatest."""

from __future__ import annotations

import argparse

from preyscope.simulation.api.fitting import with_data, with_fit
from preyscope.simulation.commands import analysis, common
from preyscope.simulation.data.table import DATE_ORDERS, DECIMALS, Reading
from preyscope.simulation.views.data import DAYS_IN
from preyscope.simulation.views.fit import ERRORS
from preyscope.simulation.views.layouts import Layout

_SETTINGS = ("error", "error_sd", "sd_each", "threshold", "horizon")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, number = analysis.add_arguments(parser).add_argument, common.number
    add("--data", metavar="FILE", help="a CSV file or a workbook; a study may hold its own")
    add("--estimate", metavar="A,B", help="parameters and starts; by default none")
    add("--error", choices=ERRORS, type=_error, help="of an observation; default lognormal")
    add("--error-sd", metavar="S", type=number, help="fix the error's size; else it is estimated")
    add(
        "--sd-each",
        action=argparse.BooleanOptionalAction,
        help="a size for each thing observed; by default for a normal error alone",
    )
    add("--seed", metavar="S", type=common.whole_number, help="fixes the particles")
    add("--threshold", metavar="SHARE", type=number, help="of the lowest level seen; default 0.1")
    add("--horizon", metavar="T", type=number, help="of the risk; default as long as the data")
    add("--threads", metavar="N", type=common.positive_whole_number, help="by default all cores")
    add("--latex", metavar="FILE", type=common.file_path, help="write the table and the methods")
    add = parser.add_argument_group("reading the data").add_argument
    add(
        "--column",
        metavar="NAME=HEADING",
        type=_column,
        action="append",
        default=[],
        help="match a column to a state or observable; may be repeated",
    )
    add("--time", metavar="HEADING", help="the column of times")
    add("--t0", metavar="T", help="the data's time at which the model starts")
    add("--unit", choices=DAYS_IN, help="the model's unit of time, for dates; default day")
    add("--sheet", metavar="NAME", help="of a workbook; by default the first with a table")
    add("--missing", metavar="CODE", type=number, action="append", default=[], help="such as -99.9")
    add("--decimal", choices=DECIMALS, help="the decimal mark, where the file leaves it open")
    add("--date-order", choices=DATE_ORDERS, help="likewise for dates such as 01/02/2020")


def execute(arguments: argparse.Namespace) -> int:
    a = arguments
    reading = Reading(a.time, a.decimal, a.date_order, tuple(a.missing))
    study, notices = with_data(
        common.load_study(a), a.data, reading, a.column, a.sheet, a.t0, a.unit
    )
    for notice in notices:
        common.note(notice)
    changes = {name: getattr(a, name) for name in _SETTINGS} | {"guesses": () if a.set else None}
    study = with_fit(study, a.estimate, a.seed, **changes)
    return analysis.execute(a, study, Layout.FIT, threads=a.threads)


def _error(text: str) -> str:
    name = text.strip().lower().replace("_", "-").replace(" ", "-")
    return "negative-binomial" if name in ("nb", "negbin", "nbinom", "negbinom") else name


def _column(text: str) -> tuple[str, str]:
    name, equals, heading = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form NAME=HEADING")
    return name.strip(), heading.strip()

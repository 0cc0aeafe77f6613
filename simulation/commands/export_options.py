"""The flags that set what the export dialog sets. One that is absent leaves the study's setting."""

from __future__ import annotations

import argparse
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from preyscope.models.text.errors import InputError
from preyscope.simulation.commands.common import (
    file_path,
    number,
    positive_whole_number,
    whole_number,
)
from preyscope.simulation.export.saving import require_fitting_name
from preyscope.simulation.storage import atomic
from preyscope.simulation.study import MAX_PATHS, Study
from preyscope.simulation.views.figure_settings import (
    ARRANGEMENTS,
    BUNDLED_FONTS,
    HISTOGRAMS,
    LETTERS,
    FigureSettings,
    require_states,
)
from preyscope.simulation.views.layouts import LAYOUTS, Layout
from preyscope.simulation.views.table_settings import TABLES, TableSettings

_SWITCH = argparse.BooleanOptionalAction
_FIGURE, _TABLE = "figure.", "table."


def add_figure_arguments(parser: argparse.ArgumentParser) -> None:
    """--figure, and the size and type that every layout has."""
    group = parser.add_argument_group("figure")
    group.add_argument(
        "--figure", metavar="FILE", type=file_path, help="write a .pdf, .svg, .eps, .png or .tiff"
    )
    _add(group, "--width", metavar="MM", type=number, help="default 140")
    _add(group, "--height", metavar="MM", type=number, help="by default it suits the layout")
    _add(group, "--font", metavar="NAME", help=f"{', '.join(BUNDLED_FONTS)}, or an installed one")
    _add(group, "--font-size", metavar="PT", type=number, help="default 9")
    _add(group, "--line-width", metavar="PT", type=number, help="default 0.6")
    _add(group, "--dpi", metavar="N", type=whole_number, help="of PNG and TIFF; default 600")
    _add(group, "--greyscale", action=_SWITCH, help="greys and line styles in place of colours")
    _add(group, "--letters", choices=LETTERS, help="the style of the panel letters")
    _add(group, "--legend", action=_SWITCH, help="the legend above the panels")
    _add(group, "--embed-study", action=_SWITCH, help="keep the study inside the figure")
    group.add_argument(
        "--label",
        nargs=2,
        metavar=("OLD", "NEW"),
        action="append",
        default=[],
        help="replace a label; maths goes between dollar signs",
    )


def add_content_arguments(parser: argparse.ArgumentParser, layout: Layout | None = None) -> None:
    """What a figure of a run shows: in any layout, or in this one."""
    group = parser.add_argument_group("what the figure shows")

    def add(flag: str, field: str = "", **options: Any) -> None:
        name = (field or flag[2:].replace("-", "_")).removesuffix("_states")
        if layout is None or name in layout.options:
            _add(group, flag, field, **options)

    add("--layout", choices=LAYOUTS, metavar="NAME", help=", ".join(LAYOUTS))
    add("--states", metavar="X,Y", type=_names, help="which species, in which order")
    add("--samples", metavar="N", type=whole_number, help="sample paths; default 1")
    add("--band", action=_SWITCH, help="the median and the 5-95 %% band")
    add("--noise-free", action=_SWITCH, help="the noise-free solution")
    add("--theory", action=_SWITCH, help="known densities, equilibria and nullclines")
    add("--log", action=_SWITCH, help="populations on logarithmic axes")
    add("--log-states", metavar="X,Y", type=_names, help="the same for these species alone")
    add("--from", "start", metavar="T", type=number, help="the first time shown")
    add("--to", "end", metavar="T", type=number, help="the last time shown")
    add("--histogram", choices=HISTOGRAMS, help="over time, or across paths at the end")
    add("--bins", metavar="N", type=whole_number, help="by default it suits the data")
    add("--arrangement", choices=ARRANGEMENTS, help="of the runs in a comparison")


def add_table_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("CSV")
    group.add_argument("--csv", metavar="FILE", type=file_path, help="write a table")
    group.add_argument(
        "--table", dest=_TABLE + "table", choices=TABLES, metavar="NAME", help=", ".join(TABLES)
    )
    group.add_argument(
        "--csv-paths",
        dest=_TABLE + "paths",
        metavar="N",
        type=lambda text: MAX_PATHS if text == "all" else positive_whole_number(text),
        help="how many paths to write, or 'all'; by default as many as a spreadsheet can hold",
    )
    group.add_argument(
        "--every",
        dest=_TABLE + "every",
        metavar="N",
        type=positive_whole_number,
        help="write every Nth step",
    )
    group.add_argument(
        "--csv-since",
        dest=_TABLE + "since",
        metavar="T",
        type=number,
        help="the first time to write",
    )
    add_decimal_comma_argument(group)


def add_decimal_comma_argument(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--decimal-comma",
        dest=_TABLE + "decimal_comma",
        action=_SWITCH,
        help="decimal commas, and semicolons between cells",
    )


def files_to_write(arguments: argparse.Namespace, kinds: Sequence[str]) -> dict[str, Path]:
    """The files that flags of these names ask for, once it is known that they can be written."""
    files = {kind: path for kind in kinds if (path := getattr(arguments, kind)) is not None}
    if len({os.path.realpath(path) for path in files.values()}) < len(files):
        raise InputError("Two of the files to write have the same name.")
    for kind, path in files.items():
        require_fitting_name(path, kind)
        atomic.require_writable(path)
    return files


def with_figure_settings(study: Study, arguments: argparse.Namespace, **fixed: Any) -> Study:
    settings = FigureSettings.of(study)
    given = _given(arguments, _FIGURE) | fixed
    require_states(study, given)
    if arguments.label:
        given["labels"] = {**settings.labels, **dict(arguments.label)}
    return replace(settings, **given).put_in(study) if given else study


def with_table_settings(study: Study, arguments: argparse.Namespace) -> Study:
    given = _given(arguments, _TABLE)
    return replace(TableSettings.of(study), **given).put_in(study) if given else study


def _add(group: argparse._ArgumentGroup, flag: str, field: str = "", **options: Any) -> None:
    group.add_argument(flag, dest=_FIGURE + (field or flag[2:].replace("-", "_")), **options)


def _given(arguments: argparse.Namespace, prefix: str) -> dict[str, Any]:
    return {
        key.removeprefix(prefix): value
        for key, value in vars(arguments).items()
        if key.startswith(prefix) and value is not None
    }


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.replace(",", " ").split())

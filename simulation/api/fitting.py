"""Fitting for scripts. What is left as None stays as the study has it."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace

from preyscope.models.text.errors import InputError
from preyscope.simulation import fields
from preyscope.simulation.api import arguments
from preyscope.simulation.api.analysis import Analysis, analyse
from preyscope.simulation.api.arguments import Named
from preyscope.simulation.data import matching
from preyscope.simulation.data.loading import load_data
from preyscope.simulation.data.table import Reading
from preyscope.simulation.storage.opening import typed_path, with_settings
from preyscope.simulation.study import Study
from preyscope.simulation.views.data import Data
from preyscope.simulation.views.fit import FitSettings
from preyscope.simulation.views.layouts import Layout


def fit(
    study: Named,
    data: str | os.PathLike[str] | None = None,
    estimate: str | Sequence[str] | None = None,
    *,
    error: str | None = None,
    error_sd: float | None = None,
    sd_each: bool | None = None,
    seed: int | None = None,
    t0: float | str | None = None,
    unit: str | None = None,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    time: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    missing: Sequence[float] = (),
    threshold: float | None = None,
    horizon: float | None = None,
    threads: int | None = None,
) -> Analysis:
    """Fit the model to a file of counts, as `preyscope fit`.

    `columns` gives a state its heading, as {"x": "Hare"}, or several for replicates.
    """
    pairs = [
        (name, heading)
        for name, given in (columns or {}).items()
        for heading in ([given] if isinstance(given, str) else given)
    ]
    reading = Reading(time, decimal, date_order, tuple(map(fields.builtin, missing)))
    asked, notices = with_data(arguments.study_of(study), data, reading, pairs, sheet, t0, unit)
    arguments.warn(notices)
    own = {"error": error, "error_sd": error_sd, "sd_each": sd_each}
    asked = with_fit(asked, estimate, seed, **own, threshold=threshold, horizon=horizon)
    return analyse(asked, Layout.FIT, threads)


def with_data(
    study: Study,
    file: str | os.PathLike[str] | None,
    reading: Reading,
    columns: Sequence[tuple[str, str]],
    sheet: str | None,
    t0: float | str | None,
    unit: str | None,
) -> tuple[Study, list[str]]:
    """The study with the data of `file`, or else its own, and notices for the user."""
    start = None if t0 is None else str(t0)
    if file is not None:
        chosen = {heading: name for name, heading in columns}
        data, notices = load_data(
            typed_path(file), study.model, reading, columns=chosen, sheet=sheet, t0=start, unit=unit
        )
        return data.put_in(study), notices
    data = Data.of(study)
    if not data.series or columns or sheet or unit or reading != Reading():
        raise InputError("Name the file of counts, as in --data counts.csv.")
    if start is not None:
        data = replace(data, t0=matching.parse_time(start, bool(data.unit)))
    return data.put_in(study), []


def with_fit(
    study: Study, estimate: str | Sequence[str] | None, seed: int | None, **changes: object
) -> Study:
    if isinstance(estimate, str):
        estimate = [name.strip() for name in estimate.split(",") if name.strip()]
    if estimate is not None:
        changes |= {"estimate": _whole_names(study, estimate), "guesses": ()}
    study = with_settings(study, {} if seed is None else {"seed": seed})
    return FitSettings.changed_in(study, **changes)


def _whole_names(study: Study, names: Sequence[str]) -> tuple[str, ...]:
    """A start may be written x(0), and `r` stands for its value in every regime."""
    whole = []
    # The error's size is estimated unless it is fixed, so naming it changes nothing.
    for name in (name for name in names if name != "error_sd" or name in study.values):
        regimes = [known for known in study.values if known.startswith(f"{name}[")]
        whole += regimes or [str(name).removesuffix("(0)")]
    return tuple(whole)

"""Bifurcation diagrams for scripts. What is left as None stays as the study has it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from preyscope.simulation.api import arguments
from preyscope.simulation.api.analysis import Analysis, analyse
from preyscope.simulation.api.arguments import Named
from preyscope.simulation.study import Study
from preyscope.simulation.views.bifurcation_settings import BifurcationSettings, range_of
from preyscope.simulation.views.layouts import Layout


def bifurcate(
    study: Named,
    vary: str | Sequence[Any] | None = None,
    second: str | Sequence[Any] | None = None,
    *,
    cycles: bool | None = None,
    orbits: str | None = None,
    noise: bool | None = None,
    paths: int | None = None,
    t_end: float | None = None,
    threads: int | None = None,
) -> Analysis:
    """The diagram over "K=0.5:8" or ("K", 0.5, 8), or over two ranges, as `preyscope bifurcate`."""
    options = {"cycles": cycles, "orbits": orbits, "noise": noise, "paths": paths, "t_end": t_end}
    asked = bifurcation_study(arguments.study_of(study), vary, second, **options)
    return analyse(asked, Layout.BIFURCATION, threads)


def bifurcation_study(study: Study, vary: object, second: object, **changes: Any) -> Study:
    """One range that is given replaces both of those that the study has."""
    if vary is not None and BifurcationSettings.is_in(study):
        study = replace(BifurcationSettings.of(study), second=None).put_in(study)
    axis, other = (None if given is None else range_of(given, study) for given in (vary, second))
    return BifurcationSettings.changed_in(study, axis=axis, second=other, **changes)

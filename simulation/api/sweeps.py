"""Maps, scans and extinction risk for scripts. What is left as None stays as the study has it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from preyscope.simulation.api import arguments
from preyscope.simulation.api.analysis import Analysis, analyse
from preyscope.simulation.api.arguments import Named
from preyscope.simulation.study import Study
from preyscope.simulation.views.axis import Axis, axis_of
from preyscope.simulation.views.layouts import Layout
from preyscope.simulation.views.sweep_settings import MapSettings, RiskSettings, ScanSettings
from preyscope.simulation.workers.backend import Backend

Range = Axis | str | Sequence[Any]


def parameter_map(
    study: Named,
    x: Range | None = None,
    y: Range | None = None,
    *,
    colour: str | None = None,
    risk: tuple[str, float] | None = None,
    theorems: bool | None = None,
    bifurcations: bool | None = None,
    paths: int | None = None,
    t_end: float | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
) -> Analysis:
    """The fate over two ranges, each as "a=0:1:41" or ("a", 0, 1, 41), as `preyscope map`."""
    axes = {"x": _axis(x), "y": _axis(y)}
    study = arguments.study_of(study)
    drawn = {"theorems": theorems, "bifurcations": bifurcations}
    study = map_study(study, colour, risk, t_end, **axes, **drawn, paths=paths)
    return analyse(study, Layout.MAP, backend=_backend(threads, scheduler))


def scan(
    study: Named,
    axis: Range | None = None,
    *,
    paths: int | None = None,
    t_end: float | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
) -> Analysis:
    """The long run against one range, as `preyscope map --scan`."""
    study = arguments.study_of(study)
    study = ScanSettings.changed_in(study, axis=_axis(axis), paths=paths, t_end=t_end)
    return analyse(study, Layout.SCAN, backend=_backend(threads, scheduler))


def risk(
    study: Named,
    state: str | None = None,
    threshold: float | None = None,
    *,
    paths: int | None = None,
    t_end: float | None = None,
) -> Analysis:
    """The chance that a state has fallen to a threshold by each time, as `preyscope map --risk`."""
    study = arguments.study_of(study)
    asked = RiskSettings.changed_in(
        study, state=state, threshold=threshold, paths=paths, t_end=t_end
    )
    return analyse(asked, Layout.RISK)


def map_study(
    study: Study,
    colour: str | None,
    risk: tuple[str, float] | None,
    t_end: float | None,
    **changes: Any,
) -> Study:
    """A map of risk keeps its state, threshold and end time in the study's risk settings."""
    if risk is not None:
        state, threshold = arguments.pair("risk", risk, '("x", 0.1): a state and its threshold')
        study = RiskSettings.changed_in(study, state=state, threshold=threshold)
    study = MapSettings.changed_in(
        study, colour=colour or (risk and "risk"), t_end=t_end, **changes
    )
    if t_end is not None and MapSettings.of(study).colour == "risk":
        return RiskSettings.changed_in(study, t_end=t_end)
    return study


def _axis(given: Range | None) -> Axis | None:
    return None if given is None else axis_of(given)


def _backend(threads: int | None, scheduler: str | None) -> Backend:
    return Backend.of(arguments.thread_count(threads), scheduler)

"""The map, scan and risk of an export's study, computed once however often it is redrawn."""

from __future__ import annotations

from dataclasses import replace

from preyscope.simulation.export.source import Source, bare
from preyscope.simulation.study import Study
from preyscope.simulation.sweeps.mapping import compute_map
from preyscope.simulation.sweeps.parameter_map import ParameterMap
from preyscope.simulation.sweeps.risk import Risk, compute_risk
from preyscope.simulation.sweeps.scan import Scan, compute_scan
from preyscope.simulation.views.sweep_settings import View


def map_of(source: Source) -> ParameterMap:
    return source.recall(compute_map, _keeping(source.study, "map", "risk"))


def scan_of(source: Source) -> Scan:
    return source.recall(compute_scan, _keeping(source.study, "scan"))


def risk_of(source: Source) -> Risk:
    return source.recall(compute_risk, _keeping(source.study, "risk"))


def spelled_out(study: Study, *kinds: type[View]) -> Study:
    """With no setting left to a default, which a later version might choose otherwise."""
    for kind in kinds:
        settings = kind.of(study)
        study = replace(settings, t_end=settings.run(study).t_end).put_in(study)
    return study


def _keeping(study: Study, *views: str) -> Study:
    return replace(
        bare(study), views={key: study.views[key] for key in views if key in study.views}
    )

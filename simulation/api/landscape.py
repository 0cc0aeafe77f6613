"""Tipping times and phase portraits for scripts. What is left as None stays as the study has it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from preyscope.simulation import fields
from preyscope.simulation.api import arguments
from preyscope.simulation.api.analysis import Analysis, analyse
from preyscope.simulation.api.arguments import Named
from preyscope.simulation.api.sweeps import Range
from preyscope.simulation.study import Study
from preyscope.simulation.views.axis import axis_of
from preyscope.simulation.views.layouts import Layout
from preyscope.simulation.views.phase_settings import PhaseSettings
from preyscope.simulation.views.tipping_settings import TippingSettings


def tipping(
    study: Named, vary: Range | None = None, *, method: str | None = None, paths: int | None = None
) -> Analysis:
    """The mean time from each attractor to each other, as `preyscope tipping`.

    `vary` is a range of a noise, as "s=0.1:0.4:7" or ("s", 0.1, 0.4, 7).
    """
    axis = None if vary is None else axis_of(vary)
    asked = TippingSettings.changed_in(
        arguments.study_of(study), axis=axis, curve=axis and True, method=method, paths=paths
    )
    return analyse(asked, Layout.TIPPING)


def phase(
    study: Named,
    states: Sequence[str] | None = None,
    *,
    kind: str | None = None,
    basins: bool | None = None,
    cycles: bool | None = None,
    ellipses: bool | None = None,
    confidence: float | None = None,
    orbits: Sequence[Mapping[str, float]] | None = None,
    limits: Mapping[str, tuple[float, float]] | None = None,
    azimuth: float | None = None,
    elevation: float | None = None,
) -> Analysis:
    """Attractors, basins, cycles, ellipses and the joint density, as `preyscope phase`."""
    asked = arguments.study_of(study)
    if states is not None:
        asked = arguments.source_of(asked, (), {"states": states}).study
    layers = {"basins": basins, "cycles": cycles, "ellipses": ellipses, "confidence": confidence}
    view = {"kind": kind, "limits": limits, "azimuth": azimuth, "elevation": elevation}
    return analyse(phase_study(asked, orbits=orbits, **layers, **view), Layout.PHASE)


def phase_study(study: Study, **changes: Any) -> Study:
    """To give a confidence is to ask for ellipses."""
    changes = fields.plain(changes)
    if isinstance(changes["orbits"], list):
        changes["orbits"] = tuple(changes["orbits"])
    if changes["ellipses"] is None and changes["confidence"] is not None:
        changes["ellipses"] = True
    return PhaseSettings.changed_in(study, **changes)

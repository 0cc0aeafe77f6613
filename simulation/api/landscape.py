"""Tipping times and phase portraits for scripts. What is left as None stays as the study has it."""

from __future__ import annotations

from preyscope.simulation.api import arguments
from preyscope.simulation.api.analysis import Analysis, analyse
from preyscope.simulation.api.arguments import Named
from preyscope.simulation.api.sweeps import Range
from preyscope.simulation.views.axis import axis_of
from preyscope.simulation.views.layouts import Layout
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

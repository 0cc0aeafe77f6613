"""The last step of a verdict: simulations of the full model, which check it or stand in for it."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from preyscope.models.model import Model
from preyscope.models.text.errors import InputError
from preyscope.simulation.analysis.assessment import Assessment, OutsideTheory
from preyscope.simulation.analysis.boundary.trials import Budget
from preyscope.simulation.analysis.fate.cross_check import cross_checked
from preyscope.simulation.analysis.fate.observation import observations
from preyscope.simulation.analysis.fate.reading import read
from preyscope.simulation.progress import Progress

_EFFORT = 2


def confirmed(
    model: Model,
    values: Mapping[str, float],
    found: Assessment,
    *,
    seed: int = 0,
    quick: bool = False,
    progress: Progress | None = None,
) -> Assessment:
    """A model that cannot be simulated keeps its verdicts, and has nothing observed."""
    budget = Budget(_EFFORT, seed, 1, progress or Progress())
    with np.errstate(all="ignore"), contextlib.suppress(OutsideTheory, InputError):
        reading = read(model, values)
        if reading.boundary.system.populations and not reading.obstacle:
            found = cross_checked(reading, found, budget, quick=quick and found.exact)
        found = replace(found, observed=observations(reading, found, budget))
    return found

"""The long-run fate of each population, from growth rates when rare. It is evidence, no proof."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from preyscope.models.model import Model
from preyscope.models.text.errors import InputError
from preyscope.simulation.analysis.assessment import Assessment, Fate
from preyscope.simulation.analysis.boundary.trials import MAX_EFFORT, Budget
from preyscope.simulation.analysis.fate.bounds import fates_by_bounds
from preyscope.simulation.analysis.fate.inquiry import Known, inquire
from preyscope.simulation.analysis.fate.lifetime import long_waits, with_lifetime
from preyscope.simulation.analysis.fate.reading import Reading, read
from preyscope.simulation.progress import Progress

__all__ = ["MAX_EFFORT", "USUAL_EFFORT", "assess"]

# What the side panel and `check` go up to, unless a fate is still open.
USUAL_EFFORT = 4

_ABSENT = Fate("extinct", "it starts at zero, and nothing flows into it", absent=True)
_FREE = Fate("undecided", "it may take either sign, so it is no population")
_TALLY = Fate("undecided", "no equation depends on it, so it only adds something up")


def assess(
    model: Model,
    values: Mapping[str, float],
    *,
    effort: int = 3,
    seed: int = 0,
    threads: int = 1,
    progress: Progress | None = None,
    known: Known | None = None,
) -> Assessment:
    """Effort 0 uses closed forms and quadrature alone. Each level above it simulates four times
    as much as the one before. One seed gives the same random numbers whatever the values.
    `known` rates are taken in place of a simulation.
    """
    if not 0 <= effort <= MAX_EFFORT:
        raise InputError(f"The effort is {effort}. It must be from 0 to {MAX_EFFORT}.")
    with np.errstate(all="ignore"):
        reading = read(model, values)
        budget = Budget(effort, seed, threads, progress or Progress())
        found = inquire(reading, budget, known or {})
        fates = with_lifetime(reading, _with_bounds(reading, found.fates))
    boundary, system = reading.boundary, reading.late
    plain = {**dict.fromkeys(boundary.absent, _ABSENT), **dict.fromkeys(boundary.tallies, _TALLY)}
    return replace(
        found,
        fates={name: fates.get(name) or plain.get(name, _FREE) for name in system.states},
        populations=tuple(name for name in system.populations if name not in boundary.tallies),
        provisos=(*reading.provisos, *long_waits(reading, fates)),
    )


def _with_bounds(reading: Reading, fates: Mapping[str, Fate]) -> dict[str, Fate]:
    """A fate that only awaits its rate is left to that, which says more."""
    left = [
        name
        for name, fate in fates.items()
        if fate.kind == "undecided" and not (fate.pending and "growth rate" in fate.reason)
    ]
    found = fates_by_bounds(reading) if left else {}
    return {**fates, **{name: found[name] for name in left if name in found}}

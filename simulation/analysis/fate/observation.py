"""What long runs of the model as written did, where the theory has no verdict or no time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from preyscope.simulation.analysis.assessment import Assessment, Observation
from preyscope.simulation.analysis.boundary.populations import with_populations
from preyscope.simulation.analysis.boundary.trials import Budget
from preyscope.simulation.analysis.fate.census import GONE, Census, spread_starts, take_census
from preyscope.simulation.analysis.fate.reading import Reading


def observations(reading: Reading, found: Assessment, budget: Budget) -> tuple[Observation, ...]:
    fates = {name: found.fates[name] for name in found.populations}
    unsettled = [name for name, fate in fates.items() if fate.kind == "undecided"]
    untimed = [
        name
        for name, fate in fates.items()
        if fate.sudden and fate.kind == "extinct" and np.isnan(fate.log_lifetime)
    ]
    values = reading.given
    system = with_populations(reading.model.system(values), values)
    seen: list[Observation] = []
    if unsettled:
        starts = spread_starts(system, values, budget.paths)
        starts[[found.fates[name].absent for name in system.populations]] = 0
        seen += _counted(take_census(system, values, starts, budget), unsettled, spread=True)
    if untimed:
        budget = replace(budget, effort=budget.effort + 1)  # a median needs more paths
        starts = np.array([[values[name]] * budget.paths for name in system.populations])
        census = take_census(system, values, starts, budget, widening=True)
        seen += _counted(census, untimed, spread=False)
    return tuple(seen)


def _counted(census: Census, names: Sequence[str], *, spread: bool) -> list[Observation]:
    seen = []
    for name in names:
        k = census.names.index(name)
        logs, paths = census.logs[:, k], census.logs.shape[2]
        at_zero = (logs == -np.inf) & (np.fmax.accumulate(logs) > -np.inf)
        lost = census.lost[k] | at_zero[-1]
        highest = np.fmax.reduce(census.quarter(logs, 4))
        soared = ~lost & (highest > np.max(logs[0]) - GONE)
        if census.failures.cause == "exploded" and census.failures.state == name:
            soared |= ~lost & ~census.sound
        failed = ~census.sound & ~lost & ~soared
        median = np.nan
        if not spread and (half := at_zero.mean(axis=1) >= 0.5).any():
            median = float(census.times[half.argmax()])
        counts = int(lost.sum()), int(soared.sum()), int(failed.sum())
        seen.append(Observation(name, spread, paths, census.time, *counts, median))
    return seen

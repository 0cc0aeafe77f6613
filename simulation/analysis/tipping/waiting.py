"""Departures by plain simulation: start many paths, and wait until each has arrived."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from preyscope.simulation.analysis.skeleton.race import FAILED, OPEN, Race
from preyscope.simulation.analysis.tipping.chain import Exits
from preyscope.simulation.analysis.tipping.goals import Departure

METHOD = "simulation"

_STEPS_A_PATH = 250_000  # the mean that is worth waiting for
_TRIAL = 40  # relaxation times
_FEWEST = 10
_VALUES_AT_ONCE = 65_536
_BATCHES = 200


def by_waiting(departure: Departure, paths: int, seed: int, insist: bool) -> Exits | None:
    """None as soon as it is clear that the wait is too long, unless told to `insist`."""
    dynamics, goals = departure.dynamics, (*departure.goals, departure)
    race = Race(dynamics, departure.starts(paths), seed)
    every = departure.glance
    trial = min(departure.steps_in(_TRIAL * departure.relaxation), _STEPS_A_PATH // 2)
    budget = 4 * _STEPS_A_PATH * paths
    while race.open and race.work < budget:
        race.touch(goals, min(max(_VALUES_AT_ONCE // race.running, 16), 4096), every)
        arrived = paths - race.open
        wait = (race.steps.sum() + race.open * race.step) / max(arrived, 1)
        if race.step > trial and not insist and wait > _STEPS_A_PATH:
            return None
        if race.step > 200 * max(wait, trial):
            break
        done = max(arrived / paths, race.work / budget)
        dynamics.progress.report(min(done, 1.0), f"{arrived:,} of {paths:,} paths have tipped")
    return _exits(race, len(departure.goals), dynamics.dt)


def _exits(race: Race, attractors: int, dt: float) -> Exits:
    paths, waiting = len(race.ends), race.ends == OPEN
    steps = np.where(waiting, race.step, race.steps)
    arrived = paths - race.open
    left = f"{race.open:,} of {paths:,} paths had not arrived by t = {race.step * dt:.3g}"
    if arrived < min(_FEWEST, paths):
        return Exits.none(METHOD, attractors, f"Too rare to simulate: {left}.")
    ends = np.where(race.ends == FAILED, attractors, race.ends)
    rows = np.column_stack([ends[:, None] == np.arange(attractors + 1), steps * dt])
    batches = np.array([rows[k::_BATCHES].sum(axis=0) for k in range(min(_BATCHES, paths))])
    exits = Exits.of(METHOD, batches, lambda mean: mean[:-1] / mean[-1])
    if failed := np.count_nonzero(race.ends == FAILED):
        exits = replace(exits, remark=f"{failed:,} of {paths:,} paths failed.")
    if not race.open:
        return exits
    # The rest can be allowed for only if paths still left at the same rate in the second half.
    late = np.maximum(steps - race.step / 2, 0)
    expected, seen = arrived * late.sum() / steps.sum(), np.count_nonzero(late[~waiting])
    if abs(seen - expected) > 0.05 * expected + 3 * math.sqrt(expected):
        return replace(exits, doubt=f"{left}, and paths leave at no steady rate.")
    return replace(exits, remark=f"{exits.remark} {left}; they count as censored.".strip())

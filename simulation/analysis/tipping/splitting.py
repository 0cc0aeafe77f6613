"""Departures that are too rare to wait for, by a weighted ensemble.

Paths carry weights. At short intervals those in a thinly held cell are split and those in a crowded
one are thinned, so that no expectation changes (Huber and Kim, Weighted-ensemble Brownian dynamics
simulations for protein association reactions). The weight that arrives is then an unbiased estimate
of the chance to arrive. Once it arrives at a steady rate, the rest of the wait is exponential.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from preyscope.simulation.analysis.skeleton.race import FAILED, OPEN, Race
from preyscope.simulation.analysis.tipping.allocation import Allocation, Numbers
from preyscope.simulation.analysis.tipping.cells import Cells
from preyscope.simulation.analysis.tipping.chain import Exits
from preyscope.simulation.analysis.tipping.goals import Departure
from preyscope.simulation.engine.results import Array

METHOD = "splitting"

_REPLICAS = 24
_HORIZON = 15  # relaxation times, within which a path arrives soon
_INTERVAL = 0.1  # of the attractor's time scale
_MOST_LOOKS = 24  # for arrivals, in one interval
_SHORTEST = 30  # relaxation times
_ARRIVALS = 4  # paths of one replica in each interval, beyond which more gain little
_LIGHTEST = 1e-40
# Work is in steps of one path. Sorting a path into its cell costs about as much as these many.
_SORTING = 20
_WORK_A_PATH = 2_000_000


def by_splitting(departure: Departure, paths: int, seed: int) -> Exits:
    """Until the error is about that of waiting for `paths` paths, or the work is spent."""
    # Too few paths for the number of states leave the replicas skewed, and the mean too long.
    fewest = 300 * (min(len(departure.skeleton.states), 4) - 1)
    ensemble = _WeightedEnsemble(departure, seed, min(max(150 + paths // 4, fewest), 1500))
    goal, budget = 1.4 / math.sqrt(paths), _WORK_A_PATH * max(paths, 1000)
    rounds = shortest = max(math.ceil(_SHORTEST * departure.relaxation / ensemble.interval), 40)
    enough, done = goal, 0.0
    while True:
        began = len(ensemble.log)
        while len(ensemble.log) < rounds and ensemble.work < budget and ensemble.alive:
            ensemble.advance()
            share = done + (1 - done) / 2 * (len(ensemble.log) - began) / (rounds - began)
            share = min(max(share, ensemble.work / budget), 1.0)
            departure.dynamics.progress.report(share, "Splitting paths")
        exits = _exits(np.array(ensemble.log), ensemble.interval, ensemble.alive)
        error = float(exits.errors[ensemble.wanted(exits.rates)].max(initial=0.0))
        if ensemble.work >= budget or not ensemble.alive or (error < enough and not exits.doubt):
            return exits
        if len(ensemble.log) > 2.5 * shortest and not exits.rates.any():
            return exits
        # One long stride to the goal: to stop at the first small error would favour lucky ones.
        stride = 1.4 if exits.doubt else min(max((error / goal) ** 2, 1.3), 3.0)
        rounds, enough, done = math.ceil(stride * rounds), 1.4 * goal, (1 + done) / 2


class _WeightedEnsemble:
    """Independent replicas side by side. `log[round][replica]` has the weight that came to each
    destination in that round, and last the weight that was under way.
    """

    def __init__(self, departure: Departure, seed: int, shared: int) -> None:
        self._departure, self._random = departure, np.random.default_rng(seed)
        self._cells = Cells(departure, seed)
        steps = departure.steps_in(_interval(departure))
        self._looks = min(max(steps // departure.glance, 1), _MOST_LOOKS)
        self._steps = steps // self._looks * self._looks
        self.interval, self.work = self._steps * departure.dynamics.dt, 0
        self._variables = departure.dynamics.completed(departure.starts(_REPLICAS * 64))
        self._replicas = np.arange(_REPLICAS).repeat(64)
        self._weights = np.full(len(self._replicas), 1 / 64)
        self._held_in = self._cells.of(self._variables)[0]
        horizon = min(math.ceil(_HORIZON * departure.relaxation / self.interval), 1000)
        self._allocation = Allocation(self._cells.count, len(departure.goals) + 1, horizon, shared)
        self.log: list[Array] = []
        self._arrived = [np.zeros(len(departure.goals) + 1)]
        self._possible = [
            k
            for k, goal in enumerate(departure.goals)
            if goal is not None and not departure.lacks(departure.origins, k).all()
        ]

    @property
    def alive(self) -> bool:
        """Whether enough weight is still under way to bear on the mean."""
        return bool(self._weights.sum() > 1e-6 * _REPLICAS)

    def wanted(self, rates: Array) -> list[int]:
        """The destinations whose rates must be known well: all that were seen."""
        return [k for k in self._possible if rates[k] > 0] or [len(rates) - 1]

    def advance(self) -> None:
        departure, size = self._departure, len(self._arrived[0])
        race = Race(departure.dynamics, self._variables, int(self._random.integers(2**62)))
        race.touch((*departure.goals, departure), self._looks, self._steps // self._looks)
        going = race.ends == OPEN
        ends = np.where(race.ends == FAILED, size - 1, np.where(going, size, race.ends))
        entry = np.bincount(
            self._replicas * (size + 1) + ends, self._weights, _REPLICAS * (size + 1)
        )
        self.log.append(entry.reshape(_REPLICAS, size + 1).astype(np.float64))
        self._arrived.append(self._arrived[-1] + self.log[-1][:, :-1].mean(axis=0))
        self.work += max(len(going), 2000) * (self._steps + _SORTING)
        variables = race.open_variables
        cells, places = self._cells.of(variables)
        after = self._cells.count + ends
        after[going] = cells
        self._allocation.note(self._held_in, after, self._weights)
        self._weights, self._replicas = self._weights[going], self._replicas[going]
        if going.any():
            self._resample(variables, cells, places)

    def _resample(self, variables: Array, cells: Numbers, places: Array) -> None:
        """Systematically in each cell, from the inner edge of its shell to the outer."""
        keys = cells + self._replicas * self._cells.count
        order = np.argsort(keys + places)
        weights, opens = self._weights[order], np.diff(keys[order], prepend=-1) != 0
        firsts, group = np.flatnonzero(opens), np.cumsum(opens) - 1
        even = np.add.reduceat(weights, firsts) / self._allocation.paths[cells[order[firsts]]]
        each = np.maximum(even, self._lightest())[group]
        shares = weights / each
        running = np.cumsum(shares)
        running += (self._random.random(len(firsts)) - (running - shares)[firsts])[group]
        counts = np.floor(running).astype(np.int64)
        copies = np.where(opens, counts, np.diff(counts, prepend=0))
        chosen = order.repeat(copies)
        self._variables, self._replicas = variables.take(chosen, axis=1), self._replicas[chosen]
        self._weights, self._held_in = each.repeat(copies), cells[chosen]

    def _lightest(self) -> float:
        """Paths far lighter than what arrives in a round add nothing, and are not kept apart."""
        rounds = len(self.log)
        recent = (self._arrived[-1] - self._arrived[rounds // 2]) / (rounds - rounds // 2)
        # An attractor that none has reached yet may be far rarer than the others.
        rarest = min(recent[k] or 1e-10 * recent.sum() for k in self._possible)
        so_far = 10 ** -min(4 + rounds * self.interval / self._departure.relaxation, 300)
        return float(max(rarest / _ARRIVALS, so_far, _LIGHTEST))


def _interval(departure: Departure) -> float:
    """Short enough that no path passes far through a shell, or unseen through a goal."""
    times = [
        math.exp(-np.log(a.rates).mean()) if a.rates else 0.4 * (a.period or departure.relaxation)
        for a in departure.skeleton.attractors
    ]
    return _INTERVAL * min(times[departure.source], 5 * min(times))


def _exits(log: Array, interval: float, alive: bool) -> Exits:
    """`log` is `[round, replica, destination or under way]`."""
    attractors, half = log.shape[2] - 2, len(log) // 2
    if not log[half:, :, :-1].any():
        doubt = "Too rare for splitting: no path arrived within the work allowed."
        return Exits.none(METHOD, attractors, doubt)
    batches = np.stack([log[:half].sum(axis=0), log[half:].sum(axis=0)], axis=1)

    def rates(mean: Array) -> Array:
        early, late = mean
        left, leaving = max(1 - early[:-1].sum(), 0.0), late[:-1].sum() or 1.0
        time = interval * (0.5 + early[-1] + left * late[-1] / leaving)
        return np.asarray((early[:-1] + left * late[:-1] / leaving) / time)

    exits = Exits.of(METHOD, batches, rates)
    if alive and not _is_steady(log):
        doubt = "Paths did not come to leave at a steady rate within the work allowed."
        return replace(exits, doubt=doubt)
    return exits


def _is_steady(log: Array) -> bool:
    """Whether the last two quarters have one rate, and the quarter before them nearly so."""
    if len(log) < 8:
        return False
    quarters = [part.sum(axis=0) for part in np.array_split(log, 4)[1:]]
    second, third, fourth = (q[:, :-1].sum(axis=1) / q[:, -1].mean() for q in quarters)
    rate = (third + fourth).mean() / 2

    def differ(a: Array, b: Array, share: float) -> bool:
        gap, error = abs((a - b).mean()), (a - b).std(ddof=1) / math.sqrt(len(a))
        return bool(gap > max(share * rate, 3 * error) or gap > (0.25 + share) * rate)

    return not (differ(third, fourth, 0.02) or differ(second, third, 0.3))

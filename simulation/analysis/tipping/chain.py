"""From the first departures from each attractor to the mean times between all of them.

A path that reaches an attractor is taken to start afresh there. The mean times are then those of a
Markov chain whose rates are each destination's chance, over the mean time to leave.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from preyscope.simulation.analysis.boundary.probes import reachable
from preyscope.simulation.engine.results import Array


@dataclass(frozen=True, eq=False)
class Exits:
    """`rates[destination]` are to each attractor, and last to being lost or failing.

    `doubt` says why they cannot be trusted, and `remark` what else a reader should know.
    """

    method: str
    rates: Array
    covariance: Array  # of the rates' relative errors
    doubt: str = ""
    remark: str = ""

    @classmethod
    def of(cls, method: str, batches: Array, rates: Callable[[Array], Array]) -> Exits:
        """By the jackknife, from independent `batches` and the rates that their mean gives."""
        total, count = batches.sum(axis=0), len(batches)
        whole = rates(total / count)
        without = np.array([rates((total - batch) / (count - 1)) for batch in batches])
        errors = (without - without.mean(axis=0)) / np.where(whole > 0, whole, 1.0)
        return cls(method, whole, errors.T @ errors * (count - 1) / count)

    @classmethod
    def none(cls, method: str, attractors: int, doubt: str = "", remark: str = "") -> Exits:
        size = attractors + 1
        return cls(method, np.zeros(size), np.zeros((size, size)), doubt, remark)

    @property
    def errors(self) -> Array:
        """The relative standard error of each rate; infinite for one that was never seen."""
        return np.where(self.rates > 0, np.sqrt(np.diag(self.covariance)), np.inf)


def visited(exits: Sequence[Exits], source: int, target: int) -> list[int]:
    """The attractors that a path may pass on its way, with the source first."""
    linked = np.array([each.rates[:-1] > 0 for each in exits])
    linked[target] = False
    others = np.flatnonzero(reachable(linked)[source]).tolist()
    return [source, *(k for k in others if k not in (source, target))]


def hitting(exits: Sequence[Exits], source: int, target: int) -> tuple[float, float, float]:
    """The mean time until the target or a dead end, its standard error, and the target's chance."""
    rates, way = np.array([each.rates for each in exits]), visited(exits, source, target)
    time, chance = _solved(rates, way, target)
    if not 0 < time < math.inf:
        return time, 0.0, chance
    variance = 0.0
    for k in way:
        slopes = np.zeros(rates.shape[1])
        for destination in np.flatnonzero(rates[k]):
            raised = rates.copy()
            raised[k, destination] *= 1 + 1e-6
            slopes[destination] = (_solved(raised, way, target)[0] / time - 1) / 1e-6
        variance += float(slopes @ exits[k].covariance @ slopes)
    return time, time * math.sqrt(max(variance, 0.0)), chance


def _solved(rates: Array, way: list[int], target: int) -> tuple[float, float]:
    """By removing one attractor at a time, with no subtraction: rates differ by many powers of ten
    (Grassmann, Taksar and Heyman, Regenerative analysis and steady state distributions).
    """
    rates, waits = rates.copy(), np.ones(len(rates))
    for k in way[:0:-1]:
        rates[k, k] = 0.0
        if not (leaving := rates[k].sum()):
            rates[k, -1], waits[k], leaving = 1.0, 0.0, 1.0
        shares = rates[:, k] / leaving
        rates, waits = rates + np.outer(shares, rates[k]), waits + shares * waits[k]
        rates[:, k] = 0.0
    leaving = rates[way[0], target] + rates[way[0], -1]
    if not leaving:
        return math.inf, 0.0
    return float(waits[way[0]] / leaving), float(rates[way[0], target] / leaving)

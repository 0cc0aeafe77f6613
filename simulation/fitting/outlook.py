"""Each species' fate and risk of extinction, across the parameter sets that the data allow.

The sets are the estimate, the ends of the profiles, and the points of the same edge at which each
growth rate and each risk is thought highest and lowest. So the range of either is close to its
own 95 % profile interval.
"""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from preyscope.models.text.errors import InputError
from preyscope.simulation.analysis.assessment import Assessment, Fate
from preyscope.simulation.analysis.fate.fate import assess
from preyscope.simulation.fitting.crew import share
from preyscope.simulation.fitting.particles import TILE, new_record
from preyscope.simulation.fitting.profiles import DROP
from preyscope.simulation.fitting.result import Curves, Outlook, Prospect
from preyscope.simulation.fitting.sampling import Sampler
from preyscope.simulation.fitting.scoring import Summit
from preyscope.simulation.progress import Progress
from preyscope.simulation.views.data import Array
from preyscope.simulation.views.fit import FitSettings

PATHS = 16 * TILE
MOMENTS = 250  # at which a path is compared with the threshold
_EFFORT = 1
_MOST_AIMED = 8
_NEAR = (
    2.5  # a set further than this along an open profile says nothing of the slope at the estimate
)


@dataclass(frozen=True, eq=False)
class _Future:
    place: Array
    assessment: Assessment
    risks: dict[str, float]
    failed: int

    def numbers(self) -> dict[object, float]:
        """What is worth pushing to its extremes, on a scale that is near linear."""
        invasions = self.assessment.invasions
        odds = {n: math.log((r + 1 / PATHS) / (1 - r + 1 / PATHS)) for n, r in self.risks.items()}
        return dict([*odds.items(), *(((i.residents, i.invaders), i.rate) for i in invasions)])


def outlook(
    sampler: Sampler,
    summit: Summit,
    ends: list[Array],
    filtered: Curves,
    settings: FitSettings,
    progress: Progress,
) -> Outlook:
    likelihood = sampler.likelihood
    last = float(likelihood.observations.times[-1])
    horizon = settings.horizon or last
    ahead = replace(likelihood, extra=np.linspace(last, last + horizon, MOMENTS + 1))
    populations = likelihood.model.system(likelihood.fixed).populations
    thresholds = {n: settings.threshold * float(filtered.values[n][1].min()) for n in populations}
    legs, rows = len(ahead.table.times) - 1, len(ahead.system.states)
    later = int((ahead.table.seen[1:] == ahead.table.seen[-1]).sum())
    paths = TILE if likelihood.is_exact else PATHS

    def future(place: Array) -> _Future:
        record = new_record(legs, (later, rows, paths))
        ahead.filter(place, paths, sampler.seed, record)
        risks = {}
        for name, threshold in thresholds.items():
            values = record.filtered[:, ahead.system.states.index(name)]
            fallen = (values <= threshold).any(axis=0)
            known = fallen | ~np.isnan(values[-1])
            risks[name] = float(fallen.sum() / known.sum()) if known.any() else math.nan
        failed = int(np.isnan(record.filtered[-1, 0]).sum())
        return _Future(place, _assessed(sampler, place), risks, failed)

    activity, threads = "Working out the fates", sampler.threads
    places = [summit.place, *(end for end in ends if not np.array_equal(end, summit.place))]
    futures = share(future, places, threads, progress.part(0, 0.7), activity)
    aimed = [
        _edge(sampler, summit, sign * way) for way in _ways(summit, futures) for sign in (1, -1)
    ]
    futures += share(future, aimed, threads, progress.part(0.7, 1), activity)
    species = {name: _prospect(name, thresholds[name], futures) for name in populations}
    failed = sum(future.failed for future in futures)
    return Outlook(len(futures), horizon, 1 if likelihood.is_exact else paths, failed, species)


def _assessed(sampler: Sampler, place: Array) -> Assessment:
    likelihood = sampler.likelihood
    quiet = Progress()
    quiet.flag = likelihood.progress.flag
    try:
        values, seed = likelihood.values(place), sampler.seed[0]
        return assess(likelihood.model, values, effort=_EFFORT, seed=seed, progress=quiet)
    except InputError as error:
        refusal = Fate("undecided", str(error).rstrip("."))
        return Assessment((), dict.fromkeys(likelihood.system.states, refusal), ())


def _ways(summit: Summit, futures: list[_Future]) -> list[Array]:
    """For each number, the direction that changes it most for a given loss of likelihood."""
    near = [f for f in futures if np.abs(f.place - summit.place).max() < _NEAR]
    root = np.linalg.cholesky(summit.covariance)
    moves = np.linalg.solve(root, np.array([f.place - summit.place for f in near]).T).T
    ways = []
    for key, own in futures[0].numbers().items():
        changes = np.array([f.numbers().get(key, math.nan) - own for f in near])
        known = np.isfinite(changes)
        if np.abs(changes[known]).max(initial=0) > 1e-9:
            slope = np.linalg.lstsq(moves[known], changes[known], rcond=1e-3)[0]
            ways.append(root @ slope / (np.linalg.norm(slope) or 1.0))
    return ways[:_MOST_AIMED]


def _edge(sampler: Sampler, summit: Summit, way: Array) -> Array:
    """The furthest place along `way`, within four standard errors, that the data allow."""
    inside, outside, likelihood = 0.0, 4.0, sampler.likelihood
    for _ in range(9):
        middle = (inside + outside) / 2
        place = np.clip(summit.place + middle * way, *likelihood.bounds)
        allowed = (
            likelihood.approximate(place).value + summit.correction(place) > summit.height - DROP
        )
        inside, outside = (middle, outside) if allowed else (inside, middle)
    return np.clip(summit.place + inside * way, *likelihood.bounds)


def _prospect(name: str, threshold: float, futures: list[_Future]) -> Prospect:
    fates = [future.assessment.fates[name] for future in futures]
    counts = Counter(fate.kind for fate in fates)
    reason = next((fate.reason for fate in fates if fate.kind == "undecided"), fates[0].reason)
    risks = np.array([future.risks[name] for future in futures])
    low, high = float(np.fmin.reduce(risks)), float(np.fmax.reduce(risks))
    return Prospect(
        fates[0].kind, dict(counts.most_common()), reason, threshold, float(risks[0]), low, high
    )

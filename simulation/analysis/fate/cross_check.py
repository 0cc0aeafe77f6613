"""Each verdict against a simulation of the full model, which knows nothing of rates when rare."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.symbolic.system import System
from preyscope.simulation.analysis.assessment import Assessment, Fate
from preyscope.simulation.analysis.boundary.faces import slope
from preyscope.simulation.analysis.boundary.probes import scatter, seasons_of
from preyscope.simulation.analysis.boundary.trials import Budget, longest_lag
from preyscope.simulation.analysis.fate.census import (
    LIFETIMES,
    Census,
    Mask,
    spread_starts,
    take_census,
)
from preyscope.simulation.analysis.fate.reading import Reading
from preyscope.simulation.analysis.fate.screen import can_screen, screened
from preyscope.simulation.analysis.wording import VERBS, number
from preyscope.simulation.engine.results import Array

# As shares of the given start: where a doomed population begins, where it has come back, and
# where one that should last is held so that rounding does not end it.
_RARE, _BACK, _FLOOR = 1e-30, 1e-10, 1e-60
_DOUBT = 10.0  # a change in a logarithm that the screen reports
_TURNS = 20  # of the slowest season, regime or memory, that a run must span to count


def cross_checked(
    reading: Reading, found: Assessment, budget: Budget, *, quick: bool
) -> Assessment:
    """A verdict that the paths contradict becomes undecided. `quick` allows the screen."""
    trial = _Trial(reading, found.fates, budget)
    if not (trial.lasting.any() or trial.doomed.any()):
        return found
    if quick and can_screen(trial.system) and not trial.raises_doubt():
        return found
    census = trial.long_run()
    found = replace(found, lingering=trial.lingering(census, found.fates))
    withdrawn = dict(trial.contradictions(census))
    return replace(found, fates={**found.fates, **withdrawn}, attractors=()) if withdrawn else found


class _Trial:
    """On the second half of the paths, all that should die out starts rare."""

    def __init__(self, reading: Reading, fates: Mapping[str, Fate], budget: Budget) -> None:
        self.system, self._values, self._budget = reading.boundary.system, reading.values, budget
        own = [fates[name] for name in self.system.populations]
        self.lasting: Mask = np.array([fate.kind == "persists" for fate in own], dtype=bool)
        self._dying: Mask = np.array([fate.kind == "extinct" for fate in own], dtype=bool)
        # Only near the one end of all paths must the rare decline. Elsewhere they may first thrive.
        plain = all(
            fate.kind == "persists" or (fate.kind == "extinct" and not fate.sudden) for fate in own
        )
        in_ratios = np.array([name in reading.boundary.ratios for name in self.system.populations])
        self.doomed = self._dying & (
            plain and not (in_ratios.any() and self._dying[in_ratios].all())
        )
        self._starts = spread_starts(self.system, self._values, budget.paths, tame=True)
        self._usual = self._starts[:, :1].copy()
        self._rare = np.arange(budget.paths) >= budget.paths // 2
        self._starts[np.ix_(self._dying, self._rare)] *= _RARE

    def raises_doubt(self) -> bool:
        logs = screened(self.system, self._values, self._starts, self._budget.seed)
        began = np.log(self._starts)
        sank = ~(logs > np.minimum(began, np.log(self._usual)) - _DOUBT)
        rose = (logs > began + _DOUBT)[:, self._rare]
        fell = (logs < began - _DOUBT)[:, self._rare].mean(axis=1) >= 0.75
        stayed = (logs > began - 1)[:, ~self._rare].mean(axis=1) >= 0.25
        return bool(
            (fell & stayed & self.doomed).any()
            or (sank[self.lasting].mean(axis=1) >= 0.25).any()
            or (rose[self.doomed].mean(axis=1) >= 0.5).any()
        )

    def long_run(self) -> Census:
        floors = _FLOOR * self._usual[:, 0] * self.lasting
        return take_census(self.system, self._values, self._starts, self._budget, floors=floors)

    def lingering(self, census: Census, fates: Mapping[str, Fate]) -> tuple[str, ...]:
        """Those that decline when rare, but from ordinary starts did not become so."""
        stayed = (census.logs[-1] > np.log(_BACK * self._usual))[:, ~self._rare].mean(axis=1)
        return tuple(
            name
            for name, doomed, share in zip(census.names, self.doomed, stayed, strict=True)
            if doomed and share >= 0.125 and -fates[name].rate * census.time > LIFETIMES
        )

    def contradictions(self, census: Census) -> Iterator[tuple[str, Fate]]:
        if census.time < _TURNS * _slowest_turn(self.system, self._values):
            return
        late = census.logs[len(census.logs) // 2 :] - np.log(self._usual)
        sunk = (late < np.log(_FLOOR)).mean(axis=0) >= 0.75
        back = (late > np.log(_BACK)).mean(axis=0) >= 0.75
        cleared = (late[:, self._dying] < np.log(_BACK)).all(axis=(0, 1))
        for k, name in enumerate(census.names):
            if self.lasting[k]:
                paths, least, kind, did = sunk[k] & cleared, 0.25, "persists", "went on declining"
            else:
                paths, least, kind, did = back[k] & self._rare, 0.375, "extinct", "rose and stayed"
            if (
                (self.lasting | self.doomed)[k]
                and paths.mean() >= least
                and _settled(census, paths, late)
            ):
                reason = (
                    f"the growth rates say that it {VERBS[kind]}, but in {paths.sum()} of "
                    f"{len(paths)} runs of the full model to t = {number(census.time, 2)} it {did}"
                )
                yield name, Fate("undecided", reason)


def _settled(census: Census, paths: Mask, late: Array) -> bool:
    """Whether no population is still on its way up, or down from an ordinary size."""
    third, fourth = (census.quarter(census.logs, k)[:, :, paths].mean(axis=0) for k in (3, 4))
    low = late[:, :, paths].mean(axis=0) < np.log(_BACK)
    gone = late[:, :, paths].mean(axis=0) < np.log(_FLOOR) + 5
    change = np.nan_to_num(fourth - third, posinf=0, neginf=0)
    change = np.where(gone | (low & (change < 0)), 0.0, change)
    error = change.std(axis=1) / np.sqrt(paths.sum())
    return bool((np.abs(change.mean(axis=1)) < np.maximum(3 * error, 0.01)).all())


def _slowest_turn(system: System, values: Mapping[str, float]) -> float:
    rates = [row[k] for k, row in enumerate(system.generator)]
    rates += [jump.rate for jump in system.jumps]
    rates += [v.memory[0] for v in system.variables if v.memory]
    rates += [slope(v.drift, v.name) for v in system.variables if not v.positive]
    point = scatter(system, values)
    paces = (float(np.median(np.abs(evaluate(rate, point)))) for rate in rates)
    turns = [1 / pace for pace in paces if pace > 0]
    return max([*turns, seasons_of(system, values).longest, longest_lag(system, values)])

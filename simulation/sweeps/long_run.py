"""The questions about the long run: fates, stationary levels and noise-free equilibria."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from preyscope.models.model import Model
from preyscope.simulation.analysis.assessment import Rate
from preyscope.simulation.analysis.fate.fate import assess
from preyscope.simulation.analysis.skeleton.equilibria import find_equilibria
from preyscope.simulation.engine.ensemble import Ensemble
from preyscope.simulation.engine.moments import mean_and_se
from preyscope.simulation.engine.observer import Observer
from preyscope.simulation.engine.results import QUANTILES, Array
from preyscope.simulation.progress import Progress
from preyscope.simulation.study import Settings
from preyscope.simulation.sweeps.interpolation import Subjects
from preyscope.simulation.workers.question import Answer, Point, Question

LEVELS = ("mean", "se", "low", "median", "high")
_POOLED_VALUES = 65_536


@dataclass(frozen=True)
class FateQuestion(Question):
    """A point ends with a rate and its error for each of `borrowed`, in place of a simulation."""

    seed: int
    effort: int
    borrowed: Subjects = ()
    numbers: Point = ()

    def at(self, point: Point) -> FateQuestion:
        return replace(self, numbers=point[len(self.space.names) :])

    def answer(self, model: Model, values: Mapping[str, float], progress: Progress) -> Answer:
        known = {
            subject: Rate(self.numbers[2 * k], self.numbers[2 * k + 1], "monte-carlo")
            for k, subject in enumerate(self.borrowed)
        }
        found = assess(
            model, values, effort=self.effort, seed=self.seed, progress=progress, known=known
        )
        counted = {name: found.fates[name] for name in found.populations}
        fates = (counted or found.fates).values()
        return {
            "fates": {name: fate.kind for name, fate in found.fates.items()},
            "rates": {name: [float(f.rate), float(f.se)] for name, f in counted.items()},
            "invasions": [
                [list(i.residents), list(i.invaders), float(i.rate), float(i.se), i.method]
                for i in found.invasions
            ],
            "reason": next((fate.reason for fate in fates if fate.kind == "undecided"), ""),
            "pending": found.pending,
            "rates_suffice": found.rates_suffice,
            "interpolated": any(
                Rate(i.rate, i.se, i.method) == known.get((i.residents, i.invaders))
                for i in found.invasions
            ),
        }


@dataclass(frozen=True)
class LevelQuestion(Question):
    """The `LEVELS` of each state and observable after burn-in, over the paths that last."""

    run: Settings

    def answer(self, model: Model, values: Mapping[str, float], progress: Progress) -> Answer:
        run, system = self.run, model.system(values)
        ensemble = Ensemble(
            system, values, paths=run.paths, dt=run.dt, seed=run.seed, progress=progress
        )
        steps = round(run.t_end / run.dt)
        ensemble.advance(min(round(run.burn_in_time / run.dt), steps - 1))
        ensemble.restart_statistics()
        observer = Observer(model, values, run.paths)
        observer.restart(ensemble)
        left = steps - ensemble.step
        every = max(1, left // max(1, _POOLED_VALUES // run.paths))
        pooled = observer.advance(ensemble, left, every).frames.values
        averages = observer.statistics(ensemble.statistics()).time_average
        lasted = ~np.isnan(averages[0])
        levels = {
            name: _levels(averages[row, lasted], pooled[:, row, lasted])
            for row, name in enumerate(model.series_names)
        }
        return {"levels": levels, "failed": ensemble.failures.count}


def _levels(averages: Array, pooled: Array) -> dict[str, float]:
    if not len(averages) or np.isnan(averages).any():
        return dict.fromkeys(LEVELS, math.nan)
    with np.errstate(all="ignore"):
        # Paths are independent, as successive samples of one path are not.
        numbers = (*mean_and_se(averages), *np.quantile(pooled, QUANTILES))
    return dict(zip(LEVELS, map(float, numbers), strict=True))


@dataclass(frozen=True)
class EquilibriumQuestion(Question):
    def answer(self, model: Model, values: Mapping[str, float], progress: Progress) -> Answer:
        found = find_equilibria(model, values)
        names = [state.name for state in model.states]
        return {"equilibria": [[[float(e.state[n]) for n in names], bool(e.stable)] for e in found]}

"""Growth rates when rare, by simulating the residents with each invader's linear equations."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import sympy

from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.symbolic.structure import Variable
from preyscope.models.symbolic.system import System
from preyscope.simulation.analysis.assessment import OutsideTheory, Rate
from preyscope.simulation.analysis.boundary.faces import Invader, Names
from preyscope.simulation.analysis.boundary.probes import seasons_of
from preyscope.simulation.analysis.boundary.pulses import Pulse
from preyscope.simulation.analysis.boundary.trials import (
    Budget,
    launch,
    live_starts,
    longest_lag,
    slowest_pace,
    suitable_step,
)
from preyscope.simulation.engine.results import Array

if TYPE_CHECKING:
    from preyscope.simulation.engine.ensemble import Ensemble

# An invader changes by a factor of about exp(stride) a step at most, and exp(345) overflows.
_LOG_RANGE = 200
_PILOT_STEPS = 2048
# In sixteenths of a run: the burn-in, which is also run at half the step, and two halves.
_STAGES, _LONG_STAGES, _LONG_EFFORT = (2, 7, 7), (1, 7, 7), 4
# Stiff residents take short steps. A run of fewer of their slowest time scales gives no sign.
_RELAXATIONS = 8


class _Failed(Exception):
    """A path failed, perhaps for too long a step."""


def simulated_rates(
    residents: System,
    species: Sequence[Names],
    invaders: tuple[Invader, ...],
    values: Mapping[str, float],
    budget: Budget,
) -> list[Rate]:
    """`species` groups the residents' variables, whose starts are spread group by group."""
    trial = _Trial(_joint_system(residents, invaders), residents, invaders, species, budget)
    start = live_starts(residents, values) | {name: 1.0 for i in invaders for name in i.names}
    start |= {name: 0.0 for name in trial.system.states if name.startswith("#")}
    for caution in (1, 4, 16):
        try:
            return trial.rates(*trial.pilot(start, budget.stride / caution))
        except _Failed as failure:
            reason = str(failure)
    raise OutsideTheory(f"its simulation fails: {reason}")


@functools.lru_cache(maxsize=512)
def _joint_system(residents: System, invaders: tuple[Invader, ...]) -> System:
    """The residents, the invaders, and each Brownian motion that they feel."""
    variables = [*residents.variables, *(v for rare in invaders for v in rare.variables)]
    felt = [
        k
        for k in range(len(residents.noises))
        if any(v.diffusion and v.diffusion[k] != 0 for v in variables)
    ]
    variables = [
        replace(v, diffusion=tuple(v.diffusion[k] for k in felt if v.diffusion)) for v in variables
    ]
    nothing = (sympy.S.Zero,) * len(residents.jumps)
    variables += [
        Variable(f"#B{k}", sympy.S.Zero, tuple(sympy.Integer(j == k) for j in felt), nothing)
        for k in felt
    ]
    return replace(
        residents,
        variables=tuple(sorted(variables, key=lambda variable: variable.memory is not None)),
        noises=tuple(residents.noises[k] for k in felt),
        delays=(*residents.delays, *(delay for rare in invaders for delay in rare.delays)),
        written_drift=(),
    )


class _Trial:
    def __init__(
        self,
        system: System,
        residents: System,
        invaders: tuple[Invader, ...],
        species: Sequence[Names],
        budget: Budget,
    ) -> None:
        self.system, self._invaders, self._species, self._budget = system, invaders, species, budget
        row, self._face = system.names.index, residents
        self._rows = [list(map(row, rare.names)) for rare in invaders]
        self._motions = [row(name) for name in system.states if name.startswith("#")]
        self._residents = list(map(row, residents.populations))

    def pilot(self, start: dict[str, float], stride: float) -> tuple[dict[str, float], float]:
        """Starts at the residents' usual size, and a step that suits them there."""
        dt = suitable_step(self.system, start, self.system.start(start)[:, None], stride)
        ensemble = launch(self.system, start, dt / 4, self._budget, lenient=True)
        for looks in (1, 1, 4):
            states = []
            for _ in range(looks):
                self._grow(ensemble, min(self._budget.steps // 64, _PILOT_STEPS))
                states.append(ensemble.state)
            dt = min(suitable_step(self.system, start, np.hstack(states), stride), 8 * dt)
            ensemble.set_dt(dt)
        sizes = np.hstack(states).mean(axis=1)
        usual = {self.system.names[k]: float(sizes[k]) for k in self._residents if sizes[k] > 0}
        return start | usual, dt

    def rates(self, start: Mapping[str, float], dt: float) -> list[Rate]:
        budget = self._budget
        stages = _STAGES if budget.effort < _LONG_EFFORT else _LONG_STAGES
        steps = [n * budget.steps // 16 for n in stages]
        fine = launch(self.system, start, dt, budget, self._species, halvings=1, lenient=True)
        ensemble = launch(self.system, start, dt, budget, self._species, lenient=True)
        step_bias = (self._grow(fine, steps[0]) - self._grow(ensemble, steps[0])) / (steps[0] * dt)
        halves, controls = [], [self._controls(ensemble)]
        for k, count in enumerate(steps[1:], start=1):
            budget.progress.report(k / 3, "Simulating growth when rare")
            halves.append(self._grow(ensemble, count) / (count * dt))
            controls.append(self._controls(ensemble))
        if (ensemble.state[self._residents] == 0).any(axis=0).mean() > 0.25:
            raise OutsideTheory("the residents fall below the smallest number a computer holds")
        # A run that ends amid a season, or a delay's echo, is off by the same on all paths.
        pulses = (1 / evaluate(j.rate, start) for j in self.system.jumps if isinstance(j, Pulse))
        season = max(
            longest_lag(self.system, start), seasons_of(self.system, start).longest, *pulses
        )
        unfinished = season / (2 * math.pi * sum(steps[1:]) * dt) * budget.stride / dt
        change = np.diff(controls, axis=0)
        rates = [
            _estimate(np.array(halves)[:, k], change, step_bias[k], unfinished)
            for k in range(len(self._invaders))
        ]
        state = ensemble.state[[self.system.names.index(name) for name in self._face.names]]
        if slowest_pace(self._face, start, state) * ensemble.time < _RELAXATIONS:
            return [replace(rate, se=max(rate.se, abs(rate.value))) for rate in rates]
        return rates

    def _controls(self, ensemble: Ensemble) -> Array:
        """What changes by zero on average: each Brownian motion, and a settled resident's log."""
        state = ensemble.state
        return np.vstack([state[self._motions], np.log(np.maximum(state[self._residents], 1e-300))])

    def _grow(self, ensemble: Ensemble, steps: int) -> Array:
        """How much the logarithm of each invader's size gains, as `[invader, path]`."""
        gained = np.zeros((len(self._invaders), ensemble.paths))
        stretch = int(_LOG_RANGE / self._budget.stride)
        for done in range(0, steps, stretch):
            ensemble.advance(min(stretch, steps - done))
            state = ensemble.state
            for k, rare in enumerate(self._invaders):
                size = np.abs(state[self._rows[k]]).mean(axis=0)
                if not (size > 0).all():
                    failures = ensemble.failures
                    told = failures.describe(ensemble.paths) if failures.count else ""
                    raise _Failed(told.rstrip(".") or "a rare population drops to zero at once")
                gained[k] += np.log(size)
                ensemble.rescale(rare.names, 1 / size)
        return gained


def _estimate(halves: Array, change: Array, step_bias: Array, unfinished: float) -> Rate:
    """From each path's rate in two halves of the run, and the controls' `change[half, k, path]`.

    Paths are independent, so their scatter is the honest measure of the error. The part of it that
    follows the controls, whose mean change is known to be zero, is regressed out.
    """
    (mean, se, level), (trend, trend_se, scatter) = (
        _regressed((halves[0] + sign * halves[1]) / 2, change[0] + sign * change[1])
        for sign in (1, -1)
    )
    # Paths that differ more from one another than from their own past have not mixed.
    if level.var() > 6 * scatter.var():
        if (mean + level).min() < -3 * scatter.std() and (mean + level).max() > 3 * scatter.std():
            raise OutsideTheory(
                "the residents settle differently from different starts, and the noise is too "
                "weak to pick one attractor",
                pending=True,
            )
        se = max(se, float(level.std()))
    unsettled = 2 * max(abs(trend) - 2 * trend_se, 0.0)
    # Halving the step removes half of its bias at order 1, and three quarters at order 2.
    bias, bias_se = step_bias.mean(), step_bias.std(ddof=1) / math.sqrt(len(step_bias))
    error = math.hypot(se, unsettled, unfinished, 1.5 * bias_se, 0.5 * bias)
    return Rate(float(mean + 1.5 * bias), error, "monte-carlo")


def _regressed(rates: Array, change: Array) -> tuple[float, float, Array]:
    """The mean where no control changes, its standard error, and the residuals."""
    # One that moves alike on all paths says nothing, and fitting too many would use up the paths.
    scattered = change.std(axis=1) > 1e-6 + 0.2 * np.abs(change.mean(axis=1))
    controls = change[scattered][: len(rates) // 4]
    design = np.vstack([np.ones(len(rates)), controls / controls.std(axis=1, keepdims=True)]).T
    inverse = np.linalg.pinv(design.T @ design, hermitian=True)
    fit = inverse @ design.T @ rates
    residuals = rates - design @ fit
    variance = residuals @ residuals / (len(rates) - len(fit))
    return float(fit[0]), math.sqrt(variance * inverse[0, 0]), residuals

"""The mean time from each attractor to each other, by the best method that the model allows."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from preyscope.models.symbolic.system import System
from preyscope.models.text.errors import InputError
from preyscope.simulation.analysis.boundary.probes import scatter, table
from preyscope.simulation.analysis.noise.stationary import is_autonomous
from preyscope.simulation.analysis.skeleton.attractors import Skeleton
from preyscope.simulation.analysis.skeleton.race import Region
from preyscope.simulation.analysis.skeleton.swarm import Dynamics
from preyscope.simulation.analysis.tipping import chain, goals, quadrature, splitting, waiting
from preyscope.simulation.analysis.tipping.chain import Exits
from preyscope.simulation.analysis.tipping.goals import Departure
from preyscope.simulation.progress import Progress

QUADRATURE = "quadrature"

_SURE = 0.999  # a sample cannot tell a smaller chance of being lost from none
_ROUGHEST = 0.35  # past this relative error, the error itself is unknown
_ROUGH_RATE = 0.15
_NO_NOISE = "No noise moves a path from there."
_ABSENT = "It needs a species that is absent at the start, and that nothing brings back."


@dataclass(frozen=True)
class Transition:
    """`mean_time` is infinite where a path may never arrive, and NaN where it is undecided.

    `reason` then says why. `probability` is that of ever arriving. By quadrature, `threshold_time`
    is the mean time to the edge of the target's basin, and `log10_time` never overflows.
    """

    source: int
    target: int
    method: str
    mean_time: float
    se: float = 0.0
    probability: float = 1.0
    reason: str = ""
    threshold_time: float = math.nan
    log10_time: float = math.nan


@dataclass(frozen=True)
class Effort:
    """`method` is one that `Transition` names, or "auto"."""

    method: str
    paths: int
    dt: float
    seed: int


class Landscape:
    """The attractors with their neighbourhoods, which hold for any noise."""

    def __init__(self, skeleton: Skeleton, system: System) -> None:
        self.skeleton, self._system = skeleton, system
        self._on_a_line = len(system.names) == 1 and not system.delays
        self._neighbourhoods: dict[int, Region] = {}

    def neighbourhood(self, index: int) -> Region | None:
        """Where a simulated path counts as having arrived; None if that is the attractor itself."""
        absent = self.skeleton.positive.all() and not self.skeleton.attractors[index].points.any()
        if self._on_a_line and not absent:
            return None
        if index not in self._neighbourhoods:
            self._neighbourhoods[index] = goals.neighbourhood(self.skeleton, index)
        return self._neighbourhoods[index]

    def transitions(
        self, values: Mapping[str, float], effort: Effort, progress: Progress
    ) -> tuple[Transition, ...]:
        system, count = self._system, len(self.skeleton.attractors)
        pairs = list(itertools.permutations(range(count), 2))
        dynamics = Dynamics(system, values, effort.dt, progress)
        exact = self._on_a_line and is_autonomous(system, system.variables[0])
        if effort.method == QUADRATURE and not exact:
            raise InputError(
                "Quadrature needs a model of one state under Brownian noise alone. "
                "Leave the method at auto."
            )
        if effort.method == splitting.METHOD and not dynamics.can_restart:
            raise InputError(
                "Splitting needs a model without fixed delays, regimes or a noise that changes "
                "with time. Leave the method at auto."
            )
        if not pairs:
            return ()
        if exact and effort.method in ("auto", QUADRATURE):
            try:
                return tuple(self._integrated(dynamics, *pair) for pair in pairs)
            except quadrature.NoiseVanishes:
                if effort.method == QUADRATURE:
                    doubt = "The noise vanishes on the way, or is too weak for the quadrature."
                    return tuple(_undecided(*pair, QUADRATURE, doubt) for pair in pairs)
        parts = [progress.part(k / count, (k + 1) / count) for k in range(count)]
        departures = [
            self._departure(replace(dynamics, progress=p), k) for k, p in enumerate(parts)
        ]
        exits = [_exits(departure, effort) for departure in departures]
        return tuple(_simulated(exits, departures[i], j) for i, j in pairs)

    def _departure(self, dynamics: Dynamics, source: int) -> Departure:
        regions = tuple(
            None if k == source else self.neighbourhood(k) or goals.beyond(self.skeleton, source, k)
            for k in range(len(self.skeleton.attractors))
        )
        return Departure(self.skeleton, dynamics, source, regions)

    def _integrated(self, dynamics: Dynamics, source: int, target: int) -> Transition:
        skeleton, [variable] = self.skeleton, self._system.variables
        start, end = (float(skeleton.attractors[k].centre[0]) for k in (source, target))
        if variable.positive and start == 0:
            return _never(source, target, QUADRATURE, _ABSENT)
        if _is_still(Departure(skeleton, dynamics, source, ())):
            return _never(source, target, QUADRATURE, _NO_NOISE)
        passage = quadrature.mean_passage(variable, dynamics.values, start, end)
        between = [e.state[variable.name] for e in skeleton.equilibria if not e.stable]
        between = [x for x in between if min(start, end) < x < max(start, end)]
        edge_time = math.nan
        if between:
            edge = min(between, key=lambda x: abs(x - end))
            edge_time = _exp(
                quadrature.mean_passage(variable, dynamics.values, start, edge).log_time
            )
        time, digits = _exp(passage.log_time), passage.log_time / math.log(10)
        reason = _why_endless(passage, variable.name, variable.positive and end == 0)
        chance = passage.probability
        return Transition(source, target, QUADRATURE, time, 0.0, chance, reason, edge_time, digits)


def _exp(power: float) -> float:
    return math.exp(power) if power < 709 else math.inf


def _why_endless(passage: quadrature.Passage, state: str, to_zero: bool) -> str:
    if passage.log_time < math.inf:
        return "" if passage.log_time < 709 else "The time is finite, but too large for a float."
    if to_zero and not passage.probability:
        return f"{state} tends to 0 without ever reaching it."
    return f"A path may be lost in the other direction: {_chance(passage.probability)}."


def _chance(probability: float) -> str:
    if probability > _SURE:
        return "nearly all arrive"
    return f"the chance to arrive is {probability:.3g}"


def _never(source: int, target: int, method: str, reason: str, chance: float = 0.0) -> Transition:
    return Transition(source, target, method, math.inf, 0.0, chance, reason, log10_time=math.inf)


def _undecided(source: int, target: int, method: str, doubt: str) -> Transition:
    return Transition(source, target, method, math.nan, math.nan, math.nan, doubt)


def _is_still(departure: Departure) -> bool:
    dynamics = departure.dynamics
    system = dynamics.system
    if system.switches or not departure.origins.size:
        return False
    point = scatter(system, dynamics.values)
    count = len(table([system.variables[0].drift], point)[0])
    point |= dict(zip(system.names, dynamics.completed(departure.starts(count)), strict=True))
    point |= {delay.name: point[delay.variable] for delay in system.delays}
    sizes = departure.skeleton.scale
    noises = [table(v.diffusion, point) / s for v, s in zip(system.variables, sizes, strict=False)]
    rates = table((jump.rate for jump in system.jumps), point)
    return not (rates.any() or any((np.abs(noise) > 1e-12).any() for noise in noises))


def _exits(departure: Departure, effort: Effort) -> Exits:
    count, origins = len(departure.goals), departure.origins
    others = [(k, goal) for k, goal in enumerate(departure.goals) if goal is not None]
    if not origins.size or any(goal.holds(origins).any() for _, goal in others):
        doubt = "The states alone do not tell these attractors apart: they differ in their past."
        return Exits.none(waiting.METHOD, count, doubt)
    if departure.holds(origins).all() or _is_still(departure):
        return Exits.none(waiting.METHOD, count)
    seed = int(np.random.default_rng([effort.seed, departure.source]).integers(2**62))
    insist = effort.method == waiting.METHOD or not departure.dynamics.can_restart
    exits = None
    if effort.method != splitting.METHOD:
        exits = waiting.by_waiting(departure, effort.paths, seed, insist)
    if exits is not None and (insist or exits.doubt or _has_seen_all(departure, exits)):
        return exits
    return splitting.by_splitting(departure, effort.paths, seed)


def _has_seen_all(departure: Departure, exits: Exits) -> bool:
    """Whether enough paths came to each attractor that one could come to first."""
    others = [k for k, goal in enumerate(departure.goals) if goal is not None]
    if len(departure.dynamics.system.names) == 1:
        others = [k for k in others if abs(k - departure.source) == 1]
    others = [k for k in others if not departure.lacks(departure.origins, k).all()]
    return len(others) < 2 or bool((exits.errors[others] < _ROUGH_RATE).all())


def _simulated(exits: Sequence[Exits], departure: Departure, target: int) -> Transition:
    source = departure.source
    way = [exits[k] for k in chain.visited(exits, source, target)]
    split = any(each.method == splitting.METHOD for each in way)
    pair = source, target, splitting.METHOD if split else waiting.METHOD
    if departure.origins.size and departure.lacks(departure.origins, target).all():
        return _never(*pair, _ABSENT)
    if doubt := next((each.doubt for each in way if each.doubt), ""):
        return _undecided(*pair, doubt)
    if not exits[source].rates.any():
        return _never(*pair, _NO_NOISE)
    time, se, chance = chain.hitting(exits, source, target)
    remark = " ".join(dict.fromkeys(each.remark for each in way if each.remark))
    if chance < _SURE and time < math.inf:
        reason = f"A path may be lost on the way, by extinction or failure: {_chance(chance)}."
        return _never(*pair, f"{reason} {remark}".strip(), chance)
    if not (time < math.inf and se < _ROUGHEST * time):
        return _undecided(*pair, "Too few paths arrived for a mean and its error.")
    return Transition(*pair, time, se, chance, remark, log10_time=math.log10(time))

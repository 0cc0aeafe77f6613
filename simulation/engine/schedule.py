"""The cuts that all paths share: for forcings, for impulses at fixed times, and at the end."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.symbolic.outline import Outline
from preyscope.models.symbolic.structure import Impulse
from preyscope.simulation.engine import layout
from preyscope.simulation.engine.driver.records import NOTHING, STOP, Cuts, Plan
from preyscope.simulation.engine.results import MOST_CUTS_A_STEP, Array, TooFast
from preyscope.simulation.steps import ON_GRID

if TYPE_CHECKING:
    from preyscope.simulation.engine.forcing import Forcing

# Cuts are found for batches of steps that double up to the second size. The batches are fixed, so
# a path does not depend on how its run is divided into calls.
_FIRST_BATCH, _BATCH = 256, 16_384
_NEVER = 2**62


class Schedule:
    """For one set of values and one dt. `bend` is the relative error allowed in a forcing."""

    def __init__(
        self, system: Outline, values: Mapping[str, float], plan: Plan, bend: float | None
    ) -> None:
        self._plan, self._values, self._bend = plan, values, bend or 0.0
        self._forcings = _forcings(system, values) if bend and system.is_forced else []
        kinds = enumerate(system.impulses, len(layout.clock_names(system)))
        self._impulses = {kind: impulse for kind, impulse in kinds if impulse.margin is None}
        self._found = (-1, NO_CUTS)
        for impulse in self._impulses.values():
            self._impulse_times(impulse, 0.0, 0.0)

    @property
    def too_narrow(self) -> float | None:
        """The time of a pulse so narrow that the floating-point time cannot measure it."""
        return min((f.too_narrow for f in self._forcings if f.too_narrow is not None), default=None)

    def spans(
        self, first: int, end: int, longest: int, stop: tuple[int, float]
    ) -> Iterator[tuple[int, int, Cuts]]:
        """Spans that cover the steps from `first` to `end`. Time stands still at `stop`: a time,
        which is reached before that many steps are done.
        """
        while first < end:
            until, cuts = min(end, first + longest), NO_CUTS
            if self._forcings or self._impulses:
                done = first - self._plan.origin_step
                size = min(max(1 << done.bit_length() >> 1, _FIRST_BATCH), _BATCH)
                start = first - done % size
                if self._found[0] != start:
                    self._found = (start, self._find(start, size))
                until, cuts = min(start + size, until), self._found[1]
                cuts = Cuts(*(part[np.searchsorted(cuts.steps, first) :] for part in cuts))
            yield first, until, self._stopped(cuts, first, until, *stop)
            first = until

    def _stopped(self, cuts: Cuts, first: int, until: int, end: int, time: float) -> Cuts:
        if until <= end - (1 << self._plan.halvings) or first >= end:
            return cuts
        plan = self._plan
        reached = plan.origin_step + math.floor((time - plan.origin_time) / plan.dt)
        steps = np.arange(max(reached, first), end)
        kept = (cuts.times <= time + ON_GRID * plan.dt) & (cuts.steps <= reached)
        stops = Cuts(steps, np.full(len(steps), time), np.full(len(steps), STOP))
        return _joined(Cuts(*(part[kept] for part in cuts)), stops, NO_CUTS)

    def _find(self, start: int, size: int) -> Cuts:
        plan = self._plan
        grid = plan.origin_time + (start - plan.origin_step + np.arange(size + 1)) * plan.dt
        switches = np.unique(np.concatenate([[], *(f.switch_times(grid) for f in self._forcings)]))
        bends = [forcing.bend_times(grid, switches, self._bend) for forcing in self._forcings]
        times = np.unique(np.concatenate([switches, *bends]))
        times = times[(times > grid[0]) & (times < grid[-1])]
        found = [Cuts(np.searchsorted(grid, times) - 1, times, np.full(len(times), NOTHING))]
        for kind, impulse in self._impulses.items():
            # An impulse at the end of a step belongs to it, and one at time 0 to the first step.
            slack = ON_GRID * plan.dt
            times = self._impulse_times(
                impulse, grid[0] + (slack if start else -slack), grid[-1] + slack
            )
            steps = np.clip(np.searchsorted(grid + slack, times) - 1, 0, size - 1)
            times = np.where(times > grid[steps + 1] - slack, grid[steps + 1], times)
            found.append(Cuts(steps, times, np.full(len(times), kind)))
        cuts = _joined(*found)
        order = np.lexsort((cuts.times, cuts.steps))
        return _joined(
            Cuts(cuts.steps[order] + start, cuts.times[order], cuts.kinds[order]), NO_CUTS
        )

    def _impulse_times(self, impulse: Impulse, after: float, until: float) -> Array:
        times = np.array([evaluate(time, self._values) for time in impulse.at], dtype=np.float64)
        if impulse.every is not None:
            period = float(evaluate(impulse.every, self._values))
            if not MOST_CUTS_A_STEP * period >= self._plan.dt:
                raise TooFast(
                    f"The impulse {impulse.name} comes every {period:g}, more than "
                    f"{MOST_CUTS_A_STEP} times in a step. Use a longer period or a shorter dt."
                )
            first = (
                period if impulse.first is None else float(evaluate(impulse.first, self._values))
            )
            since = max(math.floor((after - first) / period), 0)
            times = first + period * np.arange(since, math.ceil((until - first) / period) + 1)
        return times[(times > after) & (times <= until)]


def _forcings(system: Outline, values: Mapping[str, float]) -> list[Forcing]:
    # Imported late, since they need sympy.
    from preyscope.models.symbolic.switches import forcings
    from preyscope.simulation.engine.forcing import Forcing

    return [Forcing(term, values) for term in forcings(system.source())]


def _joined(*parts: Cuts) -> Cuts:
    return Cuts(*map(np.concatenate, zip(*parts, strict=True)))


NO_CUTS = Cuts(np.array([_NEVER]), np.array([math.inf]), np.array([NOTHING]))

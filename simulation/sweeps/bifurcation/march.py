"""One branch of limit cycles, step by step, until there is a reason to stop."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from preyscope.simulation.engine.results import Array
from preyscope.simulation.progress import Progress
from preyscope.simulation.sweeps.bifurcation import cycle_points
from preyscope.simulation.sweeps.bifurcation.collocation import Loop
from preyscope.simulation.sweeps.bifurcation.diagram import Point
from preyscope.simulation.sweeps.bifurcation.periodic import Cycle, Periodic, along_parameter

DOUBLINGS = 2  # a doubled cycle is followed until it doubles again, this many times over
_FIRST, _LONGEST, _SHORTEST = 2e-3, 0.15, 1e-7
_LONGEST_IN_PARAMETER = 0.05
_TURN = 0.25  # radians in one step
_STEPS_TO_ARRIVE, _STEPS_TO_RETURN = 50, 16  # outside the window
_MOST_INTERVALS = 150_000  # solved on one branch and its doublings: some seconds of work
_LOWEST_LOG = -650.0
_ROUNDING = 1e-11
_EVEN = np.linspace(0, 1, 64, endpoint=False)
_LOST = "A branch of cycles could not be followed past {}."
_ENDLESS = "The cycles end near {}: their period grows without bound."
_TOO_LOW = "Past {} the cycles fall below 1e-280, too low to follow."
_UNLOCATED = "Near {} the cycles change their stability, at a point that could not be located."


@dataclass(frozen=True)
class Window:
    """The part of the family's range that is shown, in shares, and a typical size of each state."""

    low: float
    high: float
    scale: Array

    def holds(self, share: float) -> bool:
        return bool(self.low - _ROUNDING <= share <= self.high + _ROUNDING)

    @property
    def walls(self) -> Array:
        """A step lands on each of these, and never passes one."""
        return np.array([0, self.low, self.high, 1])


@dataclass(frozen=True)
class Mark:
    """One cycle of a branch. `cut` says that stability may change here."""

    share: float
    period: float
    low: Array
    high: Array
    growth: float
    cut: bool = False

    @classmethod
    def of(cls, problem: Periodic, cycle: Cycle, cut: bool = False) -> Mark:
        low, high = (problem.variables(end)[: problem.family.size] for end in cycle.loop.extremes())
        return cls(cycle.loop.share, math.exp(cycle.loop.log_period), low, high, cycle.growth, cut)


@dataclass(frozen=True)
class Start:
    """`cycle` is None where the branch grows out of a Hopf point or a period doubling."""

    problem: Periodic
    loop: Loop
    direction: Loop
    mark: Mark
    doublings: int = 0
    cycle: Cycle | None = None


class March:
    """`collapsed` says that the branch shrank to a Hopf point or to half its period, and `closed`
    that it came round to its start. `doubled` holds the branches that leave it.
    """

    def __init__(self, start: Start, window: Window, progress: Progress) -> None:
        self.marks, self.collapsed, self.closed = [start.mark], False, False
        self.points: list[Point] = []
        self.doubled: list[Start] = []
        self.notes: list[str] = []
        self.problems: list[str] = []
        self._start, self._window, self._problem = start, window, start.problem
        self._loop, self._direction, self._last = start.loop, start.direction, start.cycle
        self._length, self._steps_left = _FIRST, _STEPS_TO_ARRIVE
        while self._advance():
            progress.check()

    def _advance(self) -> bool:
        """Try one step. False once the branch has ended."""
        to_collapse = self._to_collapse() if self._last else math.inf
        self.collapsed = to_collapse < 1.5 * _FIRST
        room, longest = self._room()
        if self.collapsed or room == 0 or self._steps_left < 0:
            return False
        if self._problem.intervals_solved > _MOST_INTERVALS:
            return self._stop(self.problems, "A branch of cycles was too long to follow past {}.")
        self._length = min(self._length, longest, 0.65 * to_collapse, room)
        found, turn = self._step(lands=self._length == room)
        if found is None or (self._last and not turn < (_TURN if self._length > 1e-5 else 1.5)):
            self._length /= 2
            if self._last and min(self._loop.share, 1 - self._loop.share) < 1e-4:
                return False  # the model may be degenerate on the end itself
            return self._length > _SHORTEST or self._stop(self.problems, _LOST)
        if not self._record(found) or not self._goes_on(found):
            return False
        mesh = found.loop.better_mesh(self._problem.units(found.loop))
        if mesh is None:
            return self._stop(self.problems, _LOST)
        self._last, self._loop, self._direction = found, found.loop, found.direction
        if mesh is not found.loop.mesh:
            self._loop, self._direction = found.loop.on(mesh), found.direction.on(mesh)
        growth = max(0.7 * _TURN / (turn + 1e-9), 0.7)
        self._length *= min(growth, 3.0 if found.iterations < 5 else 1.0)
        return True

    def _room(self) -> tuple[float, float]:
        """The distance to the next wall, and the longest step that is allowed before it."""
        window, share, speed = self._window, self._loop.share, self._direction.share
        if not speed:
            return math.inf, _LONGEST
        gaps = (window.walls - share) * np.sign(speed)
        room = min(gaps[gaps > _ROUNDING], default=0.0) / abs(speed)
        if not window.holds(share + room * speed / 2):
            return room, 2 * _LONGEST
        return room, min(_LONGEST, _LONGEST_IN_PARAMETER * (window.high - window.low) / abs(speed))

    def _step(self, lands: bool) -> tuple[Cycle | None, float]:
        """The next cycle, and the angle through which the branch has turned."""
        problem, loop, direction, walls = (
            self._problem,
            self._loop,
            self._direction,
            self._window.walls,
        )
        guess = loop.moved(direction, self._length)
        normal = along_parameter(loop, np.sign(direction.share)) if lands else direction
        if (found := problem.solve(guess, normal)) is None:
            return None, math.inf
        least, most = sorted((loop.share, found.loop.share))
        if ((least + _ROUNDING < walls) & (walls < most - _ROUNDING)).any():
            return None, math.inf
        cosine = problem.inner(
            loop, problem.unit(loop, direction), problem.unit(loop, found.direction)
        )
        miss = found.loop.moved(guess, -1.0)
        swerve = math.sqrt(problem.inner(loop, miss, miss)) / (self._length + 1e-4)
        return found, max(math.acos(min(max(cosine, -1.0), 1.0)), swerve)

    def _record(self, found: Cycle) -> bool:
        """The cycle, after the bifurcations on the way to it. False if one ends the branch."""
        problem, last, events = self._problem, self._last, []
        shown = self._window.holds(self._loop.share) and self._window.holds(found.loop.share)
        patience = 0 if self._start.doublings else _STEPS_TO_RETURN
        self._steps_left = patience if shown else self._steps_left - 1
        if last and shown:
            events = cycle_points.within_step(problem, last, found, self._part_way)
            growths = (last.growth, found.growth)
            if not events and min(growths) < -1e-6 and max(growths) > 1e-6:
                self.marks[-1] = replace(self.marks[-1], cut=True)
                self._stop(self.problems, _UNLOCATED)
        for cycle, point in events:
            self.marks.append(Mark.of(problem, cycle, cut=point is not None))
            self.points += filter(None, [point])
            if point and point.kind == "period-doubling":
                self._double(cycle)
                if self._start.doublings:
                    return False
        self.marks.append(Mark.of(problem, found))
        return True

    def _part_way(self, share: float) -> Cycle | None:
        guess = self._loop.moved(self._direction, share * self._length)
        return self._problem.solve(guess, self._direction)

    def _double(self, cycle: Cycle) -> None:
        problem, doublings, mark = self._problem, self._start.doublings, self.marks[-1]
        if doublings < DOUBLINGS and cycle.growth < 1e-3:
            twice = cycle.loop.twice()
            leaving, mark = (
                problem.unit(twice, problem.flipping(cycle)),
                replace(mark, period=2 * mark.period),
            )
            self.doubled.append(Start(problem, twice, leaving, mark, doublings + 1))

    def _goes_on(self, found: Cycle) -> bool:
        problem, window, mark = self._problem, self._window, self.marks[-1]
        populations = np.array(problem.face) & problem.family.bounded
        slowing = mark.period / min(each.period for each in self.marks)
        at_end = min(mark.share, 1 - mark.share) < 5e-3
        if slowing > 2.5 and self._only_slows():
            return self._stop(self.notes, _ENDLESS)
        if found.direction.log_period > 0 and slowing > (15 if at_end else 300):
            return self._stop(self.notes, "Past {} the cycles are too slow to follow.")
        if (mark.high < 1e-6 * window.scale)[populations].any():
            return self._stop(self.notes, "Near {} a species vanishes from the cycles.")
        if (np.maximum(mark.high, -mark.low) > 1e9 * window.scale).any():
            return self._stop(self.notes, "Near {} the cycles grow without bound.")
        if found.loop.values[..., problem.logs].min(initial=0) < _LOWEST_LOG:
            return self._stop(self.problems, _TOO_LOW)
        self.closed = bool(self._passes_start())
        self.marks += [self._start.mark] * self.closed
        return not self.closed

    def _only_slows(self) -> bool:
        """Whether the period has grown by a third, with no change of the parameter or the shape.

        So it does near a saddle. In a canard explosion the shape changes.
        """
        last, window = self.marks[-1], self._window
        first = max(k for k, mark in enumerate(self.marks) if mark.period < 0.75 * last.period)
        shares = [mark.share for mark in self.marks[first:]]
        moves = np.ptp([(mark.low, mark.high) for mark in self.marks[first:]], axis=0)
        still = np.ptp(shares) < 2e-6 * (window.high - window.low) + 1e-8
        return bool(still and (moves <= 0.02 * (last.high - last.low)).all())

    def _stop(self, said: list[str], reason: str) -> bool:
        """Say why, at the place of the last cycle, if that is in sight."""
        mark = self.marks[-1]
        if self._window.low + _ROUNDING < mark.share < self._window.high - _ROUNDING:
            [(name, value)] = self._problem.family.place(np.array([mark.share])).items()
            said.append(reason.format(f"{name} = {value:.6g} (period {mark.period:.4g})"))
        return False

    def _passes_start(self) -> bool:
        start, mark = self._start, self.marks[-1]
        if start.cycle is None or len(self.marks) < 4:
            return False
        before, after = (
            (s - start.loop.share) * start.direction.share for s in (self._loop.share, mark.share)
        )
        sizes = (np.r_[each.high, each.period] for each in (mark, start.mark))
        return before < 0 <= after and np.allclose(next(sizes), next(sizes), rtol=0.1)

    def _to_collapse(self) -> float:
        """How far ahead the cycle shrinks to a point, or its two halves become the same."""
        both = np.array([each.at(_EVEN) for each in (self._loop, self._direction)])
        both, nearest = both / self._problem.units(self._loop), math.inf
        for limit in (both.mean(axis=1, keepdims=True), np.roll(both, len(_EVEN) // 2, axis=1)):
            size, rate = both - limit
            shrinking = -np.vdot(size, rate)
            if shrinking > 0.5 * np.linalg.norm(size) * np.linalg.norm(rate):
                nearest = min(nearest, float(np.vdot(size, size) / shrinking))
        return nearest

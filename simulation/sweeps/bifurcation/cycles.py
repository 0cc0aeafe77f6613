"""Branches of limit cycles, followed from Hopf points, period doublings and simulated paths."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from preyscope.simulation.engine.results import Array
from preyscope.simulation.progress import Progress
from preyscope.simulation.sweeps.bifurcation import arclength, hopf
from preyscope.simulation.sweeps.bifurcation.branches import Equilibria, Site
from preyscope.simulation.sweeps.bifurcation.collocation import LEAST_INTERVALS, Loop
from preyscope.simulation.sweeps.bifurcation.diagram import Cycles, Kind, Point, share_of
from preyscope.simulation.sweeps.bifurcation.family import Face
from preyscope.simulation.sweeps.bifurcation.periodic import Cycle, Periodic, along_parameter

DOUBLINGS = 2  # a doubled cycle is followed until it doubles again, this many times over
_FIRST, _LONGEST, _SHORTEST = 2e-3, 0.15, 1e-7
_LONGEST_IN_PARAMETER = 0.04
_TURN = 0.25
_MOST_STEPS, _MOST_STEPS_OUTSIDE = 600, 60
_LOWEST_LOG = -650.0
_EVEN = np.linspace(0, 1, 64, endpoint=False)


@dataclass(frozen=True)
class _Mark:
    """One cycle of a branch. `cut` says that stability may change here."""

    value: float
    period: float
    low: Array
    high: Array
    growth: float
    cut: bool = False
    kind: Kind | None = None


@dataclass(frozen=True)
class _Start:
    """`cycle` is None where the branch grows out of the `point`."""

    problem: Periodic
    loop: Loop
    direction: Loop
    mark: _Mark
    doublings: int = 0
    cycle: Cycle | None = None
    point: Point | None = None


class LimitCycles:
    """Cycles may be born outside the range, or turn back outside it, so `around` spans a wider one.

    Only what lies in the range of `equilibria` is kept.
    """

    def __init__(self, equilibria: Equilibria, around: Equilibria, progress: Progress) -> None:
        self._equilibria, self._progress, self._family = around, progress, around.family
        self.branches: list[Cycles] = []
        self.points: list[Point] = []
        self.notes: list[str] = []
        self.problems: list[str] = []
        self._waiting: list[_Start] = []
        self._axis = axis = equilibria.family.axes[0]
        self._low, self._high = self._share(axis.low), self._share(axis.high)
        self._sites = [
            replace(s, shares=np.array([self._share(s.point.parameters[axis.name])]))
            for s in equilibria.sites
        ]
        self._sites += [
            s
            for s in around.sites
            if not 1e-7 < share_of(axis, s.point.parameters[axis.name]) < 1 - 1e-7
        ]

    def _share(self, value: float) -> float:
        return float(share_of(self._family.axes[0], value))

    def _shows(self, share: float) -> bool:
        return self._low - 1e-11 <= share <= self._high + 1e-11

    def from_hopf_points(self) -> None:
        for site in (site for site in self._sites if site.point.kind == "hopf"):
            if site.point.criticality != "degenerate":
                self._waiting.append(self._at_hopf(site))
            elif self._shows(site.shares[0]):
                self.problems.append(
                    f"No cycle was followed from the degenerate Hopf point at {site.point.place}."
                )
        self._follow_waiting()

    def from_path(self, path: Callable[[Array], Array], period: float, value: float) -> bool:
        """Follow the stable cycle that a simulation settled on. False if none is there."""
        sizes = np.abs(path(_EVEN)).max(axis=0)
        present = (sizes[: self._family.size] > 0) | ~self._family.bounded
        problem = self._problem(self._family.closure(present), sizes)
        cycle = problem.through(path, period, self._share(value))
        if cycle is None or not cycle.growth < -1e-5:
            return False
        mark, turned = (
            self._mark(problem, cycle),
            replace(cycle, direction=cycle.direction.times(-1)),
        )
        starts = [_Start(problem, c.loop, c.direction, mark, cycle=c) for c in (cycle, turned)]
        onward = list(self._march(starts[0]))
        back = [] if onward and onward[-1] is mark else list(self._march(starts[1]))
        self._keep([*reversed(back), mark, *onward])
        self._follow_waiting()
        return True

    def _problem(self, face: Face, variables: Array) -> Periodic:
        scale = np.resize(self._equilibria.scale, len(variables))
        scale[self._family.size :] = self._equilibria.scale.min()
        return Periodic(self._family, face, np.maximum(np.abs(variables), scale))

    def _at_hopf(self, site: Site) -> _Start:
        family, period = self._family, site.point.period or math.nan
        rest = family.rest(family.inputs(site.states, site.shares))[0]
        problem, mesh = self._problem(site.face, rest), np.linspace(0, 1, LEAST_INTERVALS + 1)
        linear = self._equilibria.linearisation.at(site.states, site.shares).of(site.block)
        shape = hopf.eigenvectors(linear, 1j * math.tau / period)[0]
        shape = shape / np.where(problem.logs, rest[problem.present], 1.0)
        wave = (np.exp(1j * math.tau * Loop.times_of(mesh))[..., None] * shape).real
        loop = Loop(mesh, 0 * wave + problem.coordinates(rest), math.log(period), site.shares[0])
        state = np.array([*site.point.state.values()])
        mark = _Mark(site.point.parameters[family.varied[0]], period, state, state, 0.0, cut=True)
        return _Start(
            problem, loop, problem.unit(loop, Loop(mesh, wave, 0, 0)), mark, point=site.point
        )

    def _follow_waiting(self) -> None:
        while self._waiting:
            start = self._waiting.pop(0)
            self._keep([start.mark, *self._march(start)])

    def _keep(self, marks: list[_Mark]) -> None:
        """Each stretch within the range, from one bifurcation to the next."""
        for shown, group in itertools.groupby(marks, lambda m: self._shows(self._share(m.value))):
            some = list(group)
            cuts = sorted({0, len(some) - 1, *(k for k, mark in enumerate(some) if mark.cut)})
            if shown:
                self.branches += [_stretch(some[a : b + 1]) for a, b in itertools.pairwise(cuts)]

    def _march(self, start: _Start) -> Iterator[_Mark]:
        problem, loop, direction, last = start.problem, start.loop, start.direction, start.cycle
        length, shortest_period, mark, outside = _FIRST, start.mark.period, start.mark, 0
        for _ in range(_MOST_STEPS):
            self._progress.check()
            to_collapse = _to_collapse(problem, loop, direction) if last else math.inf
            if to_collapse < 1.5 * _FIRST:
                yield from self._arrival(problem, loop)
                return
            room, longest = self._room(loop, direction)
            if room == 0 or outside > _MOST_STEPS_OUTSIDE:
                return
            length = min(length, longest, 0.65 * to_collapse, room)
            found, turn = _step(problem, loop, direction, length, lands=length == room)
            shown = self._shows(loop.share) and (found is None or self._shows(found.loop.share))
            outside = 0 if shown else outside + 1
            if found is not None and self._oversteps(loop.share, found.loop.share):
                found = None
            if found is None or (last and not turn < (_TURN if length > 1e-5 else 1.5)):
                if last and min(loop.share, 1 - loop.share) < 1e-4:
                    return
                if (length := length / 2) < _SHORTEST:
                    break
                continue
            for mark in (
                self._bifurcations(start, last, found, (loop, direction, length))
                if last and shown
                else ()
            ):
                yield mark
                if start.doublings and mark.kind == "period-doubling":
                    return
            yield (mark := self._mark(problem, found))
            shortest_period = min(shortest_period, mark.period)
            if self._has_ended(problem, found, mark, shortest_period):
                return
            if start.cycle and last is not start.cycle and _passes(start, loop, found, mark):
                yield start.mark
                return
            mesh = found.loop.better_mesh(problem.units(found.loop))
            if mesh is None:
                break
            last, loop, direction = found, found.loop, found.direction
            if mesh is not loop.mesh:
                loop, direction = loop.on(mesh), direction.on(mesh)
            length *= min(
                2.0 if found.iterations < 5 else 1.0, max(0.7 * _TURN / (turn + 1e-9), 0.7)
            )
        if self._shows(loop.share):
            self.problems.append(
                f"A branch of cycles could not be followed past {self._where(mark)}."
            )

    def _room(self, loop: Loop, direction: Loop) -> tuple[float, float]:
        """The distance to the next end of either range, and the longest step that is allowed."""
        if not direction.share:
            return math.inf, _LONGEST
        gaps = (np.array([0, self._low, self._high, 1]) - loop.share) * np.sign(direction.share)
        room, speed = min(gaps[gaps > 1e-11], default=0.0), abs(direction.share)
        if not self._shows(loop.share + room / 2 * np.sign(direction.share)):
            return room / speed, 2 * _LONGEST
        return room / speed, min(_LONGEST, _LONGEST_IN_PARAMETER * (self._high - self._low) / speed)

    def _oversteps(self, before: float, after: float) -> bool:
        ends = (0, self._low, self._high, 1)
        return any(min(before, after) + 1e-11 < end < max(before, after) - 1e-11 for end in ends)

    def _where(self, mark: _Mark) -> str:
        return f"{self._family.varied[0]} = {mark.value:.6g} (period {mark.period:.4g})"

    def _has_ended(self, problem: Periodic, cycle: Cycle, mark: _Mark, shortest: float) -> bool:
        """If so, it says why."""
        heading, logs = cycle.direction, cycle.loop.values[..., problem.logs]
        scale, where, said = self._equilibria.scale, self._where(mark), self.notes
        still = abs(heading.share) < 1e-6 * abs(heading.log_period) and mark.period > 3 * shortest
        if heading.log_period > 0 and (still or mark.period > 1000 * shortest):
            reason = f"The cycles end near {where}, where their period grows without bound."
        elif (mark.high < 1e-6 * scale)[np.array(problem.face) & self._family.bounded].any():
            reason = f"Near {where} a species vanishes from the cycles."
        elif (np.maximum(mark.high, -mark.low) > 1e9 * scale).any():
            reason = f"Near {where} the cycles grow without bound."
        elif logs.size and logs.min() < _LOWEST_LOG:
            reason = f"Past {where} the cycles fall below 1e-280, and were not followed."
            said = self.problems
        else:
            return False
        if self._shows(cycle.loop.share):
            said.append(reason)
        return True

    def _arrival(self, problem: Periodic, loop: Loop) -> Iterator[_Mark]:
        """The branch has shrunk to a Hopf point or a doubling, from which none need start."""

        def distance(start: _Start) -> float:
            gaps = (start.loop.share - loop.share, start.loop.log_period - loop.log_period)
            return (
                math.hypot(*gaps)
                if start.problem.face == problem.face and start.point
                else math.inf
            )

        nearest = min(self._waiting, key=distance, default=None)
        if nearest is not None and distance(nearest) < 0.02:
            self._waiting = [start for start in self._waiting if start is not nearest]
            yield nearest.mark

    def _mark(self, problem: Periodic, cycle: Cycle, cut: bool = False) -> _Mark:
        size, loop = self._family.size, cycle.loop
        low, high = (problem.variables(end)[:size] for end in loop.extremes())
        [value] = self._family.place(np.clip([loop.share], 0, 1)).values()
        ends = (self._axis.low, self._axis.high)
        value = next((end for end in ends if abs(self._share(end) - loop.share) < 1e-11), value)
        return _Mark(value, math.exp(loop.log_period), low, high, cycle.growth, cut)

    def _bifurcations(
        self, start: _Start, before: Cycle, after: Cycle, step: tuple[Loop, Loop, float]
    ) -> Iterator[_Mark]:
        """Those within one step, in order, with a cycle between each two for its stability."""
        problem, (loop, direction, length) = start.problem, step
        solved: dict[float, Cycle | None] = {}

        def at(distance: float) -> Cycle | None:
            if distance not in solved:
                solved[distance] = problem.solve(loop.moved(direction, distance), direction)
            return solved[distance]

        found = []
        for k, (first, last) in enumerate(zip(_tests(before), _tests(after), strict=True)):
            if first * last < 0:

                def test(distance: float, k: int = k) -> float:
                    cycle = at(distance)
                    return math.nan if cycle is None else _tests(cycle)[k]

                distance = arclength.root(test, 0.0, length, first, last, 1e-7)
                cycle = None if distance is None else at(distance)
                if distance is not None and cycle is not None:
                    found.append((distance, k, cycle))
        previous = None
        for distance, k, cycle in sorted(found, key=lambda each: each[:2]):
            point = self._point(problem, cycle, k, before.direction.share * after.direction.share)
            if point is None:
                continue
            if previous is not None and (between := at((previous + distance) / 2)):
                yield self._mark(problem, between)
            previous, mark = (
                distance,
                replace(self._mark(problem, cycle, cut=True), kind=point.kind),
            )
            self.points.append(point)
            if (
                point.kind == "period-doubling"
                and start.doublings < DOUBLINGS
                and cycle.growth < 1e-3
            ):
                twice, doubled = cycle.loop.twice(), replace(mark, period=2 * mark.period)
                leaving = problem.unit(twice, problem.flipping(cycle))
                self._waiting.append(
                    _Start(problem, twice, leaving, doubled, start.doublings + 1, point=point)
                )
            yield mark
        if (
            previous is None
            and before.growth * after.growth < 0
            and min(abs(before.growth), abs(after.growth)) > 1e-6
        ):
            mark = self._mark(problem, before, cut=True)
            self.problems.append(
                f"The cycles change their stability near {self._where(mark)}, "
                "at a point that could not be located."
            )
            yield replace(mark, growth=math.nan)

    def _point(self, problem: Periodic, cycle: Cycle, test: int, turning: float) -> Point | None:
        kinds: list[Kind] = [
            "cycle-fold" if turning < 1e-10 else "cycle-transcritical",
            "period-doubling",
            "torus",
        ]
        family, roots, invaders = self._family, cycle.multipliers, None
        if test == 2 and not ((np.abs(np.abs(roots) - 1) < 1e-3) & (roots.imag != 0)).any():
            return None  # two real multipliers whose product is 1
        if test > 2:
            block = problem.absent[problem.blocks[test - 3]]
            invaders = tuple(family.states[k] for k in block if k < family.size)
        low, high = cycle.loop.extremes()
        peak = cycle.loop.at_peak(int(np.argmax(high - low > 1e-9)))
        state, least, most = (family.named(problem.variables(x)) for x in (peak, low, high))
        kind = kinds[test] if test < 3 else "cycle-transcritical"
        place, period = family.place(np.array([cycle.loop.share])), math.exp(cycle.loop.log_period)
        return Point(kind, place, state, period, invaders=invaders, low=least, high=most)


def _step(
    problem: Periodic, loop: Loop, direction: Loop, length: float, lands: bool
) -> tuple[Cycle | None, float]:
    """The next cycle, and the angle through which the branch has turned."""
    guess = loop.moved(direction, length)
    found = problem.solve(
        guess, along_parameter(loop, np.sign(direction.share)) if lands else direction
    )
    if found is None:
        return None, math.inf
    products = [
        problem.inner(loop, a, b)
        for a, b in itertools.combinations_with_replacement((direction, found.direction), 2)
    ]
    cosine = products[1] / math.sqrt(products[0] * products[2])
    miss = found.loop.moved(guess, -1.0)
    swerve = math.sqrt(problem.inner(loop, miss, miss)) / (length + 1e-4)
    return found, max(math.acos(min(max(cosine, -1.0), 1.0)), swerve)


def _tests(cycle: Cycle) -> list[float]:
    """Functions that change sign at a fold, a period doubling, a torus, and each invasion."""
    roots = cycle.multipliers
    if len(roots) > 1 and np.abs(roots).max() > 1e11:  # the others are lost in its rounding
        return [*[math.nan] * 3, *cycle.invasion.tolist()]
    pairs = np.outer(roots, roots)[np.triu_indices(len(roots), 1)]
    tests = (
        np.prod((some - critical) / (np.abs(some) + 1)).real
        for some, critical in ((roots, 1), (roots, -1), (pairs, 1))
    )
    return [*map(float, tests), *cycle.invasion.tolist()]


def _to_collapse(problem: Periodic, loop: Loop, direction: Loop) -> float:
    """How far ahead the cycle shrinks to a point, or its two halves become the same."""
    shape, change = (each.at(_EVEN) / problem.units(loop) for each in (loop, direction))
    nearest = math.inf
    both = np.array([shape, change])
    for limit in (both.mean(axis=1, keepdims=True), np.roll(both, len(_EVEN) // 2, axis=1)):
        size, rate = both - limit
        shrinking = -np.vdot(size, rate)
        if shrinking > 0.5 * np.linalg.norm(size) * np.linalg.norm(rate):
            nearest = min(nearest, float(np.vdot(size, size) / shrinking))
    return nearest


def _passes(start: _Start, before: Loop, after: Cycle, mark: _Mark) -> bool:
    """Whether a branch that began in its middle has come round to there again."""
    ahead = [
        (loop.share - start.loop.share) * start.direction.share for loop in (before, after.loop)
    ]
    alike = (
        np.allclose(mark.high, start.mark.high, rtol=0.1)
        and abs(math.log(mark.period / start.mark.period)) < 0.1
    )
    return ahead[0] < 0 <= ahead[1] and alike


def _stretch(marks: list[_Mark]) -> Cycles:
    growth = np.array([mark.growth for mark in marks])
    telling = np.nan_to_num([mark.growth for mark in marks if not mark.cut] or growth)
    return Cycles(
        stable=bool(np.median(telling) < 0),
        method="continuation",
        values=np.array([mark.value for mark in marks]),
        periods=np.array([mark.period for mark in marks]),
        low=np.array([mark.low for mark in marks]),
        high=np.array([mark.high for mark in marks]),
        multipliers=np.exp(growth),
    )

"""Branches of limit cycles, followed from Hopf points, period doublings and simulated paths."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from preyscope.simulation.engine.results import Array
from preyscope.simulation.progress import Progress
from preyscope.simulation.sweeps.bifurcation import hopf
from preyscope.simulation.sweeps.bifurcation.branches import Equilibria, Site
from preyscope.simulation.sweeps.bifurcation.collocation import LEAST_INTERVALS, Loop
from preyscope.simulation.sweeps.bifurcation.diagram import Cycles, Point, share_of
from preyscope.simulation.sweeps.bifurcation.family import Face
from preyscope.simulation.sweeps.bifurcation.march import March, Mark, Start, Window
from preyscope.simulation.sweeps.bifurcation.periodic import Periodic


class LimitCycles:
    """Cycles may be born outside the range, or turn back outside it, so `around` spans a wider one.

    Only what lies in the range of `equilibria` is kept.
    """

    def __init__(self, equilibria: Equilibria, around: Equilibria, progress: Progress) -> None:
        self._around, self._progress, self._family = around, progress, around.family
        self.branches: list[Cycles] = []
        self.points: list[Point] = []
        self.notes: list[str] = []
        self.problems: list[str] = []
        self._waiting: list[Start] = []
        self._axis = axis = equilibria.family.axes[0]
        self._window = Window(self._share(axis.low), self._share(axis.high), around.scale)
        for site in (site for site in equilibria.sites if site.point.kind == "hopf"):
            if site.point.criticality == "degenerate":
                self.problems.append(
                    f"No cycle was followed from the degenerate Hopf point at {site.point.place}."
                )
            else:
                share = self._share(site.point.parameters[axis.name])
                self._waiting.append(self._at_hopf(replace(site, shares=np.array([share]))))
        for site in (site for site in around.sites if site.point.lyapunov):
            if not 1e-7 < share_of(axis, site.point.parameters[axis.name]) < 1 - 1e-7:
                self._waiting.append(self._at_hopf(site))
        self._follow_waiting()

    def from_path(self, path: Callable[[Array], Array], period: float, value: float) -> None:
        """Follow the stable cycle that a simulation settled on, if one is there."""
        sizes = np.abs(path(np.linspace(0, 1, 64))).max(axis=0)
        present = (sizes[: self._family.size] > 0) | ~self._family.bounded
        problem = self._problem(self._family.closure(present), sizes)
        cycle = problem.through(path, period, self._share(value))
        if cycle is None or not cycle.growth < -1e-5:
            return
        mark, turned = Mark.of(problem, cycle), replace(cycle, direction=cycle.direction.times(-1))
        starts = [Start(problem, c.loop, c.direction, mark, cycle=c) for c in (cycle, turned)]
        onward = self._march(starts[0])
        back = [] if onward.closed else self._march(starts[1]).marks[1:]
        self._keep([*reversed(back), *onward.marks])
        self._follow_waiting()

    def _share(self, value: float) -> float:
        return float(share_of(self._family.axes[0], value))

    def _problem(self, face: Face, variables: Array) -> Periodic:
        scale = self._around.scale
        scale = np.r_[scale, np.full(len(variables) - len(scale), scale.min())]
        return Periodic(self._family, face, np.maximum(np.abs(variables), scale))

    def _at_hopf(self, site: Site) -> Start:
        family, period, [share] = self._family, site.point.period or math.nan, site.shares
        rest = family.rest(family.inputs(site.states, site.shares))[0]
        problem, mesh = self._problem(site.face, rest), np.linspace(0, 1, LEAST_INTERVALS + 1)
        linear = self._around.linearisation.at(site.states, site.shares).of(site.block)
        shape = hopf.eigenvectors(linear, 1j * math.tau / period)[0]
        shape = shape / np.where(problem.logs, rest[problem.present], 1.0)
        wave = (np.exp(1j * math.tau * Loop.times_of(mesh))[..., None] * shape).real
        loop = Loop(mesh, 0 * wave + problem.coordinates(rest), math.log(period), share)
        state = np.array([*site.point.state.values()])
        mark = Mark(share, period, state, state, 0.0, cut=True)
        return Start(problem, loop, problem.unit(loop, Loop(mesh, wave, 0, 0)), mark)

    def _follow_waiting(self) -> None:
        while self._waiting:
            self._keep(self._march(self._waiting.pop(0)).marks)

    def _march(self, start: Start) -> March:
        march = March(start, self._window, self._progress)
        self.points += march.points
        self.notes += march.notes
        self.problems += march.problems
        self._waiting += march.doubled
        last = march.marks[-1]

        def distance(other: Start) -> float:
            gaps = (other.mark.share - last.share, math.log(other.mark.period / last.period))
            return math.hypot(*gaps) if other.problem.face == start.problem.face else math.inf

        # A branch that shrinks to where another would start is that other.
        nearest = min(self._waiting, key=distance, default=None)
        if march.collapsed and nearest is not None and distance(nearest) < 0.02:
            self._waiting = [other for other in self._waiting if other is not nearest]
            march.marks.append(nearest.mark)
        return march

    def _keep(self, marks: list[Mark]) -> None:
        """Each stretch within the range, from one bifurcation to the next."""
        for shown, group in itertools.groupby(marks, lambda mark: self._window.holds(mark.share)):
            some = list(group)
            cuts = sorted({0, len(some) - 1, *(k for k, mark in enumerate(some) if mark.cut)})
            if shown:
                self.branches += [
                    self._stretch(some[a : b + 1]) for a, b in itertools.pairwise(cuts)
                ]

    def _stretch(self, marks: list[Mark]) -> Cycles:
        shares, growth = np.array([(mark.share, mark.growth) for mark in marks]).T
        values = self._family.values(shares[:, None])[0][0]
        for share, end in (
            (self._window.low, self._axis.low),
            (self._window.high, self._axis.high),
        ):
            values[np.abs(shares - share) < 1e-11] = end
        return Cycles(
            stable=bool(np.median([mark.growth for mark in marks if not mark.cut] or growth) < 0),
            method="continuation",
            values=values,
            periods=np.array([mark.period for mark in marks]),
            low=np.array([mark.low for mark in marks]),
            high=np.array([mark.high for mark in marks]),
            multipliers=np.exp(growth),
        )

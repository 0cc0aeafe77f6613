"""Every branch of equilibria over one parameter, with its stability and its bifurcations."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from preyscope.simulation.engine.results import Array
from preyscope.simulation.progress import Progress
from preyscope.simulation.sweeps.bifurcation import arclength, hopf, resting, totals
from preyscope.simulation.sweeps.bifurcation.arclength import Curve
from preyscope.simulation.sweeps.bifurcation.diagram import Branch, Point
from preyscope.simulation.sweeps.bifurcation.family import ABSENT, Face, Family
from preyscope.simulation.sweeps.bifurcation.resting import Resting
from preyscope.simulation.sweeps.bifurcation.spectrum import Indices, Linearisation
from preyscope.simulation.sweeps.bifurcation.stability import Spectra

_MOST_BRANCHES = 300


@dataclass(frozen=True)
class Site:
    """A bifurcation of equilibria, with what is needed to leave from it.

    `block` holds the variables whose eigenvalue crosses: the present ones, or the invaders.
    """

    point: Point
    face: Face
    states: Array
    shares: Array
    block: Indices


class Equilibria:
    """Found from many starts at many values, and from each point at which branches cross.

    Faces with fewer than `least` states are left out.
    """

    def __init__(
        self, family: Family, progress: Progress, current: float = 0.5, least: int = 0
    ) -> None:
        self.family, self.linearisation, self._progress = family, Linearisation(family), progress
        self.branches: list[Branch] = []
        self.sites: list[Site] = []
        self.notes: list[str] = []
        self.problems: list[str] = []
        self._curves: dict[Face, list[Curve]] = {}
        self._problems: dict[Face, Resting] = {}
        shares = np.r_[0.0031, np.linspace(0.0437, 0.9871, 14), np.clip(current, 1e-4, 1 - 1e-4)]
        states, shares = resting.seeds(family, shares[:, None], least)
        isolated = resting.are_isolated(family, states, shares)
        if len(np.unique(shares[~isolated])) > 2:
            self.problems.append("Some equilibria lie in lines of equilibria, and are left out.")
        kept = isolated & totals.keep(family.totals, family.start, states)
        states, shares = states[kept], shares[kept]
        self.notes += [totals.describe(law, family.states, family.start) for law in family.totals]
        self.scale, self._largest = resting.scales(family, states)
        faces = map(tuple, (states != ABSENT).tolist())
        self._seeds = [
            (face, self._problem(face).coordinates(x, s))
            for face, x, s in zip(faces, states, shares, strict=True)
        ]
        self._follow_all()

    def _problem(self, face: Face) -> Resting:
        if face not in self._problems:
            self._problems[face] = Resting(self.family, face, self.scale, self._largest)
        return self._problems[face]

    def _follow_all(self) -> None:
        for face, seed in self._seeds:  # which grows on the way
            curves, problem = self._curves.setdefault(face, []), self._problem(face)
            if any(curve.holds(seed) for curve in curves) or (seed < problem.lower).any():
                continue
            if not resting.are_isolated(self.family, problem.states(seed[None]), seed[None, -1:]):
                continue
            if sum(map(len, self._curves.values())) == _MOST_BRANCHES:
                self.problems.append(f"Only the first {_MOST_BRANCHES} branches were followed.")
                return
            parts = 5 if self.family.system.delays else 12
            curve = arclength.trace(problem, seed, self._progress, parts)
            if curve and np.ptp(curve.points[:, -1]) > 1e-9:  # or it is a line at one value
                curves.append(curve)
                self._study(problem, curve)

    def _study(self, problem: Resting, curve: Curve) -> None:
        spectra = Spectra(self.linearisation, problem, curve)
        cuts = {}
        for block, position, rate in spectra.crossings():
            z = cuts[position] = arclength.point_at(problem, curve, position)[0]
            if rate is None:
                self._note_kink(problem, z)
            elif 1e-7 < z[-1] < 1 - 1e-7 and (z - problem.lower > 1e-7).all():
                self._add_site(problem, curve, position, z, block, rate, block is spectra.present)
        before, after = curve.tangents[:-1, -1], curve.tangents[1:, -1]
        for k in np.flatnonzero(before * after < -1e-18):  # a pitchfork turns, but stays stable
            position = k + before[k] / (before[k] - after[k])
            if all(abs(position - cut) > 1 for cut in cuts):
                cuts[position] = arclength.point_at(problem, curve, position)[0]
        self._add_branches(problem, curve, spectra, cuts)
        for ending, z in zip(curve.ends, curve.points[[0, -1]], strict=True):
            if ending == "lost" and 1e-4 < z[-1] < 1 - 1e-4:
                self.problems.append(
                    f"A branch of equilibria could not be followed past {self._where(problem, z)}."
                )

    def _note_kink(self, problem: Resting, z: Array) -> None:
        if (z - problem.lower > 1e-3).all():  # at zero it is only a ratio that loses its meaning
            where = self._where(problem, z)
            self.notes.append(f"At {where} stability changes at a kink in the equations.")

    def _where(self, problem: Resting, z: Array) -> str:
        values = self.family.place(z[-1:]) | self.family.named(problem.states(z))
        first, *rest = (f"{name} = {value:.6g}" for name, value in values.items())
        return f"{first} ({', '.join(rest)})"

    def _add_site(
        self,
        problem: Resting,
        curve: Curve,
        position: float,
        z: Array,
        block: Indices,
        rate: complex,
        inner: bool,
    ) -> None:
        family, states, shares = self.family, problem.states(z), z[-1:]
        linear = self.linearisation.at(states, shares)
        point = Point("transcritical", family.place(shares), family.named(problem.reported(z)))
        oscillates = abs(rate.imag) > 1e-7 * linear.of(block).speed[0]
        before = max(math.ceil(position - 1e-6) - 1, 0)
        after = min(int(position + 1e-6) + 1, len(curve.points) - 1)
        if not inner:
            # Any other mode would take some of the absent populations below zero.
            shape = hopf.eigenvectors(linear.of(block), 0)[0].real[block < family.size]
            if oscillates or not len(shape) or shape.min() * shape.max() < 0:
                return
            invaders = block[block < family.size]
            point = replace(point, invaders=tuple(family.states[k] for k in invaders))
            self._invade(problem.face, states, shares, invaders)
        elif oscillates:
            frequency = abs(rate.imag)
            word, coefficient = hopf.criticality(
                family, linear, block, family.inputs(states, shares), frequency
            )
            point = replace(
                point,
                kind="hopf",
                period=math.tau / frequency,
                criticality=word,
                lyapunov=coefficient,
            )
        elif curve.tangents[before, -1] * curve.tangents[after, -1] < 0:
            point = replace(point, kind="fold")
        else:
            self._cross(problem, z, curve.tangents[before])
        self.sites.append(Site(point, problem.face, states, shares, block))

    def _invade(self, face: Face, states: Array, shares: Array, invaders: Indices) -> None:
        """Seed the branch on which the invaders are present."""
        wider = self.family.closure(np.array(face) | np.isin(np.arange(len(face)), invaders))
        problem = self._problem(wider)
        normal = np.r_[problem.present == invaders[0], 0.0]
        for size in (1e-4, 1e-7):
            guess = problem.coordinates(np.where(face, states, size * self.scale), shares)
            if found := arclength.correct(problem, guess, normal):
                self._seeds.append((wider, found[0]))
                return

    def _cross(self, problem: Resting, z: Array, tangent: Array) -> None:
        """Seed the branch that crosses this one on the same face."""
        across = np.linalg.svd(np.vstack([problem.equations(z)[:, 1:], tangent]))[2][-1]
        for side in (1e-3, -1e-3):
            if found := arclength.correct(problem, z + side * across, across):
                self._seeds.append((problem.face, found[0]))

    def _add_branches(
        self, problem: Resting, curve: Curve, spectra: Spectra, cuts: dict[float, Array]
    ) -> None:
        last = len(curve.points) - 1
        marks = sorted(({0.0: curve.points[0], float(last): curve.points[-1]} | cuts).items())
        for (start, first), (end, final) in itertools.pairwise(marks):
            if end - start < 1e-6:
                continue
            inner = np.arange(math.floor(start) + 1, math.ceil(end))
            z = np.vstack([first, curve.points[inner], final])
            states = problem.reported(z)
            stable = spectra.stability(inner, (start + end) / 2)
            self.branches.append(Branch(stable, self.family.values(z[:, -1:])[0][0], states))
            if stable is None:
                where = self._where(problem, z[len(z) // 2])
                self.notes.append(
                    f"The linear part does not decide the stability of the branch through {where}."
                )

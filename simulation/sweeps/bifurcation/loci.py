"""Curves of folds, Hopf points and transcritical points in two parameters."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from preyscope.models.symbolic.system import System
from preyscope.simulation.engine.results import Array
from preyscope.simulation.progress import Progress
from preyscope.simulation.sweeps.bifurcation import arclength, resting
from preyscope.simulation.sweeps.bifurcation.arclength import Curve
from preyscope.simulation.sweeps.bifurcation.branches import Equilibria, Site
from preyscope.simulation.sweeps.bifurcation.diagram import KINDS, Kind, Locus, Point, share_of
from preyscope.simulation.sweeps.bifurcation.family import Family
from preyscope.simulation.sweeps.bifurcation.resting import Resting
from preyscope.simulation.sweeps.bifurcation.spectrum import Indices, Linear, Linearisation
from preyscope.simulation.views.axis import Axis

_SLICES = (0.0013, 0.0617, 0.2713, 0.5039, 0.7411, 0.9983)
_NUDGE = 1e-6
_SLOWEST = 1e-8  # the coordinate of the frequency at which a Hopf curve ends


class _Critical:
    """An equilibrium whose `block` has an eigenvalue at zero or, for a Hopf point, at iω.

    There a last coordinate stands for ω², in which the curve is smooth down to ω = 0. The
    condition is exact, and so is every point; only its slopes for Newton's method are differences.
    """

    def __init__(
        self, kind: Kind, rest: Resting, linearisation: Linearisation, block: Indices, speed: float
    ) -> None:
        self.kind, self.rest, self.block, self.shares = kind, rest, block, rest.shares
        self._linearisation, self._speed, extra = linearisation, speed, int(kind == "hopf")
        self.lower = np.r_[rest.lower, [_SLOWEST] * extra]
        self.upper = np.r_[rest.upper, [6.0] * extra]
        self._nudges = _NUDGE * np.vstack(
            [np.zeros(len(self.lower)), np.eye(len(self.lower)), -np.eye(len(self.lower))]
        )

    def coordinates(self, states: Array, shares: Array, frequency: float) -> Array:
        squared = [math.asinh((frequency / self._speed) ** 2) / 4] * (self.kind == "hopf")
        return np.append(self.rest.coordinates(states, shares), squared)

    def linear(self, z: Array) -> Linear:
        return self._linearisation.at(self.rest.states(z), z[..., self.shares]).of(self.block)

    def condition(self, z: Array) -> Array:
        """For `z[point, coordinate]`, `[point, equation]`."""
        if self.kind == "fold":  # per capita, so that it is regular where a species vanishes
            slopes = self.rest.equations(z[:, : self.shares.stop])[..., 1 : self.shares.start + 1]
            return np.asarray(np.linalg.det(slopes))[:, None]
        if self.kind == "transcritical":
            return np.asarray(np.linalg.det(self.linear(z).characteristic(np.zeros(len(z))).real))[
                :, None
            ]
        linear, rate = self.linear(z), self._speed * np.sqrt(-np.sinh(4 * z[:, -1]) + 0j)
        up, down = (
            np.linalg.det(linear.characteristic(sign * rate) / self._speed) for sign in (1, -1)
        )
        return np.stack([(up + down).real, ((up - down) * self._speed / rate).real], axis=1)

    def equations(self, z: Array) -> Array:
        size, rest = z.shape[-1], self.rest.equations(z[..., : self.shares.stop])
        tried = self.condition((z[..., None, :] + self._nudges).reshape(-1, size))
        tried = tried.reshape(*z.shape[:-1], 2 * size + 1, -1).swapaxes(-1, -2)
        table = np.zeros((*z.shape[:-1], size - 1, size + 1))
        table[..., : rest.shape[-2], : rest.shape[-1]] = rest
        table[..., rest.shape[-2] :, 0] = tried[..., 0]
        table[..., rest.shape[-2] :, 1:] = (tried[..., 1 : size + 1] - tried[..., size + 1 :]) / (
            2 * _NUDGE
        )
        return table

    def second_zero(self, z: Array) -> Array:
        """On a fold curve, the characteristic function's slope at 0, by a complex step."""
        linear = self.linear(z)
        step = 1e-6 * linear.speed
        return np.asarray(np.linalg.det(linear.characteristic(1j * step)).imag / step)


class Loci:
    """Each curve is found where it crosses one of some slices along either parameter."""

    def __init__(
        self, model: System, values: Mapping[str, float], axes: Sequence[Axis], progress: Progress
    ) -> None:
        self.family, self._progress = Family(model, values, axes), progress
        self._linearisation = Linearisation(self.family)
        self.loci: list[Locus] = []
        self.points: list[Point] = []
        self.problems: list[str] = []
        self._followed: dict[object, tuple[_Critical, list[Curve]]] = {}
        self._sites = self._slices(model, values)
        states = np.array([site.states for site in self._sites]).reshape(-1, self.family.size)
        self._scales = resting.scales(self.family, states)
        for site in self._sites:  # which grows on the way
            self._follow(site)

    def _slices(self, model: System, values: Mapping[str, float]) -> list[Site]:
        sites, axes = [], self.family.axes
        for k, (along, across) in enumerate((axes, axes[::-1])):
            current = float(share_of(across, values[across.name]))
            for done, share in enumerate((*_SLICES, *[current] * (0 < current < 1))):
                self._progress.report(0.4 * (k + done / (len(_SLICES) + 1)), "Following equilibria")
                held = {across.name: float(across.value_at(share * (across.count - 1)))}
                found = Equilibria(Family(model, {**values, **held}, [along]), self._progress)
                self.problems += [
                    f"At {across.name} = {held[across.name]:.4g}: {p}" for p in found.problems
                ]
                sites += [
                    Site(s.point, s.face, s.states, np.insert(s.shares, 1 - k, share), s.block)
                    for s in found.sites
                ]
        return sites

    def _follow(self, site: Site) -> None:
        kind, frequency = site.point.kind, math.tau / (site.point.period or math.inf)
        if kind == "transcritical" and not site.point.invaders:
            self.problems.append(
                "Branches also cross with no species invading. Those curves are not followed."
            )
            return None
        key = (kind, site.face, *site.block)
        if key not in self._followed:
            rest = Resting(self.family, site.face, *self._scales)
            linear = self._linearisation.at(site.states, site.shares).of(site.block)
            speed = frequency or 0.3 * linear.speed[0]
            self._followed[key] = _Critical(kind, rest, self._linearisation, site.block, speed), []
        problem, curves = self._followed[key]
        seed = problem.coordinates(site.states, site.shares, frequency)
        seed = np.maximum(
            seed, problem.lower + 1e-4 * (np.arange(len(seed)) == problem.shares.stop)
        )
        if any(curve.holds(seed) for curve in curves):
            return None
        curve = arclength.trace(problem, seed, self._progress)
        if curve is None:
            return self._lost(problem, seed)
        if any(other.holds(curve.points[len(curve.points) // 2]) for other in curves):
            return None
        curves.append(curve)
        values = np.transpose(self.family.values(curve.points[:, problem.shares])[0])
        self.loci.append(Locus(kind, values, problem.rest.reported(curve.points)))
        for ending, z in zip(curve.ends, curve.points[[0, -1]], strict=True):
            if ending == "lost":
                self._lost(problem, z)
        return self._mark_fold(problem, curve) if kind == "fold" else None

    def _lost(self, problem: _Critical, z: Array) -> None:
        shares = z[problem.shares]
        if (np.abs(shares - 0.5) < 0.4999).all():
            place = Point(problem.kind, self.family.place(shares), {}).place
            self.problems.append(
                f"A {KINDS[problem.kind][1]} curve could not be followed past {place}."
            )

    def _mark_fold(self, problem: _Critical, curve: Curve) -> None:
        headings = curve.tangents[:, problem.shares]
        for k in np.flatnonzero((headings[:-1] * headings[1:]).sum(axis=1) < 0).tolist():
            # At a cusp the curve stands still in the parameters, and goes back the way it came.
            def advance(_: Array, tangent: Array, before: Array = headings[k]) -> float:
                return float(tangent[problem.shares] @ before)

            found = self._locate(problem, curve, k, advance)
            if (
                found
                and np.abs(found[1][problem.shares]).max()
                < 1e-2 * np.abs(headings[k : k + 2]).max()
            ):
                self._add("cusp", problem, found[0])
        tests = problem.second_zero(curve.points)
        for k in np.flatnonzero(tests[:-1] * tests[1:] < 0).tolist():
            if found := self._locate(
                problem, curve, k, lambda z, _: float(problem.second_zero(z)[0])
            ):
                point = self._add("bogdanov-takens", problem, found[0])
                states, shares = problem.rest.states(found[0]), found[0][problem.shares]
                hopf = Point("hopf", point.parameters, point.state)
                self._sites.append(Site(hopf, problem.rest.face, states, shares, problem.block))

    def _locate(
        self, problem: _Critical, curve: Curve, k: int, test: Callable[[Array, Array], float]
    ) -> tuple[Array, Array] | None:
        def at(position: float) -> float:
            return test(*arclength.point_at(problem, curve, position))

        position = arclength.root(at, k, k + 1, at(k), at(k + 1), 1e-8)
        return None if position is None else arclength.point_at(problem, curve, position)

    def _add(self, kind: Kind, problem: _Critical, z: Array) -> Point:
        family = self.family
        self.points.append(
            Point(kind, family.place(z[problem.shares]), family.named(problem.rest.reported(z)))
        )
        return self.points[-1]

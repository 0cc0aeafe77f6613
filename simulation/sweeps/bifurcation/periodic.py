"""The equations of a limit cycle on one face: solving them, and its Floquet multipliers."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from preyscope.models.symbolic.signs import split_drift
from preyscope.models.symbolic.system import System
from preyscope.simulation.analysis.boundary.faces import slope
from preyscope.simulation.analysis.boundary.probes import components
from preyscope.simulation.engine.results import Array
from preyscope.simulation.sweeps.bifurcation import collocation
from preyscope.simulation.sweeps.bifurcation.collocation import Loop
from preyscope.simulation.sweeps.bifurcation.family import ABSENT, Face, Family, with_slopes
from preyscope.simulation.sweeps.bifurcation.spectrum import Complex
from preyscope.simulation.sweeps.bifurcation.tape import Rows, Tape

_PERIOD_WEIGHT = 0.3
_ITERATIONS = 9


@dataclass(frozen=True)
class Cycle:
    """`multipliers` leave out the trivial one. `invasion` is the logarithm of the factor by which
    each block of absent variables grows in a period.
    """

    loop: Loop
    direction: Loop
    multipliers: Complex
    invasion: Array
    response: Array
    iterations: int

    @property
    def growth(self) -> float:
        """The logarithm of the largest multiplier's modulus."""
        return float(np.r_[np.log(np.abs(self.multipliers) + 1e-300), self.invasion].max())


class Periodic:
    """`sizes` has a typical size of each variable, for those that are not held as logarithms."""

    def __init__(self, family: Family, face: Face, sizes: Array) -> None:
        self.family, self.face, system = family, face, family.system
        on_face = family.variables_on(face)
        self.present, self.absent = np.flatnonzero(on_face), np.flatnonzero(~on_face)
        self.logs = np.array([system.variables[k].positive for k in self.present])
        self._sizes = np.where(self.logs, 1.0, sizes[self.present])
        self.intervals_solved = 0
        inputs = (*system.names, *family.varied)
        rows, transverse = _rates(system, tuple(self.present.tolist()), family.varied)
        self._rates = Tape(rows, inputs, family.constants)
        self._transverse = Tape(transverse, inputs, family.constants)

    def coordinates(self, variables: Array) -> Array:
        own = variables[..., self.present]
        return np.where(self.logs, np.log(np.abs(own)), own)

    def variables(self, coordinates: Array, absent: float = 0.0) -> Array:
        every = np.full((*coordinates.shape[:-1], len(self.family.system.names)), absent)
        every[..., self.present] = np.where(self.logs, np.exp(coordinates), coordinates)
        return every

    def units(self, loop: Loop) -> Array:
        """In which each variable's error is measured."""
        return np.asarray(np.where(self.logs, 1.0, self._sizes + loop.swing))

    def dual(self, loop: Loop, direction: Loop) -> Loop:
        """The weights that give the inner product with `direction`, near `loop`."""
        spread = 3 * self._sizes + loop.swing
        values = direction.values * loop.weights / spread**2
        return Loop(loop.mesh, values, _PERIOD_WEIGHT**2 * direction.log_period, direction.share)

    def inner(self, loop: Loop, one: Loop, other: Loop) -> float:
        dual = self.dual(loop, one)
        rest = dual.log_period * other.log_period + dual.share * other.share
        return float(np.vdot(dual.values, other.values) + rest)

    def unit(self, loop: Loop, direction: Loop) -> Loop:
        return direction.times(1 / math.sqrt(self.inner(loop, direction, direction)))

    def solve(self, guess: Loop, normal: Loop) -> Cycle | None:
        """The cycle in the plane through `guess`, with its direction on the side of `normal`."""
        phase = self.dual(guess, Loop(guess.mesh, guess.velocity, 0.0, 0.0))
        conditions, loop = [phase, self.dual(guess, normal)], guess
        for iteration in range(1, _ITERATIONS + 1):
            self.intervals_solved += len(loop.widths)
            try:
                response = self._response(loop)
                step, direction = collocation.closing(loop, response, conditions)
                loop, size = loop.moved(step, 1.0), self.inner(guess, step, step)
                if size < 1e-15:
                    roots, invasion = self._multipliers(loop, response), self._invasion(loop)
                    direction = self.unit(loop, direction)
                    return Cycle(loop, direction, roots, invasion, response, iteration)
            except np.linalg.LinAlgError:
                return None
            if not size < 1:
                return None
        return None

    def _inputs(self, loop: Loop) -> tuple[list[Any], float]:
        variables = self.variables(collocation.AT_GAUSS @ loop.closed, ABSENT)
        [value], [per_share] = self.family.values(np.array([loop.share]))
        return [*variables.transpose(2, 0, 1), value], per_share

    def _response(self, loop: Loop) -> Array:
        inputs, per_share = self._inputs(loop)
        table = self._rates(inputs) * (np.exp(loop.log_period) * loop.widths[:, None, None, None])
        rates = table[..., 0]
        forcing = (rates, per_share * table[..., -1], -collocation.residuals(loop, rates))
        return collocation.responses(table[..., 1:-1], np.stack(forcing, axis=-1))

    def _multipliers(self, loop: Loop, response: Array) -> Complex:
        """In frames across the flow, so that the trivial multiplier never hides another."""
        size, units = len(self.present), self.units(loop)
        variables = self.variables(loop.values[:, 0], ABSENT)
        flow = self._rates(self.family.inputs(variables, np.array([loop.share])))[..., 0] / units
        flow /= np.linalg.norm(flow, axis=1, keepdims=True)
        flow[:, 0] += np.where(flow[:, 0] < 0, -1.0, 1.0)
        frames = np.eye(size)[:, 1:] - flow[:, :, None] * flow[:, None, 1:] / np.abs(
            flow[:, :1, None]
        )
        across = response[:, -1, :, :size] * units / units[:, None]
        factors = np.roll(frames, -1, axis=0).transpose(0, 2, 1) @ across @ frames
        return np.asarray(np.linalg.eigvals(collocation.product(factors)), dtype=complex)

    @functools.cached_property
    def blocks(self) -> list[list[int]]:
        """The absent variables, by their places among those, in groups that feed each other."""
        if not len(self.absent):
            return []
        sizes = np.random.default_rng(0).lognormal(0, 1, (8, len(self.present)))
        variables = self.variables(np.where(self.logs, np.log(sizes), sizes), ABSENT)
        [value], _ = self.family.values(np.array([0.37]))
        return components((np.abs(self._transverse([*variables.T, value])) > 1e-40).any(axis=0))

    def _invasion(self, loop: Loop) -> Array:
        if not self.blocks:
            return np.empty(0)
        slopes = self._transverse(self._inputs(loop)[0])
        slopes *= np.exp(loop.log_period) * loop.widths[:, None, None, None]
        return np.array([_growth(slopes[:, :, block][..., block]) for block in self.blocks])

    def flipping(self, cycle: Cycle) -> Loop:
        """The disturbance that changes its sign in each period, over two periods."""
        size = len(self.present)
        response = cycle.response[..., :size]
        roots, vectors = np.linalg.eig(collocation.product(response[:, -1]))
        shape, values = vectors[:, np.argmin(np.abs(roots + 1))].real, []
        for interval in response:
            *inside, shape = interval @ shape
            values.append(inside)
        return Loop(cycle.loop.mesh, np.array(values), 0.0, 0.0).twice(-1.0)

    def through(self, path: Callable[[Array], Array], period: float, share: float) -> Cycle | None:
        """The cycle near a simulated one, whose variables are `path(times)` for times 0 to 1."""
        mesh: Array | None = np.linspace(0, 1, 65)
        for _ in range(4):
            if mesh is None:
                return None
            loop = Loop(mesh, self.coordinates(path(Loop.times_of(mesh))), math.log(period), share)
            mesh = loop.better_mesh(self.units(loop))
        return self.solve(loop, along_parameter(loop))


def along_parameter(loop: Loop, sign: float = 1.0) -> Loop:
    return replace(loop, values=np.zeros_like(loop.values), log_period=0.0, share=sign)


def _growth(slopes: Array) -> float:
    if slopes.shape[-1] == 1:
        return float((slopes[..., 0, 0] @ collocation.GAUSS_WEIGHTS).sum())
    factors = collocation.responses(slopes, np.zeros((*slopes.shape[:3], 1)))[:, -1, :, :-1]
    return float(np.log(np.abs(np.linalg.eigvals(collocation.product(factors))).max()))


@functools.lru_cache(maxsize=64)
def _rates(system: System, present: tuple[int, ...], varied: tuple[str, ...]) -> tuple[Rows, Rows]:
    """Each present coordinate's rate with its slopes, and the absent variables' Jacobian."""
    own = [system.variables[k] for k in present]
    splits = ((v, *split_drift(v.drift, v.symbol)) for v in own)
    rates = tuple(rate + inflow / v.symbol if v.positive else v.drift for v, inflow, rate in splits)
    factors = [1, *(v.symbol if v.positive else 1 for v in own), *(1 for _ in varied)]
    rows = with_slopes(rates, (*(v.name for v in own), *varied))
    absent = [v for v in system.variables if v not in own]
    return (
        tuple(
            tuple(entry * factor for entry, factor in zip(row, factors, strict=True))
            for row in rows
        ),
        tuple(tuple(slope(v.drift, other.name) for other in absent) for v in absent),
    )

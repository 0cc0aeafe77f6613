"""Periodic orbits by orthogonal collocation, on a mesh that follows their sharp parts.

Time runs from 0 to 1 over a period. A population is held as its logarithm, so a cycle that all but
touches an axis keeps its digits.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import legendre, polynomial

from preyscope.simulation.engine.results import Array

DEGREE = 6  # even, so that a stiff decay never passes for a negative multiplier
GROUP = 4  # intervals that are eliminated together
LEAST_INTERVALS, MOST_INTERVALS = 16, 320

NODES = (1 - np.cos(np.pi * np.arange(DEGREE + 1) / DEGREE)) / 2
_TO_SERIES = np.linalg.inv(polynomial.polyvander(2 * NODES - 1, DEGREE))
_GAUSS, GAUSS_WEIGHTS = (legendre.leggauss(DEGREE)[0] + 1) / 2, legendre.leggauss(DEGREE)[1] / 2


def _basis(places: Array, order: int = 0) -> Array:
    """From the values at an interval's nodes to a derivative at these places in it."""
    series = polynomial.polyder(_TO_SERIES, order, 2) if order else _TO_SERIES
    powers = np.vander(2 * places.ravel() - 1, len(series), increasing=True)
    return np.asarray((powers @ series).reshape(*places.shape, -1))


AT_GAUSS, _SLOPE_AT_GAUSS = _basis(_GAUSS), _basis(_GAUSS, 1)
_SLOPE_AT_NODES, _HIGHEST = _basis(NODES[:-1], 1), _basis(NODES[:1], DEGREE)[0]
_FINE = _basis(np.arange(-1, 34) / 32)  # with a place to spare at each end


@dataclass(frozen=True)
class Loop:
    """A closed curve, or a direction in which to change one: `values[interval, node, variable]`."""

    mesh: Array
    values: Array
    log_period: float
    share: float

    @staticmethod
    def times_of(mesh: Array) -> Array:
        return np.asarray(mesh[:-1, None] + np.diff(mesh)[:, None] * NODES[:-1])

    @cached_property
    def widths(self) -> Array:
        return self.mesh[1:] - self.mesh[:-1]

    @cached_property
    def weights(self) -> Array:
        """Of each node in an average over time."""
        return np.asarray(self.widths[:, None, None] * np.diff(NODES)[:, None])

    @cached_property
    def closed(self) -> Array:
        """With each interval's last node, which is the first of the next."""
        ends = np.concatenate([self.values[1:, :1], self.values[:1, :1]])
        return np.concatenate([self.values, ends], axis=1)

    @cached_property
    def swing(self) -> Array:
        """Each variable's range, roughly."""
        return np.asarray(np.ptp(self.values, axis=(0, 1)))

    @property
    def velocity(self) -> Array:
        return np.asarray(_SLOPE_AT_NODES @ self.closed / self.widths[:, None, None])

    def moved(self, direction: Loop, length: float) -> Loop:
        return Loop(
            self.mesh,
            self.values + length * direction.values,
            self.log_period + length * direction.log_period,
            self.share + length * direction.share,
        )

    def times(self, factor: float) -> Loop:
        return self.moved(self, factor - 1)

    def at(self, times: Array) -> Array:
        times = times % 1.0
        interval = np.minimum(np.searchsorted(self.mesh, times, "right") - 1, len(self.widths) - 1)
        basis = _basis((times - self.mesh[interval]) / self.widths[interval])
        return np.asarray((basis[..., None, :] @ self.closed[interval])[..., 0, :])

    def on(self, mesh: Array) -> Loop:
        return replace(self, mesh=mesh, values=self.at(self.times_of(mesh)))

    def twice(self, sign: float = 1.0) -> Loop:
        """Run through again, times `sign`, in twice the period."""
        mesh = np.r_[self.mesh[:-1], 1 + self.mesh] / 2
        values = np.concatenate([self.values, sign * self.values])
        return Loop(mesh, values, self.log_period + math.log(2) * (sign > 0), self.share)

    def extremes(self) -> tuple[Array, Array]:
        """Each variable's least and greatest value."""
        size, fine = self.values.shape[2], _FINE @ self.closed
        inner = fine[:, 1:-1].reshape(-1, size)
        places = np.concatenate([inner.argmin(axis=0), inner.argmax(axis=0)])
        (interval, part), own = np.divmod(places, len(_FINE) - 2), np.arange(2 * size) % size
        before, here, after = fine[interval, part + np.arange(3)[:, None], own]
        rise, bend = (after - before) / 2, before - 2 * here + after
        # The top of a parabola, unless the curve is too flat to have one there.
        ends = here - np.where(np.abs(rise) < np.abs(bend), rise**2 / (2 * bend), 0.0)
        return ends[:size], ends[size:]

    def at_peak(self, variable: int) -> Array:
        """Every variable at the moment when this one is greatest."""
        times, reach = self.times_of(self.mesh).ravel(), self.widths.max() / 2
        for _ in range(4):
            values = self.at(times)
            best = np.argmax(values[:, variable])
            times, reach = times[best] + reach * np.linspace(-1, 1, 129), reach / 64
        return np.asarray(values[best])

    def better_mesh(self, units: Array) -> Array | None:
        """One that spreads the error evenly at about 1e-8 `units`; None if that is too fine."""
        widths = self.widths
        highest = _HIGHEST @ self.closed / units / widths[:, None] ** DEGREE
        jumps = np.abs(np.roll(highest, -1, axis=0) - highest).max(axis=1)
        next_order = 2 * jumps / (widths + np.roll(widths, -1))
        density = ((next_order + np.roll(next_order, 1)) / 2) ** (1 / (DEGREE + 1))
        density = 1.25 * density + 0.25 * (density @ widths) + 1e-3
        load = np.r_[0, np.cumsum(density * widths)]
        if not load[-1] < 1.5 * MOST_INTERVALS:
            return None
        count = min(max(GROUP * math.ceil(load[-1] / GROUP), LEAST_INTERVALS), MOST_INTERVALS)
        if np.diff(load).max() < 1.3 and len(widths) < 1.5 * count:
            return self.mesh
        return np.interp(np.linspace(0, load[-1], count + 1), load, self.mesh)


def residuals(loop: Loop, rates: Array) -> Array:
    """By how much the loop misses `rates[interval, Gauss point, variable]`, given per interval."""
    return np.asarray(_SLOPE_AT_GAUSS @ loop.closed - rates)


@cache
def _stencils(size: int) -> tuple[Array, Array]:
    """From all variables at an interval's nodes to their slopes and values at its Gauss points."""
    slope, value = (np.kron(basis, np.eye(size)) for basis in (_SLOPE_AT_GAUSS, AT_GAUSS))
    return np.asarray(slope), np.asarray(value.reshape(DEGREE, size, -1))


def responses(slopes: Array, forcing: Array) -> Array:
    """Solve v' = slopes v + forcing c on each interval, with both given at its Gauss points.

    Returns `[interval, node, variable, column]`, whose columns are v at the start and then c.
    """
    count, _, size, _ = slopes.shape
    slope, value = _stencils(size)
    matrix = slope - (slopes @ value).reshape(count, *slope.shape)
    sides = np.concatenate([-matrix[..., :size], forcing.reshape(count, DEGREE * size, -1)], axis=2)
    result = np.empty((count, DEGREE + 1, size, sides.shape[2]))
    result[:, 0] = np.eye(size, sides.shape[2])
    result[:, 1:] = np.linalg.solve(matrix[..., size:], sides).reshape(count, DEGREE, size, -1)
    return result


def closing(loop: Loop, response: Array, conditions: list[Loop]) -> tuple[Loop, Loop]:
    """Newton's step and the branch's direction, each periodic and orthogonal to two `conditions`,
    except that the direction's product with the last is 1.

    The forcing columns of `response` are the log period, the share, and the residual.
    """
    count, _, size, width = response.shape
    across = np.empty((count, width, width))
    across[:, :size], across[:, size:] = response[:, -1], np.eye(width)[size:]
    for group in (GROUP, 1):  # one by one where a product would swamp the digits
        steps = across.reshape(-1, group, width, width)
        reach = np.empty((len(steps), group + 1, width, width))
        reach[:, 0] = np.eye(width)
        for k in range(group):
            reach[:, k + 1] = steps[:, k] @ reach[:, k]
        if np.abs(reach[..., :size]).max() < 1e5:
            break
    groups = len(reach)
    nodes = response[:, :-1].reshape(count, -1, width) @ reach[:, :-1].reshape(-1, width, width)
    nodes = nodes.reshape(groups, -1, width)
    rows = np.array([c.values.reshape(groups, -1) for c in conditions]).transpose(1, 0, 2) @ nodes
    inner, index = np.zeros((groups, size, groups, size)), np.arange(groups)
    inner[index, :, index] = reach[:, -1, :size, :size]
    inner[index, :, (index + 1) % groups] -= np.eye(size)
    system = np.zeros((groups * size + 2, groups * size + 4))
    system[:-2, :-4] = inner.reshape(groups * size, -1)
    system[:-2, -4:-1] = reach[:, -1, :size, size:].reshape(-1, 3)
    system[-2:, :-4] = rows[..., :size].transpose(1, 0, 2).reshape(2, -1)
    system[-2:, -4:-1] = rows[..., size:].sum(axis=0)
    system[-2:, -4:-2] += [[c.log_period, c.share] for c in conditions]
    system[-1, -1] = -1.0
    solution = np.linalg.solve(system[:, :-2], -system[:, -2:])
    starts = np.empty((groups, width, 2))
    starts[:, :size] = solution[:-2].reshape(groups, size, 2)
    starts[:, size:-1], starts[:, -1] = solution[-2:], (1.0, 0.0)
    changes = (nodes @ starts).reshape(count, DEGREE, size, 2)
    step, direction = (Loop(loop.mesh, changes[..., k], *solution[-2:, k].tolist()) for k in (0, 1))
    return step, direction


def product(factors: Array) -> Array:
    """Of the matrices in the order of time, with its size held within the range of the reals."""
    exponent = 0.0
    while True:
        sizes = np.abs(factors).max(axis=(1, 2), keepdims=True, initial=1e-300)
        factors, exponent = factors / sizes, exponent + np.log(sizes).sum()
        if len(factors) == 1:
            return np.asarray(factors[0] * np.exp(np.clip(exponent, -600, 600)))
        odd = len(factors) % 2
        paired = factors[1::2] @ factors[: len(factors) - odd : 2]
        factors = np.concatenate([paired, factors[len(factors) - odd :]])

"""The linear part of the model at an equilibrium, and its eigenvalues, with delays too."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from preyscope.simulation.analysis.boundary.faces import slope
from preyscope.simulation.analysis.boundary.probes import components
from preyscope.simulation.engine.results import Array
from preyscope.simulation.sweeps.bifurcation.family import Family, at_rest

Complex = NDArray[np.complex128]
Indices = NDArray[np.intp]

_HIGHEST_DEGREE = 120
_MOST_DELAYED_ROOTS = 48


@dataclass(frozen=True)
class Linear:
    """At some points, v'(t) = now v(t) + the sum of lagged[:, k] v_source[k](t - lag[k])."""

    now: Array
    lagged: Array
    lags: Array
    sources: Indices

    def of(self, variables: Indices) -> Linear:
        """The block of these variables, which are in rising order."""
        own = np.isin(self.sources, variables)
        now, lagged = self.now[:, variables], self.lagged[:, variables]
        sources = np.searchsorted(variables, self.sources[own])
        return Linear(now[:, :, variables], lagged[:, :, own], self.lags[:, own], sources)

    def blocks(self, variables: Indices) -> list[Indices]:
        """These variables in groups that feed each other."""
        part = self.of(variables)
        linked = (part.coupling > 1e-40).any(axis=0)
        return [variables[group] for group in components(linked)] if len(variables) else []

    def spread(self, weights: Any) -> Any:
        """The delayed terms as a square matrix, each times its `weights[point, delay]`."""
        return (self.lagged * weights[:, None, :]) @ np.eye(self.now.shape[1])[self.sources]

    @property
    def coupling(self) -> Array:
        placed = np.abs(self.lagged) @ np.eye(self.now.shape[1])[self.sources]
        return np.asarray(np.abs(self.now) + placed)

    @property
    def speed(self) -> Array:
        """No eigenvalue with a positive real part is larger than this."""
        coupling = np.nan_to_num(self.coupling, posinf=0.0)
        return np.asarray(np.abs(np.linalg.eigvals(coupling)).max(axis=1))

    def characteristic(self, rate: Any) -> Complex:
        """The matrix that is singular where `rate`, one for each point, is an eigenvalue."""
        rate = np.asarray(rate, dtype=complex).reshape(-1, 1)
        echoes = self.spread(np.exp(-rate * self.lags))
        return np.asarray(rate[..., None] * np.eye(self.now.shape[1]) - self.now - echoes)

    def eigenvalues(self) -> Complex:
        """`[point, root]`, the rightmost first, and NaN at a point where they cannot be had.

        With delays they are those that could have a positive real part, and some to spare.
        """
        points, size, _ = self.now.shape
        known = np.array(np.isfinite(self.coupling).all(axis=(1, 2)) & (self.lags >= 0).all(axis=1))
        if not self.sources.size:
            roots = np.full((points, size), np.nan, dtype=complex)
            roots[known] = np.linalg.eigvals(self.now[known])
            return -np.sort(-roots)
        speed = self.speed
        turns = speed * self.lags.max(axis=1)
        degrees = np.where(turns < 1e-7, 0, 4 * np.ceil(2.5 + 0.25 * turns))
        known &= degrees <= _HIGHEST_DEGREE
        count = max(_MOST_DELAYED_ROOTS, size)
        roots = np.full((points, count), np.nan, dtype=complex)
        for degree in np.unique(degrees[known]):
            chosen = known & (degrees == degree)
            some = Linear(self.now[chosen], self.lagged[chosen], self.lags[chosen], self.sources)
            found, reach = np.linalg.eigvals(some._generator(int(degree))), 2 * speed[chosen, None]
            # The polynomial brings large roots of its own, which stand in as stable ones.
            found = np.c_[np.where(np.abs(found) <= reach, found, -reach), -reach.repeat(count, 1)]
            roots[chosen] = -np.sort(-found)[:, :count]
        return roots

    def _generator(self, degree: int) -> Array:
        """By the pseudospectral method: each delayed value's past is a polynomial."""
        if degree == 0:
            return np.asarray(self.now + self.spread(np.ones_like(self.lags)))
        (points, size, _), slopes = self.now.shape, _differentiation(degree)
        matrix = np.zeros((points, *[size + degree * len(self.sources)] * 2))
        matrix[:, :size, :size] = self.now
        lags = np.maximum(self.lags, 1e-7 * self.lags.max(axis=1, keepdims=True))
        for k, source in enumerate(self.sources):
            past = slice(size + k * degree, size + (k + 1) * degree)
            scaled = 2 / lags[:, k, None, None] * slopes[1:]
            matrix[:, past, past], matrix[:, past, source] = scaled[..., 1:], scaled[..., 0]
            matrix[:, :size, past.stop - 1] = self.lagged[:, :, k]
        return matrix


@functools.cache
def _differentiation(degree: int) -> Array:
    nodes = np.cos(np.pi * np.arange(degree + 1) / degree)
    to_series = np.linalg.inv(chebyshev.chebvander(nodes, degree))
    return np.asarray(chebyshev.chebvander(nodes, degree - 1) @ chebyshev.chebder(to_series))


class Linearisation:
    def __init__(self, family: Family) -> None:
        self._family, system = family, family.system
        self.names = (*system.names, *(delay.name for delay in system.delays))
        slopes = (
            tuple(at_rest(system, slope(v.drift, name)) for name in self.names)
            for v in system.variables
        )
        self._slopes = family.tape(tuple(slopes))
        self._lags = family.tape((tuple(delay.lag for delay in system.delays),))
        self._sources = np.array([system.names.index(d.variable) for d in system.delays], dtype=int)

    def at(self, states: Array, shares: Array) -> Linear:
        """For one equilibrium, or for many."""
        inputs, size = self._family.inputs(states, shares), len(self._family.system.names)
        table = self._slopes(inputs).reshape(-1, size, len(self.names))
        lags = self._lags(inputs).reshape(len(table), len(self._sources))
        return Linear(table[..., :size], table[..., size:], lags, self._sources)

    def is_smooth(self, states: Array, shares: Array) -> NDArray[np.bool_]:
        """False where the slopes depend on how the absent states tend to zero."""
        tilts = np.where(np.abs(states) < 1e-90, np.linspace(2, 5, states.shape[-1]), 1.0)
        one, other = (self.at(x, shares).coupling for x in (states, states * tilts))
        return np.asarray((np.abs(one - other) <= 1e-6 * one + 1e-15).all(axis=(1, 2)))

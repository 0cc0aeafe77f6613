"""The equations of equilibria on one face, and points from which to follow them."""

from __future__ import annotations

import numpy as np

from preyscope.simulation.engine.results import Array
from preyscope.simulation.sweeps.bifurcation.arclength import solved
from preyscope.simulation.sweeps.bifurcation.family import (
    ABSENT,
    Face,
    Family,
    Mask,
    without_traces,
)

_STRETCH = 4.0
_LEAST, _MOST = 1e-9, 4.5  # the coordinates at which a state has vanished, or is unbounded
_STARTS = 16  # on each face, at each value
_CORNERS = 64
_ITERATIONS = 30


class Resting:
    """A point is each present state as asinh(x/scale)/4, and then each parameter's share.

    That is linear through zero and logarithmic far from it, so units do not matter.
    """

    def __init__(self, family: Family, face: Face, scale: Array, largest: Array) -> None:
        self.family, self.face = family, face
        self.present = present = np.flatnonzero(face)
        self.scale, count = scale[present], len(family.axes)
        self.shares = slice(len(present), len(present) + count)
        far = _MOST + np.arcsinh(largest[present] / self.scale) / _STRETCH
        self.lower = np.r_[np.where(family.bounded[present], _LEAST, -far), np.zeros(count)]
        self.upper = np.r_[far, np.ones(count)]
        columns = np.r_[0, 1 + present, 1 + family.size + np.arange(count)]
        self._cells = (..., present[:, None], columns)

    def coordinates(self, states: Array, shares: Array) -> Array:
        return np.concatenate([np.arcsinh(states[self.present] / self.scale) / _STRETCH, shares])

    def states(self, z: Array) -> Array:
        states = np.full((*z.shape[:-1], self.family.size), ABSENT)
        states[..., self.present] = self.scale * np.sinh(_STRETCH * z[..., : self.shares.start])
        return states

    def reported(self, z: Array) -> Array:
        """The states, with zero for what is absent or mere rounding."""
        states = without_traces(self.states(z))
        own, lower = z[..., : self.shares.start], self.lower[: self.shares.start]
        states[..., self.present] *= (np.abs(own) > 1e-14) & (np.abs(own - lower) > 1e-12)
        return states

    def equations(self, z: Array) -> Array:
        values, slopes = self.family.values(z[..., self.shares])
        table = self.family.steady([*self.states(z).T, *values])[self._cells]
        chain, size = np.ones((*z.shape[:-1], table.shape[-1])), self.shares.start
        chain[..., 1 : size + 1] = _STRETCH * self.scale * np.cosh(_STRETCH * z[..., :size])
        for k, slope in enumerate(slopes):
            chain[..., size + 1 + k] = slope
        return table * chain[..., None, :]


def seeds(family: Family, shares: Array, least: int) -> tuple[Array, Array]:
    """Equilibria at each of `shares[value, parameter]`, as their states and shares.

    By Newton's method from many starts on each face, all at once. A population moves by factors,
    which keeps it off zero.
    """
    faces = np.array([face for face in family.faces if sum(face) >= least])
    size, bounded, each = family.size, family.bounded, len(shares) * _STARTS
    present = np.repeat(faces, each, axis=0)
    shares = np.resize(np.repeat(shares, _STARTS, axis=0), (len(present), shares.shape[1]))
    x = np.where(present, _starts(family, faces, each), ABSENT)
    first, scale = np.abs(x), family.usual
    found = []
    for _ in range(_ITERATIONS):
        table, unit = family.steady(family.inputs(x, shares)), np.where(bounded, x, 1.0)
        residual, matrix = table[..., 0], table[..., 1 : size + 1] * unit[:, None, :]
        matrix -= np.eye(size) * ((bounded & ~family.per_capita) * residual)[:, :, None]
        matrix = np.where(present[:, :, None] & present[:, None, :], matrix, np.eye(size))
        step = solved(matrix, np.where(present, -residual, 0.0)[..., None])[..., 0]
        done = (np.abs(step) <= 1e-9 * np.where(bounded, 1.0, scale + np.abs(x))).all(axis=1)
        x = np.where(bounded, x * np.clip(1 + step, 0.1, 30), x + step)
        found.append(np.hstack([x, shares])[done])
        sane = ~(present & bounded) | (np.abs(np.log(np.abs(x) / first)) < 32)
        going = ~done & (sane & np.isfinite(x)).all(axis=1)
        x, present, shares, first = x[going], present[going], shares[going], first[going]
        if not len(x):
            break
    roots = np.concatenate(found)
    rounded = np.hstack([np.arcsinh(roots[:, :size] / (1e-6 * scale)), roots[:, size:]]).round(5)
    roots = roots[np.unique(rounded, axis=0, return_index=True)[1]]
    return roots[:, :size], roots[:, size:]


def _starts(family: Family, faces: Mask, each: int) -> Array:
    """Two in three lie about where terms of the equations balance, and the rest about the start."""
    random = np.random.default_rng(0)
    corners = (family.balances.corners(face, _CORNERS) for face in faces)
    centres = np.concatenate([np.resize(some, (each, family.size)) for some in corners])
    reach = random.uniform(0.1, 1.5, (len(centres), 1))
    centres[::3], reach[::3] = (
        np.where(family.start, np.abs(family.start), family.usual),
        2.5 * reach[::3],
    )
    signs = np.where(family.bounded, 1, random.choice([-1, 1], centres.shape))
    return np.asarray(signs * centres * 10 ** (reach * random.uniform(-1, 1, centres.shape)))


def are_isolated(family: Family, states: Array, shares: Array) -> Mask:
    """False for an equilibrium in a line of them."""
    present, identity = states != ABSENT, np.eye(family.size)
    slopes = family.steady(family.inputs(states, shares))[..., 1 : family.size + 1]
    slopes = np.where(np.abs(slopes) > 1e-60, slopes, 0.0)
    slopes = np.where(present[:, :, None] & present[:, None, :], slopes, identity)
    for axis in (2, 1):
        slopes = slopes / np.abs(slopes).max(axis=axis, keepdims=True, initial=1e-300)
    return np.asarray(np.linalg.svd(np.nan_to_num(slopes), compute_uv=False)[:, -1] > 1e-13)


def scales(family: Family, states: Array) -> tuple[Array, Array]:
    """For each state, a size that few of these equilibria are far below, and the largest."""
    usual = family.usual
    floors = np.where(family.bounded, 1e-90, 1e-9 * usual)
    sizes = [column[column > floor] for column, floor in zip(np.abs(states).T, floors, strict=True)]
    sizes = [some if len(some) else one[None] for some, one in zip(sizes, usual, strict=True)]
    small = [np.sort(some)[len(some) // 8] for some in sizes]
    return np.array(small), np.array([some.max() for some in sizes])

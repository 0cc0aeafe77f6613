"""The cells among which splitting shares its paths: shells about an attractor, cut into sectors."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from preyscope.simulation.analysis.skeleton.race import Race
from preyscope.simulation.analysis.tipping.goals import Departure
from preyscope.simulation.engine.results import Array

_SHELL = 0.3  # standard deviations, near the attractor
_EVEN_UP_TO = 10.0  # further out the shells widen
_SHELLS = 256
_ARCS = 8
_PILOT_PATHS = 512


class Cells:
    """Distances are in standard deviations of a pilot run, and a population's are in logarithms.

    The choice of cells changes the error of an estimate, and never its expectation.
    """

    def __init__(self, departure: Departure, seed: int) -> None:
        skeleton = departure.skeleton
        points = skeleton.attractors[departure.source].points
        self._in_logs = skeleton.positive & (points > 0).all(axis=0)
        self._orbit = self._coordinates(points[:: max(len(points) // 500, 1)].T)
        self._unit = np.where(np.ptp(self._orbit, axis=0) > 0, np.ptp(self._orbit, axis=0), 1.0)
        self._tree = KDTree(self._orbit / self._unit)
        self._whitening = _whitening(self._offsets(_pilot(departure, seed))[0])
        goals = np.array([goal.points[0] for goal in departure.goals if goal is not None])
        towards = self._offsets(goals.T)[0] @ self._whitening
        self._sectors = _directions(towards)
        self.count = min(len(self._orbit), _ARCS) * len(self._sectors) * _SHELLS

    def of(self, variables: Array) -> tuple[NDArray[np.int_], Array]:
        """The cell of each of `variables[variable, path]`, and its place in the shell, 0 to 1."""
        offsets, anchors = self._offsets(variables[: len(self._unit)])
        white = offsets @ self._whitening
        radius = np.sqrt(np.einsum("ij,ij->i", white, white))
        level = np.minimum(_EVEN_UP_TO / _SHELL * np.arcsinh(radius / _EVEN_UP_TO), _SHELLS - 1)
        sector = np.argmax(white @ self._sectors.T, axis=1)
        sector += anchors * _ARCS // len(self._orbit) * len(self._sectors)
        return sector * _SHELLS + level.astype(np.int64), level % 1

    def _coordinates(self, states: Array) -> Array:
        """As `[path, state]`."""
        rows = zip(states, self._in_logs, strict=True)
        return np.array([np.log(np.maximum(row, 1e-300)) if log else row for row, log in rows]).T

    def _offsets(self, states: Array) -> tuple[Array, NDArray[np.intp]]:
        """From the nearest point of the attractor, and which that is."""
        places = self._coordinates(states)
        if len(self._orbit) == 1:
            return places - self._orbit, np.zeros(len(places), dtype=np.intp)
        anchors = np.asarray(self._tree.query(places / self._unit, eps=0.05)[1], dtype=np.intp)
        return places - self._orbit[anchors], anchors


def _pilot(departure: Departure, seed: int) -> Array:
    """`[state, path]` of paths that have spread about the attractor."""
    race = Race(departure.dynamics, departure.starts(_PILOT_PATHS), seed)
    cloud = race.open_variables
    for _ in range(16):
        race.touch((*departure.goals, departure), 1, departure.steps_in(departure.relaxation / 4))
        if race.open < _PILOT_PATHS // 2:
            break
        cloud = race.open_variables
    return cloud[: len(departure.skeleton.states)]


def _whitening(offsets: Array) -> Array:
    """`[state, axis]`, which gives the bulk of the offsets a variance of 1 along every axis."""
    spread = 1.48 * np.median(np.abs(offsets), axis=0)
    spread = np.where(spread > 1e-9 * np.abs(offsets).max(axis=0), spread, offsets.std(axis=0))
    inverse = np.divide(1, spread, out=np.zeros_like(spread), where=spread > 1e-12)
    bulk = np.clip(offsets * inverse, -4, 4)
    variances, axes = np.linalg.eigh(bulk.T @ bulk / len(bulk))
    return np.asarray(inverse[:, None] * axes / np.sqrt(np.maximum(variances, 0.01)))


def _directions(towards: Array) -> Array:
    """Unit vectors `[sector, axis]`: those towards the goals, and others as far apart as can be."""
    size = towards.shape[1]
    candidates = np.vstack([towards[:1], np.random.default_rng(0).normal(size=(500, size))])
    candidates /= np.linalg.norm(candidates, axis=1, keepdims=True) + 1e-300
    chosen = [candidates[0]]
    while len(chosen) < {1: 2, 2: 10}.get(size, 18):
        chosen.append(candidates[np.argmin((candidates @ np.array(chosen).T).max(axis=1))])
    return np.array(chosen)

"""A box of three axes as seen from an angle, in plain 2D geometry: for the screen and for paper."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from preyscope.simulation.engine.results import Array

_HEIGHT = 0.8  # of the box, whose floor is a unit square


@dataclass(frozen=True)
class Edge:
    """The edge that carries an axis's numbers, and the direction away from the box."""

    start: Array
    end: Array
    outward: Array

    @property
    def has_room(self) -> bool:
        """Not so an axis that points at the viewer."""
        return math.dist(self.start, self.end) > 0.2

    @property
    def angle(self) -> float:
        """In degrees, of a text along it that is not upside down."""
        across, up = self.end - self.start
        return 90.0 if abs(across) < 1e-9 else math.degrees(math.atan(up / across))

    def at(self, share: float) -> Array:
        return self.start + share * (self.end - self.start)


@dataclass(frozen=True)
class Camera:
    """Places are `[..., axis]`, from 0 to 1 along each. The angles are in degrees."""

    azimuth: float
    elevation: float

    @cached_property
    def _frame(self) -> Array:
        """Its columns point right, up and towards the viewer."""
        turn, tilt = math.radians(self.azimuth), math.radians(self.elevation)
        along = np.array([math.cos(turn), math.sin(turn), 0.0])
        right, up = np.array([-along[1], along[0], 0.0]), np.array([0.0, 0.0, 1.0])
        columns = right, math.cos(tilt) * up - math.sin(tilt) * along
        towards = math.cos(tilt) * along + math.sin(tilt) * up
        return np.asarray(np.column_stack([*columns, towards]) * [[1.0], [1.0], [_HEIGHT]])

    def project(self, places: Array) -> Array:
        """As `[..., (right, up)]`, with the middle of the box at 0."""
        return (places - 0.5) @ self._frame[:, :2]

    def nearness(self, places: Array) -> Array:
        return (places - 0.5) @ self._frame[:, 2]

    @property
    def corners(self) -> Array:
        return self.project(np.array(list(itertools.product((0.0, 1.0), repeat=3))))

    def walls(self) -> list[Array]:
        """The outlines of the floor and of the two walls at the back."""
        square = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]], dtype=np.float64)
        return [self.project(np.insert(square, k, self._back[k], axis=1)) for k in range(3)]

    def grid(self, axis: int, share: float) -> Array:
        """The line along the walls at which one axis has this value."""
        line = np.tile(self._back, (3, 1))
        line[:, axis] = share
        for end, other in zip((0, 2), (k for k in range(3) if k != axis), strict=True):
            line[end, other] = 1 - line[end, other]
        return self.project(line)

    def edges(self) -> list[Edge]:
        """The floor's two at the front, and the upright on the left."""
        front = 1 - self._back
        sides = [np.array([front[0], self._back[1], 0]), np.array([self._back[0], front[1], 0])]
        starts = [np.array([0, front[1], 0]), np.array([front[0], 0, 0])]
        starts.append(min(sides, key=lambda place: self.project(place)[0]))
        edges = []
        for start, along in zip(starts, np.eye(3), strict=True):
            first, last = self.project(start), self.project(start + along)
            normal = np.array([last[1] - first[1], first[0] - last[0]])
            normal = normal / np.hypot(*normal) if np.hypot(*normal) > 1e-6 else np.array([-1.0, 0])
            edges.append(Edge(first, last, normal if normal @ (first + last) >= 0 else -normal))
        return edges

    def facets(self, x: Array, y: Array, heights: Array) -> tuple[Array, Array, Array]:
        """A surface over the nodes `heights[row, column]`, from the back to the front: each
        facet's corners `[facet, 4, 2]`, its height, and the light on it from 0 to 1.
        """
        nodes = np.stack([*np.meshgrid(x, y), heights], axis=-1)
        quads = np.stack([nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, 1:], nodes[1:, :-1]], axis=2)
        quads = quads.reshape(-1, 4, 3)
        middles = quads.mean(axis=1)
        order = np.argsort(self.nearness(middles * [1, 1, 0]))
        normals = np.cross(quads[:, 2] - quads[:, 0], quads[:, 3] - quads[:, 1])
        lamp = self._frame @ np.array([-0.55, 0.6, 0.6])
        light = normals @ lamp / (np.linalg.norm(normals, axis=1) * np.linalg.norm(lamp) + 1e-300)
        return self.project(quads[order]), middles[order, 2], (1 + light[order]) / 2

    @cached_property
    def _back(self) -> Array:
        return np.array([self._frame[0, 2] < 0, self._frame[1, 2] < 0, False], dtype=np.float64)


def facet_colours(heights: Array, light: Array, low: str, high: str) -> Array:
    """`[facet, rgb]` from 0 to 1, between two colours by height."""
    first, last = (np.array(list(bytes.fromhex(colour[1:]))) / 255 for colour in (low, high))
    mixed = first + np.sqrt(np.clip(heights, 0, 1))[:, None] * (last - first)
    return np.asarray(np.clip(mixed * (0.62 + 0.42 * light)[:, None], 0, 1))

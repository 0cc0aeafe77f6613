"""Pseudo-arclength continuation of the curve on which n equations in n + 1 unknowns hold.

Coordinates are scaled so that a distance of 1 spans the picture.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

from preyscope.simulation.engine.results import Array
from preyscope.simulation.progress import Progress

Ending = Literal["bound", "closed", "lost"]

_LONGEST, _SHORTEST = 0.2, 1e-9
_LONGEST_IN_PARAMETER = 0.1
_TURN = 0.25  # radians in one step
_MOST_STEPS = 2000
_AT_BOUND = 1e-5


class Problem(Protocol):
    """The curve ends where it leaves the box from `lower` to `upper`."""

    lower: Array
    upper: Array
    shares: slice  # the coordinates that are parameters

    def equations(self, z: Array) -> Array:
        """For `z[..., coordinate]`, `[..., equation, column]`: its value, then its slopes."""


@dataclass(frozen=True)
class Curve:
    points: Array
    tangents: Array
    ends: tuple[Ending, Ending]

    def holds(self, z: Array) -> bool:
        starts, chords = self.points[:-1], np.diff(self.points, axis=0)
        lengths = np.linalg.norm(chords, axis=1)
        along = np.clip(((z - starts) * chords).sum(axis=1) / lengths**2, 0, 1)
        gaps = np.linalg.norm(starts + along[:, None] * chords - z, axis=1)
        return bool((gaps < 0.02 * lengths + 1e-7).any())


def correct(problem: Problem, guess: Array, normal: Array) -> tuple[Array, Array] | None:
    """The curve's point in the plane through `guess`, and its tangent on the side of `normal`."""
    z, size = guess, len(guess)
    matrix, sides = np.empty((size, size)), np.zeros((size, 2))
    matrix[-1], sides[-1, 1] = normal, 1.0
    for _ in range(9):
        table = problem.equations(z)
        matrix[:-1], sides[:-1, 0] = table[:, 1:], table[:, 0]
        try:
            step, tangent = np.linalg.solve(matrix, sides).T
        except np.linalg.LinAlgError:
            return None
        z, moved = z - step, step @ step
        if moved < 1e-18:
            length = math.sqrt(tangent @ tangent)
            return (z, tangent / length) if 0 < length < math.inf else None
        if not moved < 1:
            return None
    return None


def trace(problem: Problem, seed: Array, progress: Progress, parts: int = 12) -> Curve | None:
    """The whole curve through `seed`, with each step cut into `parts`. None if there is none."""
    slopes = problem.equations(seed)[:, 1:]
    if not np.isfinite(slopes).all():
        return None
    sizes = np.abs(slopes).max(axis=1, keepdims=True, initial=1e-300)
    direction = np.linalg.svd(slopes / sizes)[2][-1] if len(slopes) else np.ones(1)
    first = correct(problem, seed, direction * (np.sign(direction[problem.shares][0]) or 1))
    if first is None or not _inside(problem, first[0]):
        return None
    onward, end = _march(problem, *first, progress)
    back, start = ([], end) if end == "closed" else _march(problem, first[0], -first[1], progress)
    steps = [*((z, -tangent) for z, tangent in reversed(back)), first, *onward]
    if len(steps) < 2:
        return None
    points, tangents = map(np.array, zip(*steps, strict=True))
    return _refined(problem, Curve(points, tangents, (start, end)), parts)


def _inside(problem: Problem, z: Array) -> bool:
    return bool(((z >= problem.lower - 1e-14) & (z <= problem.upper + 1e-14)).all())


def _march(
    problem: Problem, z: Array, tangent: Array, progress: Progress
) -> tuple[list[tuple[Array, Array]], Ending]:
    origin, heading, steps, length = z, tangent, list[tuple[Array, Array]](), 0.02
    while len(steps) < _MOST_STEPS:
        progress.check()
        length = min(
            length, _LONGEST, _LONGEST_IN_PARAMETER / (np.abs(tangent[problem.shares]).max() + 1e-9)
        )
        room = (np.where(tangent > 0, problem.upper, problem.lower) - z) / tangent
        room[np.abs(tangent) < 1e-13] = np.inf
        wall = int(np.argmin(room))
        if room[wall] < 1e-13:
            return steps, "bound"
        lands = room[wall] <= length
        length = min(length, room[wall])
        guess = z + length * tangent
        found = correct(
            problem, guess, np.sign(tangent) * (np.arange(len(z)) == wall) if lands else tangent
        )
        turn = math.inf
        if found is not None and _inside(problem, found[0]):
            swerve = 2 * math.dist(found[0], guess) / length
            turn = max(math.acos(min(max(float(found[1] @ tangent), -1.0), 1.0)), swerve)
        # A kink in the equations turns the curve however short the step is.
        if found is None or not turn < (_TURN if length > 1e-7 else 20):
            if room[wall] < _AT_BOUND:  # the model may be degenerate on the bound itself
                return steps, "bound"
            if (length := length / 2) < _SHORTEST:
                return steps, "lost"
            continue
        behind, ahead = (origin - z) @ heading, (found[0] - origin) @ heading
        if steps and behind > 0 <= ahead and math.dist(origin, z) < 1.02 * (behind + 1e-9):
            return [*steps, (origin, heading)], "closed"
        z, tangent = found
        steps.append(found)
        if lands:
            return steps, "bound"
        length *= min(2.5, max(0.7 * _TURN / (turn + 1e-9), 0.7))
    return steps, "lost"


def _between(curve: Curve, k: int | Array, share: float | Array) -> Array:
    """Hermite's cubic from point k to the next."""
    index = np.asarray(k, dtype=int)
    a, b, t = curve.points[index], curve.points[index + 1], np.asarray(share)[..., None]
    length = np.linalg.norm(b - a, axis=-1, keepdims=True)
    bend = (1 - t) * (length * curve.tangents[index] - (b - a))
    bend -= t * (length * curve.tangents[index + 1] - (b - a))
    return np.asarray(a + t * (b - a) + t * (1 - t) * bend)


def _refined(problem: Problem, curve: Curve, parts: int) -> Curve:
    """With more points between the steps, all corrected at once."""
    index, part = np.divmod(np.arange((len(curve.points) - 1) * parts), parts)
    z, chords = _between(curve, index, part / parts), np.diff(curve.points, axis=0)[index]
    guess, sides = z, np.zeros((*z.shape, 2))
    sides[:, -1, 1] = 1.0
    for _ in range(4):
        table = problem.equations(z)
        sides[:, :-1, 0] = table[..., 0]
        solution = solved(np.concatenate([table[..., 1:], chords[:, None]], axis=1), sides)
        z, moved = z - solution[..., 0], np.abs(solution[..., 0]).max(axis=1)
        if not (moved > 1e-9).any():
            break
    tangents = solution[..., 1] / np.linalg.norm(solution[..., 1], axis=1, keepdims=True)
    near = np.linalg.norm(z - guess, axis=1) < 0.05 * np.linalg.norm(chords, axis=1)
    inside = ((z >= problem.lower) & (z <= problem.upper)).all(axis=1)
    z[part == 0], tangents[part == 0] = curve.points[:-1], curve.tangents[:-1]
    kept = (part == 0) | ((moved <= 1e-9) & near & inside)
    points = np.vstack([z[kept], curve.points[-1:]])
    return Curve(points, np.vstack([tangents[kept], curve.tangents[-1:]]), curve.ends)


def point_at(problem: Problem, curve: Curve, position: float) -> tuple[Array, Array]:
    """The point and tangent at a position that counts the curve's points."""
    k = min(int(position), len(curve.points) - 2)
    guess, chord = _between(curve, k, position - k), curve.points[k + 1] - curve.points[k]
    found = correct(problem, guess, chord)
    # Where two branches cross, Newton's method fails or strays, and the cubic is better.
    if found is None or math.dist(found[0], guess) > 0.05 * math.hypot(*chord):
        return guess, chord / math.hypot(*chord)
    return found


def root(
    test: Callable[[float], float],
    a: float,
    b: float,
    at_a: float,
    at_b: float,
    within: float = 1e-10,
) -> float | None:
    """Where `test` is zero between a and b, by the Anderson–Björck method. None at a jump."""
    size, span = max(abs(at_a), abs(at_b)), abs(b - a)
    if not at_a * at_b <= 0 < size:
        return None
    for attempt in range(60):
        c = (a + b) / 2 if attempt % 6 == 5 else (a * at_b - b * at_a) / (at_b - at_a)
        at_c = test(c)
        if not math.isfinite(at_c):
            return None
        if at_c == 0 or (abs(c - b) < within * span and abs(at_c) < 1e-4 * size):
            return c
        if at_c * at_b < 0:
            a, at_a = b, at_b
        else:
            at_a *= 1 - at_c / at_b if abs(at_c) < abs(at_b) else 0.5
        b, at_b = c, at_c
        if abs(b - a) < within * span:
            break
    return b if abs(at_b) < 1e-4 * size else None


def solved(matrices: Array, sides: Array) -> Array:
    """Many linear systems, with NaN for each that is singular."""
    try:
        return np.asarray(np.linalg.solve(matrices, sides), dtype=float)
    except np.linalg.LinAlgError:
        regular = np.isfinite(np.linalg.slogdet(matrices)[1])
        solution = np.full(sides.shape, np.nan)
        solution[regular] = np.linalg.solve(matrices[regular], sides[regular])
        return solution

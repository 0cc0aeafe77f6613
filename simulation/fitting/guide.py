"""Steering the particles toward the next observation.

Each Brownian motion's total over a leg is a standard normal `push`, and its bridge is independent
of that. The levels are near linear in the pushes, so given the observations the pushes are near
normal. A filter draws them from that law, and its weights undo the change exactly.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from preyscope.simulation.engine.driver.records import jitted
from preyscope.simulation.fitting import errors, tile
from preyscope.simulation.fitting.observations import NORMAL, Timetable
from preyscope.simulation.fitting.tile import Tile


class Guide(NamedTuple):
    """A particle's pushes have the mean `base + (usual - levels) @ gain`, for the levels that it
    reaches with the pushes `base`, and the precision `root @ root.T`.
    """

    base: Any  # [noise]
    usual: Any  # [series]
    gain: Any  # [series, noise]
    root: Any  # [noise, noise], lower triangular
    response: Any  # [series, noise]
    precision: Any  # [series]
    totals: Any  # [noise, path]: the pushes as drawn
    pushes: Any  # [noise, path]
    means: Any  # [series, path]
    levels: Any  # [series, path]
    penalty: Any  # [path]: the log ratio of the pushes' density to the model's
    first: Any
    pull: Any
    centres: Any
    work: Any


def new_guide(series: int, noises: int, paths: int) -> Guide:
    shapes: list[Any] = [
        noises,
        series,
        (series, noises),
        (noises, noises),
        (series, noises),
        series,
    ]
    shapes += [(noises, paths)] * 2 + [(series, paths)] * 2
    shapes += [paths, (series, paths), noises, (noises, paths), paths]
    return Guide(*map(np.zeros, shapes))


@jitted
def add_up(paths: Tile, table: Timetable, leg: int, blocks: int, guide: Guide) -> None:
    noises, width = paths.noise.shape[2:]
    first, count = table.steps[leg] % 4, table.steps[leg + 1] - table.steps[leg]
    scale = 1 / math.sqrt(table.times[leg + 1] - table.times[leg])
    for noise in range(noises):
        tile.fill(guide.totals[noise], 0.0)
    for block in range(blocks):
        for noise in range(noises):
            total = guide.totals[noise, block * width :]
            for step in range(first, first + count):
                source = paths.noise[block, step, noise]
                for lane in range(width):
                    total[lane] += scale * source[lane]


@jitted
def push(paths: Tile, table: Timetable, leg: int, blocks: int, guide: Guide) -> None:
    """Shift the noise so that its totals are the guide's `pushes`."""
    width = paths.shift.shape[2]
    scale = tile.step_of(table, leg) / math.sqrt(table.times[leg + 1] - table.times[leg])
    for block in range(blocks):
        for noise in range(len(guide.base)):
            wanted, drawn = (
                guide.pushes[noise, block * width :],
                guide.totals[noise, block * width :],
            )
            shift = paths.shift[block, noise]
            for lane in range(width):
                shift[lane] = scale * (wanted[lane] - drawn[lane])


@jitted
def reach(
    paths: Tile, table: Timetable, leg: int, blocks: int, guide: Guide, cloud: Any, chosen: Any
) -> None:
    """Take the chosen particles through the leg, and find their `means` and `levels`."""
    tile.load(paths, cloud, chosen, blocks)
    tile.advance(paths, table, leg, blocks)
    tile.observe(paths, table.times[leg + 1], blocks, guide.means)
    if table.family == NORMAL:
        tile.observe(paths, table.times[leg + 1], blocks, guide.levels)
    else:
        tile.each(paths.log, guide.means, guide.levels)


@jitted
def aim(
    paths: Tile, table: Timetable, leg: int, sds: Any, guide: Guide, cloud: Any, sample: Any
) -> float:
    """Fit the guide on one block of particles, by two steps of Gauss and Newton.

    Returns how far the observations narrow the pushes: the largest ratio of variances, less 1.
    """
    noises, width = paths.shift.shape[1:]
    one = len(sample) // width  # as a literal, it would have every callee compiled again
    add_up(paths, table, leg, one, guide)
    tile.fill(guide.base, 0.0)
    for _ in range(2):
        for noise in range(-1, noises):
            for k in range(noises):
                tile.fill(guide.pushes[k], guide.base[k] + 0.5 * (k == noise))
            push(paths, table, leg, one, guide)
            reach(paths, table, leg, one, guide, cloud, sample)
            for series in range(len(sds)):
                _compare(guide, series, noise, width)
        _solve(table, leg, sds, guide)
    narrowing = 0.0
    for noise in range(noises):
        narrowing = max(narrowing, guide.root[noise, noise] ** 2 - 1, guide.base[noise] ** 2 / 8)
        if not abs(guide.base[noise]) < 1e3:
            return 0.0
    return narrowing


@jitted
def _compare(guide: Guide, series: int, noise: int, width: int) -> None:
    """The mean level, or its response to a noise, over lanes neither lost nor extinct."""
    total, count = 0.0, 0
    for lane in range(width):
        value = guide.levels[series, lane]
        if noise < 0:
            guide.first[series, lane] = value
        else:
            value = 2 * (value - guide.first[series, lane])
        if math.isfinite(value):
            total, count = total + value, count + 1
    if noise < 0:
        guide.usual[series] = total / max(count, 1)
    else:
        guide.response[series, noise] = total / max(count, 1)


@jitted
def _solve(table: Timetable, leg: int, sds: Any, guide: Guide) -> None:
    """Move `base` to the likeliest pushes, and `usual` with it."""
    noises, response, root = len(guide.base), guide.response, guide.root
    tile.fill(guide.precision, 0.0)
    pull = guide.pull
    tile.fill(pull, 0.0)
    for k in range(table.seen[leg], table.seen[leg + 1]):
        series = table.series[k]
        unpushed, variance = guide.usual[series], 0.0
        for noise in range(noises):
            unpushed -= response[series, noise] * guide.base[noise]
            variance += response[series, noise] ** 2
        level = errors.mode(table, k, sds[series], unpushed, variance)
        slope, bend = errors.slopes(table, k, sds[series], level)
        guide.precision[series] += bend
        for noise in range(noises):
            pull[noise] += response[series, noise] * (slope + bend * (level - unpushed))
    for i in range(noises):
        for j in range(i + 1):
            entry = 1.0 * (i == j)
            for series in range(len(sds)):
                entry += response[series, i] * guide.precision[series] * response[series, j]
            for k in range(j):
                entry -= root[i, k] * root[j, k]
            root[i, j] = math.sqrt(max(entry, 1.0)) if i == j else entry / root[j, j]
    _divide(root, pull)
    for series in range(len(sds)):
        for noise in range(noises):
            guide.gain[series, noise] = response[series, noise] * guide.precision[series]
            guide.usual[series] += response[series, noise] * (pull[noise] - guide.base[noise])
        _divide(root, guide.gain[series])
    for noise in range(noises):
        guide.base[noise] = pull[noise]


@jitted
def _divide(root: Any, vector: Any) -> None:
    """By `root @ root.T`, in place."""
    for i in range(len(vector)):
        for k in range(i):
            vector[i] -= root[i, k] * vector[k]
        vector[i] /= root[i, i]
    for i in range(len(vector) - 1, -1, -1):
        for k in range(i + 1, len(vector)):
            vector[i] -= root[k, i] * vector[k]
        vector[i] /= root[i, i]


@jitted
def steer(paths: Tile, guide: Guide, free: int) -> None:
    """Draw the pushes, and work out their penalty.

    The lane `free` of each block keeps the model's own law. That bounds the weights, so a poor
    guide costs particles and no more.
    """
    centres, work, penalty = guide.centres, guide.work, guide.penalty
    noises, count, width = len(guide.base), len(penalty), paths.shift.shape[2]
    for noise in range(noises):
        centre = centres[noise]
        tile.fill(centre, guide.base[noise])
        for series in range(len(guide.usual)):
            gain, usual, levels = (
                guide.gain[series, noise],
                guide.usual[series],
                guide.levels[series],
            )
            for k in range(count):
                move = gain * (usual - levels[k])
                centre[k] += move if abs(move) < np.inf else 0.0
    for noise in range(noises - 1, -1, -1):
        pushes, scale = guide.pushes[noise], 1 / guide.root[noise, noise]
        for k in range(count):
            pushes[k] = centres[noise, k] + scale * guide.totals[noise, k]
        for later in range(noise + 1, noises):
            share = scale * guide.root[later, noise]
            for k in range(count):
                pushes[k] -= share * (guide.pushes[later, k] - centres[later, k])
    tile.fill(penalty, 0.0)
    for noise in range(noises):
        for k in range(free, count, width):
            guide.pushes[noise, k] = guide.totals[noise, k]
    for noise in range(noises):
        tile.fill(work, 0.0)
        for later in range(noise, noises):
            for k in range(count):
                work[k] += guide.root[later, noise] * (guide.pushes[later, k] - centres[later, k])
        narrower, pushes = math.log(guide.root[noise, noise]), guide.pushes[noise]
        for k in range(count):
            penalty[k] += narrower + 0.5 * (pushes[k] ** 2 - work[k] ** 2)
    for k in range(count):
        work[k] = min(penalty[k], 40.0)
        penalty[k] -= work[k]
    tile.each(paths.exp, work, work)
    for k in range(count):
        work[k] = 1 / width + (1 - 1 / width) * work[k]
    tile.each(paths.log, work, work)
    for k in range(count):
        penalty[k] += work[k]

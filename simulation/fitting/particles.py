"""The particle filter. Its estimate of the likelihood is unbiased, whatever the model."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from preyscope.simulation.engine.driver.records import jitted
from preyscope.simulation.fitting import errors, tile
from preyscope.simulation.fitting.guide import Guide, add_up, aim, new_guide, push, reach, steer
from preyscope.simulation.fitting.observations import Timetable
from preyscope.simulation.fitting.tile import Tile

TILE = 128
# Steering takes a second pass through the leg. It pays once the pushes are narrowed this much.
WORTH_STEERING = 0.5


class Record(NamedTuple):
    """For each leg: the effective number of particles, those that failed, and samples
    `[leg, row, particle]` of the state before and after its observations. There may be
    samples for the last few legs alone.
    """

    effective: Any
    failed: Any
    predicted: Any
    filtered: Any


def new_record(legs: int, shape: tuple[int, int, int] = (0, 0, 0)) -> Record:
    samples = (np.full(shape, math.nan) for _ in range(2))
    return Record(np.full(legs, math.nan), np.zeros(legs), *samples)


class Room(NamedTuple):
    """The working memory of one run."""

    guide: Guide
    cloud: Any
    moved: Any
    weights: Any
    chosen: Any  # [particle]: its column of the cloud
    sample: Any


def new_room(paths: Tile, series: int, count: int) -> Room:
    """For `count` particles, a multiple of TILE."""
    _, noises, width = paths.shift.shape
    clouds = np.empty((2, paths.state.shape[1] + paths.past.shape[1], count))
    indices = np.zeros(count + 1, dtype=np.int64), np.empty(width, dtype=np.int64)
    return Room(new_guide(series, noises, TILE), clouds[0], clouds[1], np.empty(count), *indices)


def particle_filter(
    paths: Tile,
    table: Timetable,
    sds: Any,
    room: Room,
    seed: int,
    uniforms: Any,
    worth: float,
    record: Record,
) -> float:
    """The log-likelihood. `uniforms` is `[leg, 2]`."""
    blocks, noises, width = paths.shift.shape
    guide, cloud, moved, weights, chosen, sample = room
    count = len(weights)
    tile.store(paths, cloud, chosen[0])
    total = 0.0
    for leg in range(len(table.times) - 1):
        seen, steered = table.seen[leg + 1] > table.seen[leg], False
        if seen and noises and table.steps[leg + 1] > table.steps[leg] and worth < math.inf:
            for lane in range(width):
                sample[lane] = chosen[(2 * lane + 1) * count // (2 * width)]
            seed += 1
            tile.draw(paths, table, leg, len(sample) // width, seed)
            steered = aim(paths, table, leg, sds, guide, cloud, sample) > worth
        free = int(uniforms[leg, 0] * width)
        tile.unshift(paths)
        tile.fill(guide.penalty, 0.0)
        for first in range(0, count, TILE):
            seed += 1
            tile.draw(paths, table, leg, blocks, seed)
            if steered:
                add_up(paths, table, leg, blocks, guide)
                for noise in range(noises):
                    tile.fill(guide.pushes[noise], guide.base[noise])
            for final in range(0 if steered else 1, 2):
                if steered:
                    if final:
                        steer(paths, guide, free)
                    push(paths, table, leg, blocks, guide)
                reach(paths, table, leg, blocks, guide, cloud, chosen[first:])
            tile.store(paths, moved, first)
            _weigh(table, leg, sds, guide, weights[first : first + TILE])
        cloud, moved = moved, cloud
        for k in range(count):
            if math.isnan(cloud[0, k]):
                weights[k] = -math.inf
                record.failed[leg] += 1
        if seen:
            total += _resample(paths, weights, uniforms[leg, 1], chosen, record.effective[leg:])
            for k in range(table.seen[leg], table.seen[leg + 1]):
                total += errors.constant(table, k, sds[table.series[k]])
        else:
            for k in range(count):
                chosen[k] = k
        if paths.stop[0] or not total > -math.inf:
            return -math.inf
        _keep(cloud, chosen, record, leg, free, width)
    return total


@jitted
def _weigh(table: Timetable, leg: int, sds: Any, guide: Guide, weights: Any) -> None:
    for path in range(TILE):
        weights[path] = -guide.penalty[path]
    for k in range(table.seen[leg], table.seen[leg + 1]):
        series = table.series[k]
        levels, means, sd = guide.levels[series], guide.means[series], sds[series]
        if errors.is_gaussian(table, k):
            value, scale = table.values[k], 0.5 / sd**2
            for path in range(TILE):
                weights[path] -= scale * (value - levels[path]) ** 2
        else:
            for path in range(TILE):
                weights[path] += errors.varying(table, k, sd, levels[path], means[path])
    for path in range(TILE):
        weights[path] = weights[path] if weights[path] > -math.inf else -math.inf


@jitted
def _keep(cloud: Any, chosen: Any, record: Record, leg: int, free: int, width: int) -> None:
    """The predictions are those of particles that were not steered."""
    (legs, rows, kept), count = record.filtered.shape, cloud.shape[1]
    at = leg + legs - len(record.failed)
    for row in range(rows if at >= 0 else 0):
        for k in range(kept):
            record.predicted[at, row, k] = cloud[row, k * (count // width) // kept * width + free]
            record.filtered[at, row, k] = cloud[row, chosen[k * count // kept]]


@jitted
def _resample(paths: Tile, weights: Any, uniform: float, chosen: Any, effective: Any) -> float:
    """Systematic resampling, without a branch to mispredict. Returns the log mean weight."""
    count, top = len(weights), -math.inf
    for k in range(count):
        top = weights[k] if weights[k] > top else top
    if top == -math.inf:
        effective[0] = 0.0
        return top
    for k in range(count):
        weights[k] -= top
    tile.each(paths.exp, weights, weights)
    total = squares = 0.0
    for k in range(count):
        total, squares = total + weights[k], squares + weights[k] ** 2
    effective[0] = total * total / squares
    # Particle k's copies end where its running weight does. Mark the ends, then count the marks.
    for k in range(count):
        chosen[k] = 0
    running, scale = 0.0, count / total
    for k in range(count):
        running += weights[k]
        end = int(running * scale + uniform) if running < total else count
        chosen[np.uint64(min(end, count))] += 1
    passed = 0
    for k in range(count):
        passed += chosen[k]
        chosen[k] = passed
    return top + math.log(total / count)

"""A Gaussian approximation of the likelihood that is smooth in the parameters, to search on.

It is Anderson's ensemble adjustment Kalman filter, in the logarithms of the populations, with
the same noise at every call. With one member and no noise it is the exact likelihood.
"""

from __future__ import annotations

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from preyscope.simulation.engine.driver.records import jitted
from preyscope.simulation.fitting import errors, tile
from preyscope.simulation.fitting.observations import NEGATIVE_BINOMIAL, NORMAL, Timetable
from preyscope.simulation.fitting.tile import Tile
from preyscope.simulation.views.data import Array

# A member further below the mean counts as here: its logarithm would swamp the rest.
_LEAST_SHARE = 1e-3


class Members(NamedTuple):
    """`normals[piece, member]` drive the noise, a piece of `span` steps at a time.

    `nudge` moves a lone member that share of the way to each observation of the variable
    `rows[series]`, which smooths the many peaks of a fit to cycles.
    """

    normals: Any
    span: int
    positive: Any  # [variable]
    delayed: Any  # [delay]: its variable
    rows: Any
    nudge: float


@functools.cache
def balanced_normals(members: int) -> Array:
    """Rows with mean 0 and variance 1 exactly, and no chance correlation with their neighbours."""
    random = np.random.default_rng(members)
    rows = []
    for _ in range(2048 // members if members > 1 else 0):
        square = np.column_stack([np.ones(members), random.normal(size=(members, members - 1))])
        rows.append(np.linalg.qr(square)[0].T[1:] * math.sqrt(members))
    return np.ascontiguousarray(np.concatenate(rows) if rows else np.zeros((1, 1)))


def ensemble_filter(
    paths: Tile, table: Timetable, sds: Any, members: Members, forecast: Any, means: Any, room: Any
) -> float:
    """The log-likelihood. Fills `forecast[level | log variance, observation]`, before each
    observation and with its error, and `means[leg, variable]`, after them. `room` has a row for
    each series, two for each variable, and one more.
    """
    blocks, _, width = paths.state.shape
    count, variables = blocks * width, len(members.positive)
    apart, before, after = room[0], room[1 : 1 + variables], room[1 + variables : 1 + 2 * variables]
    levels = room[1 + 2 * variables :]
    tile.unshift(paths)
    total, piece = 0.0, np.int64(0)
    for leg in range(len(table.times) - 1):
        piece = _fill_noise(paths, table, leg, members, piece)
        tile.reseed(paths, leg)
        tile.advance(paths, table, leg, blocks)
        total += _replace_failed(paths)
        if paths.stop[0] or not total > -math.inf:
            return -math.inf
        if table.seen[leg + 1] > table.seen[leg]:
            tile.observe(paths, table.times[leg + 1], blocks, levels)
            for series in range(len(sds) if table.family != NORMAL else 0):
                _take_logs(levels[series])
            if count > 1:
                _read(paths, members, before, after)
            for k in range(table.seen[leg], table.seen[leg + 1]):
                total += _adjust(table, k, sds[table.series[k]], levels, after, apart, forecast)
                if members.nudge:
                    _nudge(paths, table, k, members)
            if count > 1:
                _write(paths, members, before, after)
        for row in range(variables if len(means) else 0):
            means[leg, row] = 0.0
            for member in range(count):
                means[leg, row] += paths.state[member // width, row, member % width] / count
    return total if total > -math.inf else -math.inf


@jitted
def _fill_noise(paths: Tile, table: Timetable, leg: int, members: Members, piece: Any) -> Any:
    blocks, _, noises, width = paths.noise.shape
    first, count = table.steps[leg] % 4, table.steps[leg + 1] - table.steps[leg]
    for start in range(0, count, members.span):
        length = min(members.span, count - start)
        size = math.sqrt(tile.step_of(table, leg) / length)
        for noise in range(noises):
            normals, piece = members.normals[piece % len(members.normals)], piece + 1
            for block in range(blocks):
                source = normals[block * width :]
                for step in range(first + start, first + start + length):
                    target = paths.noise[block, step, noise]
                    for lane in range(width):
                        target[lane] = size * source[lane]
    return piece


@jitted
def _replace_failed(paths: Tile) -> float:
    """Returns the logarithm of the share that is sound."""
    blocks, rows, width = paths.state.shape
    sound, last_block, last_lane = 0, 0, 0
    for block in range(blocks):
        for lane in range(width):
            if not math.isnan(paths.state[block, 0, lane]):
                sound, last_block, last_lane = sound + 1, block, lane
    for block in range(blocks if 0 < sound < blocks * width else 0):
        for lane in range(width):
            if math.isnan(paths.state[block, 0, lane]):
                for row in range(rows):
                    paths.state[block, row, lane] = paths.state[last_block, row, last_lane]
                for row in range(paths.past.shape[1]):
                    paths.past[block, row, lane] = paths.past[last_block, row, last_lane]
    return math.log(sound / (blocks * width))


@jitted
def _mean(values: Any) -> float:
    total = 0.0
    for value in values:
        total += value
    return total / len(values)


@jitted
def _take_logs(values: Any) -> None:
    least = max(_LEAST_SHARE * _mean(values), 1e-300)
    for k in range(len(values)):
        values[k] = math.log(max(values[k], least))


@jitted
def _read(paths: Tile, members: Members, before: Any, after: Any) -> None:
    blocks, _, width = paths.state.shape
    for row in range(len(before)):
        for block in range(blocks):
            for lane in range(width):
                before[row, block * width + lane] = paths.state[block, row, lane]
        if members.positive[row]:
            _take_logs(before[row])
        for member in range(before.shape[1]):
            after[row, member] = before[row, member]


@jitted
def _write(paths: Tile, members: Members, before: Any, after: Any) -> None:
    """A variable's delayed past moves with it."""
    blocks, _, width = paths.state.shape
    for row in range(len(before)):
        for block in range(blocks):
            for lane in range(width):
                old, new = before[row, block * width + lane], after[row, block * width + lane]
                if new != old:
                    value = math.exp(new) if members.positive[row] else new
                    _move(paths, members, block, row, lane, value)


@jitted
def _move(paths: Tile, members: Members, block: int, row: int, lane: int, value: float) -> None:
    old, paths.state[block, row, lane] = paths.state[block, row, lane], value
    for delay in range(len(members.delayed)):
        if members.delayed[delay] == row:
            scaled = members.positive[row] and old > 0
            factor, shift = (value / old, 0.0) if scaled else (1.0, value - old)
            for slot in range(delay, paths.past.shape[1], len(members.delayed)):
                paths.past[block, slot, lane] = paths.past[block, slot, lane] * factor + shift


@jitted
def _nudge(paths: Tile, table: Timetable, k: int, members: Members) -> None:
    row, seen = members.rows[table.series[k]], table.values[k]
    seen = math.exp(seen) if table.family < NORMAL else seen
    if row >= 0 and (seen > 0 or not members.positive[row]):
        now = paths.state[0, row, 0]
        value = now + members.nudge * (seen - now)
        first: Any = np.int64(0)
        _move(paths, members, first, row, first, value)


@jitted
def _adjust(
    table: Timetable, k: int, sd: float, levels: Any, rows: Any, apart: Any, forecast: Any
) -> float:
    """Take in one observation, by Laplace's approximation unless it is Gaussian."""
    own, count = levels[table.series[k]], levels.shape[1]
    centre, variance = _mean(own), 0.0
    for member in range(count):
        apart[member] = own[member] - centre
        variance += apart[member] ** 2 / count
    level = errors.mode(table, k, sd, centre, variance)
    slope, bend = errors.slopes(table, k, sd, level)
    error = sd * sd
    if table.family > NORMAL:
        error = math.exp(-max(centre, -30.0)) + error * (table.family == NEGATIVE_BINOMIAL)
    forecast[0, k], forecast[1, k] = centre, math.log(variance + error)
    if variance > 1e-24 * (1e-200 + centre * centre):
        kept = 1 / math.sqrt(1 + bend * variance)
        for moved in (levels, rows):
            for values in moved:
                mean, covariance = _mean(values), 0.0
                for member in range(count):
                    covariance += (values[member] - mean) * apart[member]
                gain = covariance / (count * variance)
                for member in range(count):
                    values[member] += gain * (level - centre + (kept - 1) * apart[member])
    density = errors.constant(table, k, sd) + errors.varying(table, k, sd, level, math.exp(level))
    return density - 0.5 * (slope * slope * variance + math.log1p(bend * variance))

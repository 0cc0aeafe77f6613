"""The laws of an observation, given its level.

The level is the state under a normal error, and otherwise its logarithm.
A lognormal error has the state as its median, and the others as their mean. A negative binomial
count has the variance mean + (sd*mean)^2.
"""

from __future__ import annotations

import math

from preyscope.simulation.engine.driver.records import jitted
from preyscope.simulation.fitting.observations import (
    LOGNORMAL,
    NEGATIVE_BINOMIAL,
    NORMAL,
    POISSON,
    Timetable,
)

_LOG_ROOT = 0.5 * math.log(2 * math.pi)


@jitted
def is_gaussian(table: Timetable, k: int) -> bool:
    return table.family <= NORMAL and not table.censored[k]


@jitted
def constant(table: Timetable, k: int, sd: float) -> float:
    """The part of the log density that does not depend on the level."""
    y: float = table.values[k]
    if table.censored[k]:
        return 0.0
    if table.family <= NORMAL:
        return -math.log(sd) - _LOG_ROOT - (y if table.family == LOGNORMAL else 0.0)
    if table.family == POISSON:
        return -math.lgamma(y + 1)
    size = sd**-2
    return math.lgamma(y + size) - math.lgamma(size) - math.lgamma(y + 1) - y * math.log(size)


@jitted
def varying(table: Timetable, k: int, sd: float, level: float, mean: float) -> float:
    """The rest of the log density. `mean` is exp(level), and matters for counts alone."""
    y: float = table.values[k]
    if table.censored[k]:
        return _log_cdf((y - level) / sd)
    if table.family <= NORMAL:
        return -0.5 * ((y - level) / sd) ** 2
    gain = y * level if y or math.isnan(level) else 0.0
    if table.family == POISSON:
        return gain - mean
    return gain - (y + sd**-2) * math.log1p(mean * sd * sd)


@jitted
def slopes(table: Timetable, k: int, sd: float, level: float) -> tuple[float, float]:
    """The first derivative of the log density in the level, and minus the second."""
    y = table.values[k]
    if table.censored[k]:
        z = (y - level) / sd
        hazard = math.exp(-0.5 * z * z - _LOG_ROOT - _log_cdf(z)) if z > -30 else -z - 1 / z
        return -hazard / sd, hazard * (z + hazard) / sd**2
    if table.family <= NORMAL:
        return (y - level) / sd**2, sd**-2
    mean = math.exp(level)
    spread = sd * sd if table.family == NEGATIVE_BINOMIAL else 0.0
    return (y - mean) / (1 + spread * mean), mean * (1 + spread * y) / (1 + spread * mean) ** 2


@jitted
def mode(table: Timetable, k: int, sd: float, centre: float, variance: float) -> float:
    """The likeliest level, for a normal prior. Every law here is log-concave in the level."""
    level = centre
    if table.family > NORMAL and variance > 0:
        # Newton's method creeps down an exponential, so it starts no higher than the count.
        level = min(centre, math.log(table.values[k] + 0.5))
    for _ in range(60):
        slope, bend = slopes(table, k, sd, level)
        move = (slope * variance - (level - centre)) / (bend * variance + 1)
        level += move if table.family <= NORMAL else max(min(move, 2.0), -2.0)
        if is_gaussian(table, k) or not abs(move) > 1e-12:
            break
    return level


@jitted
def _log_cdf(z: float) -> float:
    if z > -30:
        return math.log(0.5 * math.erfc(-z / math.sqrt(2)))
    return -0.5 * z * z - math.log(-z) - _LOG_ROOT

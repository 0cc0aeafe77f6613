"""What a reader of a fit must know before trusting it, in plain sentences."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

import numpy as np

from preyscope.models.text.numbers import format_number
from preyscope.simulation.analysis.wording import listed
from preyscope.simulation.fitting.likelihood import Likelihood
from preyscope.simulation.fitting.particles import Record
from preyscope.simulation.fitting.profiles import DROP
from preyscope.simulation.fitting.result import Estimate, Residuals
from preyscope.simulation.fitting.scoring import Peak
from preyscope.simulation.views.data import Array, Data

_COLLAPSED = 10  # effective particles
_AMPLE = 13  # observations to an estimate. docs/fitting.md has the coverage measured around it.
_FAR = 4.0  # standard deviations


def of_data(likelihood: Likelihood, data: Data) -> Iterator[str]:
    seen, table = likelihood.observations, likelihood.table
    for series in sorted(set(seen.series[seen.censored].tolist())):
        times = seen.times[seen.censored & (seen.series == series)]
        yield (
            f"{seen.names[series]} is 0 at {_times(times, data)}, which a lognormal error cannot "
            f"give. A zero is taken to mean below {format_number(seen.limits[series])}, the least "
            "value seen."
        )
    moved = np.abs(np.repeat(table.times[1:], np.diff(table.seen)) - seen.times).max()
    if moved > 1e-6 * seen.gap:
        yield f"A delay needs even steps, so times were moved by up to {format_number(moved, 2)}."
    if len(seen.times) < _AMPLE * (count := len(likelihood.unknowns)):
        yield (
            f"With {len(seen.times)} observations for {count} estimate{'s' * (count > 1)}, the "
            "intervals are too narrow. In trials, 95 % intervals held the true value 87 % of "
            "the time with 6 observations to an estimate, and 92 % with 12."
        )
    if likelihood.spikes.any():
        yield (
            "The start can match the first observation exactly, so the likelihood grows without "
            "limit as the error shrinks. The estimates maximise it with that start integrated out. "
            "Fix the error's sd before comparing this AIC with another."
        )


def of_estimates(estimates: Mapping[str, Estimate], likelihood: Likelihood) -> Iterator[str]:
    for unknown, (name, found) in zip(likelihood.unknowns, estimates.items(), strict=True):
        low, high = format_number(found.low), format_number(found.high)
        if "lost" in found.sides:
            end = high if found.sides[1] == "lost" else low
            yield (
                f"{name} is not identified: its profile was still high at {end}, beyond which the "
                "model could not be followed."
            )
        elif not found.identified:
            reach = f"any value above {low}" if found.sides[0] == "crossed" else "any value"
            reach = f"any value below {high}" if found.sides[1] == "crossed" else reach
            yield f"{name} is not identified: the data allow {reach}."
        elif found.on_bound and found.is_error:
            least = format_number(unknown.value(unknown.low), 1)
            yield (
                f"{name} sits on its bound, 0: the model's own scatter explains all that the data "
                f"show. The likelihood is that at {least}, the least size tried."
            )
        elif found.on_bound:
            signed = unknown.role == "drift" and unknown.kind == "positive"
            remedy = " If it may be negative, give it a min below 0." * signed
            yield f"{name} sits on its bound, {format_number(found.value)}.{remedy}"
        elif "open" in found.sides:
            yield f"The data cannot tell {name} from {low if found.sides[0] == 'open' else high}."


def of_peaks(
    peaks: list[Peak], kept: list[Peak], likelihood: Likelihood, estimates: Mapping[str, Estimate]
) -> Iterator[str]:
    """`kept` are those of the `peaks` that are no aliases."""
    for peak in peaks:
        others = [
            f"{unknown.name} = {format_number(value, 3)}"
            for unknown, place, found in zip(
                likelihood.unknowns, peak.place, estimates.values(), strict=True
            )
            if not found.low <= (value := unknown.value(place)) <= found.high
        ]
        if others and peak is not kept[0] and peak.value > kept[0].value - DROP:
            where = listed(others[:4])
            if peak in kept:
                yield f"A second peak fits about as well, at {where}. The intervals leave it out."
            else:
                yield (
                    f"Cycles that are faster than the observations also fit, at {where}. They are "
                    "left out as an alias of the slower ones."
                )
            return


def of_filter(likelihood: Likelihood, record: Record, particles: int, data: Data) -> Iterator[str]:
    table, seen = likelihood.table, likelihood.observations
    collapsed = np.flatnonzero(record.effective < _COLLAPSED)
    if collapsed.size:
        leg = collapsed[np.argmin(record.effective[collapsed])]
        own = range(table.seen[leg], table.seen[leg + 1])[:4]
        values = ", ".join(
            f"{seen.names[seen.series[k]]} = {format_number(seen.values[k])}" for k in own
        )
        where = f"the observation at the time {data.spell(seen.times[own[0]])} ({values})"
        also = f", and at {collapsed.size - 1} more" * (collapsed.size > 1)
        if record.effective[leg] == 0:
            yield f"The filter collapsed at {where}: no path of the model can give it."
        else:
            yield (
                f"The filter collapsed at {where}{also}: in effect {record.effective[leg]:.0f} of "
                f"{particles:,} particles were left. The model hardly allows that value, so the "
                "log-likelihood and its error are unreliable."
            )
    elif record.failed.any():
        first = table.times[1:][np.argmax(record.failed > 0)]
        yield (
            f"Up to {record.failed.max():,.0f} of {particles:,} particles failed at a time, first "
            f"by {data.spell(first)}. They count as unable to give the data."
        )


def of_residuals(found: Residuals, data: Data) -> Iterator[str]:
    names, sizes = np.array(found.names), np.nan_to_num(np.abs(found.standardised), posinf=1e9)
    far = sizes > max(_FAR, math.sqrt(2 * math.log(len(sizes))) + 1)
    if far.any():
        k = int(np.argmax(sizes))
        also = f" So do {far.sum() - 1} more, if less." * int(far.sum() > 1)
        yield (
            f"{names[k]} = {format_number(found.observed[k])} at the time "
            f"{data.spell(found.times[k])} lies {format_number(sizes[k], 2)} standard deviations "
            f"from its forecast.{also}"
        )
    running = []
    for name in dict.fromkeys(found.names):
        own = (names == name) & np.isfinite(found.standardised)
        place = np.unique(found.times[own], return_inverse=True)[1]
        means = np.bincount(place, found.standardised[own]) / np.bincount(place)
        if len(means) > 8 and means[1:] @ means[:-1] > 3 * (means @ means) / math.sqrt(len(means)):
            running.append(name)
    if running:
        yield (
            f"The residuals of {listed(running)} run in streaks: the model misses something in "
            "the data, and the intervals are too narrow."
        )


def of_precision(se: float, step_error: float, settled: bool) -> Iterator[str]:
    if not settled:
        yield "The search was still climbing when it stopped. Apply the estimates and fit again."
    if 0.25 < se < math.inf:
        yield (
            f"The log-likelihood has a Monte Carlo error of {format_number(se, 2)}. Any intervals "
            "then rest mostly on a Gaussian approximation."
        )
    if step_error > 0.25:
        yield (
            f"Halving the step changes the log-likelihood by about {format_number(step_error, 2)}. "
            "Give the study a shorter dt and fit again."
        )


def _times(times: Array, data: Data) -> str:
    first = f"the time {data.spell(times[0])}"
    return first if len(times) == 1 else f"{len(times)} observations, first at {first}"

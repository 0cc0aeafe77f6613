"""What a fit is judged by eye on: its curves, the filtered states and the residuals."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from preyscope.simulation.fitting.likelihood import Likelihood
from preyscope.simulation.fitting.observations import LOGNORMAL, NEGATIVE_BINOMIAL, NORMAL
from preyscope.simulation.fitting.particles import Record, new_record
from preyscope.simulation.fitting.result import Curves, Residuals
from preyscope.simulation.views.data import Array

_POINTS = 600
_MOST_KEPT, _MOST_VALUES = 1024, 5_000_000


def mean_curves(likelihood: Likelihood, place: Array, times: Array | None = None) -> Curves:
    """The approximate filter's mean between the observations too: without noise, the solution."""
    if times is None:
        times = np.linspace(0, likelihood.observations.times[-1], _POINTS)
    dense = replace(likelihood, extra=times, nudge=0.0)
    means = np.full((len(dense.table.times) - 1, len(dense.system.variables)), math.nan)
    dense.approximate(place, means)
    return Curves(dense.table.times[1:], dense.named(place, means.T, dense.table.times[1:]))


def recorded_run(
    likelihood: Likelihood, place: Array, particles: int, seed: tuple[int, ...]
) -> Record:
    legs, rows = len(likelihood.table.times) - 1, len(likelihood.system.variables)
    rows += likelihood.system.switches
    kept = max(min(_MOST_KEPT, _MOST_VALUES // (legs * rows)), 16)
    record = new_record(legs, (legs, rows, kept))
    likelihood.filter(place, particles, seed, record)
    return record


def filtered_bands(likelihood: Likelihood, place: Array, record: Record) -> Curves:
    """The 2.5, 50 and 97.5 % quantiles at each observation, given the data up to it."""
    table = likelihood.table
    seen = np.diff(table.seen) > 0
    times = table.times[1:][seen]
    named = likelihood.named(place, record.filtered[seen].swapaxes(0, 1), times[:, None])
    shares = (0.025, 0.5, 0.975)
    return Curves(times, {name: np.quantile(own, shares, axis=1) for name, own in named.items()})


def residuals(likelihood: Likelihood, place: Array, record: Record) -> Residuals:
    table, seen = likelihood.table, likelihood.observations
    named = likelihood.named(place, record.predicted.swapaxes(0, 1), table.times[1:, None])
    legs = np.repeat(np.arange(len(table.seen) - 1), np.diff(table.seen))
    samples = np.array([named[name] for name in seen.names])
    sds = likelihood.sds(place)[seen.series]
    with np.errstate(all="ignore"):
        linked = np.ma.masked_invalid(np.log(samples) if seen.family == LOGNORMAL else samples)
        middle = np.ma.median(np.ma.masked_invalid(samples), axis=2)  # type: ignore[no-untyped-call]
        medians, means, variances = (
            np.ma.filled(found, math.nan)[seen.series, legs]
            for found in (middle, linked.mean(axis=2), linked.var(axis=2))
        )
        errors = sds**2
        if seen.family > NORMAL:
            errors = means + errors * (means**2 + variances) * (seen.family == NEGATIVE_BINOMIAL)
        standardised = (table.values - means) / np.sqrt(variances + errors)
    standardised[seen.censored] = math.nan
    names = tuple(seen.names[k] for k in seen.series)
    return Residuals(names, seen.times, seen.values, medians, standardised)

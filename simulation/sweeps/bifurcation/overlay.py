"""What the noise makes of a diagram: the stationary density, and where it changes its peaks."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from preyscope.models.symbolic.structure import Variable
from preyscope.models.symbolic.system import TIME, System
from preyscope.models.text.errors import InputError
from preyscope.simulation.analysis.boundary.faces import slope
from preyscope.simulation.analysis.boundary.probes import table
from preyscope.simulation.analysis.noise.stationary import Law, is_autonomous, law_of
from preyscope.simulation.engine.ensemble import Ensemble
from preyscope.simulation.engine.results import Array
from preyscope.simulation.progress import Progress
from preyscope.simulation.study import Settings
from preyscope.simulation.sweeps.bifurcation.diagram import Change, Density
from preyscope.simulation.views.axis import Axis

_BINS = 160
_SIMULATED_COLUMNS, _SAMPLES = 72, 2048  # and of each path
_GROUPS = 16  # of paths, whose histograms differ by chance alone
_SIGNIFICANT = (4.0, 2.5)  # standard errors: a dip above the first counts, and below the last not
_LASTING = 3  # columns on each side of a change
_TAIL = 0.005

Peaks = tuple[int, bool]  # how many, and whether one of them is at zero


def exact_density(
    system: System, values: Mapping[str, float], axis: Axis, progress: Progress
) -> tuple[Density, list[Change]] | None:
    """By quadrature, for a diffusion in one dimension; otherwise None."""
    [variable, *others] = system.variables
    if others or system.impulses or not is_autonomous(system, variable):
        return None

    def law_at(value: float) -> Law | None:
        progress.check()
        law = law_of(variable, {**values, axis.name: value})
        return law if law is not None and len(law.points) > 1 else None

    def peaks_of(value: float, law: Law | None) -> Peaks | None:
        return None if law is None else _exact_peaks(variable, {**values, axis.name: value}, law)

    laws = {value: law_at(value) for value in axis.values.tolist()}
    density = _binned(list(laws.values()), axis, variable.positive)
    if density is None:
        return None
    counts, changes = [(value, peaks_of(value, law)) for value, law in laws.items()], []
    for (low, below), (end, last) in itertools.pairwise(counts):
        while below and last and below != last:
            high, above = end, last
            for _ in range(24):
                middle = (low + high) / 2
                here = peaks_of(middle, law_at(middle)) or above
                low, high, above = (middle, high, above) if here == below else (low, middle, here)
            meaning = _meaning(variable.name, below, above)
            changes.append(Change("peaks", (low + high) / 2, 0.0, (variable.name,), meaning))
            low, below = high, above
    return density, changes


def _binned(laws: list[Law | None], axis: Axis, positive: bool) -> Density | None:
    known = {k: law for k, law in enumerate(laws) if law is not None}
    if not known:
        return None
    places = {k: np.exp(law.points) if positive else law.points for k, law in known.items()}
    below = {k: np.cumsum(law.weights) - law.weights / 2 for k, law in known.items()}
    ranges = np.array([np.interp([_TAIL, 1 - _TAIL], below[k], places[k]) for k in known])
    edges, shares = _edges(ranges, positive), np.full((1, axis.count, _BINS), np.nan)
    for k in known:
        shares[0, k] = np.diff(np.interp(edges, places[k], below[k], left=0))
    return Density(axis.values, edges[None], shares, True, "exact, by quadrature")


def _exact_peaks(variable: Variable, values: Mapping[str, float], law: Law) -> Peaks:
    """The density of x rises where the drift exceeds g g′, summed over the noises."""
    rise = variable.drift - sum(g * slope(g, variable.name) for g in variable.diffusion)
    u = np.interp(np.arange(0, len(law.points) - 1, 1 / 8), np.arange(len(law.points)), law.points)
    point = {**values, variable.name: np.exp(u) if variable.positive else u, TIME.name: u}
    signs = np.sign(table([rise], point)[0])
    signs = signs[np.abs(signs) == 1]
    at_zero = bool(len(signs) and signs[0] < 0)
    return int((np.diff(signs) < 0).sum()) + at_zero, at_zero


def simulated_density(
    system: System,
    values: Mapping[str, float],
    axis: Axis,
    states: Sequence[str],
    run: Settings,
    threads: int,
    progress: Progress,
) -> tuple[Density | None, list[Change], list[str]]:
    """From paths that start at the initial values. Also says where paths failed."""
    grid = axis.value_at(np.linspace(0, axis.count - 1, min(axis.count, _SIMULATED_COLUMNS)))
    rows, steps = [system.states.index(state) for state in states], round(run.t_end / run.dt)
    burn_in = min(round(run.burn_in_time / run.dt), steps - 1)
    every = -(-(steps - burn_in) // max(64 * _SAMPLES // max(run.paths, 64), 1))

    def samples_at(value: float) -> Array:
        progress.check()
        try:
            at = {**values, axis.name: value}
            ensemble = Ensemble(
                system, at, paths=run.paths, dt=run.dt, seed=run.seed, progress=progress
            )
            ensemble.advance(burn_in)
            frames = ensemble.advance(steps - burn_in, every).frames.values[:, rows]
        except InputError:  # the model cannot take this value
            return np.empty((1, len(rows), 0))
        return np.asarray(frames[..., np.isfinite(frames[-1, 0])].astype(np.float32))

    columns = []
    with ThreadPoolExecutor(threads) as pool:
        for column in pool.map(samples_at, grid.tolist()):
            columns.append(column)
            progress.report(len(columns) / len(grid), "Simulating the density")
    failed = sum(column.shape[2] < run.paths for column in columns)
    failure = f"Noisy paths failed at {failed} of {len(grid)} values. The density is of the rest."
    problems = [failure] if failed else []
    if not any(column.size for column in columns):
        return None, [], problems
    edges, shares, changes = [], [], []
    for k, state in enumerate(states):
        own = [column[:, k] for column in columns]
        ranges = np.array([np.quantile(x[::4], [_TAIL, 1 - _TAIL]) for x in own if x.size])
        edges.append(_edges(ranges, state in system.populations))
        shares.append([np.histogram(x, edges[-1])[0] / (x.size or np.nan) for x in own])
        changes += _observed_changes(state, grid, [_observed_peaks(x) for x in own])
    times = f"{burn_in * run.dt:g} to {run.t_end:g}"
    method = f"{run.paths:,} paths from the initial values, at times {times}"
    return Density(grid, np.array(edges), np.array(shares), False, method), changes, problems


def _edges(ranges: Array, positive: bool) -> Array:
    """Bins that hold nearly all of the columns, but not one that runs off to infinity."""
    low, high = float(np.quantile(ranges[:, 0], 0.1)), float(np.quantile(ranges[:, 1], 0.9))
    low, high = max(ranges.min(), 2 * low - high), min(ranges.max(), 2 * high - low)
    low = 0.0 if positive else low
    return np.linspace(
        low, high + 0.05 * (high - low) if high > low + 1e-30 else low + 1, _BINS + 1
    )


def _observed_peaks(samples: Array, bins: int = 32) -> int | None:
    """Peaks of `samples[time, path]` that a significant dip parts. None where that is unclear."""
    if samples.shape[1] < _GROUPS:
        return None
    low, high = np.quantile(samples[::4], [_TAIL / 5, 1 - _TAIL]).tolist()
    if not high - low > 1e-4 * abs(high) + 1e-30:
        return 1
    groups = np.array(
        [
            np.histogram(x, bins, (low, high))[0] / x.size
            for x in np.array_split(samples, _GROUPS, axis=1)
        ]
    )
    sure, likely = (_count_peaks(groups, errors) for errors in _SIGNIFICANT)
    return sure if sure == likely else None


def _count_peaks(groups: Array, errors: float) -> int:
    mean = groups.mean(axis=0)

    def is_above(top: int, dip: int) -> bool:
        gaps = groups[:, top] - groups[:, dip]
        return bool(gaps.mean() > errors * (gaps.std(ddof=1) / _GROUPS**0.5 + 0.005 * mean[top]))

    count, top, dip = 1, 0, 0
    for k in range(1, len(mean)):
        if mean[k] < mean[dip]:
            dip = k
        elif is_above(top, dip) and is_above(k, dip):
            count, top, dip = count + 1, k, k
        elif mean[k] > mean[top]:
            top = dip = k
    return count


def _observed_changes(state: str, grid: Array, counts: list[int | None]) -> list[Change]:
    """Between stretches in which the number holds. A change lies somewhere in the gap."""
    runs = [
        (count, list(places))
        for count, places in itertools.groupby(range(len(grid)), counts.__getitem__)
    ]
    lasting = [(count, places) for count, places in runs if count and len(places) >= _LASTING]
    changes = []
    for (below, before), (above, after) in itertools.pairwise(lasting):
        if below != above:
            low, high = grid[before[-1]], grid[after[0]]
            meaning = _meaning(state, (below, False), (above, False), "histogram")
            changes.append(Change("peaks", (low + high) / 2, (high - low) / 2, (state,), meaning))
    return changes


def _meaning(state: str, below: Peaks, above: Peaks, what: str = "density") -> str:
    def described(peaks: Peaks) -> str:
        count, at_zero = peaks
        place = "" if not at_zero else " (at zero)" if count == 1 else " (one at zero)"
        return f"{count} peak{'s' * (count != 1)}{place}"

    if below[0] == above[0]:
        return f"a peak of the {what} of {state} lies at zero {'above' if above[1] else 'below'}"
    return f"the {what} of {state} has {described(below)} below and {described(above)} above"

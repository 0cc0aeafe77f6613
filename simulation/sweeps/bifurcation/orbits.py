"""The orbit diagram: where one noise-free path ends up, at each value of a parameter."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from preyscope.models.symbolic.system import System
from preyscope.models.text.errors import InputError
from preyscope.simulation.engine.ensemble import Ensemble
from preyscope.simulation.engine.results import Array
from preyscope.simulation.progress import Progress
from preyscope.simulation.study import Settings
from preyscope.simulation.sweeps.bifurcation.diagram import Cycles, Diagram, Orbit

_LEAST_STEPS, _MOST_FRAMES = 20_000, 100_000  # in a window
_WINDOWS, _BUDGET = 3, 300_000  # a path gets this many windows, or steps if that is more
_MOST_PEAKS = 128
_REPEATS = 1e-3  # of the amplitude


class Orbits:
    """Every path starts 1 % off the initial values, which may themselves be an equilibrium.

    It runs in windows of the end time, of which the first is discarded, until it rests or repeats.
    """

    def __init__(
        self,
        model: System,
        values: Mapping[str, float],
        name: str,
        states: Sequence[str],
        run: Settings,
        progress: Progress,
    ) -> None:
        self._system, self._name = model.noise_free, name
        self._dt, self._progress = run.dt, progress
        self._rows = [model.states.index(state) for state in states]
        self._values = dict(values)
        for k, variable in enumerate(model.variables[: len(model.states)]):
            if values[variable.name]:
                self._values[variable.name] *= 1 + 0.01 / (k + 1)
            elif not variable.positive:
                self._values[variable.name] = 0.01
        self._sizes = np.array([abs(values[state]) or 1.0 for state in states])
        self._steps = max(round(run.t_end / run.dt), _LEAST_STEPS)
        self._every = -(-self._steps // _MOST_FRAMES)

    def over(self, values: Sequence[float], threads: int) -> Iterator[Orbit]:
        with ThreadPoolExecutor(threads) as pool:
            yield from pool.map(lambda value: self._settle(value)[0], values)

    def cycle_at(
        self, value: float, names: Sequence[str]
    ) -> tuple[Callable[[Array], Array], float] | None:
        """These variables as a function of the share of a period, and the period."""
        orbit, ensemble = self._settle(value)
        if orbit.motion != "periodic" or ensemble is None:
            return None
        rows, steps = [self._system.names.index(n) for n in names], orbit.period / self._dt
        stride, samples = math.ceil(steps / 2000), []
        times = np.arange(0, steps + stride, stride) / steps
        for _ in times:
            samples.append(ensemble.state[rows, 0])
            ensemble.advance(stride)
        columns = np.array(samples).T
        columns[: len(self._sizes)] *= np.array([[peaks.max() != 0] for peaks in orbit.maxima])
        from scipy.interpolate import CubicSpline  # slow to import

        spline = CubicSpline(times, columns.T)
        return lambda at: np.asarray(spline(at)), orbit.period

    def _settle(self, value: float) -> tuple[Orbit, Ensemble | None]:
        self._progress.check()
        try:
            values = self._values | {self._name: value}
            ensemble = Ensemble(
                self._system, values, paths=1, dt=self._dt, seed=0, progress=self._progress
            )
            ensemble.advance(self._steps)
            for _ in range(max(_WINDOWS, _BUDGET // self._steps)):
                path = ensemble.advance(self._steps, self._every).frames.values[:, self._rows, 0]
                with np.errstate(all="ignore"):
                    orbit = _read(
                        value, path, self._dt * self._every, self._sizes, not self._system.impulses
                    )
                if orbit.motion in ("rest", "periodic", "failed"):
                    break
        except InputError:  # the model cannot take this value, as with a period of 0
            return Orbit(value, "failed"), None
        return orbit, ensemble


def _read(value: float, path: Array, dt: float, sizes: Array, smooth: bool) -> Orbit:
    if not np.isfinite(path).all():
        return Orbit(value, "failed")
    early, late = (np.abs(half).max(axis=0) for half in np.array_split(path, 2))
    path = np.where((early < 1e-9 * sizes) & (late <= early), 0.0, path)
    swings = np.nan_to_num(np.ptp(path, axis=0) / np.abs(path).max(axis=0))
    ends = tuple(path[-1:].T)
    if swings.max() < 1e-6:
        return Orbit(value, "rest", ends, ends)
    moving = path * (swings > 1e-6)  # or rounding would have peaks
    tops, bottoms = ([_peaks(sign * x, smooth) for x in moving.T] for sign in (1, -1))
    lead = max(range(len(tops)), key=lambda k: (len(tops[k][0]) > 2, swings[k]))
    times, heights = tops[lead]
    period = _period(path, times, heights, np.ptp(path[:, lead]))
    # Peaks that only rise or only fall belong to a transient, of which the last is the best guess.
    creeping = len(heights) < 4 or abs(np.sign(np.diff(heights)).mean()) > 0.9
    since = 0.0
    if period or (creeping and len(times) > 1):
        since = len(path) - 3 - 1.001 * (period or times[-1] - times[-2])

    def kept(peaks: list[tuple[Array, Array]], sign: float) -> tuple[Array, ...]:
        recent = (sign * heights[times >= since][-_MOST_PEAKS:] for times, heights in peaks)
        return tuple(some if len(some) else end for some, end in zip(recent, ends, strict=True))

    orbit = Orbit(value, "unsettled" if creeping else "irregular", kept(tops, 1), kept(bottoms, -1))
    return replace(orbit, motion="periodic", period=period * dt) if period else orbit


def _peaks(x: Array, smooth: bool) -> tuple[Array, Array]:
    """The frames and heights of the local maxima, by a parabola unless the path can jump."""
    k = 1 + np.flatnonzero((x[1:-1] > x[:-2]) & (x[1:-1] >= x[2:]))
    rise, bend = (x[k + 1] - x[k - 1]) / 2, x[k + 1] - 2 * x[k] + x[k - 1]
    shift = -rise / bend * smooth
    heights = x[k] + rise * shift / 2
    return k + shift, np.where(heights * x[k] > 0, heights, x[k])


def _period(path: Array, times: Array, heights: Array, amplitude: float) -> float:
    """In frames, if the peaks repeat all through the window and no state drifts; otherwise 0."""
    for lag in range(1, min((len(heights) - 1) // 2, 32) + 1):
        if np.abs(heights - np.resize(heights[:lag], len(heights))).max() < _REPEATS * amplitude:
            rounds = (len(times) - 1) // lag
            period = float(times[rounds * lag] - times[0]) / rounds
            first, last = (
                np.abs(part).max(axis=0)
                for part in (path[: math.ceil(period) + 1], path[-math.ceil(period) - 1 :])
            )
            return period if np.allclose(first, last, rtol=0.01, atol=0) else 0.0
    return 0.0


def as_cycles(orbits: Sequence[Orbit], diagram: Diagram) -> Cycles:
    """Periodic orbits at neighbouring values, as a branch of stable cycles.

    Paths settle slowly near a Hopf point, so a branch that shrinks towards one is joined to it.
    """
    rows = [
        (o.value, o.period, [x.min() for x in o.minima], [x.max() for x in o.maxima])
        for o in orbits
    ]
    for point in (p for p in diagram.points if p.criticality == "supercritical" and p.period):
        value, state = point.parameters[diagram.axis.name], [*point.state.values()]
        before = value < rows[0][0]
        (near, period, low, high), (far, _, *ends) = rows[:2] if before else rows[:-3:-1]
        # The square of the amplitude grows in proportion to the distance from the Hopf point.
        squares = [float(np.max(np.subtract(b, a))) ** 2 for a, b in ((low, high), ends)]
        foreseen = near - squares[0] * (far - near) / (squares[1] - squares[0] or math.inf)
        around = (np.less_equal(low, state) & np.less_equal(state, high)).all()
        alike = abs(math.log(period / (point.period or period))) < 0.2
        if around and alike and abs(foreseen - value) < 0.5 * abs(near - value):
            rows.insert(0 if before else len(rows), (value, point.period or period, state, state))
    values, periods, lows, highs = map(np.array, zip(*rows, strict=True))
    return Cycles(True, "simulation", values, periods, lows, highs, np.full(len(rows), np.nan))

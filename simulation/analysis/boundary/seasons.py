"""Expressions that change with time: their periods, however written, and their long-run means."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import sympy

from preyscope.models.symbolic.calculus import derivative
from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.symbolic.signs import PROBES
from preyscope.models.symbolic.system import TIME
from preyscope.simulation.engine.results import Array

_CYCLES = {"sin": math.tau, "cos": math.tau, "tan": math.pi, "floor": 1.0, "ceiling": 1.0}
_MOST_TURNS = 4000  # of the shortest period, in one mean
_STRETCHES = 8
# A cell is integrated by Boole's rule, and Simpson's tells the error.
_NODES = np.linspace(0, 1, 5)
_BOOLE, _SIMPSON = np.array([7, 32, 12, 32, 7]) / 90, np.array([1, 4, 2, 4, 1]) / 12
_PIECES, _ROUNDS, _MOST_CELLS = 16, 9, 600_000

Course = Callable[[Array], Array]


@dataclass(frozen=True)
class Seasons:
    """The `terms` that hold the time, at these values of the parameters."""

    terms: tuple[sympy.Expr, ...]
    constants: Mapping[str, float]

    @functools.cached_property
    def periods(self) -> list[float]:
        return sorted({period for _, periods in self._motions for period in periods})

    @property
    def has_trend(self) -> bool:
        return any(slope for slope, _ in self._motions)

    @functools.cached_property
    def common_period(self) -> float | None:
        """The time after which all repeats, or None where that is never, or all but never."""
        lengths, turns = self.periods or [1.0], 1
        for length in lengths:
            ratio = Fraction(lengths[-1] / length).limit_denominator(_MOST_TURNS)
            if not math.isclose(ratio, lengths[-1] / length, rel_tol=1e-12):
                return None
            turns = math.lcm(turns, ratio.denominator)
        return lengths[-1] * turns if lengths[-1] * turns <= _MOST_TURNS * lengths[0] else None

    @property
    def longest(self) -> float:
        """The longest period, or beat between two; 0 without any."""
        pairs = itertools.pairwise(self.periods)
        beats = [a * b / (b - a) for a, b in pairs if not math.isclose(a, b, rel_tol=1e-12)]
        return max([*self.periods, *beats], default=0.0)

    def mean(self, course: Course) -> tuple[float, float] | None:
        """The long-run mean of a function of the terms, with its error.

        Periods that never fall into step are averaged over stretches far apart, each tapered so
        that its ends count for nothing. None if they differ too much in length for that.
        """
        if self.has_trend:
            return None
        if self.common_period is not None:
            return self._mean(course, 0.0, self.common_period)
        length = min(128 * self.periods[-1], _MOST_TURNS / _STRETCHES * self.periods[0])
        if length < 8 * self.periods[-1]:
            return None

        def tapered(times: Array) -> Array:
            return np.asarray(course(times) * np.sin(np.pi * times / length) ** 4 * 8 / 3)

        starts = length * np.random.default_rng(0).integers(10_000, size=_STRETCHES)
        means, errors = np.array([self._mean(tapered, start, length) for start in starts]).T
        return float(means.mean()), float(means.std(ddof=1) / _STRETCHES**0.5 + errors.mean())

    @functools.cached_property
    def own_mean(self) -> tuple[float, float] | None:
        """The mean of the terms' sum, where they hold no variable."""
        total = sympy.Add(*self.terms)
        return self.mean(lambda times: evaluate(total, {**self.constants, TIME.name: times}))

    @functools.cached_property
    def telling_times(self) -> Array:
        """Half are spread evenly, and half fall in each spell between switches, however brief."""
        random = np.random.default_rng(0)
        times = random.uniform(0, 10 * self.longest or 1000, PROBES)
        if not self.periods or not self._gauges:
            return times
        length = self.common_period or min(8 * self.longest, _MOST_TURNS * self.periods[0])
        starts, widths, _ = self._cells(np.zeros_like, 0.0, length)
        # Cells that begin at a switch are the narrowest, and are left out.
        middles = (starts + widths / 2)[widths > 1e-9 * self.periods[0]]
        ends = [
            order[np.unique(self._readings(order), axis=1, return_index=True)[1]]
            for order in (middles, middles[::-1])
        ]
        times[: PROBES // 2] = np.resize(random.permutation(np.concatenate(ends)), PROBES // 2)
        return random.permutation(times)

    @property
    def clocks(self) -> tuple[sympy.Expr, ...]:
        """The largest parts of the terms that hold the time and parameters alone."""
        return tuple(dict.fromkeys(self._clocks_in(self.terms)))

    def _clocks_in(self, parts: Sequence[sympy.Basic]) -> Iterator[sympy.Expr]:
        for part in timed(parts):
            if isinstance(part, sympy.Expr) and _names(part) - self.constants.keys() == {TIME.name}:
                yield part
            else:
                yield from self._clocks_in(part.args)

    @functools.cached_property
    def _motions(self) -> list[tuple[float, set[float]]]:
        return [self._motion(term) for term in self.terms]

    @functools.cached_property
    def _gauges(self) -> tuple[sympy.Expr, ...]:
        return _gauges(self.terms, frozenset(self.constants))

    def _fixed(self, part: sympy.Basic) -> float | None:
        """The value of a part that holds parameters alone."""
        known = _names(part) <= self.constants.keys()
        return float(evaluate(part, self.constants)) if known else None

    def _motion(self, part: sympy.Basic) -> tuple[float, set[float]]:
        """A slope and periods: over a multiple P of them all, the part gains slope*P.

        The slope is NaN for a part that moves in any other way.
        """
        if part == TIME or TIME.name not in _names(part):
            return float(part == TIME), set()
        inner, factor = list(part.args), 1.0
        if part.is_Mul:
            factor = math.prod(value for value in map(self._fixed, inner) if value is not None)
            inner = [other for other in inner if factor and self._fixed(other) is None]
        elif isinstance(part, sympy.Piecewise):
            tests = [self._fixed(test) for _, test in inner]
            inner = [case for case, test in zip(inner, tests, strict=True) if test != 0]
            inner = inner[: [*(test for test in tests if test != 0), 1].index(1) + 1]
        motions = [self._motion(other) for other in inner]
        slopes, periods = [m[0] for m in motions], {period for m in motions for period in m[1]}
        if not any(slopes):
            return 0.0, periods
        if part.is_Add or part.is_Relational:
            slope = sum(slopes) if part.is_Add else slopes[0] - slopes[1]
            if abs(slope) < 1e-12 * max(map(abs, slopes)):
                return 0.0, periods
            return slope if part.is_Add else math.nan, periods
        if part.is_Mul and len(inner) == 1:
            return factor * slopes[0], periods
        cycle = _CYCLES.get(type(part).__name__)
        if isinstance(part, sympy.Mod):
            cycle = self._fixed(part.args[1])
        elif part.is_Pow and self._fixed(part.base) == -1:
            cycle = 2.0
        period = abs(cycle / sum(slopes)) if cycle else math.nan
        if not 0 < period < math.inf:
            return math.nan, periods
        stairs = isinstance(part, sympy.floor | sympy.ceiling)
        return slopes[0] * stairs, periods | {period}

    def _readings(self, times: Array) -> Array:
        point = {**self.constants, TIME.name: times}
        rows = [np.broadcast_to(evaluate(gauge, point), times.shape) for gauge in self._gauges]
        return np.asarray(np.nan_to_num(np.array(rows, dtype=float).reshape(-1, len(times))))

    def _mean(self, course: Course, start: float, length: float) -> tuple[float, float]:
        _, widths, values = self._cells(course, start, length)
        error = float(widths @ np.abs(values @ (_BOOLE - _SIMPSON))) / length
        mean, size = (float(widths @ rows @ _BOOLE) / length for rows in (values, np.abs(values)))
        return mean, error if error > 1e-9 * size else 0.0

    def _cells(self, course: Course, start: float, length: float) -> tuple[Array, Array, Array]:
        """Starts, widths and `values[cell, node]`, widest first. A cell is cut up while a gauge
        changes in it, or its integral is in doubt.
        """
        count = max(512, 8 * math.ceil(length / min(self.periods, default=length)))
        starts, width = np.linspace(start, start + length, count, endpoint=False, retstep=True)
        done, tolerance = [], 0.0
        for left in reversed(range(_ROUNDS + 1)):
            times = (starts[:, None] + width * _NODES).ravel()
            values = course(times).reshape(-1, len(_NODES))
            tolerance = max(tolerance, 1e-13 * width * np.abs(values).sum())
            rough = width * np.abs(values @ (_BOOLE - _SIMPSON)) > tolerance
            readings = self._readings(times).reshape(-1, *values.shape)
            rough |= (readings != readings[..., :1]).any(axis=(0, 2))
            count += _PIECES * int(rough.sum())
            rough &= left > 0 and count < _MOST_CELLS
            done.append((starts[~rough], np.full((~rough).sum(), width), values[~rough]))
            if not rough.any():
                break
            width /= _PIECES
            starts = (starts[rough, None] + width * np.arange(_PIECES)).ravel()
        starts, widths, values = map(np.concatenate, zip(*done, strict=True))
        return starts, widths, values


def timed(terms: Sequence[sympy.Expr]) -> tuple[sympy.Expr, ...]:
    return tuple(term for term in terms if TIME.name in _names(term))


@functools.lru_cache(maxsize=512)
def _gauges(terms: tuple[sympy.Expr, ...], parameters: frozenset[str]) -> tuple[sympy.Expr, ...]:
    """Functions of time that change their value wherever a term may switch or peak sharply."""
    levels, signed = [], []
    for part in (part for term in terms for part in sympy.preorder_traversal(term)):
        if isinstance(part, sympy.Mod):
            levels.append(sympy.floor(part.args[0] / part.args[1], evaluate=False))
        elif isinstance(part, sympy.floor | sympy.ceiling):
            levels.append(part)
        elif part.is_Relational or isinstance(part, sympy.Max | sympy.Min):
            signed += [a - b for a, b in itertools.combinations(part.args, 2)]
        elif isinstance(part, sympy.Abs | sympy.sign | sympy.Heaviside | sympy.exp | sympy.tanh):
            signed.append(part.args[0])
    signed += [derivative(gauge, TIME) for gauge in signed]
    gauges = dict.fromkeys([*levels, *(sympy.sign(gauge, evaluate=False) for gauge in signed)])
    return tuple(gauge for gauge in gauges if _names(gauge) - parameters == {TIME.name})


@functools.lru_cache(maxsize=20_000)
def _names(part: sympy.Basic) -> frozenset[str]:
    return frozenset(symbol.name for symbol in part.free_symbols)

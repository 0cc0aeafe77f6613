"""The values of one parameter at which a fate flips, or a theorem stops holding."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from preyscope.models.model import Model
from preyscope.models.text.errors import InputError
from preyscope.models.text.faults import did_you_mean
from preyscope.models.theorems import where_holds
from preyscope.simulation.analysis.assessment import STANDARD_ERRORS, Fate, Kind
from preyscope.simulation.analysis.fate.fate import assess
from preyscope.simulation.analysis.wording import VERBS, listed, number, with_error
from preyscope.simulation.progress import Progress

_RESOLUTION = 1e-7  # of the range searched, or of an exact flip's own value where that is less
_FINEST = 1e-11  # of the range


@dataclass(frozen=True)
class Flip:
    """The `states` have the fate `below` under `value`, and `above` over it.

    `error` is a standard error, and 0 where the rates are exact.
    """

    parameter: str
    value: float
    error: float
    states: tuple[str, ...]
    below: Kind
    above: Kind


@dataclass(frozen=True)
class Edge:
    parameter: str
    value: float
    theorem: str
    holds_below: bool


def theorem_edges(
    model: Model, values: Mapping[str, float], parameter: str, low: float, high: float
) -> tuple[Edge, ...]:
    _require_range(model, parameter, low, high)
    grid = np.linspace(low, high, 1025)
    edges = []
    for theorem, holds in where_holds(model, {**values, parameter: grid}).items():
        for k in np.flatnonzero(holds[:-1] != holds[1:]):
            left, right = grid[k], grid[k + 1]
            for _ in range(3):
                finer = np.linspace(left, right, 1025)
                here = where_holds(model, {**values, parameter: finer})[theorem]
                first = max(int(np.argmax(here != holds[k])), 1)
                left, right = finer[first - 1], finer[first]
            if min(left - low, high - right) > _RESOLUTION * (high - low):
                edges.append(Edge(parameter, float(left + right) / 2, theorem, bool(holds[k])))
    return tuple(sorted(edges, key=lambda edge: edge.value))


def find_flips(
    model: Model,
    values: Mapping[str, float],
    parameter: str,
    low: float,
    high: float,
    *,
    state: str | None = None,
    points: int = 17,
    effort: int = 3,
    seed: int = 0,
    progress: Progress | None = None,
) -> tuple[Flip, ...]:
    """Looks at evenly spaced `points` and the current value, then closes in on each change.

    Two flips of one state between neighbouring points are missed.
    """
    _require_range(model, parameter, low, high)
    search = _Search(model, values, parameter, high - low, effort, seed, progress or Progress())
    inside = [values[parameter]] if low < values[parameter] < high else []
    grid = sorted({*np.linspace(low, high, max(points, 2)).tolist(), *inside})
    flips: list[Flip] = []
    for name in [state] if state else model.system(values).states:
        kinds = ((value, search.kind(name, value)) for value in grid)
        decided = [(value, kind) for value, kind in kinds if kind is not None]
        found = (f for a, b in itertools.pairwise(decided) for f in search.between(name, a, b))
        flips += _joined(list(found), 4 * search.resolution)
    margin = 4 * search.resolution
    return _grouped([flip for flip in flips if low + margin < flip.value < high - margin])


def _require_range(model: Model, parameter: str, low: float, high: float) -> None:
    names = [p.name for p in model.parameters if p.role != "order"]
    if parameter not in names:
        raise InputError(
            f"{parameter!r} is no parameter that varies continuously."
            f"{did_you_mean(parameter, names)} Choose from {', '.join(names) or 'none'}."
        )
    if not (low < high and math.isfinite(high - low)):
        raise InputError(f"The range from {low:g} to {high:g} is empty. Put the lower end first.")


_Known = tuple[float, Kind]


class _Search:
    def __init__(
        self,
        model: Model,
        values: Mapping[str, float],
        parameter: str,
        span: float,
        effort: int,
        seed: int,
        progress: Progress,
    ) -> None:
        self._model, self._values, self._parameter = model, values, parameter
        self._effort, self._seed, self._progress = effort, seed, progress
        self.resolution, self._finest = _RESOLUTION * span, _FINEST * span
        self._known: dict[tuple[float, int], Mapping[str, Fate] | None] = {}
        self._quiet = Progress()
        self._quiet.flag = progress.flag

    def kind(self, state: str, value: float) -> Kind | None:
        """None where the error of a rate leaves it open, or the model cannot take the value."""
        fate = self._fate(state, value)
        return None if fate is None or fate.pending else fate.kind

    def between(self, state: str, left: _Known, right: _Known) -> Iterator[Flip]:
        while left[1] != right[1]:
            middle = (left[0] + right[0]) / 2
            enough = max(min(self.resolution, _RESOLUTION * abs(middle)), self._finest)
            if right[0] - left[0] < enough or middle in (left[0], right[0]):
                yield Flip(self._parameter, middle, 0.0, (state,), left[1], right[1])
                return
            kind = self.kind(state, middle)
            if kind is None:
                yield self._in_the_open(state, left, middle, right)
                return
            yield from self.between(state, left, (middle, kind))
            left = (middle, kind)

    def _in_the_open(self, state: str, left: _Known, inside: float, right: _Known) -> Flip:
        """The flip lies amid the stretch on which the rate is within its error of zero."""
        outer, inner = [left[0], right[0]], [inside, inside]
        while True:
            gaps = [abs(a - b) for a, b in zip(outer, inner, strict=True)]
            side = int(gaps[1] > gaps[0])
            if gaps[side] < max((outer[1] - outer[0]) / 8, self.resolution):
                break
            value = (outer[side] + inner[side]) / 2
            (outer if self.kind(state, value) == (left, right)[side][1] else inner)[side] = value
        low, high = ((a + b) / 2 for a, b in zip(outer, inner, strict=True))
        fate = self._fate(state, inside)
        reach = STANDARD_ERRORS if fate is not None and fate.se > 0 else 1.0
        error = math.hypot((high - low) / 2 / reach, max(gaps) / 4)
        return Flip(self._parameter, (low + high) / 2, error, (state,), left[1], right[1])

    def _fate(self, state: str, value: float) -> Fate | None:
        """At the least effort that leaves no doubt."""
        for effort in range(self._effort + 1):
            fates = self._fates(value, effort)
            if fates is None:
                return None
            fate = fates[state]
            if not fate.pending and not abs(fate.rate) < 2 * STANDARD_ERRORS * fate.se:
                break
        return fate

    def _fates(self, value: float, effort: int) -> Mapping[str, Fate] | None:
        if (value, effort) not in self._known:
            # How many assessments it takes is not known beforehand.
            self._progress.report(1 - 0.985 ** len(self._known), f"Varying {self._parameter}")
            values = {**self._values, self._parameter: value}
            try:
                self._model.validate(values)
            except InputError:
                return None
            found = assess(
                self._model, values, effort=effort, seed=self._seed, progress=self._quiet
            )
            self._known[value, effort] = found.fates
        return self._known[value, effort]


def _joined(flips: list[Flip], distance: float) -> list[Flip]:
    """The point at which a rate is exactly zero is no stretch of its own."""
    joined: list[Flip] = []
    for flip in flips:
        if joined and flip.value - joined[-1].value < distance:
            earlier = joined.pop()
            flip = replace(flip, value=(flip.value + earlier.value) / 2, below=earlier.below)
        joined.append(flip)
    return [flip for flip in joined if flip.below != flip.above]


def _grouped(flips: list[Flip]) -> tuple[Flip, ...]:
    """States that flip as one, such as a species' stages, make one flip."""
    together: dict[Flip, tuple[str, ...]] = {}
    for flip in flips:
        key = replace(flip, states=())
        together[key] = together.get(key, ()) + flip.states
    grouped = (replace(flip, states=states) for flip, states in together.items())
    return tuple(sorted(grouped, key=lambda flip: flip.value))


def flip_text(flip: Flip) -> str:
    place = f"{flip.parameter} = {with_error(flip.value, flip.error)}"
    verbs = [VERBS[kind] for kind in (flip.below, flip.above)]
    subject = flip.states[0] if len(flip.states) == 1 else f"each of {listed(flip.states)}"
    return f"{place}: {subject} {verbs[0]} below, and {verbs[1]} above."


def edge_text(model: Model, edge: Edge) -> str:
    title = next(theorem.title for theorem in model.theorems if theorem.id == edge.theorem)
    side = "below" if edge.holds_below else "above"
    return f"{edge.parameter} = {number(edge.value, 5)}: {title} holds {side}."


def no_flip_text(subject: str, parameter: str, low: float, high: float) -> str:
    return f"No flip found for {subject} with {parameter} from {number(low)} to {number(high)}."

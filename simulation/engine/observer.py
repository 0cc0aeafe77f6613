"""A model's observables, worked out from the states that an ensemble records."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from preyscope.models.formula.dynamics import in_regime
from preyscope.models.formula.syntax import Node
from preyscope.models.formula.value import value_of
from preyscope.models.model import Model
from preyscope.simulation.engine.copies import Copies
from preyscope.simulation.engine.ensemble import Ensemble
from preyscope.simulation.engine.results import Array, Chunk, Frames, PathStatistics, join_frames

_VALUES_AT_ONCE = 250_000


class Observer:
    """Puts the observables' rows after those of the states. Without any, it adds nothing.

    The time average of one that is linear in the states follows from theirs. For any other, every
    step of the first `tallied` paths is taken in: a coarser look could keep time with a season or
    a harvest. What is undefined is NaN, and so are the mean squares.
    """

    def __init__(self, model: Model, values: Mapping[str, float], tallied: int) -> None:
        self._model, self._values, self._tallied = model, dict(values), tallied
        self._formulas = [observable.formula for observable in model.observables]
        states, moving = {state.name for state in model.states}, {"t", *model.dynamics.switching}
        self._linear = np.array(
            [moving.isdisjoint(f.names()) and _degree(f, states) <= 1 for f in self._formulas], bool
        )
        self._first = self._last = np.empty((len(self._formulas), 0))
        self._integrals = np.zeros((len(self._formulas), tallied))
        self._until = 0.0

    def set_value(self, name: str, value: float) -> None:
        self._values[name] = value

    def restart(self, ensemble: Ensemble | Copies) -> None:
        if self._formulas:
            self._first = self._last = self._rows(ensemble.now(self._tallied))[0]
            self._integrals[:] = 0.0
            self._until = ensemble.time

    def extended(self, frames: Frames) -> Frames:
        if not self._formulas:
            return frames
        return replace(frames, values=np.concatenate([frames.values, self._rows(frames)], axis=1))

    def advance(
        self,
        ensemble: Ensemble | Copies,
        steps: int,
        every: int = 0,
        samples: int = 0,
        sample_every: int = 1,
    ) -> Chunk:
        """As `Ensemble.advance`."""
        if not self._formulas:
            return ensemble.advance(steps, every, samples, sample_every)
        if self._linear.all():
            chunk = ensemble.advance(steps, every, samples, sample_every)
            return Chunk(self.extended(chunk.frames), self.extended(chunk.samples))
        paths, end = max(self._tallied, samples), ensemble.step + steps
        longest = max(_VALUES_AT_ONCE // paths, 1)
        frames: list[Frames] = []
        sampled = []
        while not frames or ensemble.step < end:
            chunk = ensemble.advance(min(longest, end - ensemble.step), every, paths, 1)
            self._count(chunk.samples)
            due = (chunk.samples.steps % sample_every == 0) & bool(samples)
            frames.append(chunk.frames)
            sampled.append(_first_paths(chunk.samples, samples).take(due))
        return Chunk(self.extended(join_frames(frames)), self.extended(join_frames(sampled)))

    def statistics(self, states: PathStatistics) -> PathStatistics:
        if not self._formulas:
            return states
        span, linear = states.end - states.start, self._linear[:, None]
        times = np.full(2, states.end)
        at_end, on_average = self._rows(
            Frames(np.zeros(2, int), times, np.stack([states.final, states.time_average]))
        )
        last = np.where(linear, at_end, self._last)
        with np.errstate(all="ignore"):
            average = self._integrals / span if span else last
            slope = (np.log(last) - np.log(self._first)) / span
        rows = {
            "final": last,
            "time_average": np.where(linear, on_average, average),
            "mean_square": np.full_like(last, np.nan),
            "log_slope": np.where(np.isfinite(slope), slope, np.nan),
            "extinct_since": np.full_like(last, np.nan),
        }
        joined = {name: np.concatenate([getattr(states, name), own]) for name, own in rows.items()}
        return PathStatistics(states.start, states.end, **joined)

    @np.errstate(all="ignore")
    def _count(self, frames: Frames) -> None:
        """Trapezoids, over steps of which the last may have been cut short."""
        if not len(frames.steps):
            return
        rows = self._rows(_first_paths(frames, self._tallied))
        halves = np.diff(frames.times, prepend=self._until) / 2
        weights = halves + np.append(halves[1:], 0.0)
        self._integrals += halves[0] * self._last + np.einsum("f,fop->op", weights, rows)
        self._last, self._until = rows[-1].copy(), float(frames.times[-1])

    @np.errstate(all="ignore")
    def _rows(self, frames: Frames) -> Array:
        """`[frame, observable, path]`. Without noise, the regimes count by their long-run share."""
        model, values = self._model, self._values
        known: dict[str, Any] = {**values, "t": frames.times[:, None]}
        known |= {state.name: frames.values[:, k] for k, state in enumerate(model.states)}
        regimes = range(len(model.dynamics.generator))
        by_regime = {
            name: np.array([values[in_regime(name, k)] for k in regimes])
            for name in model.dynamics.switching
        }
        rows = np.empty((len(frames.times), len(self._formulas), frames.values.shape[2]))
        for row, formula in enumerate(self._formulas):
            switching = {name: by_regime[name] for name in formula.names() if name in by_regime}
            if not switching:
                rows[:, row] = value_of(formula, known)
            elif frames.regimes is not None:
                regime = np.nan_to_num(frames.regimes).astype(int)
                own = {name: listed[regime] for name, listed in switching.items()}
                rows[:, row] = value_of(formula, known | own)
            else:
                rows[:, row] = sum(
                    share * value_of(formula, known | {n: v[k] for n, v in switching.items()})
                    for k, share in enumerate(model.outline(values).regime_shares(values))
                )
        rows[np.isinf(rows) | np.isnan(frames.values[:, :1])] = np.nan
        return rows


def _degree(formula: Node, states: set[str]) -> int:
    """0 or 1 for a formula that is constant or linear in the states, and otherwise more."""
    degrees = [_degree(part, states) for part in formula.parts]
    if formula.kind == "name":
        return int(formula.text in states)
    if formula.kind in ("sum", "minus"):
        return max(degrees)
    return sum(degrees) * (1 if formula.kind == "product" else 2)


def _first_paths(frames: Frames, paths: int) -> Frames:
    regimes = None if frames.regimes is None else frames.regimes[:, :paths]
    return replace(frames, values=frames.values[:, :, :paths], regimes=regimes)

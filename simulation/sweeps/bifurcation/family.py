"""The noise-free model as a family of vector fields over one or two parameters."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

from preyscope.models.symbolic.calculus import at_zero
from preyscope.models.symbolic.signs import split_drift
from preyscope.models.symbolic.structure import symbol
from preyscope.models.symbolic.system import TIME, System
from preyscope.simulation.analysis.boundary.faces import slope
from preyscope.simulation.analysis.boundary.probes import symbols_in
from preyscope.simulation.analysis.skeleton.balances import Balances
from preyscope.simulation.analysis.skeleton.steady import steady_drifts
from preyscope.simulation.engine.results import Array
from preyscope.simulation.sweeps.bifurcation import totals
from preyscope.simulation.sweeps.bifurcation.tape import Rows, Tape
from preyscope.simulation.views.axis import Axis

Mask = NDArray[np.bool_]
Face = tuple[bool, ...]  # whether each state is present

ABSENT = 1e-100  # stands for zero, at which a ratio of populations is undefined
_VANISHED = 1e-30
_PROBES = 32
_MOST_COMBINED = 7  # with more populations, the other faces are reached by invasion


class Family:
    """A parameter is given by its share of its axis, from 0 to 1. States are `[..., state]`.

    `steady` gives each state's equation at rest, then its slopes in the states and parameters. It
    is per capita where it can be, so that a branch is regular where a population reaches zero.
    """

    def __init__(self, model: System, values: Mapping[str, float], axes: Sequence[Axis]) -> None:
        self.axes, self.varied = tuple(axes), tuple(axis.name for axis in axes)
        self.system = system = skeleton(model, self.varied)
        self.states, self.size = system.states, len(system.states)
        self.constants = {**model.noise_free.constants(values), TIME.name: 0.0}
        self.start = np.array([values[name] for name in self.states], dtype=float)
        self._inputs = (*self.states, *self.varied)
        self._lines = [(*map(float, axis.scaled([axis.low, axis.high])), axis.log) for axis in axes]
        self._random = np.random.default_rng(0)
        middle = self.place(np.full(len(axes), 0.4))
        self.balances = Balances(system, {**values, **self.constants, **middle})
        self.usual = self.balances.centre(np.ones(self.size, dtype=bool))
        self.bounded, self.per_capita = self._signs(model)
        self.totals = np.empty((0, self.size))  # the weights of each conserved sum
        if len(system.names) == self.size and not system.delays:
            probes = self._probes(np.ones(self.size, dtype=bool))
            rates = self.tape((steady_drifts(system),))(probes)[:, 0]
            self.totals = totals.conserved(rates)
            self.system = totals.held(system, self.totals, self.start, self.bounded, rates)
        drifts = steady_drifts(self.system)
        rows = zip(drifts, self.states, self.per_capita, strict=True)
        equations = tuple(split_drift(f, symbol(name))[1] if own else f for f, name, own in rows)
        self._drifts = self.tape((drifts,))
        self.steady = self.tape(with_slopes(equations, self._inputs))
        self.rest = self.tape((tuple(at_rest(system, v.symbol) for v in system.variables),))

    def tape(self, rows: Rows) -> Tape:
        """Of expressions in the states and the varied parameters."""
        return Tape(rows, self._inputs, self.constants)

    def values(self, shares: Array) -> tuple[list[Any], list[Any]]:
        """Each parameter's value for `shares[..., parameter]`, and its slope in its share."""
        values, slopes = [], []
        for share, (low, high, log) in zip(shares.T, self._lines, strict=True):
            value = low * (1 - share) + high * share
            values.append(10.0**value if log else value)
            slopes.append((high - low) * (math.log(10) * values[-1] if log else 1.0))
        return values, slopes

    def inputs(self, states: Array, shares: Array) -> list[Any]:
        return [*states.T, *self.values(shares)[0]]

    def place(self, shares: Array) -> dict[str, float]:
        return dict(zip(self.varied, map(float, self.values(shares)[0]), strict=True))

    def named(self, states: Array) -> dict[str, float]:
        return dict(zip(self.states, without_traces(states).tolist(), strict=False))

    @functools.cached_property
    def faces(self) -> list[Face]:
        """Sets of states that can be present while the rest stay at zero."""
        optional = np.flatnonzero(self.bounded).tolist()
        sizes = (
            range(len(optional) + 1) if len(optional) <= _MOST_COMBINED else (0, 1, len(optional))
        )
        chosen = (c for size in sizes for c in itertools.combinations(optional, size))
        masks = (np.isin(np.arange(self.size), some) | ~self.bounded for some in chosen)
        return list(dict.fromkeys(map(self.closure, masks)))

    def closure(self, present: Mask) -> Face:
        """These states, and all that they give rise to."""
        while True:
            drifts = self._drifts(self._probes(present))[:, 0]
            grown = present | (np.abs(drifts) > _VANISHED).any(axis=0)
            if np.array_equal(grown, present):
                return tuple(present.tolist())
            present = grown

    def variables_on(self, face: Face) -> Mask:
        """Whether each variable is present: a memory of absent states is absent too."""
        links = self.rest(self._probes(np.array(face)))[:, 0, self.size :]
        return np.append(face, ~(np.abs(links) <= _VANISHED).all(axis=0))

    def _probes(self, present: Mask, signed: Mask | None = None) -> list[Any]:
        random, shape = self._random, (_PROBES, self.size)
        flipped = (~self.bounded if signed is None else signed) & (random.random(shape) < 0.5)
        states, evenly = (
            self.usual * random.lognormal(0, 1.5, shape),
            np.linspace(0.001, 0.999, _PROBES),
        )
        shares = np.array([random.permutation(evenly) for _ in self.axes])
        return self.inputs(np.where(present, np.where(flipped, -states, states), ABSENT), shares.T)

    def _signs(self, model: System) -> tuple[Mask, Mask]:
        """Which states are populations, and which of those have no inflow.

        A constant harvest can take a state below zero, but it is a population all the same.
        """
        pairs = zip(steady_drifts(self.system), self.states, strict=True)
        inflows = tuple(split_drift(drift, symbol(name))[0] for drift, name in pairs)
        variables = [model.variables[model.names.index(name)] for name in self.states]
        positive = np.array([variable.positive for variable in variables], dtype=bool)
        inflow = self.tape((inflows,))(self._probes(np.ones(self.size, dtype=bool), ~positive))[
            :, 0
        ]
        quiet = np.array([all(at_zero(g, [v.symbol]) == 0 for g in v.diffusion) for v in variables])
        bounded = positive | (quiet & (self.start > 0) & (inflow <= 0).all(axis=0))
        return bounded, bounded & (inflow == 0).all(axis=0)


def without_traces(states: Array) -> Array:
    return np.where(np.abs(states) < 1e-90, 0.0, states)


def with_slopes(equations: tuple[sympy.Expr, ...], names: tuple[str, ...]) -> Rows:
    return tuple((f, *(slope(f, name) for name in names)) for f in equations)


@functools.lru_cache(maxsize=4096)
def at_rest(system: System, expression: sympy.Expr) -> sympy.Expr:
    """With every memory and delay caught up."""
    for variable in reversed(system.variables):
        if variable.memory:
            expression = expression.xreplace({variable.symbol: variable.memory[1]})
    return expression.xreplace({symbol(d.name): symbol(d.variable) for d in system.delays})


@functools.lru_cache(maxsize=64)
def skeleton(model: System, varied: tuple[str, ...]) -> System:
    """Without noise, and without running totals, which never come to rest."""
    system = model.noise_free
    used = symbols_in(*(v.drift for v in system.variables)) | {d.variable for d in system.delays}
    variables = [v for v in system.variables if v.name in used or system.impulses]
    variables = variables or list(system.variables)
    if model.switches and not symbols_in(*itertools.chain(*model.generator)).isdisjoint(varied):
        names = map(symbol, system.parameters[-len(model.generator) :])
        shares = dict(zip(names, _regime_shares(model), strict=True))
        variables = [replace(v, drift=v.drift.xreplace(shares)) for v in variables]
    return replace(system, variables=tuple(variables))


def _regime_shares(model: System) -> list[sympy.Expr]:
    """By the Markov chain tree theorem: each share is as a minor of the generator."""
    rates = -sympy.Matrix(model.generator)
    minors = [rates.minor(k, k) for k in range(rates.rows)]
    return [minor / sympy.Add(*minors) for minor in minors]

"""The parts of a system, and the numbers that follow from them. Nothing here loads sympy."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.symbolic.hashing import hashed_once
from preyscope.models.symbolic.prehistory import link_through, past_times
from preyscope.models.symbolic.terms import as_term, holds

if TYPE_CHECKING:
    import sympy

# No name in a model file can hold "#", so those that do meet none of the user's.
TIME_NAME, REGIME_NAME = "t", "#regime"


@lru_cache(maxsize=4096)
def symbol(name: str) -> sympy.Symbol:
    """The symbol of a state or parameter. Every symbol of a system is made here."""
    import sympy

    return sympy.Symbol(name, real=True)


@hashed_once
@dataclass(frozen=True)
class Variable:
    """d(name) = drift dt + sum of diffusion[k] dB_k + sum of jumps[j] dN_j.

    A link of a memory chain has `memory = (rate, source)`, and its drift is rate*(source - name).
    Its `start` is an expression in parameters and earlier variables. A state has neither.

    `positive` says that the equations keep the variable from going below zero.
    """

    name: str
    drift: sympy.Expr
    diffusion: tuple[sympy.Expr, ...] = ()
    jumps: tuple[sympy.Expr, ...] = ()
    positive: bool = False
    memory: tuple[sympy.Expr, sympy.Expr] | None = None
    start: sympy.Expr | None = None

    @property
    def symbol(self) -> sympy.Symbol:
        return symbol(self.name)


@dataclass(frozen=True)
class Jump:
    """A Poisson process. `size` is written in one UNIFORM draw on (0, 1) and one NORMAL draw."""

    name: str
    rate: sympy.Expr
    size: sympy.Expr


@dataclass(frozen=True)
class Delay:
    """`symbol(name)` stands for `variable` as it was `lag` ago.

    Before time 0 it is `history`, or else the variable's start. Both `lag` and `history`
    are expressions in the parameters and the time.
    """

    name: str
    variable: str
    lag: sympy.Expr
    history: sympy.Expr | None = None


@hashed_once
@dataclass(frozen=True)
class Impulse:
    """Sets each state in `effects` to its expression, which sees the values just before.

    It acts at the times `at`; or at `first` and then `every` so often; or whenever `margin` falls
    to 0 from above. Times are expressions in the parameters.
    """

    name: str
    effects: tuple[tuple[str, sympy.Expr], ...]
    at: tuple[sympy.Expr, ...] = ()
    every: sympy.Expr | None = None
    first: sympy.Expr | None = None
    margin: sympy.Expr | None = None


@dataclass(frozen=True)
class Structure:
    """States come first in `variables`, then chain links, each after the links that feed it.

    `generator` holds the rates of the regime chain, as expressions in the parameters.
    `written_drift` is the drift before its conversion from Stratonovich, where there was one.
    Impulses with a condition come before those at fixed times. `histories` has the states whose
    past is given, and is not just their start.
    """

    variables: tuple[Variable, ...]
    parameters: tuple[str, ...]
    noises: tuple[str, ...] = ()
    jumps: tuple[Jump, ...] = ()
    delays: tuple[Delay, ...] = ()
    generator: tuple[tuple[sympy.Expr, ...], ...] = ()
    written_drift: tuple[sympy.Expr, ...] = ()
    impulses: tuple[Impulse, ...] = ()
    histories: tuple[tuple[str, sympy.Expr], ...] = ()

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(variable.name for variable in self.variables)

    @cached_property
    def states(self) -> tuple[str, ...]:
        """The variables that are not links of a chain."""
        return tuple(variable.name for variable in self.variables if variable.memory is None)

    @cached_property
    def populations(self) -> tuple[str, ...]:
        """The states that the equations keep positive."""
        return tuple(v.name for v in self.variables if v.positive and v.memory is None)

    @cached_property
    def switches(self) -> bool:
        """Whether the regime is drawn at random, and not averaged out."""
        return bool(self.generator) and share_name(0) not in self.parameters

    @cached_property
    def has_driven_regimes(self) -> bool:
        """Whether a switching rate depends on the state or on the time."""
        rates = (rate for row in self.generator for rate in row)
        return not all(as_term(rate).names.issubset(self.parameters) for rate in rates)

    @cached_property
    def has_varying_lags(self) -> bool:
        return any(holds(delay.lag, TIME_NAME) for delay in self.delays)

    def constants(self, values: Mapping[str, float]) -> dict[str, float]:
        """The number of each of `parameters`, in their order."""
        known = dict(values)
        if self.generator and not self.switches:
            known |= {share_name(k): share for k, share in enumerate(self.regime_shares(values))}
        return {name: float(known[name]) for name in self.parameters}

    def start(self, values: Mapping[str, float]) -> NDArray[np.float64]:
        """Every variable at time 0. `values` holds the parameters and the states' starts."""
        known = {**values, TIME_NAME: 0.0, REGIME_NAME: 0.0}
        known |= {delay.name: self.delayed_at_start(delay, values) for delay in self.delays}
        if self.histories and len(self.states) < len(self.variables):
            return np.array([*(known[name] for name in self.states), *self._remembered(values)])
        for variable in self.variables:
            if variable.start is not None:
                known[variable.name] = float(evaluate(variable.start, known))
        return np.array([known[name] for name in self.names], dtype=np.float64)

    def _remembered(self, values: Mapping[str, float]) -> list[float]:
        links = {v.name: v.memory for v in self.variables if v.memory is not None}
        past: dict[str, Any] = {**values, REGIME_NAME: 0.0}
        rates = [float(evaluate(rate, past)) for rate, _ in links.values()]
        times = past[TIME_NAME] = past_times(rates)
        past |= {
            d.name: self.history(d, values, times - evaluate(d.lag, past)) for d in self.delays
        }
        past |= {name: evaluate(history, past) for name, history in self.histories}
        for (name, (_, source)), rate in zip(links.items(), rates, strict=True):
            past[name] = link_through(times, rate, source, past)
        return [float(past[name][-1]) for name in links]

    def history(self, delay: Delay, values: Mapping[str, float], time: Any = 0.0) -> Any:
        """What a delayed variable was at times before 0; at 0, just before."""
        if delay.history is None:
            return values[delay.variable]
        return evaluate(delay.history, {**values, TIME_NAME: time}) * 1.0

    def delayed_at_start(self, delay: Delay, values: Mapping[str, float]) -> float:
        lag = evaluate(delay.lag, {**values, TIME_NAME: 0.0})
        return float(self.history(delay, values, -lag) if lag else values[delay.variable])

    def regime_shares(self, values: Mapping[str, float]) -> NDArray[np.float64]:
        """The long-run share of time in each regime, for a chain that starts in the first."""
        rates = np.array([[evaluate(rate, values) for rate in row] for row in self.generator])
        # The lazy chain has the same limit and no period; squaring it 60 times reaches that limit.
        step = np.eye(len(rates)) + rates / (2 * np.abs(rates).max() or 1.0)
        for _ in range(60):
            step = step @ step
            step /= step.sum(axis=1, keepdims=True)
        return np.asarray(step[0], dtype=np.float64)


def share_name(regime: int) -> str:
    return f"#share{regime}"

"""A model's dynamics in the one form that the engine and the analysis read.

The equations are Ito, the noises are independent, and memories are expanded into chains.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace
from functools import cached_property

import sympy

from preyscope.models.symbolic.hashing import hashed_once
from preyscope.models.symbolic.structure import (
    REGIME_NAME,
    TIME_NAME,
    Structure,
    share_name,
    symbol,
)

TIME, REGIME = symbol(TIME_NAME), symbol(REGIME_NAME)
UNIFORM = symbol("#uniform")
NORMAL = symbol("#normal")


def by_regime(values: list[sympy.Expr]) -> sympy.Expr:
    """The expression that is `values[k]` in regime k, counted from 0."""
    earlier = [(value, sympy.Lt(REGIME, k + sympy.S.Half)) for k, value in enumerate(values[:-1])]
    return sympy.Piecewise(*earlier, (values[-1], True))


@hashed_once
@dataclass(frozen=True)
class System(Structure):
    """A structure of sympy's expressions."""

    @cached_property
    def noise_free(self) -> System:
        """The drift alone: no Brownian noise, no jumps, and regimes averaged over the long run.

        Driven regimes are averaged as they would be if the state stood still.
        """
        regimes = range(len(self.generator) if self.switches else 0)
        driven = self.has_driven_regimes
        shares = _balanced(self.generator) if driven else [symbol(share_name(k)) for k in regimes]

        def averaged(expression: sympy.Expr) -> sympy.Expr:
            if not expression.has(REGIME):
                return expression
            return sympy.Add(*(shares[k] * expression.subs(REGIME, k) for k in regimes))

        drifts = self.written_drift or tuple(variable.drift for variable in self.variables)
        variables = tuple(
            replace(
                variable,
                drift=averaged(drift),
                diffusion=(),
                jumps=(),
                memory=variable.memory and tuple(map(averaged, variable.memory)),
            )
            for variable, drift in zip(self.variables, drifts, strict=True)
        )
        parameters = self.parameters + (() if driven else tuple(map(share_name, regimes)))
        return System(
            variables,
            parameters,
            delays=self.delays,
            generator=() if driven else self.generator,
            histories=self.histories,
            impulses=self.impulses,
        )


def _balanced(generator: tuple[tuple[sympy.Expr, ...], ...]) -> list[sympy.Expr]:
    """The stationary shares, by the Markov chain tree theorem: a sum of products of rates."""
    regimes = range(len(generator))

    def weight(root: int) -> sympy.Expr:
        others, trees = [k for k in regimes if k != root], []
        for targets in itertools.product(regimes, repeat=len(others)):
            towards, reached = dict(zip(others, targets, strict=True)), set(others)
            for _ in others:
                reached = {towards[k] for k in reached} - {root}
            if not reached:
                trees.append(sympy.Mul(*(generator[k][j] for k, j in towards.items())))
        return sympy.Add(*trees)

    weights = [weight(root) for root in regimes]
    total = sympy.Add(*weights)
    if total == 0:
        return [sympy.Integer(int(k == 0)) for k in regimes]
    return [
        sympy.Piecewise((w / total, total > 0), (int(k == 0), True)) for k, w in enumerate(weights)
    ]

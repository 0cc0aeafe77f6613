"""What a scheme is given, what it returns, and the calculus that the schemes share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import sympy

from preyscope.models.symbolic.evaluation import derivative
from preyscope.models.symbolic.system import Variable, symbol
from preyscope.simulation.engine.codegen.lanes import Lanes
from preyscope.simulation.engine.codegen.scope import Scope

DT = symbol("#dt")


def increment(noise: int) -> sympy.Symbol:
    return symbol(f"#dB{noise}")


@dataclass(frozen=True)
class Step:
    """Both scopes know DT and the increments. `end` knows no variable until a scheme sets it."""

    start: Scope
    end: Scope


@dataclass(frozen=True)
class Outcome:
    """Each variable's next value, and the lanes where the step is too long to be trusted."""

    values: dict[str, Lanes]
    too_long: dict[str, Lanes] = field(default_factory=dict)


def shock(coefficients: Sequence[sympy.Expr]) -> sympy.Expr:
    """The sum of coefficients[k] dB_k."""
    return sympy.Add(*(term * increment(k) for k, term in enumerate(coefficients)))


def along_noise(term: sympy.Expr, noise: int, variables: Iterable[Variable]) -> sympy.Expr:
    """The rate at which `term` moves with one Brownian motion, through the variables it drives."""
    driven = [v for v in variables if v.diffusion and v.diffusion[noise] != 0]
    return sympy.Add(*(v.diffusion[noise] * derivative(term, v.symbol) for v in driven))

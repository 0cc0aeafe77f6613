"""What each equation gains and loses, term by term, and the totals in which terms cancel.

Cancelling terms, and not their values, is exact at any size of the populations.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import sympy

from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.symbolic.system import System
from preyscope.simulation.analysis.boundary.probes import is_constant, variables_in
from preyscope.simulation.engine.results import Array

_MOST_TERMS = 64
_MOST_TOTALS = 300
_CANCELLED = 1e-11


@functools.lru_cache(maxsize=20_000)
def multiplied_out(term: sympy.Expr, names: frozenset[str]) -> tuple[sympy.Expr, ...]:
    """The summands of a term, once each sum that holds one of the names is multiplied out."""
    if not any(symbol.name in names for symbol in term.free_symbols):
        return (term,) if term != 0 else ()
    if term.is_Add:
        return tuple(part for summand in term.args for part in multiplied_out(summand, names))
    if not term.is_Mul:
        return (term,)
    factors = [multiplied_out(factor, names) for factor in term.args]
    if np.prod([float(len(factor)) for factor in factors]) > _MOST_TERMS:
        return (term,)
    return tuple(sympy.Mul(*choice) for choice in itertools.product(*factors))


def by_shape(system: System, term: sympy.Expr) -> dict[sympy.Expr, sympy.Expr]:
    """The term as a sum of shapes, each with a coefficient that holds parameters alone."""
    shapes: dict[sympy.Expr, sympy.Expr] = {}
    for part in multiplied_out(term, _varying(system)):
        factors = sympy.Mul.make_args(part)
        shape = sympy.Mul(*(factor for factor in factors if not is_constant(system, factor)))
        coefficient = sympy.Mul(*(factor for factor in factors if is_constant(system, factor)))
        shapes[shape] = shapes.get(shape, sympy.S.Zero) + coefficient
    return shapes


def _varying(system: System) -> frozenset[str]:
    return frozenset((*system.names, *(delay.name for delay in system.delays)))


@dataclass(frozen=True)
class Flows:
    """`amounts[population, k]` times `shapes[k]` is a term of the equation's part `parts[k]`.

    Part 0 is the drift. Each noise and then each jump follows.
    """

    names: tuple[str, ...]
    parts: tuple[int, ...]
    shapes: tuple[sympy.Expr, ...]
    amounts: Array

    def net(self, weights: Array) -> Array:
        """What a weighted total gains by each term. One that cancels is exactly 0."""
        sums, sizes = weights @ self.amounts, weights @ np.abs(self.amounts)
        return np.where(np.abs(sums) > _CANCELLED * sizes, sums, 0.0)

    def totals(self, cancelled: Iterable[int], lost: Iterable[int] = ()) -> Array:
        """The simplest totals in which the terms `cancelled` cancel, and those `lost` are no gain.

        They are rows of weights, none negative, found by Farkas's elimination.
        """
        rows = np.eye(len(self.names))
        for k, may_lose in [*((k, False) for k in cancelled), *((k, True) for k in lost)]:
            gains = self.net(rows)[:, k]
            if not gains.any():
                continue
            pairs = itertools.product(np.flatnonzero(gains > 0), np.flatnonzero(gains < 0))
            mixed = [rows[a] / gains[a] - rows[b] / gains[b] for a, b in pairs]
            rows = np.vstack([rows[gains <= 0 if may_lose else gains == 0], *mixed])
            rows = _distinct(rows)[:_MOST_TOTALS]
            if not len(rows):
                break
        return rows

    def in_drift(self) -> list[int]:
        return [k for k, part in enumerate(self.parts) if part == 0]


def _distinct(rows: Array) -> Array:
    """Each scaled so that its first weight is 1, and those with few members first."""
    scaled = (row / row[np.flatnonzero(row)[0]] for row in rows)
    kept = {row.astype(np.float32).tobytes(): row for row in scaled}
    return np.array(sorted(kept.values(), key=np.count_nonzero)).reshape(-1, rows.shape[1])


def flows_of(system: System, values: Mapping[str, float]) -> Flows:
    columns, entries = _layout(system)
    amounts = np.zeros((len(system.populations), len(columns)))
    for row, column, coefficient in entries:
        amounts[row, column] = evaluate(coefficient, values)
    parts, shapes = (tuple(column[k] for column in columns) for k in (0, 1))
    return Flows(system.populations, parts, shapes, np.nan_to_num(amounts))


@functools.lru_cache(maxsize=512)
def _layout(system: System) -> tuple[Sequence[sympy.Expr], list[tuple[int, int, sympy.Expr]]]:
    columns: dict[tuple[int, sympy.Expr], int] = {}
    entries = []
    for row, variable in enumerate(v for v in system.variables if v.name in system.populations):
        noises = variable.diffusion or (sympy.S.Zero,) * len(system.noises)
        for part, term in enumerate((variable.drift, *noises, *variable.jumps)):
            for shape, coefficient in by_shape(system, term).items():
                entries.append((row, columns.setdefault((part, shape), len(columns)), coefficient))
    return list(columns), entries


def transfers(system: System, flows: Flows) -> list[int]:
    """The terms in which populations meet, and some gain what others lose."""
    return [
        k
        for k in flows.in_drift()
        if flows.amounts[:, k].min() < 0 < flows.amounts[:, k].max()
        and len(variables_in(system, flows.shapes[k])) > 1
    ]

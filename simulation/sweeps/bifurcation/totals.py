"""Conserved totals, as of a nutrient, which would put each equilibrium in a line of them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import sympy
from numpy.typing import NDArray

from preyscope.models.symbolic.system import System
from preyscope.simulation.engine.results import Array


def conserved(rates: Array) -> Array:
    """The weights of the sums that never change, from the drift as `[probe, state]`."""
    if not np.isfinite(rates).all() or rates.shape[1] > len(rates) - 8:
        return np.empty((0, rates.shape[1]))
    sizes = np.median(np.abs(rates), axis=0)
    units = np.where(sizes > 0, sizes, 1.0)
    rows = rates / units
    _, strengths, directions = np.linalg.svd(rows / (np.abs(rows).max(axis=1)[:, None] + 1e-300))
    laws, pivots = directions[strengths < 1e-12], []
    for k in range(len(laws)):  # to the echelon form, in which each has the fewest states
        pivots.append(int(np.argmax(np.abs(laws[k]) > 1e-4 * np.abs(laws[k]).max())))
        law = laws[k] / laws[k, pivots[-1]]
        laws = laws - np.outer(laws[:, pivots[-1]], law)
        laws[k] = law
    return np.asarray(np.where(np.abs(laws) > 1e-10, laws, 0.0) / units * units[pivots, None])


def held(
    system: System, laws: Array, start: Array, populations: NDArray[np.bool_], rates: Array
) -> System:
    """The system in which each total is drawn back to its first value.

    That changes nothing where it has that value, but makes the equilibria there isolated. A
    population's share of the pull is per capita, so what is absent stays absent.
    """
    if not len(laws):
        return system
    sizes = np.abs(start) + (start == 0) * (np.abs(start).max() or 1.0)
    pace = float(np.median(np.median(np.abs(rates), axis=0) / sizes)) or 1.0
    amounts = np.abs(laws) @ np.abs(start)
    laws = laws / np.where(amounts > 0, amounts, 1.0)[:, None]
    states, variables = sympy.Matrix([v.symbol for v in system.variables]), []
    excesses = sympy.Matrix(laws) * states - sympy.Matrix(laws @ start)
    for variable, weights, is_population in zip(system.variables, laws.T, populations, strict=True):
        unit = 1 / (np.abs(weights).max() or 1.0)
        pull = pace * sympy.Matrix(unit * weights).dot(excesses)
        drift = variable.drift - (variable.symbol if is_population else unit) * pull
        variables.append(replace(variable, drift=drift))
    return replace(system, variables=tuple(variables))


def keep(laws: Array, start: Array, states: Array) -> NDArray[np.bool_]:
    """Whether each of `states[point, state]` has the totals of the start."""
    gaps, amounts = (
        np.abs((states - start) @ laws.T),
        (np.abs(states) + np.abs(start)) @ np.abs(laws.T),
    )
    return np.asarray((gaps <= 1e-6 * amounts + 1e-90).all(axis=1))


def describe(weights: Array, names: tuple[str, ...], start: Array) -> str:
    terms = (
        f"{w:.6g}·{name}".removeprefix("1·") for w, name in zip(weights, names, strict=True) if w
    )
    return f"{' + '.join(terms).replace('+ -', '− ')} is conserved, at {weights @ start:.6g}."

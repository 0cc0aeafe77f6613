"""A short run of the full equations in plain numpy, which shares nothing with the integrator.

It spares a check whose rates are all exact the compiling of a kernel. It is rough, so it can only
raise a doubt, which a long run then settles.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy

from preyscope.models.symbolic.system import TIME, System
from preyscope.simulation.analysis.boundary.populations import runnable
from preyscope.simulation.analysis.boundary.probes import table
from preyscope.simulation.analysis.boundary.trials import (
    live_starts,
    starting_states,
    suitable_step,
)
from preyscope.simulation.engine.results import Array

_STEPS = 500
_STRIDE = 0.4


def can_screen(system: System) -> bool:
    eventful = system.jumps or system.delays or system.switches or system.impulses
    return not eventful and runnable(system) is system


def screened(system: System, values: Mapping[str, float], starts: Array, seed: int) -> Array:
    """The logarithms `[population, path]` after Euler steps, each as long as its path allows."""
    lively, random = live_starts(system, values), np.random.default_rng(seed)
    state = starting_states(system, lively, starts)
    longest = 2 * suitable_step(system, lively, state[:, :1], _STRIDE)
    silent = (sympy.S.Zero,) * len(system.noises)
    terms = [term for v in system.variables for term in (v.drift, *(v.diffusion or silent))]
    positive = np.array([[variable.positive] for variable in system.variables])
    state = np.where(positive, np.maximum(state, 1e-40 * starts.min()), state)
    point: dict[str, Any] = {**values, TIME.name: np.zeros(starts.shape[1])}
    for _ in range(_STEPS):
        point |= zip(system.names, state, strict=True)
        rows = table(terms, point).reshape(len(state), -1, state.shape[1])
        rows /= np.where(positive, state, 1.0)[:, None]
        variance = (rows[:, 1:] ** 2).sum(axis=1) * positive
        drift = rows[:, 0] - variance / 2
        dt = np.minimum(_STRIDE / ((np.abs(drift) + variance) * positive).max(axis=0), longest)
        shocks = random.standard_normal((len(silent), len(dt))) * np.sqrt(dt)
        change = drift * dt + (rows[:, 1:] * shocks).sum(axis=1)
        state = np.where(positive, state * np.exp(change), state + change)
        point[TIME.name] = point[TIME.name] + dt
    return np.log(state[[system.names.index(name) for name in system.populations]])

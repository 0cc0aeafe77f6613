"""Paths that each have a start of their own. Basins and tipping meet the engine here alone."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from preyscope.models.symbolic.system import TIME, System
from preyscope.simulation.analysis.boundary.faces import terms_of
from preyscope.simulation.analysis.boundary.probes import symbols_in
from preyscope.simulation.analysis.skeleton.steady import at_rest
from preyscope.simulation.engine.ensemble import Ensemble
from preyscope.simulation.engine.results import Array
from preyscope.simulation.progress import Progress


@dataclass(frozen=True)
class Dynamics:
    """What moves a path: a system at its values, and the step to take."""

    system: System
    values: Mapping[str, float]
    dt: float
    progress: Progress = field(default_factory=Progress, compare=False)

    @property
    def can_restart(self) -> bool:
        """Whether a path's variables are all that its future depends on."""
        system = self.system
        terms = [term for v in system.variables for term in terms_of(v)]
        timed = TIME.name in symbols_in(*terms, *(jump.rate for jump in system.jumps))
        return not (system.delays or system.switches or timed)

    def completed(self, states: Array) -> Array:
        """`[variable, path]` for `states[state, path]` that have always been where they are."""
        still = self.system.noise_free
        point = at_rest(still, still.constants(self.values), states)
        return np.array([point[name] + 0 * states[0] for name in still.names])


class Swarm:
    """`starts` is `[state, path]`, or `[variable, path]` where the memories are known too."""

    def __init__(self, dynamics: Dynamics, starts: Array, seed: int = 0) -> None:
        system = _with_still_past(dynamics.system)
        if len(starts) < len(system.names):
            starts = dynamics.completed(starts)
        # A lone path starts where it should, so that an impulse's condition sees it there.
        lone = starts.shape[1] == 1
        first = starts[:, 0].tolist() if lone else [1.0] * len(starts)
        self._ensemble = ensemble = Ensemble(
            system,
            {**dynamics.values, **dict(zip(system.states, first, strict=False))},
            paths=starts.shape[1],
            dt=dynamics.dt,
            seed=seed,
            tallied=1,
            progress=dynamics.progress,
        )
        for name, row in zip(system.names, starts, strict=True):
            if name not in system.states:
                ensemble.rescale([name], 0 * row)
                ensemble.put_back(name, 1.0)
            if not (lone and name in system.states):
                ensemble.rescale([name], row)

    @property
    def variables(self) -> Array:
        """`[variable, path]`, with NaN for a path that has failed."""
        return self._ensemble.state

    def advance(self, steps: int) -> None:
        self._ensemble.advance(steps)

    def record(self, frames: int, every: int) -> Array:
        """Advance, and return `[frame, state, path]`."""
        return self._ensemble.advance(frames * every, every=every).frames.values


@functools.lru_cache(maxsize=64)
def _with_still_past(system: System) -> System:
    return replace(system, delays=tuple(replace(delay, history=None) for delay in system.delays))

"""The compiled routines and the constants that the driver needs for one set of values."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.symbolic.outline import Outline
from preyscope.models.symbolic.structure import TIME_NAME
from preyscope.simulation.engine import history, layout, routines, workspace
from preyscope.simulation.engine.driver.records import Events, Paths, Plan
from preyscope.simulation.schemes import SCHEMES


@dataclass(frozen=True)
class Strictness:
    """When a step is subdivided: past `reach` of a time scale, or an error of `tolerance`."""

    reach: float = 1.0
    tolerance: float = 0.01

    def halved(self, times: int = 1) -> Strictness:
        """What makes the sub-steps half as long, that many times over."""
        return Strictness(self.reach / 2**times, self.tolerance / 4**times)

    @property
    def bend(self) -> float:
        """The relative error allowed in a smooth forcing."""
        return min(self.reach**2 / 512, 10 * self.tolerance)


def tuned(
    plan: Plan,
    system: Outline,
    values: Mapping[str, float],
    scheme: str,
    width: int,
    strictness: Strictness,
) -> Plan:
    """`plan` with the kernels and constants for these values, at its own dt."""
    present = history.short_lags(system, values, plan.dt)
    controls = (strictness.reach, strictness.reach * plan.dt / 16, strictness.tolerance)
    weights = [present.get(delay.name, 0.0) for delay in system.delays]
    constants = [*system.constants(values).values(), *weights, *controls]
    return plan._replace(
        sweep=routines.sweep_routine(system, tuple(present), scheme, width),
        lone_sweep=routines.sweep_routine(system, tuple(present), scheme, 1),
        constants=np.array(constants, dtype=np.float64),
    )


def population_rows(system: Outline) -> NDArray[np.int64]:
    rows = np.zeros(len(layout.row_names(system)), dtype=np.int64)
    rows[: len(system.variables)] = [v.positive and not v.memory for v in system.variables]
    return rows


def new_paths(
    system: Outline, values: Mapping[str, float], paths: int, width: int, tallied: int
) -> Paths:
    rows, start, blocks = layout.row_names(system), system.start(values), -(-paths // width)
    state = workspace.aligned(blocks, len(rows), width)
    state[:, : len(start)] = start[:, None]
    for name, margin in layout.margins(system).items():
        known = system.constants(values) | dict(zip(system.names, start, strict=True))
        state[:, rows.index(name)] = evaluate(margin, known | {TIME_NAME: 0.0})
    # The kernel never flags a NaN, so the last block's spare lanes cost nothing more.
    state[-1, :, paths - (blocks - 1) * width :] = np.nan
    return Paths(
        state=state,
        sums=workspace.aligned(-(-tallied // width), 2 * len(system.states), width),
        gone=np.zeros((blocks, 2, len(system.states), width)),
        failure=np.zeros((blocks, 3, width)),
    )


def new_events(system: Outline, scheme: str, blocks: int, width: int) -> Events | None:
    clocks = len(layout.clock_names(system))
    if not clocks and not system.impulses:
        return None
    return Events(
        routine=0,
        first_row=len(system.names) + system.switches,
        first_located=0 if SCHEMES[scheme].careful else clocks,
        counts=np.zeros((blocks, clocks, width), dtype=np.int64),
        wound=np.zeros(blocks, dtype=np.int64),
    )


def event_routine(system: Outline, values: Mapping[str, float], dt: float) -> int:
    return routines.event_routine(system, tuple(history.short_lags(system, values, dt)))

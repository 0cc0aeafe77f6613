"""How a system lies in memory, agreed between the kernel, the driver and the ensemble.

A block's state is `[row, lane]`: the variables, the regime if it switches, then one clock for
each kind of event. A step's inputs are `[column, lane]`: the Brownian increments, then each
delayed value at the step's start and at its end.
"""

from __future__ import annotations

from preyscope.models.symbolic.system import REGIME, System

# A population below FLOOR is numerically extinct. Any variable past CEILING has exploded.
FLOOR = 1e-300
CEILING = 1e150

# What the kernel reports for each lane. TOO_LONG + k: variable k needs a shorter step.
CALM = 0
INSPECT = 1
TOO_LONG = 2


def clock_names(system: System) -> list[str]:
    """Each jump process is one kind of event, and a change of regime is the last."""
    return [f"#clock{k}" for k in range(len(system.jumps) + system.switches)]


def row_names(system: System) -> list[str]:
    return [*system.names, *([REGIME.name] if system.switches else []), *clock_names(system)]


def column_count(system: System) -> int:
    return len(system.noises) + 2 * len(system.delays)

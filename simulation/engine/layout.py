"""How a system lies in memory, agreed between the kernel, the driver and the ensemble.

A block's state is `[row, lane]`: the variables, the regime if it switches, then one row for each
kind of event that a path times for itself. A step's inputs are `[column, lane]`: the Brownian
increments, then each delayed value at the step's start and at its end.
"""

from __future__ import annotations

from preyscope.models.symbolic.structure import REGIME_NAME, Structure
from preyscope.models.symbolic.terms import Expression

# A population below FLOOR is numerically extinct. Any variable past CEILING has exploded.
FLOOR = 1e-300
CEILING = 1e150

# What the kernel reports for each lane. TOO_LONG + k: variable k needs a shorter step.
CALM = 0
INSPECT = 1
TOO_LONG = 2

# The last of a kernel's constants: the share of a time scale that a step
# may span, the step that is short enough to locate a switch, and the relative error of one step.
CONTROLS = ("#reach", "#grain", "#tolerance")


def clock_names(system: Structure) -> list[str]:
    """Each jump process is one kind of event, and a change of regime is the last."""
    return [f"#clock{k}" for k in range(len(system.jumps) + system.switches)]


def margins(system: Structure) -> dict[str, Expression]:
    """For each impulse with a condition, its row and what that holds: above 0 while it is false."""
    return {f"#{i.name}": i.margin for i in system.impulses if i.margin is not None}


def event_rows(system: Structure) -> list[str]:
    return [*clock_names(system), *margins(system)]


def row_names(system: Structure) -> list[str]:
    return [*system.names, *([REGIME_NAME] if system.switches else []), *event_rows(system)]


def row_subjects(system: Structure) -> list[str]:
    """What a message calls each row."""
    regime = ["the regime"] * system.switches
    rates = [
        f"the rate of {name}"
        for name in (*(j.name for j in system.jumps), *["switching"] * system.switches)
    ]
    return [
        *system.names,
        *regime,
        *rates,
        *(f"the impulse {name[1:]}" for name in margins(system)),
    ]


def present_weight(delay: str) -> str:
    """The constant that weighs the present in a delayed value whose lag is below one step."""
    return f"#present {delay}"


def constant_names(system: Structure) -> list[str]:
    weights = [present_weight(delay.name) for delay in system.delays]
    return [*(name for name in system.parameters if name not in weights), *weights, *CONTROLS]


def column_count(system: Structure) -> int:
    return len(system.noises) + 2 * len(system.delays)

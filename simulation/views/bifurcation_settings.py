"""What a bifurcation diagram is to show."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from preyscope.models.model import Model
from preyscope.models.text.errors import InputError
from preyscope.simulation import fields
from preyscope.simulation.study import Study
from preyscope.simulation.views.axis import Axis, axis_of, read_axis
from preyscope.simulation.views.sweep_settings import SweepSettings, default_axis

COLUMNS = 201
MAX_PATHS = 4096
ORBITS = {"auto": "Where needed", "always": "Everywhere", "never": "Never"}


@dataclass(frozen=True)
class BifurcationSettings(SweepSettings):
    """With a `second` axis it shows curves of bifurcations in the plane of the two.

    An axis's count is the number of values at which an orbit is simulated. With `orbits` "auto"
    that is done only where continuation leaves no attractor. `noise` lays the density over it.
    """

    KEY = "bifurcation"

    axis: Axis
    second: Axis | None = None
    cycles: bool = True
    orbits: str = "auto"
    noise: bool = True

    @property
    def axes(self) -> tuple[Axis, ...]:
        return (self.axis,) if self.second is None else (self.axis, self.second)

    def check(self, study: Study) -> None:
        if self.second is not None and self.second.name == self.axis.name:
            raise InputError(f"Both axes are {self.axis.name}. Choose two different parameters.")
        for axis in self.axes:
            check_continuous(axis, study)
        fields.require_flag("cycles", self.cycles)
        fields.require_flag("noise", self.noise)
        fields.require_choice("choice of orbits", self.orbits, ORBITS)
        fields.require_whole("The number of paths", self.paths, 2, MAX_PATHS)
        super().check(study)

    @classmethod
    def _completed(cls, study: Study, table: dict[str, Any]) -> dict[str, Any]:
        choices = parameter_choices(study.model)
        axes = {key: read_axis(table.pop(key)) for key in ("axis", "second") if table.get(key)}
        axes = {key: axis for key, axis in axes.items() if axis.name in choices}
        if "axis" not in axes:
            if not choices:
                raise InputError(
                    "A bifurcation diagram needs a parameter, and this model has none."
                )
            axes = {"axis": default_axis(study, choices[0], COLUMNS)}
        return table | axes


def parameter_choices(model: Model) -> list[str]:
    """Parameters that vary continuously: first those that the examples change, and noises last."""
    changed = {name for example in model.examples for name in example.values}
    own = [parameter for parameter in model.parameters if parameter.role != "order"]
    return [p.name for p in sorted(own, key=lambda p: (p.role == "noise", p.name not in changed))]


def check_continuous(axis: Axis, study: Study) -> None:
    choices = parameter_choices(study.model)
    if axis.name in study.values and axis.name not in choices:
        what = "an initial value" if axis.name in study.system.states else "a whole number"
        raise InputError(
            f"{axis.name} is {what}, so no branch can be followed along it. "
            f"Use one of: {', '.join(choices)}."
        )
    fields.require_choice("parameter", axis.name, choices)
    if axis.high - axis.low < 1e-8 * max(-axis.low, axis.high):
        raise InputError(
            f"The range of {axis.name} is narrower than the limit of 1e-8 of its size."
        )
    # Not at the very ends, where a slider often reaches a rate of 0.
    for value in axis.value_at([1e-6, axis.count - 1 - 1e-6]).tolist():
        study.model.validate(study.current_values | {axis.name: value})


def range_of(given: object, study: Study) -> Axis:
    """From "K=0.5:8", ("K", 0.5, 8) or just "K", the span of its slider.

    A count of values and "log" may follow the two ends.
    """
    if isinstance(given, str) and "=" not in given:
        fields.require_choice("parameter", given.strip(), list(study.values))
        return default_axis(study, given.strip(), COLUMNS)
    if isinstance(given, str):
        parts = [part.strip() for part in given.split(":")]
        if len(parts) < 2:
            raise InputError(f"{given!r} is not a range. Write NAME=LO:HI, as in K=0.5:8.")
        counted = [*parts[:2], str(COLUMNS), *parts[2:]] if parts[2:] in ([], ["log"]) else parts
        return axis_of(":".join(counted))
    if isinstance(given, tuple | list) and len(given) >= 3 and list(given[3:]) in ([], ["log"]):
        return axis_of([*given[:3], COLUMNS, *given[3:]])
    return axis_of(given)

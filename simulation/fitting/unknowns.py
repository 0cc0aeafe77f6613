"""What a fit estimates, each on a scale that spans the values it can take."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from preyscope.simulation.fitting.observations import NORMAL, POISSON, Observations
from preyscope.simulation.study import Study
from preyscope.simulation.views.fit import FitSettings

ERROR_SD = "error_sd"
_REACH = math.log(1e8)  # either way from the first guess
_CORRELATION_REACH = 4.0


@dataclass(frozen=True)
class Unknown:
    """The search moves its `place`, from `low` to `high`, which stand for the `limits`."""

    name: str
    role: Literal["drift", "start", "noise", "error"]
    kind: Literal["positive", "real", "correlation"]
    guess: float
    low: float
    high: float
    scale: float = 1.0

    @property
    def limits(self) -> tuple[float, float]:
        lowest = {"positive": 0.0, "real": -math.inf, "correlation": -1.0}[self.kind]
        return lowest, 1.0 if self.kind == "correlation" else math.inf

    def value(self, place: float) -> float:
        if self.kind == "positive":
            return math.exp(place)
        return self.scale * math.sinh(place) if self.kind == "real" else math.tanh(place)

    def place(self, value: float) -> float:
        if self.kind == "positive":
            place = math.log(max(value, 1e-300))
        elif self.kind == "real":
            place = math.asinh(value / self.scale)
        else:
            place = math.atanh(max(min(value, 0.9999), -0.9999))
        return max(min(place, self.high), self.low)


def unknowns_of(study: Study, settings: FitSettings, seen: Observations) -> tuple[Unknown, ...]:
    """Those of the model, and then the sizes of the error."""
    own = [_of_model(study, settings, name, seen) for name in settings.estimate]
    if settings.error_sd is not None or seen.family == POISSON:
        return tuple(own)
    sizes = [1.0] * len(seen.names)
    if seen.family == NORMAL:
        columns = [seen.values[seen.series == k] for k in range(len(sizes))]
        sizes = [float(np.std(column) or np.abs(column).max() or 1.0) for column in columns]
    stem = ERROR_SD
    while stem in study.values:
        stem += "_"
    named = {f"{stem}[{name}]": size for name, size in zip(seen.names, sizes, strict=True)}
    for name, size in (
        named if settings.has_sd_each and len(named) > 1 else {stem: max(sizes)}
    ).items():
        least = 1e-6 if seen.family <= NORMAL else 1e-3
        own.append(
            Unknown(
                name, "error", "positive", 0.3 * size, math.log(least * size), math.log(1e3 * size)
            )
        )
    return tuple(own)


def _of_model(study: Study, settings: FitSettings, name: str, seen: Observations) -> Unknown:
    """A parameter is positive unless its value or its slider goes below 0."""
    value = settings.first_values(study)[name]
    parameter = next((p for p in study.model.parameters if p.name == name), None)
    role: Literal["drift", "start", "noise"] = "start"
    if parameter is None:
        own = seen.values[seen.series == seen.names.index(name)] if name in seen.names else [1.0]
        positive, size = name in study.system.populations, float(np.abs(own).mean()) or 1.0
    else:
        role = "noise" if parameter.role == "noise" else "drift"
        positive, size = min(parameter.low, value) >= 0, (parameter.high - parameter.low) / 10
    if name in {pair.value.text for pair in study.model.dynamics.correlations}:
        return Unknown(name, role, "correlation", value, -_CORRELATION_REACH, _CORRELATION_REACH)
    if not positive:
        return Unknown(name, role, "real", value, -_REACH, _REACH, max(abs(value), size))
    centre = math.log(value or size)
    return Unknown(name, role, "positive", value or size, centre - _REACH, centre + _REACH)

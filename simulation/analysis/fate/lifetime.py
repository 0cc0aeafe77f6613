"""How long a population lasts, where it is certain to hit zero."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from preyscope.models.symbolic.signs import has_demographic_noise
from preyscope.models.symbolic.structure import Variable
from preyscope.models.symbolic.system import TIME
from preyscope.simulation.analysis.assessment import Fate
from preyscope.simulation.analysis.boundary.probes import table
from preyscope.simulation.analysis.fate.reading import Reading
from preyscope.simulation.analysis.noise.stationary import is_autonomous
from preyscope.simulation.analysis.wording import listed, number

_REACH, _CELLS = 30.0, 4000


def with_lifetime(reading: Reading, fates: dict[str, Fate]) -> dict[str, Fate]:
    system, values = reading.boundary.system, reading.values
    for variable in () if reading.faded else system.variables:
        fate = fates.get(variable.name)
        if fate and fate.sudden and fate.kind == "extinct" and is_autonomous(system, variable):
            log_time = log_mean_lifetime(variable, values)
            if math.isfinite(log_time):
                start = number(values[variable.name])
                reason = f"{fate.reason}. From {start}, the mean time to that is {_shown(log_time)}"
                fates = fates | {variable.name: replace(fate, reason=reason, log_lifetime=log_time)}
    return fates


def long_waits(reading: Reading, fates: Mapping[str, Fate]) -> tuple[str, ...]:
    """A population that only noise will remove may shut out another for as long as it stays."""
    variables = reading.boundary.system.variables
    rough = {variable.name for variable in variables if has_demographic_noise(variable)}
    doomed = [name for name, fate in fates.items() if fate.sudden and name in rough]
    lasting = [name for name, fate in fates.items() if fate.kind == "persists"]
    if not (doomed and lasting):
        return ()
    return (
        f"The persistence of {listed(lasting)} holds once noise has removed {listed(doomed)}. That "
        "may take longer than any run, and until then the outcome can differ.",
    )


def _shown(log_time: float) -> str:
    if log_time < math.log(1e9):
        return number(math.exp(log_time), 3)
    return f"about 10^{log_time / math.log(10):.0f}, which no run will see"


def log_mean_lifetime(variable: Variable, values: Mapping[str, float]) -> float:
    """ln T at the start, where a*T''/2 + b*T' = -1, T(0) = 0, and large sizes reflect.

    T' is carried down from the top, exactly for coefficients that are constant in each cell.
    """
    start = values[variable.name]
    edges = start * np.exp(_REACH * np.sinh(np.linspace(-6, 6, 2 * _CELLS + 1)) / math.sinh(6))
    x, widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    rows = table((variable.drift, *variable.diffusion), {**values, variable.name: x, TIME.name: x})
    drift, variance = rows[0], (rows[1:] ** 2).sum(axis=0)
    if not variance.any():
        return float(np.log((widths / -drift)[:_CELLS].sum()))
    gains = 2 * drift / variance * widths
    size = np.maximum(np.abs(gains), 1e-300)
    sources = np.log(2 * widths / variance * -np.expm1(-size) / size) + np.maximum(gains, 0)
    slopes = [-math.inf]
    for gain, source in zip(gains[::-1].tolist(), sources[::-1].tolist(), strict=True):
        high, low = max(slopes[-1] + gain, source), min(slopes[-1] + gain, source)
        slopes.append(high + math.log1p(math.exp(low - high)))
    below = np.array(slopes[::-1][: _CELLS + 1])
    cells = np.logaddexp(below[1:], below[:-1]) + np.log(widths[:_CELLS] / 2)
    return float(np.logaddexp.reduce(cells))

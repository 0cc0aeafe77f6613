"""Axes that stay readable from zero and 1e-300 up to a path that explodes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import (
    FixedLocator,
    FuncFormatter,
    LogLocator,
    MaxNLocator,
    NullFormatter,
    NullLocator,
    ScalarFormatter,
)

from preyscope.simulation.engine.results import Array
from preyscope.simulation.export.distributions import fits_log_axis

# matplotlib's ticks overflow near the ends of the floats.
_LARGEST = 1e250
_MARGIN = 0.04


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    log: bool

    @classmethod
    def of(cls, parts: Sequence[Array], log: bool) -> Scale:
        """One that holds all values. It is linear where a logarithmic one would show nothing."""
        values = np.concatenate([part.ravel() for part in parts] or [np.empty(0)])
        values = np.clip(values[np.isfinite(values)], -_LARGEST, _LARGEST)
        if log and fits_log_axis(values):
            low, high = _padded(np.log10(values[values > 0].min()), np.log10(values.max()), 0.3)
            return cls(10 ** max(low, -305), 10**high, True)
        if not len(values) or np.abs(values).max() < 1 / _LARGEST:
            return cls(-_MARGIN, 1.0, False)
        return cls(*_padded(values.min(), values.max(), 0.05 * np.abs(values).max()), False)

    def shown(self, values: Array) -> Array:
        """What lies off the axis, as zero does off a logarithmic one, is put just past its end."""
        if self.log:
            return np.clip(values, self.low * (self.low / self.high) ** 0.005, 10 * self.high)
        width = self.high - self.low
        return np.clip(values, self.low - width, self.high + width)

    def apply(self, axes: Axes, which: str) -> None:
        axes.set(**{f"{which}lim": (self.low, self.high)})
        if not self.log:
            return
        axes.set(**{f"{which}scale": "log"})
        axis = axes.xaxis if which == "x" else axes.yaxis
        axis.set_minor_formatter(NullFormatter())
        decades = math.log10(self.high) - math.log10(self.low)
        if decades < 2:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5) if decades > 0.6 else "all"))
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"${number(value)}$"))
        elif decades > 5:
            # matplotlib's own would fall on powers such as -42 and -87.
            steps = MaxNLocator(3 if which == "x" else 5, steps=[1, 2, 5, 10], integer=True)
            ends = math.log10(self.low), math.log10(self.high)
            powers = [power for power in steps.tick_values(*ends) if ends[0] <= power <= ends[1]]
            axis.set_major_locator(FixedLocator([10.0**power for power in powers]))
            axis.set_minor_locator(NullLocator())


def move_power_into_label(axis: Axis) -> None:
    """A common power of ten would stand at the axis's end, where it runs into labels and titles."""
    formatter, (low, high) = axis.get_major_formatter(), axis.get_view_interval()
    if not (isinstance(formatter, ScalarFormatter) and axis.get_label_text()):
        return
    size = max(abs(low), abs(high))
    power = math.floor(math.log10(size))
    # Where only the last digits differ, as from t = 1e7 to 1e7 + 500, a power saves nothing.
    if -3 < power < 5 or (0 < power < 10 and abs(high - low) < 0.01 * size):
        return
    formatter.set_powerlimits((power, power))
    for other in axis.figure.axes:
        for sharing in (other.xaxis, other.yaxis):
            if sharing.get_major_formatter() is formatter:
                sharing.get_offset_text().set_visible(False)
    axis.label.set_text(rf"{axis.get_label_text()} ($\times 10^{{{power}}}$)")


def number(value: float) -> str:
    """As maths, to the digits that a reader of a figure wants."""
    if abs(value) >= 1000 and abs(value) < 1e9:
        return f"{value:.9g}" if float(value).is_integer() else f"{value:.1f}"
    digits, _, exponent = f"{value:.4g}".partition("e")
    return rf"{digits}\times 10^{{{int(exponent)}}}" if exponent else digits


def _padded(low: float, high: float, if_flat: float) -> tuple[float, float]:
    flat = high - low <= 1e-9 * max(abs(low), abs(high))
    margin = if_flat if flat else _MARGIN * (high - low)
    return float(low - margin), float(high + margin)

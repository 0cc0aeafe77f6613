"""Mean tipping times against a noise, or side by side where no noise was varied."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from preyscope.models.formula.symbols import name_latex
from preyscope.models.text.errors import InputError
from preyscope.models.text.numbers import number_latex
from preyscope.simulation.analysis.tipping.result import Curve, Tipping, route, time_in_words
from preyscope.simulation.export.figures.scales import Scale
from preyscope.simulation.export.figures.sheet import Sheet
from preyscope.simulation.views.axis import Axis

_Z = 1.96
_MARKERS = "osD^v"
_TIME = "Mean time to tip"


def draw(sheet: Sheet, result: Tipping) -> None:
    if not (curves := result.curves()):
        reasons = [f"{route(t)}: {t.reason}" for t in result.transitions]
        raise InputError(
            " ".join(["There is no finite time to draw.", *result.cautions(), *reasons])
        )
    bounds = [np.r_[c.times, c.present] * share for c in curves for share in (0.8, 1.25)]
    scale = Scale.of(bounds, log=True)
    if result.axis is None:
        _side_by_side(sheet, curves, scale)
    else:
        _along(sheet, curves, scale, result.axis)
    sheet.footnote(". ".join(result.attractor_lines()) + ".")
    drawn = {curve.label for curve in curves}
    left_out = [
        f"{route(t)} is {time_in_words(t)}." for t in result.transitions if route(t) not in drawn
    ]
    if any(curve.present_error > 0 or (curve.errors > 0).any() for curve in curves):
        left_out.append("Bars are 95 % intervals.")
    if left_out:
        sheet.footnote(" ".join(left_out))
    for line in result.cautions():
        sheet.notice(line)


def _along(sheet: Sheet, curves: list[Curve], scale: Scale, axis: Axis) -> None:
    [[axes]] = sheet.panels(row_height=0.55)
    width, present = 1.8 * sheet.settings.line_width, sheet.study.current_values[axis.name]
    for k, curve in enumerate(curves):
        style: dict[str, Any] = {"color": sheet.colour(k), "lw": width, "ls": sheet.dashes(k)}
        axes.plot(curve.values, curve.times, **style)
        marker, methods = _MARKERS[k % len(_MARKERS)], np.array(curve.methods)
        for method in ("simulation", "splitting"):
            at = (methods == method) & np.isfinite(curve.times)
            if at.any():
                _points(
                    sheet,
                    axes,
                    k,
                    method,
                    curve.values[at],
                    curve.times[at],
                    yerr=_Z * curve.errors[at],
                )
        exact = (methods == "quadrature").all()
        sheet.key(curve.label, Line2D([], [], marker="" if exact else marker, ms=3.5, **style))
    for method in sorted({m for c in curves for m in c.methods} - {"quadrature"}):
        fill = "white" if method == "splitting" else "#555555"
        key = Line2D([], [], ls="", marker="o", ms=3.5, mec="#555555", mfc=fill, mew=0.7)
        sheet.key(f"By {method}", key)
    if axis.low <= present <= axis.high:
        line = axes.axvline(present, color="#555555", ls=":", lw=0.7, zorder=1)
        sheet.key("Present value", line)
    Scale.of([axis.values], axis.log).apply(axes, "x")
    scale.apply(axes, "y")
    role = next(p.role for p in sheet.study.model.parameters if p.name == axis.name)
    name = "Noise intensity " * (role == "noise") + f"${name_latex(axis.name)}$"
    axes.set(xlabel=name, ylabel=_TIME)


def _side_by_side(sheet: Sheet, curves: list[Curve], scale: Scale) -> None:
    [[axes]] = sheet.panels(row_height=0.06 * (len(curves) + 2))
    for k, curve in enumerate(curves):
        error = _Z * curve.present_error if math.isfinite(curve.present_error) else 0.0
        _points(sheet, axes, k, "", [curve.present], [k], xerr=[error])
        place, label = (curve.present, k), f"${number_latex(float(f'{curve.present:.3g}'))}$"
        axes.annotate(label, place, (0, 4), textcoords="offset points", ha="center", va="bottom")
    scale.apply(axes, "x")
    axes.set_yticks(range(len(curves)), [curve.label for curve in curves])
    axes.set(xlabel=_TIME, ylim=(len(curves) - 0.4, -0.6))
    axes.grid(axis="y", color="#dddddd", lw=0.4)


def _points(sheet: Sheet, axes: Axes, k: int, method: str, x: Any, y: Any, **errors: Any) -> None:
    colour, marker = sheet.colour(k), _MARKERS[k % len(_MARKERS)]
    fill = "white" if method == "splitting" else colour
    style: dict[str, Any] = {"ms": 3.5, "mew": 0.7, "elinewidth": 0.7, "capsize": 1.5, "zorder": 3}
    axes.errorbar(x, y, ls="", marker=marker, color=colour, mfc=fill, **style, **errors)

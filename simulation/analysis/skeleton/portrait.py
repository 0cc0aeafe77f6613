"""The nullclines and the direction field of a noise-free model with two states."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from contourpy import LineType, contour_generator

from preyscope.models.model import Model
from preyscope.models.symbolic.system import TIME
from preyscope.simulation.analysis.boundary.probes import table
from preyscope.simulation.analysis.skeleton.steady import is_forced, steady_drifts
from preyscope.simulation.engine.results import Array

Range = tuple[float, float]
# From places in the view, `[axis, point]` from 0 to 1, to each state's drift there.
_Drift = Callable[[Array], Array]

_GRID = 161
_ARROWS = 17
_BREAK = np.full((1, 2), np.nan)


@dataclass(frozen=True)
class Portrait:
    """In the states' own units. `nullclines` and `arrows` are `[point, axis]`, in pieces parted by
    NaN.
    """

    nullclines: Mapping[str, Array]
    arrows: Array


def phase_portrait(
    model: Model,
    values: Mapping[str, float],
    names: tuple[str, str],
    ranges: tuple[Range, Range],
    log: tuple[bool, bool] = (False, False),
) -> Portrait | None:
    """None unless the model has just these two states and is not forced.

    With a memory or a delay the state alone does not fix the direction, so there are no arrows,
    and the nullclines are those of states that have stood still.
    """
    system = model.system(values).noise_free
    if len(names) != 2 or sorted(names) != sorted(system.states) or is_forced(system, values):
        return None
    rows = [system.states.index(name) for name in names]
    positive = np.array([[system.variables[k].positive] for k in rows])
    drifts, constants = [steady_drifts(system)[k] for k in rows], system.constants(values)
    view = _View(ranges, log)
    if not view.is_proper:
        return None

    def drift_at(places: Array) -> Array:
        states = view.states(places)
        point = {**constants, **dict(zip(names, states, strict=True)), TIME.name: 0 * states[0]}
        return np.where((positive & (states < 0)).any(axis=0), np.nan, table(drifts, point))

    with np.errstate(all="ignore"):
        corner = np.where(positive[:, 0] & ~view.log[:, 0], view.place_of_zero + 1e-9, 0.0)
        lines = [_nullcline(drift_at, k, np.clip(corner, 0, 1 - 1e-6)) for k in (0, 1)]
        instant = len(system.names) == 2 and not system.delays
        arrows = _arrows(drift_at, view, _ARROWS if instant else 0)
        curves = {name: view.states(line.T).T for name, line in zip(names, lines, strict=True)}
    return Portrait(curves, arrows)


class _View:
    def __init__(self, ranges: tuple[Range, Range], log: tuple[bool, bool]) -> None:
        self.log = np.array(log)[:, None]
        with np.errstate(all="ignore"):
            ends = np.where(self.log, np.log(ranges), ranges)
            self.low, self.span = ends[:, :1], np.diff(ends)
            self.place_of_zero = (-self.low / self.span)[:, 0]
        self.is_proper = bool(np.isfinite(ends).all() and (self.span > 0).all())

    def states(self, places: Array) -> Array:
        along = self.low + self.span * places
        return np.where(self.log, np.exp(along), along)


def _nullcline(drift_at: _Drift, state: int, corner: Array) -> Array:
    """As `[point, axis]` in places. The grid stays off the axes, where all drifts vanish."""
    x, y = np.meshgrid(*(np.linspace(low, 1, _GRID) for low in corner))
    heights = drift_at(np.array([x.ravel(), y.ravel()]))[state].reshape(x.shape)
    contours = contour_generator(x, y, np.ma.masked_invalid(heights), line_type=LineType.Separate)
    pieces = [part for piece in contours.lines(0.0) for part in (np.asarray(piece), _BREAK)]
    if not pieces:
        return np.empty((0, 2))
    line: Array = np.concatenate(pieces[:-1])
    # The sign changes at a pole too, where the drift is not small as it is at a root.
    shift = (1 - corner) / (_GRID - 1)
    here = np.abs(drift_at(line.T)[state])
    around = [
        np.abs(drift_at((line + shift * d).T)[state]) for d in ((2, 0), (0, 2), (-2, 0), (0, -2))
    ]
    line[2 * here > np.fmax.reduce(around)] = np.nan
    return line


def _arrows(drift_at: _Drift, view: _View, count: int) -> Array:
    centres = (np.arange(count) + 0.5) / max(count, 1)
    places = np.array(np.meshgrid(centres, centres)).reshape(2, -1)
    states, drift = view.states(places), drift_at(places)
    across = drift / np.where(view.log, states, 1.0) / view.span
    heading = (across[0] + 1j * across[1]) / np.hypot(*across)
    known = np.isfinite(heading)
    # Tail, tip, one barb, tip again, the other barb.
    outline = np.array([-0.3, 0.3, 0.1 + 0.1j, 0.3, 0.1 - 0.1j, np.nan]) / max(count, 1)
    points = ((places[0] + 1j * places[1])[known, None] + heading[known, None] * outline).ravel()
    return view.states(np.array([points.real, points.imag])).T

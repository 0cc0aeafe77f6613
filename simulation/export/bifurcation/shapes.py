"""What the window and the figure draw alike: lines, dots, shades and labels of a diagram."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from preyscope.simulation.engine.results import Array
from preyscope.simulation.sweeps.bifurcation.diagram import Cycles, Diagram, Kind, Point, share_of

# Each kind's symbol in matplotlib and in pyqtgraph.
SYMBOLS: dict[Kind, tuple[str, str]] = {
    "transcritical": ("s", "s"),
    "fold": ("^", "t1"),
    "hopf": ("o", "o"),
    "cycle-fold": ("v", "t"),
    "period-doubling": ("D", "d"),
    "torus": ("p", "p"),
    "cycle-transcritical": ("h", "h"),
    "cusp": ("^", "t1"),
    "bogdanov-takens": ("D", "d"),
}
LOCUS_COLOURS: dict[Kind, int] = {"fold": 0, "hopf": 1, "transcritical": 2}  # of the palette
# By whether a line is of cycles, and whether it is stable.
TITLES: dict[tuple[bool, bool | None], str] = {
    (False, True): "stable equilibrium",
    (False, False): "unstable equilibrium",
    (False, None): "equilibrium, stability undecided",
    (True, True): "stable cycle",
    (True, False): "unstable cycle",
}
_SIDES = ((-1, 1), (1, 1), (0, 1), (-1, 0), (1, 0), (-1, -1), (1, -1), (0, -1))
_DEEPEST_SHADE = 0.5
_FINER = 6


@dataclass(frozen=True)
class Line:
    cycle: bool
    stable: bool | None
    x: Array
    y: Array


@dataclass(frozen=True)
class Marker:
    """`side` is where its label stands, as steps across and up; None where there is no room."""

    point: Point
    x: float
    y: float
    side: tuple[int, int] | None = None


def lines(diagram: Diagram, state: str) -> list[Line]:
    """The stable ones last. Where a species is absent from many branches, zero is drawn once."""
    k, found = diagram.states.index(state), list[Line]()
    zeros: dict[bool | None, list[tuple[float, float]]] = {False: [], None: [], True: []}
    for branch in diagram.branches:
        if branch.states[:, k].any():
            found.append(Line(False, branch.stable, branch.values, branch.states[:, k]))
        else:
            zeros[branch.stable].append((branch.values.min(), branch.values.max()))
    for stable, spans in zeros.items():
        found += [Line(False, stable, np.array(span), np.zeros(2)) for span in _merged(spans)]
    for cycles in diagram.cycles:
        if cycles.high[:, k].any() or cycles.low[:, k].any():
            found += [_smooth(diagram, cycles, ends[:, k]) for ends in (cycles.high, cycles.low)]
    return sorted(found, key=lambda line: (bool(line.stable), not line.cycle))


def line_kinds(diagram: Diagram) -> list[tuple[bool, bool | None]]:
    """The keys of `TITLES` that the diagram has."""
    drawn = {(False, b.stable) for b in diagram.branches} | {
        (True, c.stable) for c in diagram.cycles
    }
    return [key for key in TITLES if key in drawn]


def period_lines(diagram: Diagram) -> list[Line]:
    return [_smooth(diagram, c, c.periods) for c in sorted(diagram.cycles, key=lambda c: c.stable)]


def _merged(spans: list[tuple[float, float]]) -> list[tuple[float, float]]:
    merged: list[tuple[float, float]] = []
    for low, high in sorted(spans):
        if merged and low <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(high, merged[-1][1]))
        else:
            merged.append((low, high))
    return merged


def _smooth(diagram: Diagram, cycles: Cycles, heights: Array) -> Line:
    """Through the computed cycles, by cubics that never overshoot (Fritsch and Butland)."""
    axis = diagram.axis
    points = np.c_[share_of(axis, cycles.values), heights]
    sizes = np.c_[cycles.high, cycles.low]
    moves = np.diff(np.c_[points[:, 0], sizes / (np.abs(sizes).max(axis=0) + 1e-300)], axis=0)
    lengths = np.linalg.norm(moves, axis=1, keepdims=True) + 1e-15
    chords = np.diff(points, axis=0) / lengths
    before, after = np.vstack([chords[:1], chords]), np.vstack([chords, chords[-1:]])
    alike = before * after > 0
    slopes = np.where(alike, 2 * before * after / np.where(alike, before + after, 1.0), 0.0)
    t = np.linspace(0, 1, _FINER, endpoint=False)[:, None, None]
    bend = (1 - t) * (slopes[:-1] - chords) - t * (slopes[1:] - chords)
    fine = (points[:-1] + lengths * t * (chords + (1 - t) * bend)).transpose(1, 0, 2).reshape(-1, 2)
    x, y = np.vstack([fine, points[-1:]]).T
    return Line(True, cycles.stable, axis.value_at(x * (axis.count - 1)), y)


def dots(diagram: Diagram, state: str, maxima: bool) -> tuple[Array, Array]:
    k = diagram.states.index(state)
    columns = [(o.value, (o.maxima if maxima else o.minima)[k]) for o in diagram.orbits if o.maxima]
    x = [np.full(len(heights), value) for value, heights in columns]
    return np.concatenate([[], *x]), np.concatenate([[], *(heights for _, heights in columns)])


def shades(diagram: Diagram, state: str, colour: str, background: str) -> NDArray[np.uint8]:
    """The density as `[bin, value, RGB]`. Each value's is scaled to its own peak."""
    assert diagram.density is not None
    shares = np.nan_to_num(diagram.density.shares[diagram.states.index(state)]).T
    # The lowest bin may hold a spike at zero, which would pale all the rest.
    peaks = np.maximum(shares[1:].max(axis=0), 0.05 * shares[0]) + 1e-300
    depth = _DEEPEST_SHADE * np.minimum(shares / peaks, 1)[..., None] ** 0.6
    front, back = (np.array([*bytes.fromhex(each[1:])]) for each in (colour, background))
    return np.asarray(np.rint(back + depth * (front - back)), dtype=np.uint8)


def height_range(diagram: Diagram, state: str | None) -> tuple[float, float]:
    """Of a state, or of the period. What runs off to infinity near one value is cut short."""
    found = period_lines(diagram) if state is None else lines(diagram, state)
    sure, usual, every = [0.0], [0.0], [0.0]
    for line in found:
        every += [line.y.min(), line.y.max()]
        places = share_of(diagram.axis, line.x)
        weights = np.abs(np.gradient(places))
        order = np.argsort(line.y)
        below = np.cumsum(weights[order])
        margin = min(0.06, below[-1] / 3)
        usual += np.interp([margin, below[-1] - margin], below, line.y[order]).tolist()
    if state is None:
        sure += [point.period for point in diagram.points if point.period]
    else:
        sure += [height for point in diagram.points for height in point.heights(state)]
        for heights in (dots(diagram, state, maxima)[1] for maxima in (True, False)):
            every += [heights.min(initial=0), heights.max(initial=0)]
            usual += np.quantile(np.r_[heights, 0], [0.06, 0.94]).tolist()
        if diagram.density is not None:
            sure += diagram.density.edges[diagram.states.index(state), [0, -1]].tolist()
    low, high = min(sure + usual), max(sure + usual)
    low, high = max(min(every + sure), 1.6 * low), min(max(every + sure), 1.6 * high)
    return low, high if high - low > 1e-200 else low + 1


def padded(low: float, high: float) -> tuple[float, float]:
    return low - 0.04 * (high - low), high + 0.1 * (high - low)


def markers(
    diagram: Diagram, state: str, heights: tuple[float, float], room: tuple[float, float]
) -> list[Marker]:
    """The points in a state's panel. `room` is the share of it that a label takes, each way."""
    low, high = padded(*heights)

    def in_panel(x: Array, y: Array) -> Array:
        return np.column_stack([share_of(diagram.axis, x), (y - low) / (high - low)])

    found = [
        Marker(p, p.parameters[diagram.axis.name], p.heights(state)[0]) for p in diagram.points
    ]
    drawn = [in_panel(line.x, line.y) for line in lines(diagram, state)]
    return _labelled(found, in_panel, drawn, room)


def plane_markers(diagram: Diagram, room: tuple[float, float]) -> list[Marker]:
    across, up = diagram.axes

    def in_panel(x: Array, y: Array) -> Array:
        return np.column_stack([share_of(across, x), share_of(up, y)])

    found = [Marker(p, p.parameters[across.name], p.parameters[up.name]) for p in diagram.points]
    drawn = [in_panel(locus.values[:, 0], locus.values[:, 1]) for locus in diagram.loci]
    return _labelled(found, in_panel, drawn, room)


def _labelled(
    found: list[Marker],
    in_panel: Callable[[Array, Array], Array],
    drawn: list[Array],
    room: tuple[float, float],
) -> list[Marker]:
    """Each label goes to the side with the least ink, or nowhere if it would meet another.

    Points of equilibria have the first choice, and then the first point of each kind.
    """
    places = in_panel(np.array([m.x for m in found]), np.array([m.y for m in found])) / room
    ink = np.vstack(
        [places.repeat(20, axis=0), *(_even(line.clip(-1, 2) / room) for line in drawn)]
    )
    kinds = [marker.point.kind for marker in found]
    ranks = [(m.point.high is not None, kinds.index(kinds[k]) != k) for k, m in enumerate(found)]
    taken = np.empty((0, 2))
    for k in sorted(range(len(found)), key=ranks.__getitem__):
        centres = places[k] + 0.55 * np.array(_SIDES)
        costs = (np.abs(ink - centres[:, None]) < 0.42).all(axis=2).sum(axis=1) + 0.1 * np.arange(
            len(_SIDES)
        )
        costs[(np.abs(taken - centres[:, None]) < 1).all(axis=2).any(axis=1)] = np.inf
        costs[(np.abs(centres * room - 0.5) > 0.5 - 0.25 * np.array(room)).any(axis=1)] += 1000
        crowded = ranks[k] == (True, True) and costs.min() > 5
        if costs.min() < np.inf and not crowded:
            taken = np.vstack([taken, centres[np.argmin(costs)]])
            found[k] = replace(found[k], side=_SIDES[np.argmin(costs)])
    return found


def _even(line: Array) -> Array:
    """Points a tenth apart along a line."""
    along = np.r_[0, np.cumsum(np.linalg.norm(np.diff(line, axis=0), axis=1))]
    steps = np.arange(0, along[-1], 0.1)
    return np.column_stack([np.interp(steps, along, column) for column in line.T])

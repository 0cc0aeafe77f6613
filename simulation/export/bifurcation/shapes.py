"""What the window and the figure draw alike: lines, dots, shades and labels of a diagram."""

from __future__ import annotations

from dataclasses import dataclass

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
_DEEPEST_SHADE = 0.55
_FINER = 6


@dataclass(frozen=True)
class Line:
    cycle: bool
    stable: bool | None
    x: Array
    y: Array

    @property
    def title(self) -> str:
        if self.stable is None:
            return "equilibrium, stability undecided"
        return (
            f"{'stable' if self.stable else 'unstable'} {'cycle' if self.cycle else 'equilibrium'}"
        )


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
    depth = _DEEPEST_SHADE * np.minimum(shares / peaks, 1)[..., None] ** 0.7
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


def labelled(points: list[tuple[Point, float, float]], room: tuple[float, float]) -> list[bool]:
    """Which of the points, at their shares of a panel, have `room` for a label beside them.

    The first of each kind has the first choice, and those of equilibria come before cycles'.
    """
    firsts = {point.kind: k for k, (point, _, _) in reversed(list(enumerate(points)))}
    order = sorted(
        range(len(points)), key=lambda k: (points[k][0].high is not None, k not in firsts.values())
    )
    taken: list[int] = []
    for k in order:
        gaps = (
            [abs(a - b) for a, b in zip(points[k][1:], points[other][1:], strict=True)]
            for other in taken
        )
        if all(across > room[0] or up > room[1] for across, up in gaps):
            taken.append(k)
    return [k in taken for k in range(len(points))]

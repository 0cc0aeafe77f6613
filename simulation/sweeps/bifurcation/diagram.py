"""What a bifurcation analysis finds. Arrays index states in the order of `Diagram.states`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from preyscope.simulation.analysis.wording import with_error
from preyscope.simulation.engine.results import Array
from preyscope.simulation.views.axis import Axis

Kind = Literal[
    "transcritical",
    "fold",
    "hopf",
    "cycle-fold",
    "period-doubling",
    "torus",
    "cycle-transcritical",
    "cusp",
    "bogdanov-takens",
]
Motion = Literal["rest", "periodic", "irregular", "unsettled", "failed"]

# Each kind's mark on a diagram, and its name.
KINDS: dict[Kind, tuple[str, str]] = {
    "transcritical": ("TC", "transcritical"),
    "fold": ("F", "fold"),
    "hopf": ("H", "Hopf"),
    "cycle-fold": ("FC", "fold of cycles"),
    "period-doubling": ("PD", "period doubling"),
    "torus": ("NS", "torus"),
    "cycle-transcritical": ("TCC", "transcritical of cycles"),
    "cusp": ("CP", "cusp"),
    "bogdanov-takens": ("BT", "Bogdanov–Takens"),
}


@dataclass(frozen=True)
class Point:
    """On a cycle, `state` is where its first varying state peaks, and `low` and `high` are each
    state's extremes. `lyapunov` is a Hopf point's first Lyapunov coefficient.
    """

    kind: Kind
    parameters: Mapping[str, float]
    state: Mapping[str, float]
    period: float | None = None
    criticality: str | None = None
    lyapunov: float | None = None
    invaders: tuple[str, ...] | None = None
    low: Mapping[str, float] | None = None
    high: Mapping[str, float] | None = None

    @property
    def mark(self) -> str:
        return KINDS[self.kind][0]

    @property
    def title(self) -> str:
        return KINDS[self.kind][1]

    @property
    def place(self) -> str:
        return ", ".join(f"{name} = {value:.7g}" for name, value in self.parameters.items())

    @property
    def state_text(self) -> str:
        return ", ".join(f"{name} = {value:.7g}" for name, value in self.state.items())

    @property
    def details(self) -> str:
        parts = [self.criticality] if self.criticality else []
        parts += [f"period {self.period:.7g}"] if self.period else []
        parts += [f"{', '.join(self.invaders)} can invade on one side"] if self.invaders else []
        return ", ".join(parts)

    def heights(self, state: str) -> list[float]:
        """Where it is drawn in a state's panel, the highest first."""
        if self.low is None or self.high is None:
            return [self.state[state]]
        return [self.high[state], self.low[state]]


@dataclass(frozen=True)
class Branch:
    """A stretch of equilibria, `states[point, state]`. `stable` is None where undecided."""

    stable: bool | None
    values: Array
    states: Array


@dataclass(frozen=True)
class Cycles:
    """A stretch of limit cycles. `multipliers` holds the modulus of each one's largest nontrivial
    Floquet multiplier, and NaN for cycles that were simulated.
    """

    stable: bool
    method: Literal["continuation", "simulation"]
    values: Array
    periods: Array
    low: Array
    high: Array
    multipliers: Array


@dataclass(frozen=True)
class Orbit:
    """The long run of one noise-free path: the local extremes of each state."""

    value: float
    motion: Motion
    maxima: tuple[Array, ...] = ()
    minima: tuple[Array, ...] = ()
    period: float = np.nan


@dataclass(frozen=True)
class Locus:
    """A curve of bifurcations in two parameters: `values[point, parameter]`."""

    kind: Kind
    values: Array
    states: Array


@dataclass(frozen=True)
class Change:
    """A value at which the noisy model changes. `error` is 0 where it is computed exactly."""

    kind: Literal["fate", "peaks"]
    value: float
    error: float
    states: tuple[str, ...]
    meaning: str

    @property
    def place(self) -> str:
        return with_error(self.value, self.error, digits=6)


@dataclass(frozen=True)
class Density:
    """`shares[state, value, bin]` of the time spent between `edges[state]`; NaN where unknown."""

    values: Array
    edges: Array
    shares: Array
    exact: bool
    method: str

    @property
    def title(self) -> str:
        return "stationary density" if self.exact else "simulated density"

    def quantile(self, share: float) -> Array:
        """As `[state, value]`, to within a bin; NaN where it lies above the bins."""
        below = np.pad(np.cumsum(self.shares, axis=2), ((0, 0), (0, 0), (1, 0)))
        pairs = zip(below, self.edges, strict=True)
        return np.array(
            [[np.interp(share, each, x, right=np.nan) for each in own] for own, x in pairs]
        )


@dataclass(frozen=True)
class Diagram:
    """`notes` say what was left out, and `problems` what could not be followed or decided.

    `awaited` names the parts that are still being computed.
    """

    axes: tuple[Axis, ...]
    states: tuple[str, ...]
    points: tuple[Point, ...] = ()
    branches: tuple[Branch, ...] = ()
    cycles: tuple[Cycles, ...] = ()
    orbits: tuple[Orbit, ...] = ()
    loci: tuple[Locus, ...] = ()
    density: Density | None = None
    changes: tuple[Change, ...] = ()
    notes: tuple[str, ...] = ()
    problems: tuple[str, ...] = ()
    awaited: tuple[str, ...] = ()

    @property
    def axis(self) -> Axis:
        return self.axes[0]

    @property
    def finished(self) -> bool:
        return not self.awaited

    def attractors_at(self, value: float) -> list[str]:
        """The stable equilibria and cycles there, in words."""

        def at(values: Array, heights: Array) -> float:
            order = np.argsort(values)
            return float(np.interp(value, values[order], heights[order]))

        found = []
        for b in (b for b in self.branches if b.stable and min(b.values) <= value <= max(b.values)):
            pairs = zip(self.states, b.states.T, strict=True)
            found.append("stable at " + ", ".join(f"{n} = {at(b.values, x):.3g}" for n, x in pairs))
        for c in (c for c in self.cycles if c.stable and min(c.values) <= value <= max(c.values)):
            found.append(f"stable cycle of period {at(c.values, c.periods):.3g}")
        return found


def share_of(axis: Axis, value: Array | float) -> Array:
    """How far along the axis, from 0 to 1."""
    return axis.position_of(value) / (axis.count - 1)


def distinct(points: Iterable[Point], axes: Iterable[Axis]) -> tuple[Point, ...]:
    """Each point once, in the order of the first parameter."""
    axes, kept = tuple(axes), list[Point]()

    def same(a: Point, b: Point) -> bool:
        gaps = (share_of(x, a.parameters[x.name]) - share_of(x, b.parameters[x.name]) for x in axes)
        sizes = [[*(p.high or p.state).values(), p.period or 0.0] for p in (a, b)]
        close = np.allclose(sizes[0], sizes[1], rtol=1e-3, atol=1e-9 * np.abs(sizes).max() + 1e-12)
        return a.kind == b.kind and close and all(abs(gap) < 1e-6 for gap in gaps)

    for point in points:
        if not any(same(point, other) for other in kept):
            kept.append(point)
    return tuple(sorted(kept, key=lambda point: tuple(point.parameters.values())))

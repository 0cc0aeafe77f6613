"""What the analysis lays over the sliders and plots, as plain numbers ready to draw."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

from PySide6.QtCore import QObject, Signal

from preyscope.simulation.engine.results import Array


@dataclass(frozen=True)
class Tick:
    """A value on a slider at which a theorem stops holding, or a fate flips."""

    value: float
    kind: Literal["theorem", "fate"]
    label: str


class DensityCurve(Protocol):
    @property
    def label(self) -> str: ...

    @property
    def exact(self) -> bool: ...

    def pdf(self, x: Array, /) -> Array: ...


@dataclass(frozen=True)
class RestPoint:
    """An equilibrium of the noise-free model. `label` is shown when the pointer is on it."""

    state: Mapping[str, float]
    stable: bool
    label: str = ""


@dataclass(frozen=True)
class PhaseView:
    """The two states that the phase plane shows, and its ranges in their own units."""

    x: str
    y: str
    x_range: tuple[float, float]
    y_range: tuple[float, float]
    log: tuple[bool, bool] = (False, False)


@dataclass(frozen=True)
class Flow:
    """Each state's nullcline, and the arrows of the drift: `[point, (x, y)]`, parted by NaN."""

    view: PhaseView
    nullclines: Mapping[str, Array]
    arrows: Array


class Overlays(QObject):
    """`phase_view` is None while the phase plane is out of sight."""

    ticks_changed = Signal()
    densities_changed = Signal()
    phase_changed = Signal()
    phase_view_changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.ticks: Mapping[str, Sequence[Tick]] = {}
        self.densities: Mapping[str, Sequence[DensityCurve]] = {}
        self.equilibria: Sequence[RestPoint] = ()
        self.flow: Flow | None = None
        self.phase_view: PhaseView | None = None

    def set_ticks(self, by_parameter: Mapping[str, Sequence[Tick]]) -> None:
        self.ticks = by_parameter
        self.ticks_changed.emit()

    def set_densities(self, by_state: Mapping[str, Sequence[DensityCurve]]) -> None:
        self.densities = by_state
        self.densities_changed.emit()

    def set_equilibria(self, equilibria: Sequence[RestPoint]) -> None:
        self.equilibria = equilibria
        self.phase_changed.emit()

    def set_flow(self, flow: Flow | None) -> None:
        self.flow = flow
        self.phase_changed.emit()

    def set_phase_view(self, view: PhaseView | None) -> None:
        if view != self.phase_view:
            self.phase_view = view
            self.phase_view_changed.emit()

    def clear(self) -> None:
        self.set_ticks({})
        self.set_densities({})
        self.set_equilibria(())
        self.set_flow(None)

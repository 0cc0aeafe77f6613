"""What the analysis lays over the rest of the window: slider ticks, and the phase plane's flow."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from PySide6.QtCore import QObject

from preyscope.gui.jobs import Job
from preyscope.gui.overlays import Flow, PhaseView, RestPoint, Tick
from preyscope.gui.verdicts.analyst import Analyst
from preyscope.gui.verdicts.follower import Follower, Work
from preyscope.models.model import Model, Parameter
from preyscope.simulation.analysis import wording
from preyscope.simulation.analysis.findings import first_findings
from preyscope.simulation.analysis.skeleton.equilibria import find_equilibria
from preyscope.simulation.analysis.skeleton.portrait import phase_portrait
from preyscope.simulation.progress import Progress
from preyscope.simulation.sweeps.critical import (
    Flip,
    edge_text,
    find_flips,
    flip_text,
    theorem_edges,
)

Values = Mapping[str, float]

_TICK_EFFORT = 2
_TICK_POINTS = 9
# Each slider takes about a hundred assessments. Where one costs more, flips wait to be asked for.
_TICK_SECONDS = 0.2
_PHASE_PAUSE_MS = 80


class Ticks(QObject):
    """A slider's ticks depend on every value but its own, so they stay while it is dragged."""

    def __init__(self, analyst: Analyst) -> None:
        super().__init__(analyst)
        self._analyst, self._overlays = analyst, analyst.session.overlays
        self._values: Values = {}
        self._complete: set[str] = set()
        self.job = Job(self)
        analyst.values_moved.connect(self._drop_stale)
        analyst.sharpened.connect(self._search)
        analyst.session.model_changed.connect(self._forget)

    def add(self, flips: Sequence[Flip]) -> None:
        """Flips that the user asked for, on a slider that has no ticks for them yet."""
        for flip in flips:
            known = self._overlays.ticks.get(flip.parameter, ())
            near = 5 * flip.error + 1e-5 * abs(flip.value)
            others = [t for t in known if t.kind != "fate" or abs(t.value - flip.value) > 4 * near]
            self._set(flip.parameter, [*others, _flip_tick(flip)])

    def _forget(self) -> None:
        self._values, self._complete = {}, set()

    def _drop_stale(self) -> None:
        self.job.cancel()
        before, self._values = self._values, self._analyst.values
        moved = {name for name, value in self._values.items() if before.get(name) != value}
        self._complete = {name for name in self._complete if moved <= {name}}
        kept = {name: ticks for name, ticks in self._overlays.ticks.items() if moved <= {name}}
        if len(kept) < len(self._overlays.ticks):
            self._overlays.set_ticks(kept)

    def _search(self) -> None:
        model = self._analyst.session.model
        wanted = [p for p in model.parameters if p.role == "noise" and p.name not in self._complete]
        self.job.start(partial(_ticks, model, self._values, wanted), self._take)

    def _take(self, found: tuple[str, list[Tick], bool]) -> None:
        name, ticks, complete = found
        if complete:
            self._complete.add(name)
        self._set(name, ticks)

    def _set(self, name: str, ticks: list[Tick]) -> None:
        self._overlays.set_ticks({**self._overlays.ticks, name: ticks})


def _flip_tick(flip: Flip) -> Tick:
    return Tick(flip.value, "fate", flip_text(flip))


def _ticks(
    model: Model, values: Values, parameters: list[Parameter], progress: Progress
) -> Iterator[tuple[str, list[Tick], bool]]:
    """The theorems' ticks on every slider first, since they cost next to nothing."""
    sweeps = {p.name: (model, values, p.name, p.low, p.high) for p in parameters if p.low < p.high}
    edges = {}
    for name, sweep in sweeps.items():
        found = theorem_edges(*sweep)
        edges[name] = [Tick(e.value, "theorem", edge_text(model, e)) for e in found]
        yield name, edges[name], False
    if first_findings(model, values, 1, progress).first_estimate_seconds > _TICK_SECONDS:
        return
    for name, sweep in sweeps.items():
        flips = find_flips(*sweep, points=_TICK_POINTS, effort=_TICK_EFFORT, progress=progress)
        yield name, edges[name] + [_flip_tick(flip) for flip in flips], True


class PhaseMarks(QObject):
    """Equilibria, nullclines and arrows. They are computed only while the phase plane shows."""

    def __init__(self, analyst: Analyst) -> None:
        super().__init__(analyst)
        self._session, self._overlays = analyst.session, analyst.session.overlays
        self.follower = Follower(self, self._session, _PHASE_PAUSE_MS, self._work, self._show)
        self._session.model_changed.connect(self.follower.cancel)
        self._session.values_changed.connect(self._follow)
        self._overlays.phase_view_changed.connect(self._follow)

    def _follow(self) -> None:
        if self._overlays.phase_view is not None:
            self.follower.request()
            return
        self.follower.cancel()
        if self._overlays.equilibria or self._overlays.flow:
            self._show(([], None))

    def _work(self) -> Work | None:
        view = self._overlays.phase_view
        if view is None:
            return None
        return partial(_phase_marks, self._session.model, self._session.values, view)

    def _show(self, marks: tuple[list[RestPoint], Flow | None]) -> None:
        self._overlays.set_equilibria(marks[0])
        self._overlays.set_flow(marks[1])


def _phase_marks(
    model: Model, values: Values, view: PhaseView, progress: Progress
) -> tuple[list[RestPoint], Flow | None]:
    points = [
        RestPoint(
            e.state,
            bool(e.stable),
            f"{e.kind.capitalize()} at {wording.equilibrium_place(e)}, "
            f"eigenvalues {wording.eigenvalues(e)}",
        )
        for e in find_equilibria(model, values)
    ]
    progress.check()
    found = phase_portrait(model, values, (view.x, view.y), (view.x_range, view.y_range), view.log)
    return points, None if found is None else Flow(view, found.nullclines, found.arrows)

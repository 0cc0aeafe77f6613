"""The long run against one parameter."""

from __future__ import annotations

import math
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from preyscope.simulation.engine.results import Array
from preyscope.simulation.progress import Progress
from preyscope.simulation.study import Study
from preyscope.simulation.sweeps.cell import GridCell
from preyscope.simulation.sweeps.long_run import EquilibriumQuestion, LevelQuestion
from preyscope.simulation.sweeps.sweep import Sweep, paced
from preyscope.simulation.sweeps.thresholds import Threshold, fate_thresholds, theorem_thresholds
from preyscope.simulation.views.axis import Axis
from preyscope.simulation.views.sweep_settings import ScanSettings
from preyscope.simulation.workers.backend import Backend
from preyscope.simulation.workers.question import Answer

EFFORTS = (2, 3, 4)


@dataclass(frozen=True)
class Branch:
    """A noise-free equilibrium as `states[point, state]`, NaN where it is not on this branch."""

    stable: bool
    states: Array


@dataclass(frozen=True)
class Scan:
    """Arrays run over the points that are computed, which in a finished scan are all."""

    axis: Axis
    states: tuple[str, ...]
    values: Array
    cells: tuple[GridCell, ...]
    levels: tuple[Answer, ...]
    equilibria: tuple[Answer, ...]
    thresholds: tuple[Threshold, ...]
    finished: bool
    observables: tuple[str, ...] = ()

    @property
    def series(self) -> tuple[str, ...]:
        return (*self.states, *self.observables)

    @property
    def failed(self) -> list[int]:
        """How many paths failed at each point."""
        return [answer.get("failed", 0) for answer in self.levels]

    def level(self, state: str, which: str) -> Array:
        """One of `long_run.LEVELS`."""
        return np.array(
            [a["levels"][state][which] if "levels" in a else math.nan for a in self.levels]
        )

    def growth(self, state: str) -> tuple[Array, Array]:
        """The growth rate when rare, and its standard error."""
        rates, errors = np.array([cell.growth(state) for cell in self.cells]).reshape(-1, 2).T
        return rates, errors

    def blocks(self) -> list[tuple[str, ...]]:
        """The populations that have a growth rate, with stages that share theirs together."""
        invaders = {i.invaders for cell in self.cells for i in cell.invasions}
        smallest = [
            min((b for b in invaders if n in b), key=_size, default=()) for n in self.states
        ]
        return [block for block in dict.fromkeys(smallest) if block]

    def describe(self, point: int) -> str:
        """One point, in a line."""
        medians = (f"{name} {self.level(name, 'median')[point]:.3g}" for name in self.series)
        rates = (f"{', '.join(b)} {self.cells[point].growth(b[0])[0]:+.3g}" for b in self.blocks())
        parts = [self.cells[point].outcome.title, f"median {', '.join(medians)}"]
        parts += [f"when rare {', '.join(rates)}"] if self.blocks() else []
        return f"{self.axis.name} = {self.values[point]:.4g}: {' · '.join(parts)}"

    def threshold_groups(self) -> list[list[Threshold]]:
        """The thresholds, with those together whose labels would otherwise overlap."""
        groups: list[list[Threshold]] = []
        for threshold in self.thresholds:
            start = groups[-1][0].value if groups else math.nan
            first, this = self.axis.position_of([start, threshold.value]) / (self.axis.count - 1)
            if this - first < 0.06:
                groups[-1].append(threshold)
            else:
                groups.append([threshold])
        return groups

    def branches(self) -> list[Branch]:
        """The stable equilibria and, where there is none, those with the most species."""
        found: dict[tuple[object, ...], Branch] = {}
        for point, answer in enumerate(self.equilibria):
            ordinals: Counter[object] = Counter()
            for state, stable in sorted(_telling(answer.get("equilibria", []))):
                # Stable branches meet where a species enters, so they are drawn as one line.
                kind = stable or tuple(np.flatnonzero(state))
                ordinals[kind] += 1
                blank = np.full((len(self.values), len(self.states)), np.nan)
                found.setdefault((kind, ordinals[kind]), Branch(stable, blank)).states[point] = (
                    state
                )
        return list(found.values())


def _size(block: tuple[str, ...]) -> tuple[int, tuple[str, ...]]:
    return len(block), block


def _telling(equilibria: list[tuple[list[float], bool]]) -> list[tuple[list[float], bool]]:
    most = max((np.count_nonzero(state) for state, _ in equilibria), default=0)
    stable = [each for each in equilibria if each[1]]
    return stable or [each for each in equilibria if np.count_nonzero(each[0]) == most]


def compute_scan(
    study: Study, progress: Progress | None = None, backend: Backend | None = None
) -> Scan:
    """The scan that the study's scan settings ask for, around its current values."""
    return deque(scan_pictures(study, progress, backend), maxlen=1)[0]


def scan_pictures(
    study: Study, progress: Progress | None = None, backend: Backend | None = None
) -> Iterator[Scan]:
    """The scan as its points come in. The last is finished."""
    settings, progress = ScanSettings.of(study), progress or Progress()
    axis, states = settings.axis, tuple(state.name for state in study.model.states)
    thresholds = theorem_thresholds(study, axis)
    with (backend or Backend()).dispatcher(progress) as dispatcher:
        sweep = Sweep(study, [axis], dispatcher)
        levels = LevelQuestion(sweep.space, settings.run(study))
        rest = EquilibriumQuestion(sweep.space)

        def picture(finished: bool = False) -> Scan:
            known = sorted(sweep.answers[rest])
            return Scan(
                axis,
                states,
                axis.values[[index for (index,) in known]],
                tuple(sweep.cells[index] for index in known),
                tuple(sweep.answers[levels][index] for index in known),
                tuple(sweep.answers[rest][index] for index in known),
                tuple(sorted(thresholds, key=lambda threshold: threshold.value)),
                finished,
                study.model.series_names[len(states) :],
            )

        yield from paced(sweep.stages(EFFORTS, [levels, rest], progress.part(0, 0.8)), picture)
        yield picture()
        thresholds += fate_thresholds(
            study, axis, picture().cells, dispatcher, progress.part(0.8, 1)
        )
    yield picture(finished=True)
